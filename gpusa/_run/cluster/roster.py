"""Which of a cluster's workers a search may use, and why not the others."""

from __future__ import annotations

import asyncio
from collections import Counter, defaultdict
from collections.abc import Coroutine
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from gpusa._base.errors import InputError, warn
from gpusa._base.names import first_few
from gpusa._run.cluster import probe

_PROBE_SECONDS = 120.0  # the first import from a network's file system can be slow
_PROBES_AT_ONCE = 128  # each takes a connection to the scheduler
_MOST_NAMED = 3  # workers or causes in one message
_MEGABYTE = 10**6
_SAME_GPUSA = "install the same gpusa there, and restart it"

Answer = TypeVar("Answer")


@dataclass
class Worker:
    """What the client knows of a worker that has its gpusa."""

    threads: int
    memory_limit: int  # 0 if it has none
    memory: probe.Memory
    stalled_since: float | None = None  # when Dask paused it, with no task left to free memory


class Roster:
    """Probes each worker as it appears, without waiting for it, and names those left out."""

    def __init__(self, client: Any) -> None:
        self.usable: dict[str, Worker] = {}  # all by address
        self.left_out: dict[str, str] = {}  # and why
        self._client = client
        self._listed: dict[str, Any] = {}  # as the scheduler describes them
        self._probes: dict[str, Future[probe.Memory | str]] = {}
        self._news: dict[str, str] = {}  # those left out that have not been warned of
        self._turns = asyncio.Semaphore(_PROBES_AT_ONCE)
        self._in_process: Counter[str] = Counter()
        self._scheduler_probe = self._start(probe.mismatch(client.run_on_scheduler))

    @property
    def undecided(self) -> int:
        """How many workers have yet to answer."""
        return len(self._probes)

    def update(self, listed: dict[str, Any], now: float, patience: float) -> None:
        """Follow the scheduler's list of workers. One that stalls for `patience` is left out."""
        self._listed = listed
        for known in (self.usable, self.left_out):
            for address in known.keys() - listed.keys():
                del known[address]
        for address in self._probes.keys() - listed.keys():
            self._probes.pop(address).cancel()
        for address in listed.keys() - {*self.usable, *self.left_out, *self._probes}:
            self._probes[address] = self._start(self._probe(address))

        for address, worker in list(self.usable.items()):
            if not _is_stalled(listed[address]):
                worker.stalled_since = None
            elif worker.stalled_since is None:
                worker.stalled_since = now
            elif now - worker.stalled_since > patience:
                self.leave_out(address, f"is paused by Dask, too near {limit_of(worker)}")

    def take_answers(self) -> bool:
        """Sort the workers that have answered, and return whether there were any.

        Raises InputError if the scheduler, which unpickles every task, has another gpusa or none.
        """
        if not self._scheduler_probe.done():
            return False
        # One that will not say may still do; if it has gone, the next poll shows it.
        if not self._scheduler_probe.exception() and (cause := self._scheduler_probe.result()):
            raise InputError(f"the Dask scheduler {cause}; {_SAME_GPUSA}")
        answered = [address for address, asked in self._probes.items() if asked.done()]
        for address in answered:
            answer, listed = self._probes.pop(address).result(), self._listed[address]
            if isinstance(answer, str):
                self.leave_out(address, answer)
            else:
                limit = listed["memory_limit"] or 0
                self.usable[address] = Worker(listed["nthreads"], limit, answer)
                self._in_process[answer.process] += 1
        return bool(answered)

    def allowance(self, address: str, tasks: int = 1) -> int | None:
        """Return the bytes for each of so many tasks at once on a worker; None for no limit."""
        process, free_bytes = self.usable[address].memory
        # Dask holds the memory of a whole process against the limit of each worker in it.
        return free_bytes and free_bytes // (tasks * self._in_process[process])

    def leave_out(self, address: str, cause: str) -> None:
        """Use a worker no more. `cause` completes a sentence that begins with its name."""
        self.usable.pop(address, None)
        self.left_out[address] = self._news[address] = cause

    def warn_of_news(self) -> None:
        """Name the workers that have been left out since the last time, in a warning a cause."""
        news, self._news = self._news, {}
        for sentence in _sentences(news):
            warn(f"left out: {sentence}")

    def reasons(self) -> str:
        """Return why the workers that are left out are."""
        return "; ".join(_sentences(self.left_out)[:_MOST_NAMED])

    def close(self) -> None:
        """Give up the probes that are under way."""
        self._scheduler_probe.cancel()
        for asked in self._probes.values():
            asked.cancel()

    def _start(self, asking: Coroutine[Any, Any, Answer]) -> Future[Answer]:
        """Run a coroutine in the client's thread, where the client's methods can be awaited."""
        return asyncio.run_coroutine_threadsafe(asking, self._client.loop.asyncio_loop)

    async def _probe(self, address: str) -> probe.Memory | str:
        """Return a worker's memory, or why it cannot be used. It answers even while it is busy."""
        call = partial(self._call, address)
        try:
            async with self._turns, asyncio.timeout(_PROBE_SECONDS):
                if cause := await probe.mismatch(call):
                    return f"{cause}; {_SAME_GPUSA}"
                return probe.Memory(*await call(probe.prepare))
        except Exception as error:  # a broken install raises whatever it happens to
            return f"did not get ready: {described(error)}"

    async def _call(self, address: str, function: object, *arguments: object) -> Any:
        answers = await self._client.run(function, *arguments, workers=[address])
        return answers[address]


def limit_of(worker: Worker) -> str:
    """Return the words for a worker's memory limit."""
    return f"its memory limit of {worker.memory_limit / _MEGABYTE:,.0f} MB"


def described(error: BaseException) -> str:
    """Return an error from elsewhere in one line, with its type."""
    first_line = str(error).partition("\n")[0]
    return f"{type(error).__name__}: {first_line}" if first_line else type(error).__name__


def _is_stalled(listed: dict[str, Any]) -> bool:
    is_working = listed["metrics"].get("task_counts", {}).get("executing")
    return listed.get("status") == "paused" and not is_working


def _sentences(causes: dict[str, str]) -> list[str]:
    """Return a sentence for each cause, which names the first few of its workers."""
    by_cause = defaultdict(list)
    for address, cause in sorted(causes.items()):
        by_cause[cause].append(address)
    sentences = []
    for cause, addresses in by_cause.items():
        names = first_few(addresses, _MOST_NAMED)
        subject = "worker" if len(addresses) == 1 else "each of the workers"
        sentences.append(f"{subject} {names} {cause}")
    return sentences
