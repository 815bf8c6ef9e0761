"""A sweep on one device, batch after batch."""

import warnings
from collections.abc import Callable, Iterator

from gpusa._anneal import snapshot
from gpusa._anneal.search import Search
from gpusa._backends.device import Device
from gpusa._checkpoint import State
from gpusa._errors import GpusaWarning, InputError
from gpusa._signals import Signals
from gpusa._sweep.batches import Room, finished_rows
from gpusa._sweep.ledger import Ledger


def run_here(
    ledger: Ledger, device: Device, signals: Signals, show: Callable[[float], None]
) -> None:
    file = ledger.file
    for instance, batch, search in _searches(ledger, device):
        done = ledger.done

        def state(instance: int = instance, batch: list[int] = batch, of: Search = search) -> State:
            under_way = {"instance": instance, "batch": batch, "search": snapshot.state(of)}
            return ledger.state(under_way)

        try:
            while not search.finished and not signals.received:
                search.advance()
                show(done + len(batch) * search.progress)
                if file and not search.finished and file.due(search.state_bytes):
                    file.save(state)
            if file and not search.finished:
                file.save(state)
        finally:
            ledger.enter(instance, batch, finished_rows(search, ledger.histories))
        if not search.finished:
            return
        if file and file.due():
            file.save(ledger.state)
    if file:
        file.save(ledger.state)


def _searches(ledger: Ledger, device: Device) -> Iterator[tuple[int, list[int], Search]]:
    settings = ledger.settings
    rooms = [Room.of(device, ticks, settings, ledger.widest) for ticks in ledger.ticks]
    if ledger.file and not ledger.file.resumed:
        ledger.file.save(ledger.state)
    if stored := ledger.under_way:
        instance, ledger.under_way = stored["instance"], None
        ticks, bound = ledger.ticks[instance], ledger.bounds[instance]
        try:
            search = snapshot.restore(stored["search"], ticks, device, bound)
        except (*snapshot.MISFITS, InputError):  # it may also be too large for this device
            again = "the checkpoint's unfinished runs cannot go on here, so they start again"
            warnings.warn(again, GpusaWarning, stacklevel=4)
        else:
            yield instance, stored["batch"], search
    for instance, room in enumerate(rooms):
        ticks, bound = ledger.ticks[instance], ledger.bounds[instance]
        waiting = ledger.waiting(instance)
        runs = [ledger.runs[run] for run in waiting]
        for part in room.batches(runs):
            yield instance, waiting[part], Search(ticks, settings, runs[part], device, bound=bound)
