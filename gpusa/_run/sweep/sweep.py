"""`gpusa.sweep`: checks the arguments, runs the grid here or on a cluster, and makes the table."""

import os
import warnings
from collections.abc import Iterable
from contextlib import closing
from typing import TYPE_CHECKING

from gpusa._base.choices import (
    DEFAULT_MODE,
    DEFAULT_OBJECTIVE,
    Backend,
    Cooling,
    Mode,
    Moves,
    ObjectiveChoice,
    Preset,
)
from gpusa._base.errors import DeviceError, GpusaWarning, NoScheduleError
from gpusa._base.signals import Signals, deferred_signals, interruptible
from gpusa._model.instance import Instance
from gpusa._run.devices import Machine
from gpusa._run.fallback import falling_back, refusal
from gpusa._run.progress import bar
from gpusa._run.sweep.book import SweepBook
from gpusa._run.sweep.grid import expand, named_instances
from gpusa._run.sweep.local import LocalSweep
from gpusa._run.sweep.table import sweep_table
from gpusa._search.options import PAPER_STEPS, Hardware, check_device_options, search_options

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client

_BAR = "{percentage:3.0f}%|{bar}| {n:.0f}/{total} runs, {elapsed}<{remaining}"


def sweep(
    instances: Instance | Iterable[Instance] | dict[str, Instance],
    *,
    cooling: Cooling | Iterable[Cooling | None] | None = None,
    t0: float | Iterable[float | None] | None = None,
    tf: float | Iterable[float | None] | None = None,
    steps: int | Iterable[int] = PAPER_STEPS,
    chains: int | Iterable[int | None] | None = None,
    resample: bool | Iterable[bool | None] | None = None,
    seeds: int | Iterable[int] = 0,
    objective: ObjectiveChoice = DEFAULT_OBJECTIVE,
    mode: Mode = DEFAULT_MODE,
    moves: Moves = "auto",
    preset: Preset | None = None,
    backend: Backend = "auto",
    threads: int | None = None,
    histories: bool = False,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: "Client | None" = None,
) -> "pd.DataFrame":
    """Run every combination of some settings and seeds, and return a table of the results.

    Each argument from `cooling` to `seeds` is one value or a list of them. The runs of an instance
    share their launches, so a grid costs little more than one run of the same work.

    Args:
        instances: one, a list, or a dict whose keys name them.
        cooling: the cooling schedules. Beside fixed ones, "auto" is run once, without temperatures.
        t0: the first temperatures, in the unit of the cost; None takes one from the instance.
        tf: the last temperatures, likewise.
        steps: the numbers of moves by every chain. A sweep has no time limit.
        chains: the sizes of a run's population; None follows the device.
        resample: whether good chains are copied over poor ones.
        seeds: the seeds themselves, not a count.
        objective: what to minimise, as in `solve`.
        mode: what may differ between machines, as in `solve`.
        moves: the kind of move, as in `solve`.
        preset: "paper" runs Figure 1 of Nikjo & Rezaeian (2014), with each chain a replicate.
        backend: where the search runs, as in `solve`.
        threads: for the cpu back end; by default every core.
        histories: add the column `history`, with a DataFrame like `Result.history` in each row.
        progress: whether to show a bar; by default, on a terminal or in a notebook.
        checkpoint: a file that the sweep is saved to, and resumed from if it exists. Only one
            sweep at a time can use it.
        client: a Dask client, whose workers share the runs.

    Returns:
        A row for each run, with its settings, `makespan` and `cost`, equal to those of the `solve`
        with the same arguments. They are NaN if every schedule that the run found has a forbidden
        changeover. After Ctrl-C, or if the GPU that was asked for fails, the table holds the
        finished rows, and `table.attrs["interrupted"]` is true.

    Raises:
        InputError: before anything runs, if any value cannot be used; or if the GPU that was asked
            for fails before a run has finished.
        ScheduleError: if it is proved that an instance's forbidden changeovers leave no schedule.

    Example:
        >>> import gpusa
        >>> instance = gpusa.read("instances/demo.json")
        >>> table = gpusa.sweep(instance, t0=[3, 30], seeds=[0, 1], steps=100, chains=8)
        >>> table[["t0", "seed", "makespan"]]
             t0  seed  makespan
        0   3.0     0       629
        1   3.0     1       614
        2  30.0     0       615
        3  30.0     1       640
    """
    options = search_options(locals()) | {"seed": seeds}
    named = named_instances(instances)
    settings, runs = expand(options, len(named))
    hardware = check_device_options(backend, threads)
    book = SweepBook(named, settings, runs, bool(histories))
    # The file is let go first, since a termination ends the process when the deferral does.
    with deferred_signals(terminations=checkpoint is not None) as signals, closing(book):
        if checkpoint is not None:
            book.open(checkpoint)
        cause = _fill(book, hardware, client, signals, progress)
        table = sweep_table(book)
    table.attrs["interrupted"] = book.done < book.total
    if book.done < book.total:
        finished = f"{book.done:,} of {book.total:,} runs are finished"
        warnings.warn(f"{cause}; {finished}", GpusaWarning, 2)
    if failures := int(table["cost"].isna().sum()):
        warnings.warn(f"{failures:,} of the runs {NoScheduleError(proved=False)}", GpusaWarning, 2)
    return table


def _fill(
    book: SweepBook,
    hardware: Hardware,
    client: "Client | None",
    signals: Signals,
    progress: bool | None,
) -> str:
    """Do the runs that have no row yet. Returns the cause to give if some are left undone."""
    cause = "interrupted"
    with bar(book.total, progress, initial=book.done, bar_format=_BAR) as meter:

        def show(done: float) -> None:
            meter.update(max(min(done, book.total) - meter.n, 0))

        try:
            if client is None:
                falling_back(Machine.of(hardware), LocalSweep(book, signals, show).complete)
            else:
                from gpusa._run.cluster.sweeps import ClusterSweep

                with interruptible():
                    ClusterSweep(book, client, hardware, signals, show).complete()
        except KeyboardInterrupt:
            pass
        except MemoryError:
            cause = "out of memory"
        except DeviceError as error:
            if not book.done:
                raise refusal(error) from error
            cause = str(error)
        else:
            return cause
    book.store_rows()
    return cause
