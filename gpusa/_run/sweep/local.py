"""A sweep on one device, batch after batch."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from gpusa._base.errors import InputError, warn
from gpusa._base.signals import Signals, interruptible
from gpusa._device.protocol import Device
from gpusa._run.checkpoint import schema
from gpusa._run.checkpoint.archive import Tree
from gpusa._run.devices import Machine
from gpusa._run.fallback import SnapshotTimer
from gpusa._run.sweep.batches import Capacity, batch_search, finished_rows
from gpusa._run.sweep.book import SweepBook
from gpusa._search.budget import StepBudget
from gpusa._search.problem import Problem
from gpusa._search.search import Search


class LocalSweep:
    """Fills a sweep's book on this machine. `show` takes the number of runs done."""

    def __init__(self, book: SweepBook, signals: Signals, show: Callable[[float], None]) -> None:
        self._book = book
        self._signals = signals
        self._show = show
        self._takes_snapshots = False

    def complete(self, machine: Machine) -> None:
        """Do every run that has no row yet, unless a signal comes first.

        If the device fails, it can be called again with another.
        """
        book, file = self._book, self._book.file
        # Without `chains`, a GPU chooses more of them than a CPU could take through the steps.
        self._takes_snapshots = machine.falls_back and all(run.chains for run in book.runs)
        with machine.device() as device:
            capacities = [
                Capacity.of(device, book.problem(instance), book.largest_run)
                for instance in range(len(book.instances))
            ]
        if file and not file.resumed:
            file.save(book.tree)
        if not self._finish_stored_batch(machine):
            return
        for instance, capacity in enumerate(capacities):
            problem, waiting = book.problem(instance), book.waiting(instance)
            runs = [book.runs[run] for run in waiting]
            for part in capacity.batches(runs):
                began = perf_counter()
                # A device of its own, so that the last batch's scratch memory is freed.
                with machine.device() as device:
                    search = batch_search(problem, runs[part], device)
                    if not self._finish(instance, waiting[part], search):
                        return
                del search
                capacity.steps_a_second = capacity.work(runs[part]) / (perf_counter() - began)
        if file:
            file.save(book.tree)

    def _finish_stored_batch(self, machine: Machine) -> bool:
        """Finish the batch that the book holds. Returns False if a signal came first."""
        book = self._book
        if book.stored_batch is None:
            return True
        instance, batch, stored = book.stored_batch
        with machine.device() as device:
            search = self._resumed(book.problem(instance), batch, stored, device)
            del stored
            if search is None or not machine.falls_back:
                book.stored_batch = None  # as large as the population
            return search is None or self._finish(instance, batch, search)

    def _resumed(
        self, problem: Problem, batch: list[int], stored: Tree, device: Device
    ) -> Search | None:
        """Return the stored search, or its successor, or else None with a warning."""
        try:
            try:
                with schema.fitting():
                    return Search.restore(problem, device, schema.search_state(stored))
            except schema.MisfitError:
                if problem.settings.preset:
                    raise  # the paper's replicates must each run from their beginning
                return self._successor(problem, batch, stored, device)
        except (schema.MisfitError, InputError):  # it may also be too large for this device
            warn("the checkpoint's unfinished runs cannot go on here, so they start again")
            return None

    def _successor(
        self, problem: Problem, batch: list[int], stored: Tree, device: Device
    ) -> Search:
        """Return a search that starts from the stored populations, with the steps that are left."""
        with schema.fitting():
            runs, starts = schema.stored_runs(stored), schema.salvage(stored, problem)
        given = [self._book.runs[run].steps or 0 for run in batch]
        taken = [start.findings.steps for start in starts]
        budget = StepBudget(np.maximum(np.subtract(given, taken), 1))
        return Search(problem, runs, budget, device, starts)

    def _finish(self, instance: int, batch: list[int], search: Search) -> bool:
        """Advance a batch to its end, and enter its rows. Returns False if a signal came first."""
        book, file = self._book, self._book.file
        done = book.done
        timer = SnapshotTimer()

        def tree() -> Tree:
            return book.tree(schema.batch_tree(instance, batch, search.state(), book.settings))

        try:
            while not search.finished and not self._signals.received:
                if file and file.due(search.state_bytes):
                    file.save(tree)
                if self._takes_snapshots and timer.due(search.state_bytes):
                    book.stored_batch = schema.sweep_batch(tree())
                with interruptible():
                    search.advance()
                self._show(done + len(batch) * search.fraction)
            if file and not search.finished:
                file.save(tree)
        finally:
            book.enter(instance, batch, finished_rows(search, book.histories))
        book.stored_batch = None
        return search.finished
