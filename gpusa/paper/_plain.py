"""Figure 1 in plain Python, one chain at a time: what the preset is tested and timed against.

It shares no code with the solver.
"""

import math
import random

from gpusa._model.instance import Instance


def temperature(cooling: str, t0: float, tf: float, i: int, n: int) -> float:
    """Falls from t0 at i = 0 to tf at i = n."""
    a = (t0 - tf) * (n + 1) / n
    if cooling == "hyperbolic":
        return a / (i + 1) + t0 - a
    if cooling == "exponential":
        return t0 * math.pow(tf / t0, i / n)
    if cooling == "linear":
        return t0 - (t0 - tf) * i / n
    raise ValueError(f"no cooling schedule is called {cooling!r}")


def anneal(
    instance: Instance,
    *,
    steps: int = 2000,
    cooling: str = "exponential",
    t0: float = 50,
    tf: float = 0.1,
    seed: int = 0,
    mode: str = "shared-families",
) -> tuple[int, list[list[int]]]:
    """The last schedule, which is all that Figure 1 keeps: its makespan in ticks, and itself."""
    data, rng = instance._data, random.Random(seed)
    machines, families = range(instance.n_machines), range(instance.n_families)
    times, release = data.processing.T.tolist(), data.release.tolist()
    setups, initials = data.setup.tolist(), data.initial_setup.tolist()
    members = [(data.family == family).nonzero()[0].tolist() for family in families]

    def shuffled(items: list[int], *, shared: bool) -> list[list[int]]:
        """An order for each machine; machines that must agree hold the very same list."""
        first = rng.sample(items, len(items))
        return [first if shared else rng.sample(items, len(items)) for _ in machines]

    family_orders = shuffled(list(families), shared=mode != "free")
    job_orders = [shuffled(jobs, shared=mode == "permutation") for jobs in members]
    # A section is picked as often as it has items.
    sections = [s for s in (family_orders, *job_orders) if len(s[0]) > 1 for _ in s[0]]

    def makespan() -> int:
        ready = release.copy()
        for k in machines:
            setup, time = setups[k % len(setups)], times[k]
            previous = family_orders[k][0]
            clock: int = initials[k % len(initials)][previous]
            for family in family_orders[k]:
                clock += setup[previous][family]
                for job in job_orders[family][k]:
                    clock = ready[job] = max(clock, ready[job]) + time[job]
                previous = family
        return clock

    current, unit = makespan(), float(data.unit)
    for step in range(steps if sections else 0):
        order = rng.choice(rng.choice(sections))
        a, b = rng.sample(range(len(order)), 2)
        order[a], order[b] = order[b], order[a]
        neighbour = makespan()
        rise = (neighbour - current) * unit
        if rise <= 0 or rng.random() < math.exp(-rise / temperature(cooling, t0, tf, step, steps)):
            current = neighbour
        else:
            order[a], order[b] = order[b], order[a]
    return current, [[job for f in family_orders[k] for job in job_orders[f][k]] for k in machines]
