"""What a checkpoint's keys mean. No other module knows them.

Every key is spelt out here, so classes and fields elsewhere can be renamed freely. A released key
keeps its name and its meaning. A new key is optional, or comes with a new version of the format.

The file has two levels of promise:

- Its identity, best schedules, budget used, finished rows and the chains' codes are read by every
  later release. `salvage` reads the codes by the rules of version 1, whatever the search does now.
- The rest of a search's state is read only by a search of the same SEARCH_REVISION, which then
  goes on bit for bit.

In version 2, the keys that say "makespan" or "span" hold scores; see `_search/scoring.py`. A solve
that finds its best schedule to have another score than is stored refuses the file, so a change to
the layout of scores needs a new version.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.choices import DEFAULT_OBJECTIVE
from gpusa._base.errors import InputError
from gpusa._model.data import IntegerInstance
from gpusa._run.checkpoint.archive import Tree
from gpusa._run.islands import IslandsState
from gpusa._run.sweep.batches import Row
from gpusa._search.anneal.annealer import AnnealerState, Best, Column
from gpusa._search.anneal.cooling import CoolingSchedule
from gpusa._search.anneal.pacing import Position
from gpusa._search.anneal.population import MoveCounts
from gpusa._search.annealing_phase import AnnealingPlan, AnnealingState
from gpusa._search.beam.search import Passes
from gpusa._search.beam.widths import FixedWidths, TimedWidths
from gpusa._search.budget import Budget, StepBudget, TimeBudget
from gpusa._search.chains.population import ChainState
from gpusa._search.findings import Findings, History, Incumbent, Status
from gpusa._search.fitted import AnyGuide, ForwardGuide, Guide
from gpusa._search.growing_phase import GrowingState
from gpusa._search.options import Run, Settings, search_options, settle
from gpusa._search.phase import Phase
from gpusa._search.pool import Member, Pool
from gpusa._search.problem import Problem
from gpusa._search.search import SearchState, Start

# Raise it when a stored phase could no longer go on as it would have: after a change to the moves,
# the draws, the encoding or the state itself. Stored searches are then salvaged.
SEARCH_REVISION = 1

_FIRST_RUN_OPTIONS = ("cooling", "t0", "tf", "steps", "chains", "resample", "seed")
_UPHILL, _ACCEPTED, _CANDIDATES = slice(0, 2), slice(2, 4), 4  # columns of the stored counts
_GUIDE_COLUMNS: dict[type[AnyGuide], Sequence[str]] = {
    Guide: ("softness", "firming", "stair", "drift", "bound", "balance", "forward"),
    ForwardGuide: ForwardGuide._fields,  # A change to these needs a new SEARCH_REVISION.
}
_STORED_COHORT = 32  # spare rows fill each convoy of stored chains to a multiple of this
_MOST_SALVAGED_OPERATIONS = 1 << 24  # in all the schedules of one run


class MisfitError(Exception):
    """A stored search cannot be used in the way that was asked for."""


@contextmanager
def fitting() -> Iterator[None]:
    """Turn the errors of a state that is laid out in another way into MisfitError."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise MisfitError from error


# ---- The identity: what a stored search must share with the one that resumes it.


def whole_tree(identity: Tree, state: Tree) -> Tree:
    """Return all that a file holds. It has version 2 only under rules or another objective."""
    return {"version": 2 if "objective" in identity else 1, "identity": identity, "state": state}


def open_tree(tree: Tree) -> tuple[Tree, Tree]:
    """Return a file's identity and state."""
    return tree["identity"], tree["state"]


def solve_identity(problem: Problem, run: Run, *, any_seed: bool) -> Tree:
    """Describe a solve. Options are stored under their public names, which never change."""
    options = _settings_identity([problem.data], problem.settings) | asdict(run)
    identity = {"command": "solve", "instance": problem.data.fingerprint(), **options}
    return identity | {"seed": None} if any_seed else identity


def with_seed(identity: Tree, seed: int) -> tuple[Tree, int]:
    """Return a solve's identity and its seed: the stored one, or else this one."""
    seed = seed if identity["seed"] is None else identity["seed"]
    return identity | {"seed": seed}, seed


