"""A sweep on one device, batch after batch."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from gpusa._base.errors import GpusaWarning, InputError
from gpusa._base.signals import Signals
from gpusa._device import open_device
from gpusa._device.protocol import Device
from gpusa._run.checkpoint import schema
from gpusa._run.checkpoint.archive import Tree
from gpusa._run.sweep.batches import Capacity, batch_search, finished_rows
from gpusa._run.sweep.book import SweepBook
from gpusa._search.budget import StepBudget
from gpusa._search.options import Hardware
from gpusa._search.problem import Problem
from gpusa._search.search import Search

_CALLER = 5  # the stack level of whoever called `sweep`


@dataclass(frozen=True)
class LocalSweep:
    """Fills a sweep's book on this machine."""

    book: SweepBook
    hardware: Hardware
    signals: Signals
    show: Callable[[float], None]  # takes the number of runs done

    def complete(self) -> None:
        """Do every run that has no row yet, unless a signal comes first."""
        book, file = self.book, self.book.file
        device = self._open_device()
        capacities = [
            Capacity.of(device, book.problem(instance), book.largest_run)
            for instance in range(len(book.instances))
        ]
        if file and not file.resumed:
            file.save(book.tree)
        if not self._finish_stored_batch():
            return
        for instance, capacity in enumerate(capacities):
            problem, waiting = book.problem(instance), book.waiting(instance)
            runs = [book.runs[run] for run in waiting]
            for part in capacity.batches(runs):
                began = perf_counter()
                # A device of its own, so that the last batch's scratch memory is freed.
                search = batch_search(problem, runs[part], self._open_device())
                if not self._finish(instance, waiting[part], search):
                    return
                del search
                capacity.steps_a_second = capacity.work(runs[part]) / (perf_counter() - began)
        if file:
            file.save(book.tree)

    def _open_device(self) -> Device:
        return open_device(self.hardware.backend, self.hardware.threads)

    def _finish_stored_batch(self) -> bool:
        """Finish the batch that the checkpoint holds. Returns False if a signal came first."""
        if self.book.stored_batch is None:
            return True
        instance, batch, stored = self.book.stored_batch
        self.book.stored_batch = None
        search = self._resumed(self.book.problem(instance), batch, stored)
        del stored  # as large as the population
        return search is None or self._finish(instance, batch, search)

    def _resumed(self, problem: Problem, batch: list[int], stored: Tree) -> Search | None:
        """Return the stored search, or its successor, or else None with a warning."""
        try:
            try:
                with schema.fitting():
                    return Search.restore(problem, self._open_device(), schema.search_state(stored))
            except schema.MisfitError:
                if problem.settings.preset:
                    raise  # the paper's replicates must each run from their beginning
                return self._successor(problem, batch, stored)
        except (schema.MisfitError, InputError):  # it may also be too large for this device
            again = "the checkpoint's unfinished runs cannot go on here, so they start again"
            warnings.warn(again, GpusaWarning, _CALLER)
            return None

    def _successor(self, problem: Problem, batch: list[int], stored: Tree) -> Search:
        """Return a search that starts from the stored populations, with the steps that are left."""
        with schema.fitting():
            runs, starts = schema.stored_runs(stored), schema.salvage(stored, problem)
        given = [self.book.runs[run].steps or 0 for run in batch]
        taken = [start.findings.steps for start in starts]
        budget = StepBudget(np.maximum(np.subtract(given, taken), 1))
        return Search(problem, runs, budget, self._open_device(), starts)

    def _finish(self, instance: int, batch: list[int], search: Search) -> bool:
        """Advance a batch to its end, and enter its rows. Returns False if a signal came first."""
        book, file, done = self.book, self.book.file, self.book.done

        def tree() -> Tree:
            return book.tree(schema.batch_tree(instance, batch, search.state(), book.settings))

        try:
            while not search.finished and not self.signals.received:
                if file and file.due(search.state_bytes):
                    file.save(tree)
                search.advance()
                self.show(done + len(batch) * search.fraction)
            if file and not search.finished:
                file.save(tree)
        finally:
            book.enter(instance, batch, finished_rows(search, book.histories))
        return search.finished
