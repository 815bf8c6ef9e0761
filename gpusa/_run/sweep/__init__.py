"""gpusa.sweep."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

from gpusa._base.errors import DeviceError, GpusaWarning
from gpusa._base.signals import deferred_signals
from gpusa._device import choose, open_device
from gpusa._model.instance import Instance
from gpusa._run.progress import bar
from gpusa._run.sweep.grid import expand, named_instances
from gpusa._run.sweep.ledger import Ledger
from gpusa._run.sweep.local import LocalSweep
from gpusa._search.options import PAPER_STEPS, check_device_options

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client

_BAR = "{percentage:3.0f}%|{bar}| {n:.0f}/{total} runs, {elapsed}<{remaining}"


def sweep(
    instances: Instance | Iterable[Instance] | dict[str, Instance],
    *,
    cooling: str | Iterable[str | None] | None = None,
    t0: float | Iterable[float | None] | None = None,
    tf: float | Iterable[float | None] | None = None,
    steps: int | Iterable[int] = PAPER_STEPS,
    chains: int | Iterable[int | None] | None = None,
    resample: bool | Iterable[bool | None] | None = None,
    seeds: int | Iterable[int] = 0,
    mode: str = "shared-families",
    moves: str = "auto",
    preset: str | None = None,
    backend: str = "auto",
    threads: int | None = None,
    histories: bool = False,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: Client | None = None,
) -> pd.DataFrame:
    """Run every combination of the settings from `cooling` to `seeds`, each a value or a list.

    Returns a row for each run, which equals the `solve` with the same arguments. After Ctrl-C it
    holds the finished rows, and `table.attrs["interrupted"]` is true.

    Args:
        instances: one, a list, or a dict whose keys name them.
        histories: add the column `history`, with a DataFrame for each row.
        progress: whether to show a bar; by default, on a terminal or in a notebook.
        checkpoint: a file that the sweep is saved to, and resumed from if it exists.
        client: a Dask client, whose workers share the runs.

    Raises:
        InputError: before anything runs, if any value cannot be used.
    """
    named = named_instances(instances)
    axes = {"cooling": cooling, "t0": t0, "tf": tf, "steps": steps, "chains": chains}
    axes |= {"resample": resample, "seeds": seeds}
    settings, runs = expand({"mode": mode, "moves": moves, "preset": preset}, axes, len(named))
    check_device_options(backend, threads)
    ledger = Ledger(named, settings, runs, bool(histories), checkpoint)
    total, cause = len(named) * len(runs), "interrupted"
    with (
        deferred_signals(sigterm=checkpoint is not None) as signals,
        bar(total, progress, initial=ledger.done, bar_format=_BAR) as meter,
    ):

        def show(done: float) -> None:
            meter.update(max(min(done, total) - meter.n, 0))

        try:
            if client is None:
                LocalSweep(
                    ledger, partial(open_device, choose(backend), threads), signals, show
                ).run()
            else:
                from gpusa._run.cluster.sweeps import run_on_cluster

                run_on_cluster(ledger, client, backend, threads, signals, show)
        except KeyboardInterrupt:
            pass
        except (DeviceError, MemoryError) as error:
            cause = str(error) if isinstance(error, DeviceError) else "out of memory"
    table = ledger.table()
    table.attrs["interrupted"] = len(table) < total
    if len(table) < total:
        warnings.warn(f"{cause}; {len(table):,} of {total:,} runs are finished", GpusaWarning, 2)
    return table
