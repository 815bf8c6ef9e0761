"""A sweep on a cluster: its batches are handed to the usable workers as they fall free."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from gpusa._base.errors import DeviceError, InputError, warn
from gpusa._base.signals import Signals
from gpusa._run.cluster import worker
from gpusa._run.cluster.link import MEMORY_ADVICE, Ending, Link
from gpusa._run.sweep.batches import Capacity
from gpusa._run.sweep.book import SweepBook
from gpusa._search.options import Hardware

_BATCHES_FOR_A_THREAD = 3  # so that the workers end at about the same time
_MOST_LOSSES = 3  # of workers with one task, which may be what kills them


@dataclass
class _Errand:
    """A task for any worker: to measure an instance, or to run a batch of it."""

    instance: int
    function: Callable[..., object]
    arguments: tuple[object, ...]  # after those that every task has
    batch: list[int] = field(default_factory=list)
    losses: int = 0
    slots: int = 0  # into which its worker's memory was divided


class ClusterSweep:
    """Fills a sweep's book from the workers of a Dask cluster."""

    def __init__(
        self,
        book: SweepBook,
        client: object,
        hardware: Hardware,
        signals: Signals,
        show: Callable[[float], None],
    ) -> None:
        self._book = book
        self._link = Link(client)
        self._hardware = hardware
        self._signals = signals
        self._show = show
        self._problems: dict[int, Any] = {}  # for each instance, the task that holds it
        self._waiting: deque[_Errand] = deque()
        self._under_way: dict[Any, _Errand] = {}  # by task
        self._loads: Counter[str] = Counter()  # each worker's tasks under way
        self._slots: dict[str, int] = {}  # tasks at once, where memory allows fewer than threads
        self._failure: str | None = None  # ends the sweep, once the tasks under way have

    def complete(self) -> None:
        """Do every run that has no row yet, unless a signal comes first.

        If the cluster fails, raises DeviceError, or InputError if there is no row to return.
        """
        book, file = self._book, self._book.file
        try:
            capacities = self._measure()
            for errand, rows in self._results(self._batches(capacities)):
                book.enter(errand.instance, errand.batch, rows)
                self._show(book.done)
                if file and file.due():
                    file.save(book.tree)
        except DeviceError as error:
            if book.done:
                raise
            raise InputError(str(error)) from error
        finally:
            if file and self._problems:
                file.save(book.tree)
            self._link.close()

    def _measure(self) -> dict[int, Capacity]:
        """Send the instances that have runs to do, and ask what a worker can take of each."""
        book = self._book
        errands = []
        for instance in range(len(book.instances)):
            if book.waiting(instance):
                packed = worker.PackedProblem.of(book.problem(instance), self._hardware)
                self._problems[instance] = self._link.hold(packed)
                errands.append(_Errand(instance, worker.measure_capacity, (book.largest_run,)))
        return {errand.instance: capacity for errand, capacity in self._results(errands)}

    def _batches(self, capacities: dict[int, Capacity]) -> Iterator[_Errand]:
        book = self._book
        threads = self._threads() or 1
        for instance, capacity in sorted(capacities.items()):
            waiting = book.waiting(instance)
            runs = [book.runs[run] for run in waiting]
            in_all = threads * (1 if capacity.needs_large_batches else _BATCHES_FOR_A_THREAD)
            for part in capacity.batches(runs, parts=-(-in_all // len(capacities))):
                arguments = runs[part], book.histories
                yield _Errand(instance, worker.run_batch, arguments, waiting[part])

    def _threads(self) -> int:
        return sum(own.threads for own in self._link.workers.values())

    def _results(self, errands: Iterable[_Errand]) -> Iterator[tuple[_Errand, Any]]:
        """Yield each errand and its result as it ends, until none is left or a signal comes."""
        self._waiting.extend(errands)
        while not self._signals.received:
            if self._failure and not self._under_way:
                raise DeviceError(self._failure)
            if not self._waiting and not self._under_way:
                return
            self._link.poll()
            if not self._failure:
                self._hand_out()
            ending = self._link.ended()
            if ending is None:
                continue
            errand = self._under_way.pop(ending.task)
            self._loads[ending.address] -= 1
            if ending.result is None:
                self._take_back(errand, ending)
                continue
            result, warnings = ending.result
            yield errand, result
            for warning in warnings:
                warn(f"on a worker, {warning}")

    def _hand_out(self) -> None:
        """Give each worker a task for each slot, and while there is plenty, one to follow it."""
        threads = self._threads()
        for address, own in self._link.workers.items():
            slots = self._slots.get(address, own.threads)
            # Dask would start a spare task at once on an idle thread, for which there is no memory.
            has_spares = slots == own.threads and len(self._waiting) > 2 * threads
            while self._waiting and self._loads[address] < slots * (2 if has_spares else 1):
                self._submit(self._waiting.popleft(), address, slots)

    def _submit(self, errand: _Errand, address: str, slots: int) -> None:
        link = self._link
        lease = worker.Lease(link.token, threads=1, memory=link.roster.allowance(address, slots))
        held = self._problems[errand.instance]
        task = link.submit(errand.function, held, lease, *errand.arguments, on=address)
        errand.slots = slots
        self._under_way[task] = errand
        self._loads[address] += 1

    def _take_back(self, errand: _Errand, ending: Ending) -> None:
        """Put an errand that has no result first in line, and see that it cannot recur for ever."""
        link, address = self._link, ending.address
        self._waiting.appendleft(errand)
        if isinstance(ending.error, InputError | MemoryError) and errand.slots > 1:
            # It may fit in a larger share of the worker's memory.
            self._slots[address] = min(errand.slots // 2, self._slots.get(address, errand.slots))
        elif ending.error:
            link.bar(address, ending.error)
        elif address not in link.roster.left_out:
            errand.losses += 1
            if errand.losses >= _MOST_LOSSES:
                cause = f"{errand.losses} workers were lost with one batch ({link.loss(address)})"
                self._failure = f"{cause}; {MEMORY_ADVICE}"
