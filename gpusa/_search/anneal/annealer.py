"""One cooling of a population: set temperatures, advance, resample, level after level."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._base.draws import draw
from gpusa._device.arguments import ACCEPTED, CANDIDATES, COUNTERS, UPHILL
from gpusa._search.anneal import cooling
from gpusa._search.anneal.resampling import resample, spread_of
from gpusa._search.chains.population import NO_RECORD, Population
from gpusa._search.clock import Clock

LEVELS = 200
_KIND_SHARES = 1.0, 0.6  # jobs do better a little colder than families
LAUNCH_SECONDS = 0.08  # keeps Ctrl-C prompt, and a display's GPU far from its watchdog
_SHORTEST_LEVEL = 0.008  # seconds; shorter ones would be mostly Python
_FEWEST_LEVEL_STEPS = 10
_MOST_TEMPERATURES = 1 << 20  # in one launch

# A row of the log, for each run.
LOG = (
    *("step", "seconds", "best", "mean", "spread"),
    *("family_temperature", "job_temperature", "acceptance"),
)


class Heat(NamedTuple):
    """How one run cools. Temperatures are in ticks."""

    cooling: str
    hot: float  # the first temperature or, if cooling is auto, the share of uphill moves accepted
    cold: float
    pressure: float  # of resampling


class Stage:
    """Each run takes its own `steps`; or there is one run, and it lasts until `until`.

    With steps, the outcome does not depend on how levels are split into launches.
    """

    _STATE = (
        *("level", "done", "began", "temperatures", "tallies", "seen"),
        *("records", "record_codes", "log"),
    )

    def __init__(
        self,
        population: Population,
        heats: Sequence[Heat],
        keys: Ints,
        scales: tuple[float, float],
        clock: Clock,
        budget: Ints | float,
    ) -> None:
        self.population, self.keys, self.clock = population, keys, clock
        runs = len(heats)
        self.sizes = np.bincount(population.run_of)
        self.hot, self.cold, self.pressure = np.array([heat[1:] for heat in heats]).T
        names = np.array([heat.cooling for heat in heats])
        self.steered = names == "auto"
        self.fixed = {name: np.flatnonzero(names == name) for name in set(names) - {"auto"}}
        self.steps: Ints | None = None if isinstance(budget, float) else budget
        self.until = budget if isinstance(budget, float) else 0.0
        self.began = clock()
        self.level, self.done = 0, np.zeros(runs, np.int64)
        # Steering starts on the cold side, which cannot harm a good start.
        share = np.where(self.steered, self.hot, 0.5)[:, None] * _KIND_SHARES
        self.temperatures = np.maximum(share * scales, cooling.coldest(share))
        self.tallies = np.zeros((runs, COUNTERS), np.int64)  # the counters when the level began
        self.seen = self.tallies
        self.records = np.full(runs, NO_RECORD)
        self.record_codes = np.zeros((runs, population.encoding.length), np.uint16)
        self.log: list[Floats] = []
        # Work a second for one chain. The first guess is low, so that the first launch is short.
        device = population.device
        slowdown = 8 if population.kernel == "insert" else 8 * device.lanes / device.swap_lanes
        self._rate = device.speed / max(len(population.rows), device.lanes) / slowdown
        # On a busy machine a launch is mostly waiting, which must not shrink the next to nothing.
        self._least_work = self._rate * _SHORTEST_LEVEL

    @property
    def levels(self) -> Ints:
        if self.steps is None:
            return np.array([min(max(int((self.until - self.began) / _SHORTEST_LEVEL), 1), LEVELS)])
        return np.minimum(-(-self.steps // _FEWEST_LEVEL_STEPS), LEVELS)

    @property
    def candidates(self) -> Ints:
        return self.seen[:, CANDIDATES]

    @property
    def finished(self) -> bool:
        return bool(self.level >= self.levels.max())

    def advance(self) -> bool:
        """Make one launch. Returns whether it ended a level."""
        levels = self.levels
        if self.steps is None:
            following = self._launch_for_time(int(levels[0]))
        else:
            following = self._launch_for_steps(self.steps, levels)
        if following == self.level:
            return False
        self._end_level(levels, following)
        return True

    def _launch_for_time(self, levels: int) -> int:
        each, now = (self.until - self.began) / levels, self.clock()
        if now >= self.until:
            return levels
        seconds = min(self.began + (self.level + 1) * each - now, LAUNCH_SECONDS)
        # A launch must outweigh its own preparation, unless the end is that near.
        least = min(4 * self.population.pace.launch, (self.until - now) * self._rate)
        steps = self._steps_for(0, max(seconds * self._rate, least, self._least_work))
        progress = np.full((1, 1), self.level / max(levels - 1, 1))
        self._launch(np.array([steps]), self._scheduled(progress, np.array([max(levels - 1, 1)])))
        return min(max(int((self.clock() - self.began) / each + 0.25), self.level), levels)

    def _launch_for_steps(self, steps: Ints, levels: Ints) -> int:
        ends = steps * np.minimum(self.level + 1, levels) // np.maximum(levels, 1)
        lead = int((ends - self.done).argmax())
        most = self._steps_for(lead, max(LAUNCH_SECONDS * self._rate, self.population.pace.launch))
        if self.fixed:
            most = min(most, max(_MOST_TEMPERATURES // len(steps), 1))
        taken = np.minimum(ends - self.done, most)
        # As in the paper, a fixed schedule has a level for every step.
        slots = np.arange(taken.max() if self.fixed else 1)
        whole = np.maximum(steps, 1)
        progress = np.minimum((self.done[:, None] + slots) / whole[:, None], 1)
        self._launch(taken, self._scheduled(progress, whole))
        return self.level + bool((self.done == ends).all())

    def _steps_for(self, run: int, work: float) -> int:
        pace, done = self.population.pace, int(self.done[run])
        return max(pace.step(pace.work(done) + work) - done, 1)

    def _scheduled(self, progress: Floats, levels: Ints) -> Floats:
        table = np.repeat(self.temperatures[:, None], progress.shape[1], axis=1)
        for name, runs in self.fixed.items():
            ends = self.hot[runs, None], self.cold[runs, None]
            own = cooling.temperature(name, *ends, progress[runs], levels[runs, None])
            table[runs, :, 0] = table[runs, :, 1] = own
        return table

    def _launch(self, steps: Ints, temperatures: Floats) -> None:
        pace, lead, began = self.population.pace, int(steps.argmax()), self.clock()
        self.population.advance(self.done, steps, temperatures, self.records)
        first = int(self.done[lead])
        work = pace.launch + pace.work(first + int(steps[lead])) - pace.work(first)
        self._rate = (self._rate * work / max(self.clock() - began, 1e-6)) ** 0.5
        self.done = self.done + steps
        moved = np.flatnonzero(steps)
        last = np.minimum(steps[moved], temperatures.shape[1]) - 1
        self.temperatures[moved] = temperatures[moved, last]
        self.seen = self.population.counters()

    def _end_level(self, levels: Ints, following: int) -> None:
        population = self.population
        self.records, self.record_codes = self.best()
        spread = spread_of(population.spans(), self.sizes, population.firsts)
        counts, self.tallies = self.seen - self.tallies, self.seen
        uphill, accepted = counts[:, UPHILL : UPHILL + 2], counts[:, ACCEPTED : ACCEPTED + 2]
        row = np.empty((len(LOG), len(levels)))
        row[0], row[1], row[2:5] = self.done, self.clock(), (self.records, *spread[1:])
        row[5:7] = np.where(self.seen[:, UPHILL : UPHILL + 2] > 0, self.temperatures, np.nan).T
        tried = uphill.sum(axis=1)
        row[7] = accepted.sum(axis=1) / np.where(tried > 0, tried, np.nan)
        self.log.append(row)

        if self.steered.any():
            progress = np.minimum(following / np.maximum(levels - 1, 1), 1)
            share = self.hot * np.exp(np.log(self.cold / self.hot) * progress)
            steered = cooling.steer(
                self.temperatures, uphill, accepted, share[:, None] * _KIND_SHARES
            )
            self.temperatures = np.where(self.steered[:, None], steered, self.temperatures)
        pressure = self.pressure * (following < levels)
        if pressure.any():
            bits = draw(self.keys, -1 - self.level)
            population.copy(*resample(spread, self.sizes, population.firsts, pressure, bits))
        self.level = following

    def best(self) -> tuple[Ints, Array]:
        """Each run's best makespan so far, and its code."""
        population = self.population
        spans = population.best_spans()
        lowest = np.minimum.reduceat(spans, population.firsts)
        better = np.flatnonzero(lowest < self.records)
        if not len(better):
            return self.records, self.record_codes
        holders = np.flatnonzero(spans == lowest[population.run_of])
        codes = self.record_codes.copy()
        first_holders = holders[np.searchsorted(holders, population.firsts[better])]
        codes[better] = population.best_codes(first_holders)
        return np.minimum(lowest, self.records), codes

    def state(self) -> dict[str, Array]:
        own = {name: np.array(getattr(self, name)) for name in self._STATE}
        return own | self.population.state()

    def restore(self, state: dict[str, Array]) -> None:
        for name in self._STATE:
            setattr(self, name, state[name].copy() if state[name].ndim else state[name].item())
        self.log = list(self.log)
        self.population.restore(state)
