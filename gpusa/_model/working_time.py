"""A machine's own clock, which stands still while the machine is down."""

import numpy as np

from gpusa._base.arrays import Ints


class WorkingTime:
    """Converts between real time and the time for which one machine has been up, in ticks.

    Attributes:
        stops: the working time at which each spell of downtime begins.
        pauses: each spell's length.
    """

    def __init__(self, spells: Ints) -> None:
        begins, self._ends = spells.T
        self.pauses: Ints = self._ends - begins
        self._lost = np.append(0, self.pauses.cumsum())  # before each spell, and after the last
        self.stops: Ints = begins - self._lost[:-1]

    def at(self, real: Ints) -> Ints:
        """Return the working time at each real time."""
        if not len(self.stops):
            return real
        past = np.searchsorted(self._ends, real, side="right")
        next_stop = np.append(self.stops, np.iinfo(np.int64).max)[past]
        return np.asarray(np.minimum(real - self._lost[past], next_stop))

    def between(self, start: Ints, end: Ints) -> Ints:
        """Return for how long the machine is up from each start to its end."""
        return np.asarray(self.at(end) - self.at(start))

    def reached(self, working: Ints) -> Ints:
        """Return the first real time at which the clock shows each working time."""
        if not len(self.stops):
            return working
        return np.asarray(working + self._lost[np.searchsorted(self.stops, working)])