def sweep_identity(
    instances: Sequence[IntegerInstance], settings: Settings, runs: Sequence[Run], histories: bool
) -> Tree:
    """Describe a sweep.

    Its grid is stored as a digest, to which a later option adds nothing unless it is used.
    """
    _, usual = settle()
    later = [name for name in vars(usual) if name not in _FIRST_RUN_OPTIONS]
    grid = []
    for run in runs:
        values = [getattr(run, name) for name in _FIRST_RUN_OPTIONS]
        used = [name for name in later if getattr(run, name) != getattr(usual, name)]
        grid.append(values + [(name, getattr(run, name)) for name in used])
    return {
        "command": "sweep",
        "instance": [data.fingerprint() for data in instances],
        **_settings_identity(instances, settings),
        "grid": hashlib.sha256(repr(grid).encode()).hexdigest(),
        "histories": histories,
    }


def _settings_identity(instances: Sequence[IntegerInstance], settings: Settings) -> Tree:
    """Describe the settings. A search for the plain makespan names no objective."""
    described = asdict(settings)
    if settings.objective == DEFAULT_OBJECTIVE and all(data.rules.are_plain for data in instances):
        del described["objective"]
    return described


def difference(stored: Tree, wanted: Tree) -> str | None:
    """Say how a stored identity differs from the wanted one; None if it is the same search."""
    if stored["command"] != wanted["command"]:
        return f"belongs to a {stored['command']}, not a {wanted['command']}"
    wanted = {"objective": DEFAULT_OBJECTIVE} | wanted  # first, since it changes the instance too
    if unknown := sorted(stored.keys() - wanted.keys()):
        return f"has the option {unknown[0]}, which needs a newer gpusa"
    settings, run = _options(stored)
    stored = asdict(settings) | asdict(run) | stored
    for key, value in wanted.items():
        if stored[key] == value or (key == "seed" and value is None):
            continue
        if key in ("instance", "grid"):
            return f"was made for another {key}"
        was, now = ("not given" if own is None else own for own in (stored[key], value))
        return f"has other settings: {key} was {was}, and is now {now}"
    return None


def _options(stored: Mapping[str, object]) -> tuple[Settings, Run]:
    """Read stored options. One that is newer than the file is settled as if it was not given."""
    try:
        return settle(**search_options(stored))
    except InputError as error:
        raise ValueError(error) from error  # the file is at fault, not the user


# ---- A solve and a sweep.


def solve_tree(
    earlier: Status, total: Status, islands: IslandsState | None, settings: Settings
) -> Tree:
    """Store a solve: all before its present islands, the total so far, and the islands."""
    populations = None
    if islands is not None:
        populations = {
            "islands": [_search_tree(search, settings) for search in islands.searches],
            "traded": islands.last_trades,
            "lost": [_status_tree(status) for status in islands.lost],
        }
    statuses = {"earlier": _status_tree(earlier), "total": _status_tree(total)}
    return statuses | {"populations": populations}


def solve_statuses(tree: Tree) -> tuple[Status, Status]:
    """Return a solve's status before its present islands, and in total."""
    return _status(tree["earlier"]), _status(tree["total"])


def with_best(tree: Tree, best: Incumbent) -> Tree:
    """Return a stored solve whose total has seen these schedules. Its islands stay as they are."""
    return tree | {"total": _status_tree(_status(tree["total"]).with_schedules(best))}


def solve_searches(tree: Tree) -> list[Tree]:
    """Return each island's stored search. A cluster's solve has none, nor has an ended one."""
    return list(tree["populations"]["islands"]) if tree["populations"] else []


def islands_state(tree: Tree) -> IslandsState:
    """Return a solve's islands, to go on exactly."""
    populations = tree["populations"]
    return IslandsState(
        searches=[search_state(search) for search in populations["islands"]],
        last_trades=[(phase, count) for phase, count in populations["traded"]],
        lost=[_status(status) for status in populations["lost"]],
    )


