"""Temperatures: the three fixed schedules, and steering by acceptance."""

import numpy as np

from gpusa._base.arrays import Array, Floats

_GAIN = 0.3
_MOST_CHANGE = 1.5


def temperature(cooling: str, t0: Array, tf: Array, progress: Floats, levels: Array) -> Floats:
    """At `progress` = i / N, for levels i = 0..N."""
    if cooling == "linear":
        return np.asarray(t0 + (tf - t0) * progress)
    if cooling == "exponential":
        return np.asarray(t0 * np.exp(np.log(tf / t0) * progress))
    a = (t0 - tf) * (levels + 1) / levels
    return np.asarray(a / (progress * levels + 1) + (t0 - a))


def steer(temperatures: Floats, uphill: Array, accepted: Array, share: Floats) -> Floats:
    """Move each temperature toward accepting `share` of the uphill moves.

    The added counts keep a handful of moves from saying much.
    """
    factor = ((share * uphill + 2) / (accepted + 2)) ** _GAIN
    steered = temperatures * np.clip(factor, 1 / _MOST_CHANGE, _MOST_CHANGE)
    return np.asarray(np.maximum(steered, coldest(share)))


def coldest(share: Floats) -> Floats:
    """A rise is at least one tick, so a lower temperature cannot accept this share."""
    return np.asarray(-1 / np.log(share))
