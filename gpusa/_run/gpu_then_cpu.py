"""The engine of a solve on the GPU that `auto` chose."""

from collections.abc import Callable
from contextlib import suppress

from gpusa._base.choices import StopReason
from gpusa._base.errors import DeviceError, InputError, warn
from gpusa._run.fallback import SnapshotTimer, going_on
from gpusa._run.islands import Islands, IslandsState
from gpusa._search.findings import Status


class GpuThenCpu:
    """Islands that others, on the CPU, replace if their GPU fails.

    Args:
        islands: those on the GPU.
        snapshot: their first state, if the result is to be the same after a failure.
        successor: makes the islands on the CPU, from the failed ones and their last snapshot.
    """

    has_populations = True

    def __init__(
        self,
        islands: Islands,
        snapshot: IslandsState | None,
        successor: Callable[[Islands, IslandsState | None], Islands],
    ) -> None:
        self._islands = islands
        self._snapshot = snapshot
        self._successor = successor
        self._timer = SnapshotTimer()
        self._is_on_gpu = True
        self.stop_reason = islands.stop_reason

    @property
    def state_bytes(self) -> int:
        return self._islands.state_bytes

    def advance(self) -> None:
        self._islands.advance()
        self._recover()
        if self._snapshot and not self.stop_reason and self._timer.due(self.state_bytes):
            with suppress(DeviceError):  # the host ran out of memory, which ends the search
                self.state()

    def status(self) -> Status:
        return self._islands.status()

    def state(self) -> IslandsState:
        try:
            state = self._islands.state()
        except DeviceError:
            if not self._recover():
                raise
        else:
            if not self._recover():
                self._snapshot = self._snapshot and state
                return state
        return self._islands.state()

    def stop(self, cause: StopReason) -> None:
        self._islands.stop(cause)

    def close(self) -> None:
        self._islands.close()

    def _recover(self) -> bool:
        """Move to the CPU if the GPU has just failed, and return whether it has."""
        cause = self._islands.failure if self._is_on_gpu else None
        if cause:
            self._is_on_gpu = False
            self._move_to_cpu(self._islands, cause)
        self.stop_reason = self._islands.stop_reason
        return bool(cause)

    def _move_to_cpu(self, failed: Islands, cause: str) -> None:
        snapshot, self._snapshot = self._snapshot, None
        failed.close()
        try:
            self._islands = self._successor(failed, snapshot)
        except (InputError, MemoryError):  # the chains that were asked for do not fit
            if failed.status().incumbent.orders is None:
                raise
            failed.failure = None
            warn(f"{cause}, and the CPU has too little memory; this is the best schedule so far")
        else:
            warn(going_on(cause))