def sweep_tree(rows: Sequence[Mapping[int, Row]], under_way: Tree | None) -> Tree:
    """Store a sweep: each instance's finished rows by run, and the batch under way."""
    return {
        "rows": [[(run, _row_list(row)) for run, row in own.items()] for own in rows],
        "under_way": under_way,
    }


def with_rows(tree: Tree, rows: Sequence[Mapping[int, Row]]) -> Tree:
    """Return a stored sweep with these rows. Its batch stays, unless they complete that."""
    batch = tree["under_way"]
    is_needed = batch and not rows[batch["instance"]].keys() >= set(batch["batch"])
    return sweep_tree(rows, batch if is_needed else None)


def batch_tree(instance: int, runs: list[int], search: SearchState, settings: Settings) -> Tree:
    return {"instance": instance, "batch": runs, "search": _search_tree(search, settings)}


def sweep_rows(tree: Tree) -> list[dict[int, Row]]:
    return [{run: _row(row) for run, row in own} for own in tree["rows"]]


def sweep_batch(tree: Tree) -> tuple[int, list[int], Tree] | None:
    """Return the batch under way: its instance, its runs and its stored search."""
    batch = tree["under_way"]
    return (batch["instance"], batch["batch"], batch["search"]) if batch else None


def _row_list(row: Row) -> list[object]:
    found = row.chains, row.makespan, row.mean_makespan, row.stop_reason, row.candidates
    costs = [] if row.costs is None else [row.costs]
    return [*found, row.backend, row.history, *costs]


def _row(values: list[Any]) -> Row:
    chains, makespan, mean_makespan, stop_reason, candidates, backend, log, *costs = values
    return Row(
        chains=chains,
        makespan=makespan,
        mean_makespan=mean_makespan,
        stop_reason=stop_reason,
        candidates=candidates,
        backend=backend,
        history=_history(log),
        costs=(costs[0][0], costs[0][1]) if costs else None,
    )


# ---- What a run has found.


def _status_tree(status: Status) -> Tree:
    return {
        "outcome": _findings_tree(status.findings),
        "fraction": status.fraction,
        "seconds": status.seconds,
        "stage": status.phase,
        "chains": status.chains,
        "backend": status.backend,
    }


def _status(tree: Tree) -> Status:
    return Status(
        findings=_findings(tree["outcome"]),
        fraction=tree["fraction"],
        seconds=tree["seconds"],
        phase=tree["stage"],
        chains=tree["chains"],
        backend=tree["backend"],
    )


def _findings_tree(findings: Findings) -> Tree:
    return {
        "makespan": findings.incumbent.score,
        "orders": findings.incumbent.orders,
        "permutation_makespan": findings.incumbent.permutation_score,
        "permutation": findings.incumbent.permutation,
        "spans": findings.chain_costs,
        "steps": findings.steps,
        "candidates": findings.candidates,
        "stop_reason": findings.stop_reason,
        "log": findings.history,
    }


def _findings(tree: Tree) -> Findings:
    incumbent = Incumbent(
        score=tree["makespan"],
        orders=tree["orders"],
        permutation_score=tree["permutation_makespan"],
        permutation=tree["permutation"],
    )
    return Findings(
        incumbent,
        chain_costs=tree["spans"],
        steps=tree["steps"],
        candidates=tree["candidates"],
        history=_history(tree["log"]),
        stop_reason=tree["stop_reason"],
    )


def _history(log: Sequence[tuple[str, Array]]) -> History:
    return tuple((kind, rows) for kind, rows in log)


# ---- A search, exactly.


