"""Batches: the runs of a sweep that share their launches, and the rows that come of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gpusa._base.choices import StopReason
from gpusa._base.errors import ScheduleError
from gpusa._base.host import host_free_bytes
from gpusa._device.arguments import COHORT
from gpusa._device.protocol import Device
from gpusa._search import fitted
from gpusa._search.budget import Budget
from gpusa._search.chains.memory import chain_bytes, most_chains, require_room
from gpusa._search.chains.sizes import chains_for_steps
from gpusa._search.chains.turns import plan_turns
from gpusa._search.findings import History, Incumbent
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
    """What a finished run found, in ticks."""

    chains: int
    makespan: int
    mean_makespan: float
    stop_reason: StopReason
    candidates: int
    backend: str
    history: History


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
        elif moves == "swap":
            step_cells = fitted.SWEEP_SLOWDOWN_OF_SWAPS * evaluation
        else:
            insertion = max(plan_turns(problem.encodings["insert"]).work.mean, fitted.STEP_COST)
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
            _check(search.problem, findings.incumbent)
            makespan = findings.incumbent.makespan
            costs = findings.chain_costs.tolist() or [makespan]
            rows[number] = Row(
                chains=run.chains or 0,
                makespan=makespan,
                mean_makespan=sum(costs) / len(costs),
                stop_reason=findings.stop_reason,
                candidates=findings.candidates,
                backend=search.device.name,
                history=findings.history if histories else (),
            )
    return rows


def _check(problem: Problem, best: Incumbent) -> None:
    assert best.orders is not None
    actual = problem.makespan(best.orders)
    if actual != best.makespan:
        claimed, has = problem.data.to_user(best.makespan), problem.data.to_user(actual)
        raise ScheduleError(f"a run claims makespan {claimed}, but has {has}")
