"""A whole search on one device: grow, anneal with insert, relax with swap."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.draws import seed_keys
from gpusa._device.protocol import Device
from gpusa._model.data import IntegerInstance
from gpusa._search import phases as staging
from gpusa._search import policy
from gpusa._search.anneal.annealer import LOG, Stage
from gpusa._search.beam.beam import Beam
from gpusa._search.beam.groups import Blocks
from gpusa._search.beam.search import Growth
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.population import require_room
from gpusa._search.clock import Clock
from gpusa._search.options import Run, Settings
from gpusa._search.status import Outcome, Standing
from gpusa._search.stopping import Goal

_LOOK_SECONDS = 0.05


class Search:
    """Call `advance` until `finished`, or `stop`; then read `outcomes`.

    There may be many runs if they all have steps. Each then ends as it would alone.
    """

    def __init__(
        self,
        data: IntegerInstance,
        settings: Settings,
        runs: Sequence[Run],
        device: Device,
        start: Outcome | None = None,
        bound: int | None = None,
    ) -> None:
        self.data, self.settings, self.device, self.clock = data, settings, device, Clock(device)
        self.timed = runs[0].steps is None
        self.seconds = settings.time_limit or policy.default_seconds(data)
        self.phase = 0
        warm = start is not None and start.orders is not None
        self.phases = policy.phases(data, settings, runs[0], warm=warm)
        self.encodings = {
            "insert": Encoding(data, "permutation"),
            "swap": Encoding(data, settings.mode),
        }
        self.runs = list(runs)
        if not self.timed:
            default = policy.chains(device, self.encodings["swap"], "swap", None)
            self.runs = [run if run.chains else replace(run, chains=default) for run in runs]
        for kind in {phase.kind for phase in self.phases} - {"grow"}:
            require_room(device, self.encodings[kind], sum(run.chains or 1 for run in self.runs))
        self.goal = Goal.of(data, settings, bound)
        self.bound = self.goal.bound
        self.outcomes = [Outcome() for _ in runs]
        self.handed: dict[int, Ints] = {}  # for each run, the job orders that the last phase found
        self.chains = self.runs[0].chains or 0
        self.plan: staging.StagePlan | None = None
        self.stage: Stage | None = None
        self.growth: Growth | None = None
        self.growing: list[int] = []  # the runs that share it
        self.latest: tuple[Ints, Array] | None = None  # the stage's best, in mid-level
        self._looked = self._entry_seconds = 0.0
        self.running = np.ones(len(runs), bool)
        for outcome in self.outcomes:
            outcome.take(start or Outcome())
        self._settle_stops()

    @property
    def finished(self) -> bool:
        return not self.running.any()

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        if self.timed or self.phase >= len(self.phases):
            return min(self.clock() / self.seconds, 1.0) if self.timed else 1.0
        before = self.phases[self.phase - 1].end if self.phase else 0.0
        part = self.stage.level / max(self.stage.levels.max(), 1) if self.stage else 0.0
        return float(before + part * (self.phases[self.phase].end - before))

    @property
    def mark(self) -> tuple[int, int]:
        """The phase and the level. With steps, the state at a mark does not depend on timing."""
        return self.phase, self.stage.level if self.stage else -1

    @property
    def state_bytes(self) -> int:
        """About the size of a checkpoint."""
        return 2 * int(stage.population.chains.codes.nbytes) if (stage := self.stage) else 0

    def advance(self) -> None:
        """Work for a fraction of a second."""
        if self.phase >= len(self.phases) or (self.timed and self.clock() >= self.seconds):
            self.stop("time_limit" if self.timed else "steps")
        elif self.phases[self.phase].kind == "grow":
            self._grow()
        elif self.stage is None and self._too_late_to_enter():
            self.stop("time_limit")
        elif self.stage is None:
            began = self.clock()
            self._enter_stage()
            self._entry_seconds = self.clock() - began
        elif self.stage.finished:
            self._leave_stage(self.running)
            self.handed = self._handed_on(self.stage)
            self.stage, self.plan, self.latest, self.phase = None, None, None, self.phase + 1
            if self.phase == len(self.phases) and self.phases[-1].end < 1:
                found = self.outcomes[0]
                gain = 1 - found.makespan / max(found.permutation_makespan, 1)
                self.phases += policy.after_trial(
                    self.data, self.seconds, self.phases[-1].end, gain
                )
        else:
            self._anneal(self.stage)

    def stop(self, reason: str) -> None:
        """End the runs that are still going, with the best that they have."""
        self._leave_stage(self.running)
        if self.growth:
            if not self.growth.passes:
                self.growth.deadline = -math.inf  # half a beam beats the order of the input
                self.growth.advance()
            self._leave_growth()
        self.stage = self.plan = self.latest = None
        for run in np.flatnonzero(self.running):
            self.goal.conclude(self.outcomes[run], reason)
        self.running[:] = False

    def standing(self) -> Standing:
        """The first run at this moment. It is read from the host, so it outlives the device."""
        found = replace(self.outcomes[0])
        kind = self.phases[min(self.phase, len(self.phases) - 1)].kind if self.phases else ""
        if self.stage and self.running[0]:
            best = self.latest or (self.stage.records, self.stage.record_codes)
            staging.collect(self.stage, kind, {0: found}, best)
        if self.growth:
            found.candidates += self.growth.candidates
            if self.growth.passes:
                found.offer(self.growth.makespan, self.growth.orders[:1])
        return Standing(found, self.progress, self.clock(), kind, self.chains, self.device.name)

    def adopt(self, others: Outcome) -> None:
        """Take in the schedules of other islands, where they beat all that this one has seen."""
        own = self.standing().outcome
        news = others.news(own.makespan, own.permutation_makespan)
        if self.stage and not self.stage.finished:
            staging.admit(self.stage, news)
        self.outcomes[0].take(news)

    def _settle_stops(self) -> None:
        for run in np.flatnonzero(self.running).tolist():
            if self.outcomes[run].makespan <= self.goal.enough:
                self.goal.conclude(self.outcomes[run], "target")
                self.running[run] = False

    def _grow(self) -> None:
        """Runs with the same budget share a growth. A fixed schedule starts at random instead."""
        if self.growth is None:
            budgets = {
                number: self._cells(run)
                for number, run in enumerate(self.runs)
                if self.running[number] and run.cooling == "auto" and number not in self.handed
            }
            if budgets:
                cells = next(iter(budgets.values()))
                self.growing = [run for run, own in budgets.items() if own == cells]
                self.growth = self.new_growth(cells)
            else:
                self.phase += 1
        elif not self.growth.advance() or (
            self.growth.passes and self.growth.makespan <= self.goal.enough
        ):
            self._leave_growth()
            self._settle_stops()

    def _cells(self, run: Run) -> float | None:
        if self.timed:
            return None
        return policy.grow_cells(self.encodings["insert"], run, self.phases[self.phase].end)

    def new_growth(self, cells: float | None) -> Growth:
        until = self.seconds * self.phases[self.phase].end
        deadline = self.seconds if self.timed else math.inf
        known = self.outcomes[0].source(self.phases[self.phase].source)
        beam = Beam(self.device, Blocks(self.data, None if known is None else known[0]))
        # With steps, runs of any seed share a growth.
        key = int(seed_keys(self.runs[0].seed, self.phase)) if self.timed else 0
        return Growth(beam, self.clock, cells=cells, until=until, deadline=deadline, key=key)

    def _leave_growth(self) -> None:
        growth = self.growth
        assert growth is not None
        row = np.full((1, len(LOG)), np.nan)
        for run in self.growing:
            self.handed[run] = growth.orders
            if growth.passes:
                row[0, :3] = 0, self.clock(), growth.makespan
                outcome = self.outcomes[run]
                outcome.offer(growth.makespan, growth.orders[:1])
                outcome.candidates += growth.candidates
                outcome.log = [*outcome.log, ("grow", row)]
        self.growth, self.growing = None, []

    def _too_late_to_enter(self) -> bool:
        """Starting a population cannot be cut short, and may take four times as long as before."""
        return self.timed and self.clock() + 4 * self._entry_seconds > 1.1 * self.seconds + 0.05

    def _enter_stage(self) -> None:
        phase = self.phases[self.phase]
        encoding = self.encodings[phase.kind]
        plan = staging.plan_stage(
            *(self.device, encoding, self.phases, self.phase, self.runs, self.outcomes),
            paper=bool(self.settings.preset),
            now=self.clock(),
            seconds=self.seconds,
        )
        self.chains = max(self.chains, int(plan.sizes[0]))
        stage = plan.build(self.device, encoding, self.clock)
        stage.population.start(
            [
                staging.first_codes(encoding, phase, outcome, self.handed.get(run))
                for run, outcome in enumerate(self.outcomes)
            ]
        )
        self.plan, self.stage = plan, stage

    def _handed_on(self, stage: Stage) -> dict[int, Ints]:
        following = self.phases[self.phase + 1 : self.phase + 2]
        if not following or following[0].source != "previous":
            return {}
        return dict(enumerate(map(stage.population.encoding.decode, stage.best()[1])))

    def _anneal(self, stage: Stage) -> None:
        if stage.advance():
            self.latest, self._looked, records = None, self.clock(), stage.records
        elif len(self.runs) == 1 and self.clock() >= self._looked + _LOOK_SECONDS:
            # A level of a long search lasts minutes. With steps, only its end may decide anything.
            self.latest, self._looked = stage.best(), self.clock()
            records = self.latest[0] if self.timed else stage.records
        else:
            return
        if (reached := self.running & (records <= self.goal.enough)).any():
            self._leave_stage(reached)
            self._settle_stops()

    def _leave_stage(self, chosen: Array) -> None:
        if self.stage and chosen.any():
            stage, kind = self.stage, self.phases[self.phase].kind
            best, spans, firsts = stage.best(), stage.population.spans(), stage.population.firsts
            outcomes = {run: self.outcomes[run] for run in np.flatnonzero(chosen).tolist()}
            staging.collect(stage, kind, outcomes, best)
            for run, outcome in outcomes.items():
                outcome.spans = spans[firsts[run] : firsts[run] + stage.sizes[run]]
