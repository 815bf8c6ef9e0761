"""A sweep on a cluster: a task for each batch, which Dask runs again if its worker is lost."""

from collections.abc import Callable, Iterator
from typing import Any

from gpusa._base.errors import DeviceError, InputError, warn
from gpusa._base.signals import Signals
from gpusa._run.cluster import worker
from gpusa._run.cluster.link import LOST, PATIENCE, Link
from gpusa._run.sweep.batches import Capacity
from gpusa._run.sweep.book import SweepBook
from gpusa._search.options import Hardware

_BATCHES_FOR_A_THREAD = 3  # so that the workers end at about the same time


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
        self._labels: dict[Any, Any] = {}  # for each task under way, what it is for

    def complete(self) -> None:
        """Do every run that has no row yet, unless a signal comes first."""
        book, file = self._book, self._book.file
        try:
            capacities = self._measure()
            if not self._signals.received:
                self._submit_batches(capacities)
            for (instance, batch), rows in self._results():
                book.enter(instance, batch, rows)
                self._show(book.done)
                if file and file.due():
                    file.save(book.tree)
        finally:
            if file and self._problems:
                file.save(book.tree)
            for task in (*self._labels, *self._problems.values()):
                task.release()
            if self._labels:
                self._link.halt()

    def _measure(self) -> dict[int, Capacity]:
        """Send the instances that have runs to do, and ask what a worker can take of each."""
        book, submit = self._book, self._link.submit
        for instance in range(len(book.instances)):
            if book.waiting(instance):
                packed = worker.PackedProblem.of(book.problem(instance), self._hardware)
                held = self._problems[instance] = submit(worker.hold, packed)
                task = submit(worker.measure_capacity, held, self._link.token, book.largest_run)
                self._labels[task] = instance
        return dict(self._results())

    def _submit_batches(self, capacities: dict[int, Capacity]) -> None:
        book, link = self._book, self._link
        link.poll(at_once=True)
        threads = sum(link.workers.values()) or 1
        for instance, capacity in sorted(capacities.items()):
            waiting = book.waiting(instance)
            runs = [book.runs[run] for run in waiting]
            in_all = threads * (1 if capacity.needs_large_batches else _BATCHES_FOR_A_THREAD)
            for part in capacity.batches(runs, parts=-(-in_all // len(capacities))):
                held = self._problems[instance]
                task = link.submit(worker.run_batch, held, link.token, runs[part], book.histories)
                self._labels[task] = instance, waiting[part]

    def _results(self) -> Iterator[tuple[Any, Any]]:
        """Yield each task's label and result as it ends, until none is left or a signal comes."""
        while self._labels and not self._signals.received:
            self._link.poll()
            task = self._link.ended()
            if task not in self._labels:
                continue
            try:
                result, warnings = task.result(timeout=PATIENCE)
            except TimeoutError:  # its worker went before handing it over, and it runs again
                self._link.watch(task)
            except InputError as error:
                raise InputError(f"a worker cannot run the sweep: {error}") from error
            except Exception as error:
                cause = "the scheduler was lost" if isinstance(error, LOST) else error
                raise DeviceError(f"a batch failed on the cluster: {cause}") from error
            else:
                for warning in warnings:
                    warn(f"on a worker, {warning}")
                yield self._labels.pop(task), result
