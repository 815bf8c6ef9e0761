"""A sweep on a cluster: a task for each batch, which Dask runs again if its worker is lost."""

from collections.abc import Callable, Iterator
from typing import Any

from gpusa._base.errors import DeviceError, InputError
from gpusa._base.signals import Signals
from gpusa._run.cluster import worker
from gpusa._run.cluster.link import LOST, PATIENCE, Link
from gpusa._run.sweep.batches import Room
from gpusa._run.sweep.ledger import Ledger

_BATCHES_FOR_A_THREAD = 3  # so that the workers end at about the same time


def run_on_cluster(
    ledger: Ledger,
    client: object,
    backend: str,
    threads: int | None,
    signals: Signals,
    show: Callable[[float], None],
) -> None:
    link, file = Link(client), ledger.file
    tasks: dict[Any, Any] = {}

    def results() -> Iterator[tuple[Any, Any]]:
        """Each task's label and result, as they end."""
        while tasks and not signals.received:
            link.poll()
            if (task := link.ended()) in tasks:
                try:
                    found = task.result(timeout=PATIENCE)
                except TimeoutError:  # its worker went before handing it over, and it runs again
                    link.watch(task)
                except InputError as error:
                    raise InputError(f"a worker cannot run the sweep: {error}") from error
                except Exception as error:
                    cause = "the scheduler was lost" if isinstance(error, LOST) else error
                    raise DeviceError(f"a batch failed on the cluster: {cause}") from error
                else:
                    yield tasks.pop(task), found

    briefs: dict[int, Any] = {}
    try:
        for instance, (data, bound) in enumerate(zip(ledger.data, ledger.bounds, strict=True)):
            if ledger.waiting(instance):
                brief = worker.Brief.of(data, ledger.settings, bound, backend, threads)
                briefs[instance] = link.submit(worker.hold, brief)
                tasks[link.submit(worker.measure_room, briefs[instance], ledger.widest)] = instance
        rooms: dict[int, Room] = dict(results())
        if signals.received:
            return
        link.poll(at_once=True)
        slots = sum(link.workers.values()) or 1
        for instance, room in sorted(rooms.items()):
            waiting = ledger.waiting(instance)
            runs = [ledger.runs[run] for run in waiting]
            parts = -(-slots * (1 if room.on_gpu else _BATCHES_FOR_A_THREAD) // len(rooms))
            for part in room.batches(runs, parts):
                arguments = briefs[instance], link.token, runs[part], ledger.histories
                tasks[link.submit(worker.run_batch, *arguments)] = instance, waiting[part]
        for (instance, batch), rows in results():
            ledger.enter(instance, batch, rows)
            show(ledger.done)
            if file and file.due():
                file.save(ledger.state)
    finally:
        if file and briefs:
            file.save(ledger.state)
        for task in (*tasks, *briefs.values()):
            task.release()
        if tasks:
            link.halt()
