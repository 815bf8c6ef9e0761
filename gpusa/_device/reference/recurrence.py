"""The flow line's recurrence. The twin is kernels/line/recurrence.hpp."""

import numpy as np

from gpusa._base.arrays import Bools, Ints


def operation_ends(ready: Ints, setups: Ints | int, durations: Ints) -> Ints:
    """Return the ends of operations that run one after another, along the last axis.

        end[i] = max(end[i - 1] + setups[i], ready[i]) + durations[i],  with end[-1] = 0

    The operations may be one machine's, each ready when its job arrives, or one job's, each ready
    when its machine is free. An end is the work up to it plus the longest wait that any operation
    so far has forced, which needs no loop.
    """
    busy = np.cumsum(setups + durations, axis=-1)
    forced_wait = np.maximum(ready + durations - busy, 0)
    return np.asarray(busy + np.maximum.accumulate(forced_wait, axis=-1))


def ends_around_downtime(ready: Ints, setups: Ints, durations: Ints, spells: Ints) -> Ints:
    """Return `operation_ends` on a machine whose work pauses in these spells of from and to.

    By a clock that stands still in the spells, the machine is an ordinary one.
    """
    begins, ends = spells.T
    paused_before = np.append(0, np.cumsum(ends - begins))
    pauses_at = np.append(begins - paused_before[:-1], np.iinfo(np.int64).max)  # by that clock
    past = np.searchsorted(ends, ready, side="right")
    worked = operation_ends(
        np.minimum(ready - paused_before[past], pauses_at[past]), setups, durations
    )
    earliest = worked + paused_before[np.searchsorted(pauses_at, worked)]
    # Work of no length ends when it is ready, even within a spell.
    return np.asarray(np.maximum.accumulate(np.maximum(earliest, ready), axis=-1))


def cross(
    fronts: Ints, durations: Ints, release: Ints, *, blocks: bool, runs: Bools | None = None
) -> tuple[Ints, Ints]:
    """Take a job across a line that blocks or never waits, for each row of fronts.

    Returns the new fronts and the job's last ends. `runs` is false where it skips a machine, and
    its duration there is 0.
    """
    ready = np.maximum(fronts if runs is None else fronts * runs, release[:, None])
    ends = operation_ends(ready, 0, durations)
    completion = ends[:, -1:]
    if not blocks:
        ends = completion - durations.sum(axis=1, keepdims=True) + durations.cumsum(axis=1)
    # A machine falls free when the job starts on the next one that it uses.
    starts = ends - durations if runs is None else np.where(runs, ends - durations, completion)
    leaves = np.hstack([starts[:, 1:], completion])
    if runs is not None:
        leaves = np.where(runs, np.minimum.accumulate(leaves[:, ::-1], axis=1)[:, ::-1], fronts)
    return leaves, completion[:, 0]