def _search_tree(state: SearchState, settings: Settings) -> Tree:
    """Store a search. Only the phase under way, if any, adds the keys of its kind."""
    runs, budget, active = state.runs, state.budget, state.active
    if isinstance(budget, StepBudget):  # a search that had a predecessor has fewer than were given
        runs = [replace(run, steps=int(own)) for run, own in zip(runs, budget.steps, strict=True)]
    tree: Tree = {
        "revision": SEARCH_REVISION,
        "settings": asdict(settings),
        "runs": [vars(run) for run in runs],
        "seconds": budget.seconds if isinstance(budget, TimeBudget) else 1.0,  # 1 is not read
        "used": state.seconds,
        "outcomes": [_findings_tree(findings) for findings in state.findings],
        "phases": [
            {"kind": phase.kind, "end": phase.end, "source": phase.source, "warmth": phase.warmth}
            for phase in state.phases
        ],
        "phase": state.number,
        "handed": list(state.handover.items()),
        "pool": [(member.score, member.order) for member in state.pool.members],
        "guide": _guides_table([state.pool.guide] if state.pool.guide else []),
        "inherited": list(state.inherited.items()),
        "chains": state.chains,
        "growing": [],
    }
    if isinstance(active, GrowingState):
        tree |= _growing_tree(active)
    elif active:
        tree |= {"plan": _plan_tree(active.plan), "stage": _annealing_tree(active)}
    return tree


def search_state(tree: Tree) -> SearchState:
    """Return a stored search, to go on exactly. Raises MisfitError if the search has changed."""
    if tree.get("revision", 1) != SEARCH_REVISION:
        raise MisfitError
    runs = stored_runs(tree)
    budget: Budget = TimeBudget(float(tree["seconds"]))
    if runs[0].steps is not None:
        budget = StepBudget(np.array([run.steps for run in runs], np.int64))
    phases = [
        Phase(kind=own["kind"], end=own["end"], source=own["source"], warmth=own["warmth"])
        for own in tree["phases"]
    ]
    active: GrowingState | AnnealingState | None = None
    if "growth" in tree:
        active = _growing(tree, budget.seconds * phases[tree["phase"]].end, budget.seconds)
    elif "stage" in tree:
        active = _annealing(tree["stage"], _plan(tree["plan"]))
    return SearchState(
        runs=runs,
        budget=budget,
        seconds=tree["used"],
        findings=[_findings(findings) for findings in tree["outcomes"]],
        phases=phases,
        number=tree["phase"],
        handover=dict(tree["handed"]),
        pool=_pool(tree),
        inherited=dict(tree.get("inherited", ())),
        chains=tree["chains"],
        active=active,
    )


def stored_runs(tree: Tree) -> list[Run]:
    """Return the runs of a stored search, with the chains that they were given."""
    # An island's time limit is the search's `seconds`, not that of its settings.
    shared = tree["settings"] | {"time_limit": None}
    return [_options(shared | run)[1] for run in tree["runs"]]


def _pool(tree: Tree) -> Pool:
    """Return what a search's rounds have left. The first release stored none of it."""
    members = tuple(Member(score, order) for score, order in tree.get("pool", ()))
    guides = _guides(tree["guide"]) if "guide" in tree else ()
    return Pool(members, guides[0] if guides else None)


def _guides_table(guides: Sequence[AnyGuide]) -> Array:
    rows = [[getattr(own, name) for name in _GUIDE_COLUMNS[type(own)]] for own in guides]
    return np.array(rows, np.float64)


def _guides(table: Array) -> tuple[AnyGuide, ...]:
    """Return stored guides. The number of columns tells their kind."""
    kind = Guide if table.shape[-1] == len(_GUIDE_COLUMNS[Guide]) else ForwardGuide
    names = _GUIDE_COLUMNS[kind]
    return tuple(kind(**dict(zip(names, row, strict=True))) for row in table.tolist())


def _growing_tree(state: GrowingState) -> Tree:
    passes = state.passes
    return {
        "growing": state.runs,
        "cells": state.widths.cells if isinstance(state.widths, FixedWidths) else None,
        "growth": {
            "guides": _guides_table(passes.guides),
            "makespans": np.array(passes.scores, np.int64),
            "orders": passes.orders,
            "trials": np.array(passes.trials),
            "candidates": np.array(passes.candidates),
        },
    }


def _growing(tree: Tree, until: float, deadline: float) -> GrowingState:
    growth, cells = tree["growth"], tree["cells"]
    passes = Passes(
        trials=int(growth["trials"]),
        guides=_guides(growth["guides"]),
        scores=tuple(growth["makespans"].tolist()),
        orders=growth["orders"],
        candidates=int(growth["candidates"]),
    )
    widths = TimedWidths(until, deadline) if cells is None else FixedWidths(cells)
    return GrowingState(tree["growing"], widths, passes)


