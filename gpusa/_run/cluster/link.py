"""The client's side of a cluster: which workers there are, and how their tasks have ended."""

from __future__ import annotations

import pickle
import secrets
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import Any, NamedTuple

from gpusa._base.errors import DeviceError, InputError
from gpusa._run.cluster import dask, worker
from gpusa._run.cluster.roster import Roster, Worker, described, limit_of

PATIENCE = 10.0  # seconds without a usable worker, or with one that is paused or slow to answer
ANSWER_SECONDS = 10.0  # for the scheduler
_POLL_SECONDS = 0.5
_WAIT_SECONDS = 0.05  # for a task to end, between looks at signals and callbacks
_FIRST_WAIT_SECONDS = 0.005  # while the first workers are probed
_FIRST_FETCH_SECONDS = 1.0
_HALT_SECONDS = 0.5
_WORKERS_FOR_A_SECOND = 100  # a large cluster is polled less often
_MEMORY_KILLS = "worker-restart-memory"  # the topic of the nannies' events
_SCHEDULER_LOST = "the connection to the Dask scheduler was lost"

MEMORY_ADVICE = "if they ran out of memory, use fewer chains or raise their memory limit"


class Ending(NamedTuple):
    """How a task ended: with a result, with its worker's own error, or with neither if lost."""

    task: Any
    address: str
    result: Any = None
    error: BaseException | None = None


def _fetched(task: Any) -> Any:
    """Return the result of a task that has ended, or raise TimeoutError.

    Dask would wait for a result that was lost with its worker, so a first try is cut short.
    """
    try:
        return task.result(timeout=min(_FIRST_FETCH_SECONDS, ANSWER_SECONDS))
    except TimeoutError:
        if task.status != "finished":
            raise
    return task.result(timeout=ANSWER_SECONDS)


