"""Runs that share their launches, and the rows that come of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gpusa._base.arrays import Floats
from gpusa._base.errors import ScheduleError
from gpusa._device.arguments import COHORT
from gpusa._device.protocol import Device
from gpusa._model.data import IntegerInstance
from gpusa._search import policy
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.population import chain_bytes, most_chains, require_room
from gpusa._search.chains.turns import plan_turns
from gpusa._search.options import Run, Settings
from gpusa._search.search import Search
from gpusa._search.status import Outcome

BATCH_SECONDS = 3.0  # on the host, so that rows finish steadily
_LOG_BYTES = 40_000  # for a run: its history while a batch lasts
_HOST_BYTES = 2**31


class Row(NamedTuple):
    """What a run found, in ticks."""

    chains: int
    makespan: int
    mean_makespan: float
    stop_reason: str
    candidates: int
    backend: str
    log: list[tuple[str, Floats]]


@dataclass
class Room:
    """What a device can take of one instance."""

    on_gpu: bool
    lanes: int
    default_chains: int
    most_chains: int
    most_runs: int
    steps_a_second: float  # of all chains together; a guess, which may be corrected between batches

    @classmethod
    def of(cls, device: Device, data: IntegerInstance, settings: Settings, widest: int) -> "Room":
        """Raises InputError if a run of `widest` chains cannot fit."""
        swap, insert = Encoding(data, settings.mode), Encoding(data, "permutation")
        encoding = insert if settings.moves == "insert" else swap
        require_room(device, encoding, widest)
        cells = data.processing.size + 200.0  # of a step, as measured against `device.speed`
        if device.compiled:
            cells = 64 * cells if settings.moves == "swap" else 20 * plan_turns(insert)[1].mean
        else:
            cells *= 3
        return cls(
            device.name == "cuda",
            device.lanes,
            policy.chains(device, swap, "swap", None),
            most_chains(device, encoding) * 9 // 10,  # free memory comes and goes
            _HOST_BYTES // (_LOG_BYTES + 4 * chain_bytes(encoding)),
            device.speed / cells,
        )

    def batches(self, runs: Sequence[Run], parts: int = 1) -> Iterator[slice]:
        """Runs must be sorted by steps. There are at least `parts` batches, if there can be."""
        sizes = [run.chains or self.default_chains for run in runs]
        works = [size * (run.steps or 0) for size, run in zip(sizes, runs, strict=True)]
        share = sum(works) / parts
        full = max(self.lanes, COHORT)  # fewer chains take as long
        first = chains = work = 0
        for index, size in enumerate(sizes):
            enough = share if self.on_gpu else min(share, BATCH_SECONDS * self.steps_a_second)
            crowded = chains + size > self.most_chains or index - first >= self.most_runs
            # Ending on a whole number of vectors wastes no lanes.
            long = (
                work >= enough and chains >= full and (work >= 2 * enough or chains % full < size)
            )
            if chains and (crowded or long):
                yield slice(first, index)
                first, chains, work = index, 0, 0
            chains, work = chains + size, work + works[index]
        if chains:
            yield slice(first, len(runs))


def finished_rows(search: Search, histories: bool) -> dict[int, Row]:
    """A row for each run that has ended, its schedule checked by the plain evaluator."""
    rows = {}
    for number, (run, outcome) in enumerate(zip(search.runs, search.outcomes, strict=True)):
        if outcome.stop_reason:
            _check(search, outcome)
            spans = outcome.spans
            rows[number] = Row(
                run.chains or 0,
                outcome.makespan,
                sum(spans.tolist()) / len(spans) if len(spans) else outcome.makespan,
                outcome.stop_reason,
                outcome.candidates,
                search.device.name,
                outcome.log if histories else [],
            )
    return rows


def _check(search: Search, outcome: Outcome) -> None:
    assert outcome.orders is not None
    if (actual := search.goal.makespan(outcome.orders)) != outcome.makespan:
        claimed, has = map(search.data.to_user, (outcome.makespan, actual))
        raise ScheduleError(f"a run claims makespan {claimed}, but has {has}")
