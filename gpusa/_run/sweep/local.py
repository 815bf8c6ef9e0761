"""A sweep on one device, batch after batch."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

from gpusa._base.errors import GpusaWarning, InputError
from gpusa._base.signals import Signals
from gpusa._device.protocol import Device
from gpusa._run.checkpoint import schema as snapshot
from gpusa._run.checkpoint.file import State
from gpusa._run.sweep.batches import Room, finished_rows
from gpusa._run.sweep.ledger import Ledger
from gpusa._search.search import Search


@dataclass(frozen=True)
class LocalSweep:
    ledger: Ledger
    open_device: Callable[[], Device]  # anew for each batch, which frees the last one's memory
    signals: Signals
    show: Callable[[float], None]

    def run(self) -> None:
        ledger, file = self.ledger, self.ledger.file
        settings, device = ledger.settings, self.open_device()
        rooms = [Room.of(device, data, settings, ledger.widest) for data in ledger.data]
        if file and not file.resumed:
            file.save(ledger.state)
        if ledger.under_way and not self._resume(ledger.under_way):
            return
        for instance, room in enumerate(rooms):
            data, bound = ledger.data[instance], ledger.bounds[instance]
            waiting = ledger.waiting(instance)
            runs = [ledger.runs[run] for run in waiting]
            for part in room.batches(runs):
                arguments = data, settings, runs[part], self.open_device(), None, bound
                began = perf_counter()
                if not self._finish(instance, waiting[part], Search(*arguments)):
                    return
                work = sum((r.chains or room.default_chains) * (r.steps or 0) for r in runs[part])
                room.steps_a_second = work / (perf_counter() - began)
        if file:
            file.save(ledger.state)

    def _resume(self, stored: State) -> bool:
        instance = stored["instance"]
        data, bound = self.ledger.data[instance], self.ledger.bounds[instance]
        try:
            search = snapshot.restore(stored.pop("search"), data, self.open_device(), bound)
        except (*snapshot.MISFITS, InputError):  # it may also be too large for this device
            again = "the checkpoint's unfinished runs cannot go on here, so they start again"
            warnings.warn(again, GpusaWarning, stacklevel=4)
            return True
        return self._finish(instance, stored["batch"], search)

    def _finish(self, instance: int, batch: list[int], search: Search) -> bool:
        """Returns False if a signal came first."""
        ledger, file, done = self.ledger, self.ledger.file, self.ledger.done

        def state() -> State:
            stored = snapshot.state(search)
            return ledger.state({"instance": instance, "batch": batch, "search": stored})

        try:
            while not search.finished and not self.signals.received:
                if file and file.due(search.state_bytes):
                    file.save(state)
                search.advance()
                self.show(done + len(batch) * search.progress)
            if file and not search.finished:
                file.save(state)
        finally:
            ledger.enter(instance, batch, finished_rows(search, ledger.histories))
        return search.finished
