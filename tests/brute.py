"""Tiny awkward instances and their optima by exhaustion. Shares no logic with the library.

`optimum` knows the plain makespan of an Instance. `Oracle` knows every objective and rule, and
takes a line as `random_lines` gives it.
"""

from itertools import chain, groupby, permutations, product

import numpy as np

from gpusa import Instance


def tiny_instance(seed: int) -> Instance:
    """2-5 jobs on 1-4 machines; zeros, releases, setups of every shape, interleaved families."""
    random = np.random.default_rng(seed)
    jobs = random.choice([2, 3, 4, 5], p=[0.1, 0.2, 0.4, 0.3])
    machines = random.choice([1, 2, 3, 4], p=[0.1, 0.2, 0.35, 0.35])
    families = random.integers(1, min(jobs, 4) + 1)

    def times(highest, *shape):
        return random.integers(1, highest + 1, shape) * (random.random(shape) > 0.2)

    def optional(highest, *shape):
        kind = random.choice(["absent", "shared", "per machine"], p=[0.2, 0.3, 0.5])
        if kind == "absent" and len(shape) == 1:
            return None
        table = times(highest, *([machines] if kind == "per machine" else []), *shape)
        return table * (kind != "absent")

    family = [*range(families), *random.integers(0, families, jobs - families)]
    return Instance(
        times(random.choice([3, 9, 30]), jobs, machines),
        family=random.permutation(family),
        release=times(random.choice([5, 25]), jobs) if random.random() < 0.6 else None,
        setup=optional(random.choice([4, 20]), families, families),
        initial_setup=optional(random.choice([4, 20]), families),
        name=f"tiny-{seed}",
    )


def optimum(instance: Instance, mode: str) -> int:
    """The shortest makespan in ticks, over every schedule that the mode allows."""
    ticks = instance._data
    jobs, machines = ticks.processing.shape
    families = ticks.family.max() + 1
    setup = np.broadcast_to(ticks.setup, (machines, families, families))
    initial = np.broadcast_to(ticks.initial_setup, (machines, families))
    members = [np.flatnonzero(ticks.family == family).tolist() for family in range(families)]
    by_family_order = [
        [list(chain(*blocks)) for blocks in product(*(permutations(members[f]) for f in order))]
        for order in permutations(range(families))
    ]
    every_order = list(chain(*by_family_order))
    # Within one menu, each machine picks its order freely.
    menus = {
        "permutation": [[order] for order in every_order],
        "shared-families": by_family_order,
        "free": [every_order],
    }[mode]

    def run(machine, order, arrivals):
        ends, previous = np.empty_like(arrivals), None
        clock = initial[machine, ticks.family[order[0]]]
        for job in order:
            family = ticks.family[job]
            if previous not in (None, family):
                clock = clock + setup[machine, previous, family]
            clock = np.maximum(clock, arrivals[:, job]) + ticks.processing[job, machine]
            ends[:, job], previous = clock, family
        return ends

    def shortest(menu):
        ends = ticks.release.reshape(1, jobs)  # a row for each distinct outcome so far
        for machine in range(machines):
            ends = np.concatenate([run(machine, order, ends) for order in menu])
            if len(menu) > 1 and machine < machines - 1:
                ends = ends[np.lexsort(ends.T)]
                ends = ends[np.r_[True, (ends[1:] != ends[:-1]).any(axis=1)]]
        return int(ends.max(axis=1).min())

    return min(map(shortest, menus))


def cost(measures: dict, objective: str) -> int:
    """The value of an objective such as "tardiness:10,makespan:1"."""
    terms = [f"{term}:1".split(":")[:2] for term in objective.split(",")]
    return sum(measures[name] * int(factor) for name, factor in terms)


