"""`gpusa.solve`: checks the arguments, and puts a search together."""

import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import datetime
from time import perf_counter
from typing import TYPE_CHECKING, Any, Literal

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
from gpusa._base.errors import DeviceError, InputError
from gpusa._base.signals import deferred_signals, interruptible
from gpusa._model.checks import require_instance
from gpusa._model.instance import Instance
from gpusa._model.result import Result
from gpusa._model.ways_out import naming_ways_out
from gpusa._run.checkpoint import schema
from gpusa._run.checkpoint.file import Checkpoint
from gpusa._run.devices import Machine
from gpusa._run.engine import EngineMaker
from gpusa._run.fallback import refusal
from gpusa._run.progress import Progress
from gpusa._run.start import read_start
from gpusa._run.supervisor import Supervisor
from gpusa._search.findings import Incumbent
from gpusa._search.options import check_device_options, search_options, settle
from gpusa._search.problem import Problem

if TYPE_CHECKING:
    from distributed import Client


def solve(
    instance: Instance,
    *,
    objective: ObjectiveChoice = DEFAULT_OBJECTIVE,
    mode: Mode = DEFAULT_MODE,
    time_limit: float | None = None,
    steps: int | None = None,
    chains: int | None = None,
    seed: int | None = None,
    backend: Backend = "auto",
    threads: int | None = None,
    moves: Moves = "auto",
    preset: Preset | None = None,
    cooling: Cooling | None = None,
    t0: float | None = None,
    tf: float | None = None,
    resample: bool | None = None,
    start: Result | str | os.PathLike[str] | Iterable[Any] | None = None,
    target: float | None = None,
    callback: Callable[[Progress], object] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    devices: int | Iterable[int] | Literal["all"] | None = None,
    client: "Client | None" = None,
    keep: Result | str | os.PathLike[str] | None = None,
    now: float | str | datetime | None = None,
) -> Result:
    """Search for the schedule with the shortest makespan, or the best by another objective.

    Ctrl-C ends the search early, and the best schedule so far is returned.

    Args:
        instance: the line and its jobs.
        objective: what to minimise: "makespan", "flowtime", "tardiness", "late-jobs",
            "max-tardiness", "setup-time", or a sum such as `{"tardiness": 10, "makespan": 1}`.
            Among equal costs, the shorter makespan is preferred.
        mode: what may differ between machines: nothing ("permutation"), the order of the jobs
            within each family ("shared-families"), or that and the order of the families ("free").
        time_limit: seconds for the whole call; by default 1 to 30, by the instance's size.
        steps: moves by every chain, instead of a time limit. With `chains` and `seed`, the result
            is the same on every back end.
        chains: the size of the population; by default it follows the budget and the device.
        seed: of the random draws; by default a random one, which the result reports.
        backend: where the search runs. "auto" is the first that is available of "cuda", "cpu"
            and "numpy". It goes on with the CPU if the GPU fails, and with a time limit it lets
            idle cores search beside the GPU.
        threads: how many cores to use; by default all. Beside a GPU, one of them drives the GPU.
        moves: "insert", "swap", or "auto", which inserts and then relaxes the schedule with swaps
            where the mode allows.
        preset: "paper" runs Figure 1 of Nikjo & Rezaeian (2014), with each chain a replicate.
        cooling: "auto" steers the temperature by the share of moves accepted. The others fall from
            `t0` to `tf`. The default is "auto", or "exponential" if a temperature is given.
        t0: the first temperature, in the unit of the cost; by default from the instance.
        tf: the last temperature, likewise.
        resample: whether good chains are copied over poor ones. False keeps them independent;
            the default is True, except with the preset.
        start: a schedule that the result will be no worse than: a file, a Result, a list of job
            indexes or names, or such a list for each machine.
        target: stop at this cost or below.
        callback: gets a Progress for each new best schedule and about ten times a second. It stops
            the search by returning True.
        checkpoint: a file that the search is saved to, and resumed from if it exists. Only one
            search at a time can use it.
        devices: GPU numbers, or "all", for an island of the population on each.
        client: a Dask client, for an island on each of its workers.
        keep: the plan before, as a Result or its file, to plan again from `now`. Its operations
            that have begun keep their machines and their times. Jobs are matched by name.
        now: the present moment, as a time in the instance's unit, or with a calendar as a date.

    Returns:
        The best schedule found, checked by the plain evaluator, with a lower bound and the
        history of the search.

    Raises:
        InputError: before the search, if an argument cannot be used, if the kept plan contradicts
            the instance, or if the GPU that was asked for fails.
        ScheduleError: if no schedule was found without a forbidden changeover. The message says
            whether it is proved that there is none.

    Example:
        >>> import gpusa
        >>> instance = gpusa.read("instances/demo.json")
        >>> result = gpusa.solve(instance, steps=1000, chains=32, seed=1)
        >>> result.makespan, result.stop_reason
        (605, 'steps')
    """
    keywords = {name: value for name, value in locals().items() if name != "instance"}
    require_instance(instance)
    settings, run = settle(**search_options(keywords))
    hardware = check_device_options(backend, threads)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function that takes a Progress, not {callback!r}")
    if devices is not None and client is not None:
        raise InputError("devices and a cluster contradict each other: run a worker for each GPU")
    if keep is not None or now is not None:
        from gpusa._run.replan.replan import replan

        return replan(solve, instance, settings, keywords)
    machine = Machine.of(hardware, devices) if client is None else None  # workers choose their own

    called = perf_counter()  # loading CuPy is paid once, and not counted
    problem = Problem(instance._data, settings)
    given = Incumbent() if start is None else read_start(start, instance, problem)
    with naming_ways_out(problem.data, settings.mode):
        problem.require_a_schedule()
    with ExitStack() as holding:
        file = None
        if checkpoint is not None:
            identity = schema.solve_identity(problem, run, any_seed=seed is None)
            file = holding.enter_context(closing(Checkpoint(checkpoint, identity)))
            file.identity, used_seed = schema.with_seed(file.identity, run.seed)
            run = replace(run, seed=used_seed)

        supervisor = Supervisor(instance, problem, run.seed, callback, file)
        stored = supervisor.resume()
        supervisor.consider(given)
        if supervisor.has_ended:
            supervisor.store_best()
            return supervisor.result()
        maker = EngineMaker(problem, run, supervisor, given)
        try:
            with interruptible():
                if machine is None:
                    engine = maker.on_cluster(client, hardware)
                else:
                    engine = maker.here(machine, stored, called)
        except DeviceError as error:
            raise refusal(error) from error
        del stored  # as large as the population
        # The file is let go first, since a termination ends the process when the deferral does.
        with deferred_signals(terminations=file is not None) as signals, holding.pop_all():
            result = supervisor.see_through(engine, signals)
    # Also if it came too late to stop anything: a loop of solves must get to see it.
    return replace(result, stop_reason="interrupted") if signals.received else result
