"""A whole search on one device: grow, anneal with insert, relax with swap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from gpusa import _schedule
from gpusa._anneal import policy
from gpusa._anneal.clock import Clock
from gpusa._anneal.growth import Growth
from gpusa._anneal.stage import LOG, Stage
from gpusa._arrays import Array, Floats, Ints
from gpusa._backends.beam import Beam, Blocks
from gpusa._backends.device import Device
from gpusa._backends.encoding import Encoding
from gpusa._backends.population import NO_RECORD, Population, require_room
from gpusa._bounds import lower_bound
from gpusa._draws import seed_keys
from gpusa._options import Run, Settings
from gpusa._times import Ticks


@dataclass
class Outcome:
    """What one run has found so far, in ticks."""

    makespan: int = NO_RECORD
    orders: Array | None = None  # a job order for each machine, or one for all
    permutation_makespan: int = NO_RECORD  # the best with one order for all
    permutation: Array | None = None
    spans: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # of its chains
    steps: int = 0
    candidates: int = 0
    stop_reason: str | None = None
    log: list[tuple[str, Floats]] = field(default_factory=list)  # stage, and levels x LOG

    def offer(self, makespan: int, orders: Array) -> None:
        if makespan < self.makespan:
            self.makespan, self.orders = makespan, orders
        if len(orders) == 1 and makespan < self.permutation_makespan:
            self.permutation_makespan, self.permutation = makespan, orders

    def source(self, phase: policy.Phase) -> Array | None:
        """The orders from which the phase starts, or None to start at random."""
        return {"random": None, "permutation": self.permutation, "best": self.orders}[phase.source]


class Search:
    """Call `advance` until `finished`, or `stop`; then read `outcomes`.

    There may be many runs if they all have steps. Each then ends as it would alone.
    """

    def __init__(
        self,
        ticks: Ticks,
        settings: Settings,
        runs: Sequence[Run],
        device: Device,
        start: Ints | None = None,
    ) -> None:
        self.ticks, self.settings, self.device, self.clock = ticks, settings, device, Clock(device)
        self.timed = runs[0].steps is None
        self.seconds = settings.time_limit or policy.default_seconds(ticks)
        self.phase = 0
        self.phases = policy.phases(ticks, settings, runs[0], warm=start is not None)
        self.encodings = {
            "insert": Encoding(ticks, "permutation"),
            "swap": Encoding(ticks, settings.mode),
        }
        self.runs = list(runs) if self.timed else [self._with_chains(run) for run in runs]
        for kind in {phase.kind for phase in self.phases} - {"grow"}:
            require_room(device, self.encodings[kind], sum(run.chains or 1 for run in self.runs))
        self.bound = lower_bound(ticks, settings.mode)
        self.outcomes = [Outcome() for _ in runs]
        self.grown: dict[float | None, Ints] = {}  # job orders, by the work spent on them
        self.chains = self.runs[0].chains or 0
        self.stage: Stage | None = None
        self.growth: Growth | None = None
        if start is not None:
            for outcome in self.outcomes:
                outcome.offer(_schedule.makespan(ticks, start, settings.mode), _compact(start))
        self._settle_stops()

    def _with_chains(self, run: Run) -> Run:
        default = run.chains or policy.chains(self.device, self.encodings["swap"], "swap", None)
        return replace(run, chains=default)

    @property
    def finished(self) -> bool:
        return all(outcome.stop_reason for outcome in self.outcomes)

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        if self.timed or self.phase >= len(self.phases):
            return min(self.clock() / self.seconds, 1.0) if self.timed else 1.0
        before = self.phases[self.phase - 1].end if self.phase else 0.0
        part = self.stage.level / max(self.stage.levels.max(), 1) if self.stage else 0.0
        return float(before + part * (self.phases[self.phase].end - before))

    def advance(self) -> None:
        """Work for a fraction of a second."""
        if self.phase >= len(self.phases) or (self.timed and self.clock() >= self.seconds):
            self.stop("time_limit" if self.timed else "steps")
        elif self.phases[self.phase].kind == "grow":
            self._grow()
        elif self.stage is None:
            self.stage = self._new_stage()
            self.stage.population.start(self._starts(self.stage.population.encoding))
        elif self.stage.finished:
            self._leave_stage(self._running())
            self.stage, self.phase = None, self.phase + 1
            if self.phase == len(self.phases) and self.phases[-1].end < 1:
                found = self.outcomes[0]
                gain = 1 - found.makespan / found.permutation_makespan
                self.phases += policy.after_trial(self.ticks, self.phases[-1].end, gain)
        elif self.stage.advance() and (self.stage.records <= self._enough).any():
            self._leave_stage([r for r in self._running() if self.stage.records[r] <= self._enough])
            self._settle_stops()

    def stop(self, reason: str) -> None:
        """End the runs that are still going, with the best that they have."""
        if self.stage:
            self._leave_stage(self._running())
        if self.growth:
            self._leave_growth()
        for run in self._running():
            if self.outcomes[run].orders is None:
                listed = self.encodings["swap"].jobs[None]
                self.outcomes[run].offer(self._makespan(listed), listed)
        self._settle_stops()
        for run in self._running():
            self.outcomes[run].stop_reason = reason

    def best(self) -> tuple[int, Array | None]:
        """The first run's best makespan and orders at this moment."""
        known = self.outcomes[0]
        found = Outcome(known.makespan, known.orders)
        if self.stage and self.stage.records[0] < found.makespan:
            orders = self.stage.population.encoding.decode(self.stage.record_codes[0])
            found.offer(int(self.stage.records[0]), orders)
        if self.growth and self.growth.passes:
            found.offer(self.growth.makespan, self.growth.orders[:1])
        return found.makespan, found.orders

    @property
    def _enough(self) -> int:
        """A makespan at which to stop. The paper's replicates go on past the bound."""
        target = self.settings.target
        wanted = -1 if target is None else math.floor(Fraction(str(target)) / self.ticks.unit)
        return min(max(wanted, -1 if self.settings.preset else self.bound), NO_RECORD - 1)

    def _running(self) -> list[int]:
        return [run for run, outcome in enumerate(self.outcomes) if not outcome.stop_reason]

    def _settle_stops(self) -> None:
        enough = self._enough
        for outcome in self.outcomes:
            if not outcome.stop_reason and outcome.makespan <= enough:
                outcome.stop_reason = "optimal" if outcome.makespan <= self.bound else "target"

    def _makespan(self, orders: Array) -> int:
        sequence = np.broadcast_to(orders, self.ticks.processing.T.shape)
        return _schedule.makespan(self.ticks, sequence, self.settings.mode)

    def _cells(self, run: Run) -> float | None:
        if self.timed:
            return None
        return policy.grow_cells(self.encodings["insert"], run, self.phases[self.phase].end)

    def _grow(self) -> None:
        """Runs with the same budget share a growth. A fixed schedule starts at random instead."""
        if self.growth is None:
            budgets = [
                self._cells(self.runs[r]) for r in self._running() if self.runs[r].cooling == "auto"
            ]
            if waiting := [cells for cells in budgets if cells not in self.grown]:
                self.growth = self._new_growth(waiting[0])
            else:
                self.phase += 1
        elif not self.growth.advance() or (
            self.growth.passes and self.growth.makespan <= self._enough
        ):
            self._leave_growth()
            self._settle_stops()

    def _new_growth(self, cells: float | None) -> Growth:
        until = self.seconds * self.phases[self.phase].end
        deadline = self.seconds if self.timed else math.inf
        beam = Beam(self.device, Blocks(self.ticks))
        return Growth(beam, self.clock, cells=cells, until=until, deadline=deadline)

    def _leave_growth(self) -> None:
        growth, self.growth = self.growth, None
        assert growth is not None
        if not growth.passes:
            return
        self.grown[growth.cells] = growth.orders
        row = np.full((1, len(LOG)), np.nan)
        row[0, :3] = 0, self.clock(), growth.makespan
        for run in self._running():
            if self.runs[run].cooling == "auto" and self._cells(self.runs[run]) == growth.cells:
                outcome = self.outcomes[run]
                outcome.offer(growth.makespan, growth.orders[:1])
                outcome.candidates += growth.candidates
                outcome.log.append(("grow", row))

    def _new_stage(self) -> Stage:
        phase, ticks = self.phases[self.phase], self.ticks
        encoding, until = self.encodings[phase.kind], self.seconds * phase.end
        if self.timed:
            default = policy.chains(self.device, encoding, phase.kind, until - self.clock())
            sizes = np.array([self.runs[0].chains or default])
            self.chains = max(self.chains, int(sizes[0]))
            teams, budget = np.zeros(1, np.int64), until
        else:
            sizes = np.array([run.chains for run in self.runs])
            teams = np.array([run.steps for run in self.runs])
            budget = policy.steps(self.phases, self.phase, teams)
        keys = seed_keys([run.seed for run in self.runs], self.phase)
        kernel = "paper" if self.settings.preset else phase.kind
        population = Population(self.device, encoding, kernel, sizes, teams, keys)
        first = all(earlier.kind != "insert" for earlier in self.phases[: self.phase])
        scales = policy.scales(ticks)
        heats = [
            policy.heat(
                run,
                phase.kind,
                scales=scales,
                unit=float(ticks.unit),
                good_start=outcome.source(phase) is not None,
                first=first or phase.kind == "insert",
            )
            for run, outcome in zip(self.runs, self.outcomes, strict=True)
        ]
        return Stage(population, heats, keys, scales, self.clock, budget)

    def _starts(self, encoding: Encoding) -> list[Array | None]:
        """The best schedule so far, with its rivals from the beam if it came from there."""
        starts: list[Array | None] = []
        for outcome in self.outcomes:
            if (source := outcome.source(self.phases[self.phase])) is None:
                starts.append(None)
                continue
            orders = source[None]
            for grown in self.grown.values():
                if encoding.mode == "permutation" and np.array_equal(grown[:1], source):
                    orders = grown[:, None]
            starts.append(encoding.encode(orders))
        return starts

    def _leave_stage(self, runs: list[int]) -> None:
        stage = self.stage
        assert stage is not None
        if not runs:
            return
        population, (records, codes) = stage.population, stage.best()
        spans = np.split(population.spans(), population.firsts[1:])
        log = np.array(stage.log).reshape(-1, len(LOG), len(self.runs))
        levels = stage.levels
        for run in runs:
            outcome = self.outcomes[run]
            if records[run] < outcome.permutation_makespan:
                outcome.offer(int(records[run]), population.encoding.decode(codes[run]))
            rows = log[: levels[run], :, run].copy()
            rows[:, 0] += outcome.steps
            outcome.log.append((self.phases[self.phase].kind, rows))
            outcome.spans = spans[run]
            outcome.steps += int(stage.done[run])
            outcome.candidates += int(stage.candidates[run])


def _compact(sequence: Array) -> Array:
    return sequence[:1] if (sequence == sequence[0]).all() else sequence
