"""Dividing an annealing budget into temperature levels, and the levels into short launches."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Floats, Ints
from gpusa._search import fitted
from gpusa._search.anneal.population import Population

LAUNCH_SECONDS = 0.08  # keeps Ctrl-C prompt, and a display's GPU far from its watchdog
SHORTEST_LEVEL_SECONDS = 0.008  # shorter ones would be mostly Python
_LAUNCH_OVER_PREPARATION = 4  # the least work in a launch, over the work of preparing it
_HURRIED_LAUNCH_OVER_PREPARATION = 0.1  # where that would take longer than the device can bear
_LEVEL_ROUNDING = 0.25  # a level with less than this share of its time left counts as done
_MOST_TEMPERATURES = 1 << 20  # in one launch
_SHORTEST_TIMING = 1e-6  # seconds


class Position(NamedTuple):
    """How far an annealer has come."""

    began: float  # by the search's clock
    level: int
    steps: Ints  # taken by each run


class Launch(NamedTuple):
    """The next stretch of work."""

    steps: Ints  # for each run
    progress: Floats  # runs x slots: where to read a fixed cooling schedule, from 0 to 1
    lengths: Ints  # for each run, the number of parts in that schedule


class Pacer(ABC):
    """Sizes launches from the speed of those before, and says when a level has ended."""

    def __init__(self, population: Population) -> None:
        self._work = population.work
        self._speed = population.guessed_speed  # cells a second for each chain
        self._longest_launch = population.longest_launch

    @abstractmethod
    def levels(self, began: float) -> Ints:
        """Return each run's number of levels."""

    @abstractmethod
    def next_launch(self, position: Position, now: float, *, fixed: bool) -> Launch | None:
        """Plan a launch, unless time is up. `fixed` says that some cooling schedule is."""

    @abstractmethod
    def level_reached(self, position: Position, now: float) -> int:
        """Return the level that follows a launch: the same one, or a later one."""

    def observe(self, position: Position, launch: Launch, seconds: float) -> None:
        """Learn from how long a launch from this position took."""
        longest = int(launch.steps.argmax())
        first = int(position.steps[longest])
        last = first + int(launch.steps[longest])
        work = self._work.launch + self._work.before(last) - self._work.before(first)
        # The geometric mean of the old speed and the new.
        self._speed = (self._speed * work / max(seconds, _SHORTEST_TIMING)) ** 0.5

    def _worthwhile_work(self, times_preparation: float) -> float:
        """Return so many times the work of preparing a launch, or less if that takes too long."""
        preparation = self._work.launch
        bearable = self._longest_launch * self._speed - preparation
        least = _HURRIED_LAUNCH_OVER_PREPARATION * preparation
        return max(min(times_preparation * preparation, bearable), least)

    def _steps_for(self, first: int, work: float) -> int:
        """Return how many steps from this one make up the work; at least one."""
        return max(self._work.step_after(self._work.before(first) + work) - first, 1)


class TimePacer(Pacer):
    """Gives the levels of one run equal times, up to the clock reading `until`."""

    def __init__(self, population: Population, until: float) -> None:
        super().__init__(population)
        self._until = until
        # On a busy machine a launch is mostly waiting, which must not shrink the next to nothing.
        self._least_work = self._speed * SHORTEST_LEVEL_SECONDS

    def levels(self, began: float) -> Ints:
        return np.array([self._level_count(began)])

    def next_launch(self, position: Position, now: float, *, fixed: bool) -> Launch | None:
        if now >= self._until:
            return None
        level_end = position.began + (position.level + 1) * self._level_seconds(position.began)
        wanted = min(level_end - now, LAUNCH_SECONDS) * self._speed
        # A launch must outweigh its own preparation, unless the end is that near.
        worthwhile = self._worthwhile_work(_LAUNCH_OVER_PREPARATION)
        least = max(min(worthwhile, (self._until - now) * self._speed), self._least_work)
        steps = self._steps_for(int(position.steps[0]), max(wanted, least))
        length = max(self._level_count(position.began) - 1, 1)
        progress = np.full((1, 1), position.level / length)
        return Launch(np.array([steps]), progress, np.array([length]))

    def level_reached(self, position: Position, now: float) -> int:
        levels = self._level_count(position.began)
        if now >= self._until:
            return levels
        elapsed = (now - position.began) / self._level_seconds(position.began)
        return min(max(int(elapsed + _LEVEL_ROUNDING), position.level), levels)

    def _level_count(self, began: float) -> int:
        return min(max(int((self._until - began) / SHORTEST_LEVEL_SECONDS), 1), fitted.MOST_LEVELS)

    def _level_seconds(self, began: float) -> float:
        return (self._until - began) / self._level_count(began)


class StepPacer(Pacer):
    """Gives the levels of each run equal steps. How they split into launches changes no result."""

    def __init__(self, population: Population, steps: Ints) -> None:
        super().__init__(population)
        self._steps = steps
        self._levels = np.minimum(-(-steps // fitted.FEWEST_STEPS_A_LEVEL), fitted.MOST_LEVELS)
        # For each level and run, the steps taken when the level ends.
        ended = np.minimum(np.arange(1, self._levels.max() + 1)[:, None], self._levels)
        self._level_ends = steps * ended // np.maximum(self._levels, 1)

    def levels(self, began: float) -> Ints:
        return self._levels

    def next_launch(self, position: Position, now: float, *, fixed: bool) -> Launch | None:
        left = self._level_ends[position.level] - position.steps
        work = max(LAUNCH_SECONDS * self._speed, self._worthwhile_work(1))
        most = self._steps_for(int(position.steps[left.argmax()]), work)
        if fixed:
            most = min(most, max(_MOST_TEMPERATURES // len(left), 1))
        steps = np.minimum(left, most)
        # As in the paper, a fixed schedule has a new temperature for every step.
        slots = np.arange(steps.max() if fixed else 1)
        lengths = np.maximum(self._steps, 1)
        progress = np.minimum((position.steps[:, None] + slots) / lengths[:, None], 1)
        return Launch(steps, progress, lengths)

    def level_reached(self, position: Position, now: float) -> int:
        return position.level + bool((position.steps == self._level_ends[position.level]).all())
