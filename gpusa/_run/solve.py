"""gpusa.solve: checks the arguments, and puts a search together."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING, Any

from gpusa._base.errors import DeviceError, GpusaWarning, InputError
from gpusa._base.signals import deferred_signals
from gpusa._device import choose
from gpusa._model.instance import Instance
from gpusa._model.result import Result
from gpusa._run.checkpoint import schema as snapshot
from gpusa._run.checkpoint.file import Checkpoint, State
from gpusa._run.islands import Islands, gpu_numbers, island_run, open_devices
from gpusa._run.progress import Progress
from gpusa._run.start import read_start
from gpusa._run.supervisor import Engine, Supervisor
from gpusa._search import policy
from gpusa._search.options import Run, Settings, check_device_options, settle
from gpusa._search.search import Search
from gpusa._search.status import Outcome, Standing
from gpusa._search.stopping import Goal

if TYPE_CHECKING:
    from distributed import Client

_CHECK_SECONDS = 1e-7  # for each operation


def solve(
    instance: Instance,
    *,
    mode: str = "shared-families",
    time_limit: float | None = None,
    steps: int | None = None,
    chains: int | None = None,
    seed: int | None = None,
    backend: str = "auto",
    threads: int | None = None,
    moves: str = "auto",
    preset: str | None = None,
    cooling: str | None = None,
    t0: float | None = None,
    tf: float | None = None,
    resample: bool | None = None,
    start: Result | str | os.PathLike[str] | Iterable[Any] | None = None,
    target: float | None = None,
    callback: Callable[[Progress], object] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    devices: int | Iterable[int] | str | None = None,
    client: Client | None = None,
) -> Result:
    """Search for the schedule with the shortest makespan. Ctrl-C returns the best so far.

    Args:
        mode: what may differ between machines: permutation, shared-families or free.
        time_limit: seconds; by default 1 to 30, by the instance's size.
        steps: moves by every chain, instead of a time limit. With `chains` and `seed`, the result
            is the same on every back end.
        chains: the size of the population; by default it follows the budget and the device.
        backend: auto, cuda, cpu or numpy.
        threads: for the cpu back end; by default every core.
        moves: auto, insert or swap.
        preset: "paper" for Figure 1 of Nikjo & Rezaeian (2014), each chain a replicate.
        cooling: auto, or linear, exponential or hyperbolic from `t0` down to `tf`.
        resample: False keeps the chains independent.
        start: a schedule that the result will be no worse than: a file, a Result, a list of job
            indexes or names, or such a list for each machine.
        target: stop at this makespan or below.
        callback: gets a Progress for each new best schedule and about ten times a second. It stops
            the search by returning True.
        checkpoint: a file that the search is saved to, and resumed from if it exists.
        devices: GPU numbers, or "all", for an island of the population on each.
        client: a Dask client, for an island on each of its workers.

    Raises:
        InputError: before the search, if an argument cannot be used.
    """
    if not isinstance(instance, Instance):
        kind = type(instance).__name__
        raise InputError(f"solve needs an Instance, not a {kind}; gpusa.read(path) makes one")
    settings, run = settle(
        mode=mode,
        time_limit=time_limit,
        steps=steps,
        chains=chains,
        seed=seed,
        moves=moves,
        preset=preset,
        cooling=cooling,
        t0=t0,
        tf=tf,
        resample=resample,
        target=target,
    )
    check_device_options(backend, threads)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function that takes a Progress, not {callback!r}")
    if devices is not None and client is not None:
        raise InputError("devices and a cluster contradict each other: run a worker for each GPU")
    gpus = [0] if devices is None else gpu_numbers(devices, backend)
    backend = backend if client is not None else choose(backend)
    called = perf_counter()  # loading CuPy is paid once, and not counted
    given = Outcome() if start is None else read_start(start, instance, mode)
    goal = Goal.of(instance._data, settings)

    file = None
    if checkpoint is not None:
        identity = {"command": "solve", "instance": instance._data.fingerprint()}
        own_seed = {"seed": None if seed is None else run.seed}
        file = Checkpoint(checkpoint, identity | vars(settings) | vars(run) | own_seed)
        if file.identity["seed"] is None:
            file.identity["seed"] = run.seed
        run = replace(run, seed=file.identity["seed"])
    supervisor = Supervisor(instance, goal, run.seed, callback, file)
    stored = supervisor.resume()

    def engine() -> Engine:
        if (
            stored
            and client is None
            and (islands := _restored(stored, goal, backend, threads, gpus))
        ):
            supervisor.take(given)
            return islands
        # The paper's replicates are only comparable if each runs from its beginning.
        earlier = supervisor.begin_anew(given, whole_budget=bool(preset))
        rest = *_budget_left(settings, run, goal, earlier), given if preset else earlier.outcome
        if client is not None:
            from gpusa._run.cluster.islands import ClusterIslands

            return ClusterIslands(client, goal, *rest, backend, threads)
        return _islands(goal, *rest, backend, threads, gpus, called)

    if supervisor.has_ended:
        supervisor.take(given)
        return supervisor.result()
    try:
        searching = engine()
    except DeviceError as error:
        raise InputError(f"{error}; choose another device or back end") from error
    with deferred_signals(sigterm=file is not None) as signals:
        result = supervisor.run(searching, signals)
    # Also if it came too late to stop anything: a loop of solves must get to see it.
    return replace(result, stop_reason="interrupted") if signals.received else result


def _budget_left(
    settings: Settings, run: Run, goal: Goal, earlier: Standing
) -> tuple[Settings, Run]:
    left = 1 - earlier.fraction
    if run.steps is not None:
        return settings, replace(run, steps=max(math.ceil(run.steps * left), 1))
    seconds = settings.time_limit or policy.default_seconds(goal.data)
    return replace(settings, time_limit=max(seconds * left, 1e-9)), run


def _islands(
    goal: Goal,
    settings: Settings,
    run: Run,
    start: Outcome,
    backend: str,
    threads: int | None,
    gpus: list[int],
    called: float,
) -> Islands:
    count = min(len(gpus), run.chains or len(gpus))
    searches = [
        Search(goal.data, settings, [island_run(run, i, count)], device, start, goal.bound)
        for i, device in enumerate(open_devices(backend, threads, gpus, count))
    ]
    # Getting ready and checking the result count against a time limit, but may not use it up.
    for search in searches:
        search.seconds -= min(_CHECK_SECONDS * goal.data.processing.size, search.seconds / 4)
        search.clock.set(min(perf_counter() - called, search.seconds / 2))
    return Islands(searches)


def _restored(
    stored: State, goal: Goal, backend: str, threads: int | None, gpus: list[int]
) -> Islands | None:
    states = stored["islands"]
    if len(states) < len(gpus):
        only = f"the checkpoint has islands for only {len(states)} of the {len(gpus)} GPUs"
        warnings.warn(only, GpusaWarning, stacklevel=4)
    pairs = zip(states, open_devices(backend, threads, gpus, len(states)), strict=True)
    try:
        return Islands([snapshot.restore(s, goal.data, d, goal.bound) for s, d in pairs], stored)
    except snapshot.MISFITS:
        cause = "the checkpoint's population does not fit this release of gpusa"
        warnings.warn(f"{cause}; going on from its best schedule", GpusaWarning, stacklevel=4)
        return None
