"""Setting a solve's islands going: afresh, or from a checkpoint, here or on a cluster."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter

from gpusa._base.arrays import Array
from gpusa._base.errors import warn
from gpusa._device.protocol import Device
from gpusa._run.checkpoint import schema
from gpusa._run.checkpoint.archive import Tree
from gpusa._run.devices import Machine
from gpusa._run.fallback import falling_back
from gpusa._run.gpu_then_cpu import GpuThenCpu
from gpusa._run.islands import Islands, IslandsState, island_run
from gpusa._run.supervisor import Engine, Supervisor
from gpusa._search.budget import Budget
from gpusa._search.findings import Findings, Incumbent
from gpusa._search.options import Hardware, Run
from gpusa._search.problem import Problem
from gpusa._search.search import Search, Start

_CHECK_SECONDS = 1e-7  # that checking the result takes, for each operation
# What a GPU has found in less than this share of the budget is kept, but is too poor a start.
_SHARE_FOR_A_START = 0.05


@dataclass(frozen=True)
class EngineMaker:
    """Makes the engine of one solve."""

    problem: Problem
    run: Run
    supervisor: Supervisor
    given: Incumbent  # the user's start

    def on_cluster(self, client: object, hardware: Hardware) -> Engine:
        """Return new islands on the workers, with what is left of the budget."""
        from gpusa._run.cluster.islands import ClusterIslands

        start, budget = self._begin_anew()
        return ClusterIslands(client, self.problem, self.run, budget, start, hardware)

    def here(self, machine: Machine, stored: Tree | None, called: float) -> Engine:
        """Return the stored islands if they can go on, or else new ones with what is left.

        `called` is when the solve began, by perf_counter.
        """
        return falling_back(machine, partial(self._engine, stored, called))

    def _engine(self, stored: Tree | None, called: float, machine: Machine) -> Engine:
        islands, state = self._islands(machine, stored, called)
        if not machine.falls_back:
            return islands
        # Without `chains`, the GPU has chosen more of them than a CPU could take through the steps.
        repeatable = self.run.steps is not None and self.run.chains is not None
        snapshot = (state or islands.state()) if repeatable else None
        return GpuThenCpu(islands, snapshot, partial(self._successor, machine.without_gpu()))

    def _islands(
        self, machine: Machine, stored: Tree | None, called: float
    ) -> tuple[Islands, IslandsState | None]:
        """Return the islands, and the state that they were restored from, if they were."""
        populations: list[Array | None] = []
        if stored and schema.solve_searches(stored):
            try:
                with schema.fitting():
                    state = schema.islands_state(stored)
                    return self._restored(machine, state), state
            except schema.MisfitError:
                populations = [] if self.problem.settings.preset else self._salvaged(stored)
        start, budget = self._begin_anew()
        return self._new_islands(machine, budget, start, populations or [None], called), None

    def _successor(self, machine: Machine, failed: Islands, state: IslandsState | None) -> Islands:
        """Return the islands that go on after a failed GPU: from this state, or from its best."""
        self.supervisor.look(failed)
        status = failed.status()
        if state is not None:
            searches = [replace(search, seconds=status.seconds) for search in state.searches]
            return self._restored(machine, state._replace(searches=searches))
        start, budget = self._begin_anew()
        is_good_enough = self.problem.stopping_rule.is_met(start.score)
        if self.supervisor.fraction < _SHARE_FOR_A_START and not is_good_enough:
            start = self.given
        return self._new_islands(machine, budget, start, [None], perf_counter())

    def _begin_anew(self) -> tuple[Incumbent, Budget]:
        """Return the start and the budget of populations that follow all the work so far."""
        budget = Budget.of(self.problem.data, self.problem.settings, [self.run])
        if self.problem.settings.preset:
            # The paper's replicates are only comparable if each runs from its beginning.
            self.supervisor.begin_anew(whole_budget=True)
            return self.given, budget
        earlier = self.supervisor.begin_anew(whole_budget=False)
        return earlier.incumbent, budget.rest(earlier.fraction)

    def _new_islands(
        self,
        machine: Machine,
        budget: Budget,
        start: Incumbent,
        populations: list[Array | None],
        called: float,
    ) -> Islands:
        count = len(machine.gpus) + (machine.idle_cores > 0 and not budget.repeatable)
        count = min(count, self.run.chains or count)
        budget = budget.reserving(_CHECK_SECONDS * self.problem.data.processing.size)
        searches = []
        with self._devices(machine, count) as devices:
            for number, run in enumerate(_island_runs(self.run, devices)):
                own = Start(Findings(start), populations[number % len(populations)])
                searches.append(Search(self.problem, [run], budget, devices[number], [own]))
        # Getting ready counts against a time limit, but may not use it up. Starting a GPU does not.
        used = perf_counter() - called - sum(device.compile_seconds for device in devices)
        for search in searches:
            search.clock.set(min(used, budget.seconds / 2))
        return _as_islands(machine, searches)

    def _restored(self, machine: Machine, state: IslandsState) -> Islands:
        """Return the islands exactly as they stood. Raises ValueError if they do not fit."""
        with self._devices(machine, len(state.searches)) as devices:
            searches = [
                Search.restore(self.problem, device, search)
                for device, search in zip(devices, state.searches, strict=True)
            ]
            if len(searches) < len(machine.gpus):
                some = f"{len(searches)} of the {len(machine.gpus)} GPUs"
                warn(f"the checkpoint has islands for only {some}")
        return _as_islands(machine, searches, state)

    @contextmanager
    def _devices(self, machine: Machine, islands: int) -> Iterator[list[Device]]:
        """Open the islands' devices, and close them again if the islands cannot be made."""
        with ExitStack() as on_error:
            devices = []
            for device in machine.island_devices(islands, timed=self.run.steps is None):
                on_error.callback(device.close)
                devices.append(device)
            yield devices
            on_error.pop_all()

    def _salvaged(self, stored: Tree) -> list[Array | None]:
        """Return the population of each stored island, for a search that has changed since."""
        try:
            with schema.fitting():
                searches = schema.solve_searches(stored)
                return [schema.salvage(own, self.problem)[0].population for own in searches]
        except schema.MisfitError:
            cause = "the checkpoint's population does not fit this release of gpusa"
            warn(f"{cause}; going on from its best schedule")
            return []


def _island_runs(run: Run, devices: list[Device]) -> list[Run]:
    """Return each island's run. Cores beside GPUs take no more of `chains` than fills them."""
    count = len(devices)
    runs = [island_run(run, number, count) for number in range(count)]
    if run.chains is None or devices[-1].name == devices[0].name:
        return runs
    for_cores = min(run.chains // count, devices[-1].lanes)
    for_gpus = replace(run, chains=run.chains - for_cores)
    on_gpus = [island_run(for_gpus, number, count - 1) for number in range(count - 1)]
    return [*on_gpus, replace(runs[-1], chains=for_cores)]


def _as_islands(
    machine: Machine, searches: list[Search], state: IslandsState | None = None
) -> Islands:
    # From the caller's thread, each use of a GPU other than the first would go by way of another.
    return Islands(searches, state, falls_back=machine.falls_back, threaded=any(machine.gpus))