class Link:
    """One search's use of a Dask client. Workers know the search by its `token`.

    Every task of gpusa's is tied to one usable worker, since Dask would run it on any.
    """

    def __init__(self, client: object) -> None:
        if not isinstance(client, dask().Client) or getattr(client, "asynchronous", False):
            raise InputError(f"client must be a synchronous distributed.Client, not {client!r}")
        self.client: Any = client
        if self.client.status != "running":
            raise InputError(f"the Dask client is {self.client.status}")
        self.token = secrets.token_hex(8)
        self.roster = Roster(client)
        self._held: list[Any] = []
        self._tasks: dict[Any, str] = {}  # those under way, and their workers
        self._ended: SimpleQueue[Any] = SimpleQueue()
        self._engaged: dict[str, Worker] = {}  # every worker that has had a task
        self._halted: set[str] = set()
        self._next_poll = self._last_had_workers = perf_counter()
        self._first_answer: float | None = None
        self._last_loss: float | None = None
        self._has_begun = False

    @property
    def workers(self) -> dict[str, Worker]:
        """The usable workers. There are none until those of the start have had time to answer."""
        return self.roster.usable if self._has_begun else {}

    def poll(self) -> bool:
        """Refresh `workers` if it is time or one has answered, and return whether it was so.

        Raises if the scheduler has gone, or if the cluster has had no usable worker for too long.
        """
        now, roster = perf_counter(), self.roster
        is_due = now >= self._next_poll
        if is_due:
            self._list_workers(now)
        has_answers = roster.take_answers()
        if roster.usable and not self._has_begun:
            self._first_answer = self._first_answer or now
            self._has_begun = not roster.undecided or now - self._first_answer > PATIENCE
        if is_due or not roster.undecided:  # not at each answer, of which there may be thousands
            roster.warn_of_news()
        self._require_workers(now)
        return is_due or has_answers

    def hold(self, problem: worker.PackedProblem) -> Any:
        """Send a problem once, and return what stands for it in the arguments of tasks.

        As the result of a task it survives any worker, and as bytes any worker can keep it.
        """
        self._held.append(self._submit(bytes, pickle.dumps(problem)))
        return self._held[-1]

    def submit(self, function: Callable[..., object], *arguments: object, on: str) -> Any:
        """Start a task on a usable worker. `ended` will tell how it went."""
        task = self._submit(function, *arguments, workers=[on])
        self._tasks[task] = on
        self._engaged[on] = self.roster.usable[on]
        self._halted.discard(on)
        task.add_done_callback(self._ended.put)
        return task

    def ended(self) -> Ending | None:
        """Return how the next task has ended, or None if none does within a moment."""
        try:
            task = self._ended.get(True, _WAIT_SECONDS if self._has_begun else _FIRST_WAIT_SECONDS)
        except Empty:
            return None
        if task not in self._tasks:
            return None
        ending = self._ending(task, self._tasks[task])
        if ending is None:
            task.add_done_callback(self._ended.put)
        else:
            del self._tasks[task]
            task.release()
        return ending

    def loss(self, address: str) -> str:
        """Return the words for the loss of a worker's task, with the cause if that is known."""
        if address in self.roster.left_out:
            return f"worker {address} {self.roster.left_out[address]}"
        with self._asking_scheduler():
            events = self._ask(self.client.scheduler.events, topic=_MEMORY_KILLS)
        if any(event.get("worker") == address for _, event in events):
            return f"a worker was lost: {address} went over {limit_of(self._engaged[address])}"
        return f"a worker was lost: {address}"

    def bar(self, address: str, error: BaseException, *, is_needed: bool = True) -> None:
        """Use a worker that has failed no more, and warn of it.

        Raises DeviceError instead if a worker `is_needed`, and no other is there or expected.
        """
        roster, failed = self.roster, self._engaged[address]
        cause = str(error) if isinstance(error, InputError | DeviceError) else described(error)
        if failed.memory_limit and "memory" in cause.lower():
            cause += f", or raise {limit_of(failed)}"
        roster.leave_out(address, f"failed: {cause}")
        self._write_off()
        may_return = self._last_loss is not None and perf_counter() - self._last_loss < PATIENCE
        if is_needed and not (roster.usable or roster.undecided or may_return):
            raise DeviceError(f"no worker can be used: {roster.reasons()}") from error
        roster.warn_of_news()

    def halt(self) -> None:
        """Tell the workers to stop and free their memory. One that hangs must not hold us up."""
        if thread := self._halt(self._engaged.keys() & self.roster.usable.keys()):
            thread.join(_HALT_SECONDS)

    def close(self) -> None:
        """Halt the tasks that are under way, and let the cluster forget the search."""
        self.roster.close()
        for task in (*self._tasks, *self._held):
            task.release()
        if self._tasks:
            self.halt()

    def _list_workers(self, now: float) -> None:
        """Ask the scheduler for its workers, and give up the tasks of those that have gone."""
        with self._asking_scheduler():
            listed = self._ask(self.client.scheduler.identity)["workers"]
        if any(task.cancelled() for task in self._held):
            raise DeviceError("the Dask cluster was restarted, or its tasks were cancelled")
        self._next_poll = now + max(_POLL_SECONDS, len(listed) / _WORKERS_FOR_A_SECOND)
        if self.roster.usable.keys() - listed.keys():
            self._last_loss = now
        self.roster.update(listed, now, PATIENCE)
        self._write_off()

    def _require_workers(self, now: float) -> None:
        """Raise if there has been no usable worker for too long."""
        roster = self.roster
        # Workers that were asked of a batch system may queue for hours.
        is_first = not self._has_begun and not roster.left_out
        are_queued = is_first and getattr(self.client.cluster, "plan", None)
        if roster.usable or roster.undecided or are_queued:
            self._last_had_workers = now
        elif now - self._last_had_workers > PATIENCE:
            if roster.left_out:
                raise DeviceError(f"no worker can be used: {roster.reasons()}")
            if self._has_begun:
                raise DeviceError("the Dask cluster has lost all its workers")
            address = self.client.scheduler.address
            raise InputError(f"the Dask cluster has no workers; start one: dask worker {address}")

    def _write_off(self) -> None:
        """Have `ended` report the tasks of workers that have gone or are left out as lost."""
        for task, address in self._tasks.items():
            if address not in self.roster.usable:
                self._ended.put(task)
        self._halt(self._engaged.keys() & self.roster.left_out.keys())

    def _ending(self, task: Any, address: str) -> Ending | None:
        """Return how a task has ended, or None if its result is still to come."""
        if address not in self.roster.usable:
            return Ending(task, address)
        try:
            return Ending(task, address, _fetched(task))
        except Exception as error:
            # Only the status tells a worker's own OSError from one of the connection.
            if task.status == "error" and not isinstance(error, dask().KilledWorker):
                return Ending(task, address, error=error)
            self._list_workers(perf_counter())
            if isinstance(error, TimeoutError):
                return None
            if isinstance(error, OSError | CancelledError | dask().KilledWorker):
                return Ending(task, address)
            return Ending(task, address, error=error)

    def _halt(self, addresses: set[str]) -> threading.Thread | None:
        """Halt those of these workers that are not yet halted, in a thread that is returned."""
        running = sorted(addresses - self._halted)
        if not running:
            return None
        self._halted.update(running)

        def broadcast() -> None:
            with suppress(Exception):  # islands also expire by themselves
                self.client.run(worker.halt, self.token, workers=running, on_error="ignore")

        thread = threading.Thread(target=broadcast, daemon=True)
        thread.start()
        return thread

    def _submit(self, function: Callable[..., object], *arguments: object, **options: Any) -> Any:
        try:
            return self.client.submit(function, *arguments, pure=False, **options)
        except Exception as error:
            if self.client.status == "running":
                raise
            raise DeviceError(_SCHEDULER_LOST) from error

    def _ask(self, handler: object, **arguments: object) -> Any:
        """Call one of the scheduler's handlers. The client's own methods would wait for ever."""
        return self.client.sync(handler, callback_timeout=ANSWER_SECONDS, **arguments)

    @contextmanager
    def _asking_scheduler(self) -> Iterator[None]:
        """Raise DeviceError if the scheduler has gone."""
        if self.client.status != "running":
            raise DeviceError(_SCHEDULER_LOST)
        try:
            yield
        except (OSError, CancelledError, RuntimeError, AttributeError) as error:
            raise DeviceError(_SCHEDULER_LOST) from error  # the last two: closed meanwhile
