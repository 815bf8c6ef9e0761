"""Temperatures: the three fixed cooling schedules, and steering by the share of moves accepted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._base.choices import Cooling
from gpusa._search import fitted


class CoolingSchedule(NamedTuple):
    """How one run cools."""

    shape: Cooling
    first: float  # a temperature or, if the shape is auto, the share of uphill moves to accept
    last: float
    pressure: float  # of resampling; 0 keeps the chains independent


def fixed_temperature(
    shape: Cooling, t0: Array, tf: Array, progress: Floats, length: Array
) -> Floats:
    """Return the temperature at `progress` = i / N of a schedule over i = 0..N; N is `length`."""
    if shape == "linear":
        return np.asarray(t0 + (tf - t0) * progress)
    if shape == "exponential":
        return np.asarray(t0 * np.exp(np.log(tf / t0) * progress))
    scale = (t0 - tf) * (length + 1) / length
    return np.asarray(scale / (progress * length + 1) + (t0 - scale))


class Thermostat:
    """Sets the temperatures of many runs at once, as runs x kinds of move."""

    def __init__(self, schedules: Sequence[CoolingSchedule]) -> None:
        self._first = np.array([schedule.first for schedule in schedules], np.float64)
        self._last = np.array([schedule.last for schedule in schedules], np.float64)
        shapes = np.array([schedule.shape for schedule in schedules])
        self._is_steered = shapes == "auto"
        fixed_shapes = {schedule.shape for schedule in schedules} - {"auto"}
        self._fixed_runs = {shape: np.flatnonzero(shapes == shape) for shape in fixed_shapes}

    @property
    def has_fixed_schedules(self) -> bool:
        return bool(self._fixed_runs)

    def initial(self, move_scales: tuple[float, float]) -> Floats:
        """Return the temperatures that steering starts from, given the cost of a bad move.

        They are on the cold side, which cannot harm a good start.
        """
        any_share = 0.5  # for the fixed schedules, which overwrite the result
        first = np.where(self._is_steered, self._first, any_share)
        shares = first[:, None] * fitted.ACCEPTANCE_BY_MOVE
        return np.asarray(np.maximum(shares * move_scales, _coldest(shares)))

    def for_launch(self, temperatures: Floats, progress: Floats, lengths: Ints) -> Floats:
        """Return runs x slots x kinds, where `progress` is runs x slots.

        Fixed schedules are read at that progress. Steered runs keep their `temperatures`.
        """
        table = np.repeat(temperatures[:, None], progress.shape[1], axis=1)
        for shape, runs in self._fixed_runs.items():
            t0, tf = self._first[runs, None], self._last[runs, None]
            scheduled = fixed_temperature(shape, t0, tf, progress[runs], lengths[runs, None])
            table[runs] = scheduled[:, :, None]
        return table

    def steered(
        self, temperatures: Floats, uphill: Ints, accepted: Ints, progress: Floats
    ) -> Floats:
        """Move the steered runs' temperatures toward accepting their share of uphill moves."""
        if not self._is_steered.any():
            return temperatures
        wanted = self._first * np.exp(np.log(self._last / self._first) * progress)
        shares = wanted[:, None] * fitted.ACCEPTANCE_BY_MOVE
        prior, most = fitted.STEERING_PRIOR_MOVES, fitted.STEERING_MOST_CHANGE
        factor = ((shares * uphill + prior) / (accepted + prior)) ** fitted.STEERING_GAIN
        moved = temperatures * np.clip(factor, 1 / most, most)
        # A fixed schedule's "share" is a temperature, and may be 1. Its result is not used.
        with np.errstate(divide="ignore"):
            moved = np.maximum(moved, _coldest(shares))
        return np.where(self._is_steered[:, None], moved, temperatures)


def _coldest(shares: Floats) -> Floats:
    """Return the lowest temperature that can accept this share, since a rise is at least 1."""
    return np.asarray(-1 / np.log(shares))