def _plan_tree(plan: AnnealingPlan) -> Tree:
    return {
        "kernel": plan.move,
        "sizes": plan.sizes,
        "teams": plan.convoys,
        "keys": plan.keys,
        "heats": [
            {"cooling": own.shape, "hot": own.first, "cold": own.last, "pressure": own.pressure}
            for own in plan.schedules
        ],
        "scales": plan.move_scales,
        "budget": plan.budget.steps if isinstance(plan.budget, StepBudget) else plan.budget.seconds,
    }


def _plan(tree: Tree) -> AnnealingPlan:
    family_scale, job_scale = tree["scales"]
    budget = tree["budget"]
    return AnnealingPlan(
        move=tree["kernel"],
        sizes=tree["sizes"],
        convoys=tree["teams"],
        keys=tree["keys"],
        schedules=[
            CoolingSchedule(own["cooling"], own["hot"], own["cold"], own["pressure"])
            for own in tree["heats"]
        ],
        move_scales=(family_scale, job_scale),
        budget=StepBudget(budget) if isinstance(budget, np.ndarray) else TimeBudget(budget),
    )


def _annealing_tree(state: AnnealingState) -> Tree:
    """Store the annealer and its chains in one table, in which every value is an array."""
    annealer, chains = state.annealer, state.chains
    return {
        "began": np.array(annealer.position.began),
        "level": np.array(annealer.position.level),
        "done": annealer.position.steps,
        "temperatures": annealer.temperatures,
        "seen": _counts_table(annealer.counts),
        "tallies": _counts_table(annealer.counts_before_level),
        "records": annealer.best.costs,
        "record_codes": annealer.best.codes,
        "log": np.array(annealer.log),
        "codes": chains.codes,
        "best_codes": chains.best_codes,
        "spans": chains.costs,
        "best_spans": chains.best_costs,
        "counters": chains.counters,
    }


def _annealing(tree: Tree, plan: AnnealingPlan) -> AnnealingState:
    annealer = AnnealerState(
        position=Position(began=float(tree["began"]), level=int(tree["level"]), steps=tree["done"]),
        temperatures=tree["temperatures"].reshape(len(plan.sizes), 2),
        counts=_counts(tree["seen"]),
        counts_before_level=_counts(tree["tallies"]),
        best=Best(costs=tree["records"], codes=tree["record_codes"]),
        log=list(tree["log"]),
    )
    chains = ChainState(
        codes=tree["codes"],
        best_codes=tree["best_codes"],
        costs=tree["spans"],
        best_costs=tree["best_spans"],
        counters=tree["counters"],
    )
    return AnnealingState(plan, annealer, chains)


def _counts_table(counts: MoveCounts) -> Ints:
    return np.column_stack([counts.uphill, counts.accepted, counts.candidates])


def _counts(table: Ints) -> MoveCounts:
    return MoveCounts(table[:, _UPHILL], table[:, _ACCEPTED], table[:, _CANDIDATES])


# ---- A search, for any later one.


def salvage(tree: Tree, problem: Problem) -> list[Start]:
    """Return, for each run of a stored search, all that it has found and its population.

    Every schedule goes through the plain evaluator, so no stored cost is trusted.
    """
    starts = []
    for run, stored in enumerate(tree["outcomes"]):
        findings = _findings(stored)
        if findings.stop_reason:
            starts.append(Start(findings))
            continue
        if "stage" in tree:
            findings = _with_annealing(findings, tree, run)
        elif run in tree["growing"]:
            grown = int(tree["growth"]["candidates"])
            findings = replace(findings, candidates=findings.candidates + grown)
        schedules = _stored_schedules(tree, run, problem)
        if schedules is not None:
            scores = [problem.score(orders) for orders in schedules]
            schedules = schedules[np.argsort(scores, kind="stable")]
            incumbent = findings.incumbent.improved_by(min(scores), schedules[0])
            findings = replace(findings, incumbent=incumbent)
        starts.append(Start(findings, schedules))
    return starts


