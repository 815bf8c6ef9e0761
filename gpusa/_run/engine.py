"""Setting a solve's islands going: afresh, or from a checkpoint, here or on a cluster."""

import warnings
from dataclasses import dataclass
from time import perf_counter

from gpusa._base.arrays import Array
from gpusa._base.errors import GpusaWarning
from gpusa._run.checkpoint import schema
from gpusa._run.checkpoint.archive import Tree
from gpusa._run.devices import open_devices
from gpusa._run.islands import Islands, island_run
from gpusa._run.supervisor import Engine, Supervisor
from gpusa._search.budget import Budget
from gpusa._search.findings import Findings, Incumbent
from gpusa._search.options import Hardware, Run
from gpusa._search.problem import Problem
from gpusa._search.search import Search, Start

_CHECK_SECONDS = 1e-7  # that checking the result takes, for each operation
_CALLER = 4  # the stack level of whoever called `solve`


@dataclass(frozen=True)
class EngineMaker:
    """Makes the engine of one solve."""

    problem: Problem
    run: Run
    hardware: Hardware
    gpus: list[int]
    client: object | None
    called: float  # when the solve began, by perf_counter

    def make(self, supervisor: Supervisor, given: Incumbent, stored: Tree | None) -> Engine:
        """Return the stored islands if they can go on, or else new ones with what is left."""
        populations: list[Array | None] = []
        if stored and self.client is None and schema.solve_searches(stored):
            try:
                return self._restored(stored)
            except schema.MisfitError:
                populations = self._salvaged(stored)

        budget = Budget.of(self.problem.data, self.problem.settings, [self.run])
        if self.problem.settings.preset:
            # The paper's replicates are only comparable if each runs from its beginning.
            supervisor.begin_anew(whole_budget=True)
            start, populations = given, []
        else:
            earlier = supervisor.begin_anew(whole_budget=False)
            start, budget = earlier.incumbent, budget.rest(earlier.fraction)
        if self.client is None:
            return self._new_islands(budget, start, populations or [None])
        from gpusa._run.cluster.islands import ClusterIslands

        return ClusterIslands(self.client, self.problem, self.run, budget, start, self.hardware)

    def _new_islands(
        self, budget: Budget, start: Incumbent, populations: list[Array | None]
    ) -> Islands:
        count = min(len(self.gpus), self.run.chains or len(self.gpus))
        budget = budget.reserving(_CHECK_SECONDS * self.problem.data.processing.size)
        searches = []
        for number, device in enumerate(open_devices(self.hardware, self.gpus, count)):
            run = island_run(self.run, number, count)
            own = Start(Findings(start), populations[number % len(populations)])
            searches.append(Search(self.problem, [run], budget, device, [own]))
        # Getting ready counts against a time limit, but may not use it up.
        for search in searches:
            search.clock.set(min(perf_counter() - self.called, budget.seconds / 2))
        return Islands(searches)

    def _restored(self, stored: Tree) -> Islands:
        """Return the stored islands, exactly as they stood, or raise MisfitError."""
        with schema.fitting():
            state = schema.islands_state(stored)
            devices = open_devices(self.hardware, self.gpus, len(state.searches))
            searches = [
                Search.restore(self.problem, device, search)
                for device, search in zip(devices, state.searches, strict=True)
            ]
        if len(searches) < len(self.gpus):
            some = f"{len(searches)} of the {len(self.gpus)} GPUs"
            warnings.warn(f"the checkpoint has islands for only {some}", GpusaWarning, _CALLER)
        return Islands(searches, state)

    def _salvaged(self, stored: Tree) -> list[Array | None]:
        """Return the population of each stored island, for a search that has changed since."""
        try:
            with schema.fitting():
                searches = schema.solve_searches(stored)
                return [schema.salvage(own, self.problem)[0].population for own in searches]
        except schema.MisfitError:
            cause = "the checkpoint's population does not fit this release of gpusa"
            warnings.warn(f"{cause}; going on from its best schedule", GpusaWarning, _CALLER)
            return []
