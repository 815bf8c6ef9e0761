"""The client's side of a cluster: which workers there are, and which tasks have ended."""

from __future__ import annotations

import secrets
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import Any

from gpusa._base.errors import DeviceError, InputError
from gpusa._run.cluster import dask, worker

PATIENCE = 10.0  # seconds without a worker, or without an answer from the scheduler
_POLL_SECONDS = 0.5
_WAIT_SECONDS = 0.05  # for a task to end, between looks at signals and callbacks
_HALT_SECONDS = 0.5
_WORKERS_FOR_A_SECOND = 100  # a large cluster is polled less often
# What Dask raises when the scheduler or a worker has gone.
LOST = (OSError, CancelledError)


class Link:
    """One search's use of a Dask client. Workers know the search by its `token`."""

    def __init__(self, client: object) -> None:
        if not isinstance(client, dask().Client) or getattr(client, "asynchronous", False):
            raise InputError(f"client must be a synchronous distributed.Client, not {client!r}")
        self.client: Any = client
        if self.client.status != "running":
            raise InputError(f"the Dask client is {self.client.status}")
        self.token = secrets.token_hex(8)
        self.workers: dict[str, int] = {}  # each one's threads
        self._ended: SimpleQueue[Any] = SimpleQueue()
        self._next_poll = self._last_had_workers = perf_counter()
        self._had_workers = False

    def poll(self, *, at_once: bool = False) -> bool:
        """Refresh `workers` if it is time, and return whether it was.

        Raises if the scheduler has gone, or if the cluster has had no worker for too long.
        """
        now = perf_counter()
        if now < self._next_poll and not at_once:
            return False
        try:
            if self.client.status != "running":
                raise OSError(f"the client is {self.client.status}")
            self.workers = self.client.nthreads(callback_timeout=PATIENCE)
        except (*LOST, RuntimeError, AttributeError) as error:  # the last two: closed meanwhile
            raise DeviceError("the connection to the Dask scheduler was lost") from error
        self._next_poll = now + max(_POLL_SECONDS, len(self.workers) / _WORKERS_FOR_A_SECOND)
        # Workers that were asked of a batch system may queue for hours.
        queued = not self._had_workers and getattr(self.client.cluster, "plan", None)
        if self.workers or queued:
            self._last_had_workers = now
            self._had_workers = self._had_workers or bool(self.workers)
        elif now - self._last_had_workers > PATIENCE:
            if self._had_workers:
                raise DeviceError("the Dask cluster has lost all its workers")
            address = self.client.scheduler.address
            raise InputError(f"the Dask cluster has no workers; start one: dask worker {address}")
        return True

    def submit(self, task: Callable[..., object], *arguments: object, on: str | None = None) -> Any:
        """Start a task, `on` one worker or anywhere, and watch for its end."""
        try:
            future = self.client.submit(task, *arguments, workers=on and [on], pure=False)
        except Exception as error:
            if self.client.status == "running":
                raise
            raise DeviceError("the connection to the Dask scheduler was lost") from error
        self.watch(future)
        return future

    def watch(self, future: Any) -> None:
        """Have `ended` return this task once it is done."""
        future.add_done_callback(self._ended.put)

    def ended(self) -> Any:
        """Return the next task to end, or None if none does within a moment."""
        with suppress(Empty):
            return self._ended.get(timeout=_WAIT_SECONDS)
        return None

    def halt(self) -> None:
        """Tell the workers to stop and free their memory. One that hangs must not hold us up."""

        def broadcast() -> None:
            with suppress(Exception):  # islands also expire by themselves
                self.client.run(worker.halt, self.token, on_error="ignore")

        thread = threading.Thread(target=broadcast, daemon=True)
        thread.start()
        thread.join(_HALT_SECONDS)
