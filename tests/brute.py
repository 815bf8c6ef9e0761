"""Tiny awkward instances and their optima by exhaustion. Shares no logic with the library."""

from itertools import chain, permutations, product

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
