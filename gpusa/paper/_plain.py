"""Runs the paper's Figure 1 in plain Python, one chain at a time.

The preset is tested and timed against it, so it shares no code with the solver.
"""

import math
import random

from gpusa._base.choices import Cooling, Mode
from gpusa._model.data import IntegerInstance
from gpusa._model.instance import Instance
from gpusa.paper._scope import papers_objective

# The paper's word for one part of a code: for each machine, an order of the families, or of one
# family's jobs. Machines that must agree hold the very same list.
Section = list[list[int]]


def temperature(cooling: Cooling, t0: float, tf: float, i: int, n: int) -> float:
    """Return the temperature of step i, which falls from t0 at i = 0 to tf at i = n."""
    if cooling == "hyperbolic":
        a = (t0 - tf) * (n + 1) / n
        return a / (i + 1) + t0 - a
    if cooling == "exponential":
        return t0 * math.pow(tf / t0, i / n)
    if cooling == "linear":
        return t0 - (t0 - tf) * i / n
    raise ValueError(f"no cooling schedule is called {cooling!r}")


class _Chain:
    """A schedule that starts at random, and is changed by swapping within its sections."""

    def __init__(self, data: IntegerInstance, mode: Mode, rng: random.Random) -> None:
        self._machines = range(data.processing.shape[1])
        self._times = data.processing.T.tolist()
        self._release = data.release.tolist()
        self._setups = data.setup.tolist()
        self._initial_setups = data.initial_setup.tolist()

        def shuffled(items: list[int], *, shared: bool) -> Section:
            first = rng.sample(items, len(items))
            return [first if shared else rng.sample(items, len(items)) for _ in self._machines]

        families = list(range(data.initial_setup.shape[1]))
        members = [(data.family == family).nonzero()[0].tolist() for family in families]
        self._family_orders = shuffled(families, shared=mode != "free")
        self._job_orders = [shuffled(jobs, shared=mode == "permutation") for jobs in members]

    def swappable_sections(self) -> list[Section]:
        """List each section of two or more items once for each item, so that all are as likely."""
        sections = []
        for section in [self._family_orders, *self._job_orders]:
            items = len(section[0])
            if items > 1:
                sections += [section] * items
        return sections

    def makespan(self) -> int:
        """Return the makespan in ticks."""
        ready = self._release.copy()
        for machine in self._machines:
            times = self._times[machine]
            setup = self._setups[machine % len(self._setups)]
            initial_setup = self._initial_setups[machine % len(self._initial_setups)]
            families = self._family_orders[machine]
            previous = families[0]
            clock: int = initial_setup[previous]
            for family in families:
                clock += setup[previous][family]
                for job in self._job_orders[family][machine]:
                    clock = max(clock, ready[job]) + times[job]
                    ready[job] = clock
                previous = family
        return clock

    def sequence(self) -> list[list[int]]:
        """Return each machine's job order."""
        sequence = []
        for machine in self._machines:
            order = []
            for family in self._family_orders[machine]:
                order += self._job_orders[family][machine]
            sequence.append(order)
        return sequence


def anneal(
    instance: Instance,
    *,
    steps: int = 2000,
    cooling: Cooling = "exponential",
    t0: float = 50,
    tf: float = 0.1,
    seed: int = 0,
    mode: Mode = "shared-families",
) -> tuple[int, list[list[int]]]:
    """Anneal one chain, and return its last makespan in ticks and its last sequence.

    Figure 1 keeps no best schedule, so neither does this.
    """
    rng = random.Random(seed)
    data = papers_objective(instance, "the plain loop", 'preset="paper"').data
    chain = _Chain(data, mode, rng)
    sections = chain.swappable_sections()
    current = chain.makespan()
    if not sections:
        return current, chain.sequence()

    unit = float(data.unit)
    for step in range(steps):
        order = rng.choice(rng.choice(sections))
        a, b = rng.sample(range(len(order)), 2)
        order[a], order[b] = order[b], order[a]
        neighbour = chain.makespan()
        rise = (neighbour - current) * unit
        if rise <= 0 or rng.random() < math.exp(-rise / temperature(cooling, t0, tf, step, steps)):
            current = neighbour
        else:
            order[a], order[b] = order[b], order[a]
    return current, chain.sequence()