def _with_annealing(findings: Findings, tree: Tree, run: int) -> Findings:
    """Add the steps, candidates and levels of the annealing phase under way."""
    stage = tree["stage"]
    rows = stage["log"].reshape(-1, len(Column), len(tree["outcomes"]))[:, :, run].copy()
    # A run that has fewer steps than others of its batch repeats its last level.
    rows = rows[np.diff(rows[:, Column.STEP], prepend=-1) > 0]
    rows[:, Column.STEP] += findings.steps
    return replace(
        findings,
        steps=findings.steps + int(stage["done"][run]),
        candidates=findings.candidates + int(stage["seen"][run, _CANDIDATES]),
        history=(*findings.history, (tree["phases"][tree["phase"]]["kind"], rows)),
    )


def _stored_schedules(tree: Tree, run: int, problem: Problem) -> Ints | None:
    """Return a run's population as count x orders x jobs: its chains, or else its beam's nodes."""
    if "stage" in tree:
        data = problem.data
        has_one_order = tree["plan"]["kernel"] == "insert" or data.rules.has_one_order
        mode = "permutation" if has_one_order else tree["settings"]["mode"]
        most = max(_MOST_SALVAGED_OPERATIONS // data.processing.size, 2)
        codes = _stored_codes(tree, run)[:most]
        if data.rules.stage is not None:
            return np.array([_decoded_stages(code, data) for code in codes])
        return np.array([_decoded(code, data, mode) for code in codes])
    inherited = dict(tree.get("inherited", ())).get(run)
    if inherited is not None:
        return np.asarray(inherited)
    orders = tree["growth"]["orders"] if run in tree["growing"] else dict(tree["handed"]).get(run)
    return None if orders is None or not len(orders) else np.asarray(orders[:, None], np.int64)


def _stored_codes(tree: Tree, run: int) -> list[Array]:
    """Return the best code that a run has seen, then those of its chains from the best down."""
    stage, sizes, convoys = tree["stage"], tree["plan"]["sizes"], tree["plan"]["teams"]
    first = 0
    for earlier in range(run):
        first += sizes[earlier]
        if convoys[earlier] != convoys[earlier + 1]:
            first += -first % _STORED_COHORT
    rows = np.arange(first, first + sizes[run])
    holder = rows[stage["best_spans"][rows].argmin()]
    best = stage["best_codes"][holder]
    if stage["records"][run] < stage["best_spans"][holder]:
        best = stage["record_codes"][run]
    ranked = rows[np.argsort(stage["spans"][rows], kind="stable")]
    return [best, *(stage["codes"][row] for row in ranked)]


def _decoded(code: Array, data: IntegerInstance, mode: str) -> Ints:
    """Return a stored code's job orders. `Encoding` may change; this stays as version 1 is.

    A code is the family orders, then the job orders, each grouped by family. It has one of each,
    or one for each machine where the mode lets them differ, and numbers jobs family by family.
    Families that may be split count as one.
    """
    family = np.zeros_like(data.family) if data.rules.split_families else data.family
    (jobs, machines), families = data.processing.shape, int(family.max()) + 1
    split = families * (machines if mode == "free" else 1)
    family_ranks = np.argsort(code[:split].reshape(-1, families), axis=1)
    grouped = np.argsort(family, kind="stable")[code[split:].reshape(-1, jobs)]
    ranks = np.take_along_axis(family_ranks, family[grouped], axis=1)
    return np.take_along_axis(grouped, np.argsort(ranks, axis=1, kind="stable"), axis=1)


def _decoded_stages(code: Array, data: IntegerInstance) -> Ints:
    """Return the lists and the machines in a stored code of a line with parallel machines.

    It has a list of the jobs for each stage, each job's machine in each stage, and a last word that
    is 1 if the lists are backwards. It numbers the jobs as other codes do.
    """
    family = np.zeros_like(data.family) if data.rules.split_families else data.family
    jobs = np.argsort(family, kind="stable")
    lists, machines = code[:-1].reshape(2, -1, len(jobs))
    lists = lists[:, ::-1] if code[-1] == 1 else lists
    return np.concatenate([jobs[lists], machines[:, np.argsort(jobs)]])
