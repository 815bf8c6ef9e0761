"""One cooling of a population: set the temperatures, advance the chains, resample, and repeat."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._base.draws import draw
from gpusa._search.anneal.cooling import CoolingSchedule, Thermostat
from gpusa._search.anneal.pacing import Launch, Pacer, Position
from gpusa._search.anneal.population import MOVE_KINDS, MoveCounts, Population
from gpusa._search.anneal.resampling import Spread, resample, spread_of

NO_COST = 2**62  # above that of any solution


class Column(IntEnum):
    """What is logged for each run when a level ends."""

    STEP = 0
    SECONDS = 1
    BEST = 2
    MEAN = 3
    SPREAD = 4
    FAMILY_TEMPERATURE = 5  # a column for each kind of move
    JOB_TEMPERATURE = 6
    ACCEPTANCE = 7


@dataclass(frozen=True)
class Best:
    """The lowest cost that each run has reached, and the code that has it."""

    costs: Ints
    codes: Array


@dataclass
class AnnealerState:
    """All that an annealer needs to go on, beside its chains. It is kept on the host."""

    position: Position
    temperatures: Floats  # run, kind of move
    counts: MoveCounts
    counts_before_level: MoveCounts
    best: Best  # when the last level ended
    log: list[Floats]  # level, column, run

    @classmethod
    def initial(cls, now: float, temperatures: Floats, codes: Array) -> "AnnealerState":
        """Return the state before the first launch. `codes` is blank, with a row for each run."""
        runs = len(codes)
        none = np.zeros(runs, np.int64)
        none_by_kind = np.zeros((runs, MOVE_KINDS), np.int64)
        counts = MoveCounts(none_by_kind, none_by_kind, none)
        best = Best(np.full(runs, NO_COST), codes)
        return cls(Position(now, 0, none), temperatures, counts, counts, best, [])

    def copy(self) -> "AnnealerState":
        """Return a state that later launches leave alone. They replace arrays, never edit them."""
        return replace(self, log=list(self.log))


class Annealer:
    """Anneals the runs of a population side by side. Each ends as it would alone."""

    def __init__(
        self,
        population: Population,
        schedules: Sequence[CoolingSchedule],
        keys: Ints,
        pacer: Pacer,
        clock: Callable[[], float],
        state: AnnealerState,
    ) -> None:
        self.population = population
        self.state = state
        self.levels = pacer.levels(state.position.began)  # for each run
        self.last_level = int(self.levels.max())
        self._thermostat = Thermostat(schedules)
        self._pressures = np.array([schedule.pressure for schedule in schedules])
        # For resampling, by level and run. Chains count their draws from 0 up, so these go down.
        self._draws = draw(keys, -1 - np.arange(self.last_level)[:, None]).astype(np.uint32)
        self._pacer = pacer
        self._clock = clock

    @property
    def finished(self) -> bool:
        return self.state.position.level >= self.last_level

    def advance(self) -> bool:
        """Make one launch. Returns whether it ended a level."""
        fixed = self._thermostat.has_fixed_schedules
        launch = self._pacer.next_launch(self.state.position, self._clock(), fixed=fixed)
        if launch is not None:
            self._launch(launch)
        following = self._pacer.level_reached(self.state.position, self._clock())
        if following == self.state.position.level:
            return False
        self._end_level(following)
        return True

    def best(self) -> Best:
        """Ask the chains for each run's best so far, which may be newer than the state's."""
        population, known = self.population, self.state.best
        costs = population.best_costs()
        lowest = np.minimum.reduceat(costs, population.firsts)
        improved = np.flatnonzero(lowest < known.costs)
        if not len(improved):
            return known
        holders = np.flatnonzero(costs == lowest[population.run_of])
        first_holders = holders[np.searchsorted(holders, population.firsts[improved])]
        codes = known.codes.copy()
        codes[improved] = population.best_codes(first_holders)
        return Best(np.minimum(lowest, known.costs), codes)

    def _launch(self, launch: Launch) -> None:
        state, position = self.state, self.state.position
        table = self._thermostat.for_launch(state.temperatures, launch.progress, launch.lengths)
        began = self._clock()
        self.population.advance(position.steps, launch.steps, table, state.best.costs)
        self._pacer.observe(position, launch, self._clock() - began)
        state.position = position._replace(steps=position.steps + launch.steps)
        state.counts = self.population.move_counts()
        if self._thermostat.has_fixed_schedules:  # the log shows the last step's temperature
            last_slots = np.minimum(launch.steps, table.shape[1]) - 1
            last_used = table[np.arange(len(table)), last_slots]
            state.temperatures = np.where(launch.steps[:, None] > 0, last_used, state.temperatures)

    def _end_level(self, following: int) -> None:
        """Log the level, steer the temperatures for the following one, and resample."""
        state, population = self.state, self.population
        state.best = self.best()
        spread = spread_of(population.costs(), population.sizes, population.firsts)
        uphill = state.counts.uphill - state.counts_before_level.uphill
        accepted = state.counts.accepted - state.counts_before_level.accepted
        state.counts_before_level = state.counts
        state.log.append(self._log_entry(spread, uphill, accepted))

        progress = np.minimum(following / np.maximum(self.levels - 1, 1), 1)
        state.temperatures = self._thermostat.steered(
            state.temperatures, uphill, accepted, progress
        )
        pressures = self._pressures * (following < self.levels)
        if pressures.any():
            draws = self._draws[state.position.level].astype(np.int64)
            population.copy(
                *resample(spread, population.sizes, population.firsts, pressures, draws)
            )
        state.position = state.position._replace(level=following)

    def _log_entry(self, spread: Spread, uphill: Ints, accepted: Ints) -> Floats:
        """Return columns x runs. What does not apply, such as an unused temperature, is NaN."""
        state = self.state
        entry = np.empty((len(Column), len(self.levels)))
        entry[Column.STEP] = state.position.steps
        entry[Column.SECONDS] = self._clock()
        entry[Column.BEST] = state.best.costs
        entry[Column.MEAN] = spread.mean
        entry[Column.SPREAD] = spread.deviation
        temperatures = np.where(state.counts.uphill > 0, state.temperatures, np.nan)
        entry[Column.FAMILY_TEMPERATURE : Column.JOB_TEMPERATURE + 1] = temperatures.T
        proposed = uphill.sum(axis=1)
        entry[Column.ACCEPTANCE] = accepted.sum(axis=1) / np.where(proposed > 0, proposed, np.nan)
        return entry
