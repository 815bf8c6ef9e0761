"""Batches: the runs of a sweep that share their launches, and the rows that come of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.choices import StopReason
from gpusa._base.errors import ScheduleError
from gpusa._base.host import host_free_bytes
from gpusa._device.arguments import COHORT
from gpusa._device.protocol import Device
from gpusa._search import fitted
from gpusa._search.budget import Budget
from gpusa._search.chains.memory import chain_bytes, most_chains, require_room
from gpusa._search.chains.moves import insertion_work
from gpusa._search.chains.sizes import chains_for_steps
from gpusa._search.findings import Findings, History
from gpusa._search.options import Run
from gpusa._search.problem import Problem
from gpusa._search.search import Search

BATCH_SECONDS = 3.0  # so that rows finish steadily, unless the device needs large batches
_MEMORY_SHARE = 0.9  # of the chains that would fit, since free memory comes and goes
# What the runs of a batch may take on the host; each has its history and a few codes.
_HOST_BYTES = 2**31
_HOST_SHARE = 0.25  # of the free memory
_HISTORY_BYTES = 45_000
_HOST_CHAINS_FOR_A_RUN = 4


class Row(NamedTuple):
    """What a finished run found, in ticks and whole costs."""

    chains: int
    makespan: int | None  # None if it found no allowed schedule
    mean_makespan: float | None
    stop_reason: StopReason
    candidates: int
    backend: str
    history: History
    costs: tuple[int, float] | None = None  # the best and the mean, unless they are makespans


@dataclass
class Capacity:
    """What a device can take of one instance at a time."""

    needs_large_batches: bool
    lanes: int
    default_chains: int
    most_chains: int
    most_runs: int
    steps_a_second: float  # of all chains together; a guess, which timed batches correct

    @classmethod
    def of(cls, device: Device, problem: Problem, largest_run: int) -> "Capacity":
        """Size a device up. Raises InputError if a run of `largest_run` chains cannot fit."""
        moves = problem.settings.moves
        encoding = problem.encodings["insert" if moves == "insert" else "swap"]
        require_room(device, encoding, largest_run)
        evaluation = problem.data.processing.size + fitted.STEP_COST
        step_cells: float
        if not device.compiled:
            step_cells = fitted.SWEEP_SLOWDOWN_OF_NUMPY * evaluation
        elif moves == "swap" and not problem.has_stages:
            step_cells = fitted.SWEEP_SLOWDOWN_OF_SWAPS * evaluation
        else:
            insertion = max(insertion_work(problem.encodings["insert"]).mean, fitted.STEP_COST)
            step_cells = fitted.SWEEP_SLOWDOWN_OF_INSERTS * insertion
        run_bytes = _HISTORY_BYTES + _HOST_CHAINS_FOR_A_RUN * chain_bytes(encoding)
        return cls(
            needs_large_batches=device.needs_large_batches,
            lanes=device.lanes,
            default_chains=chains_for_steps(device, problem.encodings["swap"]),
            most_chains=int(_MEMORY_SHARE * most_chains(device, encoding)),
            most_runs=max(min(_HOST_BYTES, int(_HOST_SHARE * host_free_bytes())) // run_bytes, 1),
            steps_a_second=device.speed / step_cells,
        )

    def work(self, runs: Sequence[Run]) -> int:
        """Return the steps that all the chains of these runs take together."""
        return sum((run.chains or self.default_chains) * (run.steps or 0) for run in runs)

    def batches(self, runs: Sequence[Run], parts: int = 1) -> Iterator[slice]:
        """Split runs that are sorted by steps into batches: at least `parts`, if there can be."""
        share = self.work(runs) / parts
        full = max(self.lanes, COHORT)  # fewer chains take as long
        first = chains = work = 0
        for index, run in enumerate(runs):
            size = run.chains or self.default_chains
            enough = share
            if not self.needs_large_batches:
                enough = min(share, BATCH_SECONDS * self.steps_a_second)
            is_crowded = chains + size > self.most_chains or index - first >= self.most_runs
            # It may go on to twice its length, to end on a whole number of vectors.
            wastes_few_lanes = chains % full < size or work >= 2 * enough
            is_long = work >= enough and chains >= full and wastes_few_lanes
            if chains and (is_crowded or is_long):
                yield slice(first, index)
                first, chains, work = index, 0, 0
            chains += size
            work += self.work([run])
        if chains:
            yield slice(first, len(runs))


def batch_search(problem: Problem, runs: Sequence[Run], device: Device) -> Search:
    """Return the search of one batch, from its beginning."""
    return Search(problem, runs, Budget.of(problem.data, problem.settings, runs), device)


def finished_rows(search: Search, histories: bool) -> dict[int, Row]:
    """Return a row for each run that has ended, its schedule checked by the plain evaluator."""
    rows = {}
    for number, (run, findings) in enumerate(zip(search.runs, search.findings, strict=True)):
        if findings.stop_reason:
            row = Row(
                chains=run.chains or 0,
                makespan=None,
                mean_makespan=None,
                stop_reason=findings.stop_reason,
                candidates=findings.candidates,
                backend=search.device.name,
                history=findings.history if histories else (),
            )
            rows[number] = _with_schedule(row, search.problem, findings)
    return rows


def _with_schedule(row: Row, problem: Problem, findings: Findings) -> Row:
    """Check a run's best schedule, and add its values and the chains' means to its row."""
    best, layout, objective = findings.incumbent, problem.layout, problem.objective
    assert best.orders is not None
    measures, violations = problem.measure(best.orders)
    cost = objective.cost(measures)
    if layout.score(cost, measures.makespan, violations) != best.score:
        claimed, has = objective.to_user(layout.cost(best.score)), objective.to_user(cost)
        what = "makespan" if objective.is_makespan else "cost"
        raise ScheduleError(f"a run claims {what} {claimed}, but has {has}")
    if violations:
        return row._replace(stop_reason="failure")
    scores = layout.allowed(findings.chain_costs)
    scores = scores if len(scores) else np.array([best.score])
    row = row._replace(makespan=measures.makespan, mean_makespan=_mean(problem.makespans(scores)))
    if objective.is_makespan:
        return row
    return row._replace(costs=(cost, _mean(scores >> layout.tie_bits) or 0.0))


def _mean(numbers: Ints) -> float | None:
    return sum(numbers.tolist()) / len(numbers) if len(numbers) else None