class Oracle:
    """Times and optima of a line with whole times. Four jobs are quick in any mode, six in one.

    With parallel machines, four jobs are quick in two stages, and three in three.
    """

    def __init__(self, line: dict):
        self.line = line
        self.time = line["processing"]
        self.jobs, self.machines = range(len(self.time)), range(len(self.time[0]))
        self.family = line.get("family", [0] * len(self.jobs))
        self.release = line.get("release", [0] * len(self.jobs))
        self.flow = line.get("flow", "buffered")
        count = len(line.get("family_names", range(max(self.family) + 1)))
        self._setup, self._first = (
            np.broadcast_to(np.array(line.get(key, 0), object), (len(self.machines), *shape))
            for key, shape in [("setup", (count, count)), ("initial_setup", (count,))]
        )
        stage = line.get("stage", self.machines)
        self.stages = [list(own) for _, own in groupby(self.machines, stage.__getitem__)]
        self._outcomes = {}

    def measures(self, sequence) -> dict | None:
        """Each objective's value, or None after a forbidden changeover. Modes are not checked."""
        setups = [self.setups(machine, order) for machine, order in enumerate(sequence)]
        if None in setups:
            return None
        ends = self.release
        if self.flow == "buffered":
            for machine, order in enumerate(sequence):
                ends = self._one_machine(machine, order, setups[machine], ends)
        else:
            ends = self._without_buffers(sequence, setups)
        return self._measured(ends, sum(chain(*setups)))

    def best(self, objective: str, mode: str) -> tuple[int, int] | None:
        """The least cost and its shortest makespan, or None if no schedule is allowed."""
        if mode not in self._outcomes:
            self._outcomes[mode] = list(filter(None, self._every_outcome(mode)))
        found = [(cost(own, objective), own["makespan"]) for own in self._outcomes[mode]]
        return min(found, default=None)

    def sequence(self, order) -> list[list[int]]:
        """Each machine's jobs, if all keep to one order."""
        return [self._visitors(machine, order) for machine in self.machines]

    def setups(self, machine, order) -> list[int] | None:
        """The setup before each job, or None if one is forbidden."""
        found, last = [], None
        for family in (self.family[job] for job in order):
            if last is None:
                found.append(self._first[machine, family])
            else:
                found.append(0 if family == last else self._setup[machine, last, family])
            last = family
        return None if None in found else found

    def _visitors(self, machine, jobs):
        return [int(job) for job in jobs if self.time[job][machine] is not None]

    def _runs(self, order):
        return [family for family, _ in groupby(self.family[job] for job in order)]

    def _work(self, machine, clock, length):
        """When work ends that may begin at `clock`. Downtime is walked a tick at a time."""
        if "down" not in self.line:
            return clock + length
        while length:
            length -= not any(a <= clock < b for a, b in self.line["down"][machine])
            clock += 1
        return clock

    def _one_machine(self, machine, order, setups, arrivals):
        ends, clock = list(arrivals), 0
        for job, setup in zip(order, setups, strict=True):
            if self.line.get("setup_needs_job"):
                clock = max(clock, arrivals[job])
            clock = max(self._work(machine, clock, setup), arrivals[job])
            clock = ends[job] = self._work(machine, clock, self.time[job][machine])
        return ends

    def _without_buffers(self, sequence, setups):
        """Send down the line, again and again, a job that is next on all its machines."""
        queues = [list(zip(*own, strict=True)) for own in zip(sequence, setups, strict=True)]
        free, ends = [0] * len(queues), {}
        while len(ends) < len(self.jobs):
            for job in set(self.jobs) - set(ends):
                route = [k for k in self.machines if self.time[job][k] is not None]
                if all(queues[k][0][0] == job for k in route):
                    break
            else:
                raise AssertionError("no one order fits all the machines")
            ready = {k: free[k] + queues[k].pop(0)[1] for k in route}
            clock = self.release[job]
            if self.flow == "no-wait":
                ahead = 0
                for k in route:
                    clock = max(clock, ready[k] - ahead)
                    ahead += self.time[job][k]
            for held, k in zip([None, *route], route, strict=False):
                clock = max(clock, ready[k])
                if held is not None:
                    free[held] = clock
                clock = free[k] = ends[job] = clock + self.time[job][k]
        return [ends[job] for job in self.jobs]

    def _measured(self, ends, setup_time):
        found = dict.fromkeys(["flowtime", "tardiness", "late-jobs", "max-tardiness"], 0)
        for job, end in enumerate(ends):
            weight = self.line["weight"][job] if "weight" in self.line else 1
            due = self.line["due"][job] if "due" in self.line else None
            found["flowtime"] += weight * (end - self.release[job])
            if due is not None and end > due:
                found["tardiness"] += weight * (end - due)
                found["late-jobs"] += weight
                found["max-tardiness"] = max(found["max-tardiness"], end - due)
        return {"makespan": max(ends), **found, "setup-time": setup_time}

    def _orders(self, jobs, family_order=None):
        """Every order of these jobs that keeps the families whole, and in this order if given."""
        for order in permutations(jobs):
            runs = self._runs(order)
            wanted = [family for family in family_order or dict.fromkeys(runs) if family in runs]
            if runs == wanted or self.line.get("split_families"):
                yield order

    def _every_outcome(self, mode):
        """The measures of every schedule, but for some that another beats in all respects."""
        whole = not self.line.get("split_families")
        if mode == "permutation" or self.flow != "buffered":
            for order, *dealt in product(permutations(self.jobs), *map(self._deals, self.stages)):
                sequence = [[job for job in order if job in own] for own in chain(*dealt)]
                if not whole or self._families_fit(sequence, is_shared=mode != "free"):
                    yield self.measures(sequence)
        elif whole and mode == "shared-families":
            for family_order in permutations(set(self.family)):
                yield from self._machine_by_machine(family_order)
        else:
            yield from self._machine_by_machine(None)

    def _families_fit(self, sequence, is_shared):
        """Whether no machine splits a family. With skips, the order of all the jobs still may."""
        runs = [self._runs(order) for order in sequence]
        if any(len(own) != len(set(own)) for own in runs):
            return False
        while is_shared and any(runs):
            waiting = {family for own in runs for family in own[1:]}
            if all(own[0] in waiting for own in runs if own):
                return False
            runs = [[family for family in own if family in waiting] for own in runs]
        return True

    def _machine_by_machine(self, family_order):
        states = [(*self.release, 0)]  # each job's last end, and the setups so far
        for stage in self.stages:
            reached = set()
            for dealt in self._deals(stage):
                own = states
                for machine, jobs in zip(stage, dealt, strict=True):
                    own = self._after(machine, self._orders(jobs, family_order), own)
                reached.update(own)
            states = _unbeaten(reached)
        return [self._measured(ends, paid) for *ends, paid in states]

    def _after(self, machine, orders, states):
        menu = [(order, self.setups(machine, order)) for order in orders]
        return {
            (*self._one_machine(machine, order, setups, ends), paid + sum(setups))
            for order, setups in menu
            if setups is not None
            for *ends, paid in states
        }

    def _deals(self, stage):
        """Every way to give the jobs that visit a stage to its machines."""
        choices = [[k for k in stage if self.time[job][k] is not None] for job in self.jobs]
        for chosen in product(*(own or [None] for own in choices)):
            yield [[job for job in self.jobs if chosen[job] == k] for k in stage]


def _unbeaten(states):
    """Drop each state that another is nowhere above: arriving later never helps."""
    rest, kept = np.array(sorted(states)), []
    while len(rest):
        kept.append(rest[0].tolist())
        rest = rest[(rest < rest[0]).any(axis=1)]
    return kept
