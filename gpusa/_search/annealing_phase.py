"""A phase of inserting or swapping: the annealer, on flow-shop chains."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._base.draws import seed_keys
from gpusa._search import fitted, temperatures
from gpusa._search.anneal.annealer import NO_COST, Annealer, AnnealerState, Best, Column
from gpusa._search.anneal.cooling import CoolingSchedule, Thermostat
from gpusa._search.budget import Budget, StepBudget
from gpusa._search.chains.moves import MoveName, insertion_work
from gpusa._search.chains.population import ChainState, DevicePopulation
from gpusa._search.chains.sizes import chains_for_seconds
from gpusa._search.context import Context
from gpusa._search.findings import Findings, Incumbent
from gpusa._search.phase import Handover, Phase
from gpusa._search.pool import Member, Pool
from gpusa._search.stages.policy import staged_cooling

_LOOK_SECONDS = 0.05  # between looks at the chains' best within a level, which may last minutes


@dataclass(frozen=True)
class AnnealingPlan:
    """All that the policy decides about the phase. A checkpoint stores it, and never asks again."""

    move: MoveName
    sizes: Ints  # each run's chains
    convoys: Ints
    keys: Ints  # of each run's draws
    schedules: list[CoolingSchedule]
    move_scales: tuple[float, float]
    budget: Budget


class AnnealingState(NamedTuple):
    """An annealing phase between two launches."""

    plan: AnnealingPlan
    annealer: AnnealerState
    chains: ChainState


class AnnealingPhase:
    """Anneals one population, in which each run has its own chains."""

    def __init__(
        self, context: Context, plan: AnnealingPlan, state: AnnealerState | None = None
    ) -> None:
        self.plan = plan
        self._context = context
        self._encoding = encoding = context.problem.encodings[context.phase.kind]
        self.population = DevicePopulation(
            context.tables, encoding, plan.move, plan.sizes, plan.convoys, plan.keys
        )
        self.population.frozen_from = context.problem.stopping_rule.good_enough
        if state is None:
            temperatures = Thermostat(plan.schedules).initial(plan.move_scales)
            blank = np.zeros((len(plan.sizes), encoding.length), encoding.code_type)
            state = AnnealerState.initial(context.clock(), temperatures, blank)
        pacer = plan.budget.pacer(self.population)
        self.annealer = Annealer(
            self.population, plan.schedules, plan.keys, pacer, context.clock, state
        )
        self._latest = state.best  # may be newer than the end of the last level
        self._looked = 0.0

    @classmethod
    def begin(cls, context: Context, starts: list[Array | None]) -> AnnealingPhase:
        """Plan the phase, and start each run's chains from its schedules, or at random."""
        phase = cls(context, _plan(context, [start is not None for start in starts]))
        encode = phase._encoding.encode
        phase.population.start([None if start is None else encode(start) for start in starts])
        return phase

    @classmethod
    def restore(cls, context: Context, state: AnnealingState) -> AnnealingPhase:
        """Go on from a stored state. Raises ValueError if it does not fit."""
        encoding = context.problem.encodings[context.phase.kind]
        best = state.annealer.best
        codes = best.codes.astype(encoding.code_type).reshape(len(best.costs), encoding.length)
        phase = cls(context, state.plan, replace(state.annealer, best=Best(best.costs, codes)))
        phase.population.restore(state.chains)
        return phase

    def state(self) -> AnnealingState:
        return AnnealingState(self.plan, self.annealer.state.copy(), self.population.state())

    @property
    def finished(self) -> bool:
        return self.annealer.finished

    @property
    def level(self) -> int:
        return self.annealer.state.position.level

    @property
    def fraction(self) -> float:
        return self.level / max(self.annealer.last_level, 1)

    @property
    def state_bytes(self) -> int:
        chains = self.population.chains
        return int(chains.codes.nbytes + chains.best_codes.nbytes)

    def advance(self) -> list[int]:
        context = self._context
        if self.annealer.advance():
            self._latest = self.annealer.state.best
            self._looked = context.clock()
        elif len(context.runs) == 1 and context.clock() >= self._looked + _LOOK_SECONDS:
            self._latest = self.annealer.best()
            self._looked = context.clock()
        # When a look happens depends on the clock, so a repeatable search may not act on it.
        best = self.annealer.state.best if context.budget.repeatable else self._latest
        rule, log = context.problem.stopping_rule, self.annealer.state.log
        good_enough = np.flatnonzero(best.costs <= rule.good_enough).tolist()
        return [
            run
            for run in good_enough
            if best.costs[run] <= rule.urgent or rule.is_polished(log, run)
        ]

    def peek(self, run: int, before: Findings) -> Findings:
        # A Ctrl-C in mid-update may leave the annealer's best the newer one.
        best = min(self._latest, self.annealer.state.best, key=lambda own: int(own.costs[run]))
        return self._added(run, before, best, self._log())

    def collect(self, before: dict[int, Findings]) -> dict[int, Findings]:
        best, log = self.annealer.best(), self._log()
        costs = np.split(self.population.costs(), self.population.firsts[1:])
        return {
            run: replace(self._added(run, findings, best, log), chain_costs=costs[run])
            for run, findings in before.items()
        }

    def admit(self, migrant: Incumbent) -> None:
        """Let a migrant that fits the encoding replace the worst few chains of the only run.

        A round takes none, or the islands would all search around one schedule.
        """
        context = self._context
        if (
            context.phase.source in ("previous", "rivals", "random")
            and not context.budget.repeatable
        ):
            return
        score, orders = migrant.score, migrant.orders
        if self._encoding.has_one_order:
            score, orders = migrant.permutation_score, migrant.permutation
        if orders is None or self.finished:
            return
        costs = self.population.costs()
        count = max(len(costs) // fitted.CHAINS_FOR_A_MIGRANT, 1)
        worst = np.argsort(-costs, kind="stable")[:count]
        self.population.overwrite(worst, self._encoding.encode(orders[None])[0], score)

    def pooled(self, pool: Pool) -> Pool:
        best = self.annealer.best()
        is_permutation = self._context.phase.kind == "insert" and self._encoding.has_one_order
        if not is_permutation or best.costs[0] == NO_COST:
            return pool
        return pool.joined_by(Member(int(best.costs[0]), self._encoding.decode(best.codes[0])))

    def handover(self, following: Phase) -> Handover:
        if following.source == "rivals":
            return {0: self._rivals()}
        if following.source != "previous":
            return {}
        return dict(enumerate(map(self._encoding.decode, self.annealer.best().codes)))

    def _rivals(self) -> Ints:
        """Return the best permutations of the only run's chains, no two with one family order."""
        chains, rows = self.population.state(), self.population.rows
        ranked = chains.codes[rows[np.argsort(chains.costs[rows], kind="stable")]]
        codes = np.concatenate([self.annealer.best().codes, ranked])
        families = len(self._encoding.sizes)
        _, firsts = np.unique(codes[:, :families] if families > 1 else codes, True, axis=0)
        chosen = codes[np.sort(firsts)[: fitted.RIVALS]]
        return np.concatenate([self._encoding.decode(code) for code in chosen])

    def _log(self) -> Floats:
        """Return the annealer's log as level x column x run."""
        return np.array(self.annealer.state.log).reshape(-1, len(Column), len(self.plan.sizes))

    def _added(self, run: int, before: Findings, best: Best, log: Floats) -> Findings:
        """Return a run's findings with its work in this phase added."""
        state, incumbent = self.annealer.state, before.incumbent
        if best.costs[run] < incumbent.permutation_score:  # or decoding would be in vain
            orders = self._encoding.decode(best.codes[run])
            incumbent = incumbent.improved_by(int(best.costs[run]), orders)
        rows = log[: self.annealer.levels[run], :, run].copy()
        rows[:, Column.STEP] += before.steps
        return replace(
            before,
            incumbent=incumbent,
            steps=before.steps + int(state.position.steps[run]),
            candidates=before.candidates + int(state.counts.candidates[run]),
            history=(*before.history, (self._context.phase.kind, rows)),
        )


def starting_schedules(
    phase: Phase, incumbent: Incumbent, handed: Ints | None, pool: Pool
) -> Array | None:
    """Return the (count, orders, jobs) schedules that a run's chains start from; None is random.

    They are the phase's source, with its rivals if the phase before handed several over.
    """
    if phase.source == "random":
        return None
    source = incumbent.orders if phase.source == "best" else incumbent.permutation
    if source is None:
        return None
    if phase.source == "pool":
        rivals = [own.order for own in pool.members if not np.array_equal(own.order, source)]
        return np.array([source, *rivals])
    if handed is None or not len(handed):
        return source[None]
    with_rivals = phase.source in ("previous", "rivals") or np.array_equal(handed[:1], source)
    return handed[:, None] if with_rivals else source[None]


def _cells_for_a_chain(context: Context, kind: str, seconds: float, chains: int) -> float:
    """Return the work that each of so many chains can do in this time, on one kind's codes."""
    pace = context.problem.encodings[kind].pace(context.device, "insert")
    return seconds * pace.speed * min(pace.chains / chains, 1)


def _heat(context: Context, seconds: float, chains: int) -> float:
    """Return how hot so many chains can afford to insert in this time, against the usual."""
    problem, device = context.problem, context.device
    if not problem.tables.is_plain:
        cells = _cells_for_a_chain(context, "insert", seconds, chains)
        return temperatures.exchange_heat(problem.tables, cells)
    if not device.compiled:
        return 1.0
    return temperatures.heat(problem.data, seconds * min(device.lanes / chains, 1))


def _expected_steps(context: Context, budget: Budget, chains: int) -> list[float]:
    """Return about how many steps each run's chains will take in a phase on a line of stages."""
    if isinstance(budget, StepBudget):
        return [float(own) for own in budget.steps]
    kind = context.phase.kind
    cells = _cells_for_a_chain(context, kind, budget.seconds - context.clock(), chains)
    return [cells / insertion_work(context.problem.encodings[kind]).mean]


def _plan(context: Context, warm: list[bool]) -> AnnealingPlan:
    """Ask the policy. `warm` says for each run whether it starts from a schedule."""
    problem, phase, runs = context.problem, context.phase, context.runs
    encoding = problem.encodings[phase.kind]
    budget = context.budget.for_annealing(context.phases, context.number)
    seconds = budget.seconds - context.clock()
    fewest = fitted.RIVALS if phase.source == "rivals" else 1
    sizes = [
        run.chains or max(chains_for_seconds(context.device, encoding, phase.kind, seconds), fewest)
        for run in runs
    ]
    following = context.phases[context.number + 1 : context.number + 2]
    if following and following[0].source == "rivals":  # resampling would leave only one
        runs = [replace(run, resample=False) for run in runs]
    after_inserting = any(earlier.kind == "insert" for earlier in context.phases[: context.number])
    if problem.has_stages:
        steps = zip(runs, _expected_steps(context, budget, sizes[0]), strict=True)
        schedules = [staged_cooling(problem, run, phase, own) for run, own in steps]
    else:
        heat = 1.0 if budget.repeatable else _heat(context, seconds, sizes[0])
        if not problem.tables.is_plain and phase.kind == "insert":
            # A dispatching rule's schedule is no good start, and it is all that a first phase has.
            warm = [own and context.number > 0 and phase.source != "random" for own in warm]
        cooling = partial(temperatures.cooling_schedule, after_inserting=after_inserting, heat=heat)
        schedules = [
            cooling(problem.tables, run, phase, warm=is_warm)
            for run, is_warm in zip(runs, warm, strict=True)
        ]
    move: MoveName
    if problem.settings.preset == "paper":
        move = "paper"
    elif phase.kind == "insert":
        move = "insert"
    else:
        move = "relax" if after_inserting else "swap"
    return AnnealingPlan(
        move=move,
        sizes=np.array(sizes),
        convoys=context.budget.convoys,
        keys=seed_keys([run.seed for run in runs], context.number),
        schedules=schedules,
        move_scales=temperatures.move_scales(problem.tables),
        budget=budget,
    )
