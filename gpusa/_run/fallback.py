"""Going on on the CPU when the GPU that `auto` chose cannot start, compile, allocate or run."""

from collections.abc import Callable
from time import perf_counter
from typing import TypeVar

from gpusa._base.errors import DeviceError, InputError, warn
from gpusa._run.devices import Machine

# An InputError says that the chains or the tables do not fit, which on the CPU they may.
GPU_FAILURES = (DeviceError, InputError)

SNAPSHOT_SECONDS = 10.0  # between two snapshots, at least
_SNAPSHOT_BYTES_A_SECOND = 3e6  # of searching, so that copying takes under 1% of the time
_LARGEST_SNAPSHOT = 2**30  # bytes

Answer = TypeVar("Answer")


def falling_back(
    machine: Machine, work: Callable[[Machine], Answer], tell: Callable[[str], object] = warn
) -> Answer:
    """Do the work on the machine. If it may fall back and its GPU fails, do it again without."""
    try:
        return work(machine)
    except GPU_FAILURES as error:
        if not machine.falls_back:
            raise
        tell(going_on(error))
    return work(machine.without_gpu())


def going_on(cause: object) -> str:
    """Return the warning of a fall-back."""
    return f"{cause}; going on with the CPU"


def refusal(cause: object) -> InputError:
    """Return the error for a device that failed before it had done any of the work."""
    return InputError(f"{cause}; choose another device or back end")


class SnapshotTimer:
    """Says when to copy a repeatable search to the host.

    The chains are lost with their GPU. The CPU takes up the last copy, and so comes to the result
    that the GPU would have had.
    """

    def __init__(self) -> None:
        self._last = perf_counter()

    def due(self, state_bytes: int) -> bool:
        """Return whether it is time; if so, the wait for the next begins."""
        now = perf_counter()
        interval = max(SNAPSHOT_SECONDS, state_bytes / _SNAPSHOT_BYTES_A_SECOND)
        if state_bytes > _LARGEST_SNAPSHOT or now < self._last + interval:
            return False
        self._last = now
        return True
