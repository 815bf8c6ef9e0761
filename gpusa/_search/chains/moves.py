"""The kinds of move that chains can make. Each knows its kernel's arguments and its cost."""

from typing import Literal, Protocol

import numpy as np

from gpusa._base.arrays import Array
from gpusa._device.arguments import (
    FAMILY_MOVE,
    JOB_MOVE,
    PROPOSALS,
    SWAP_STYLES,
    Arguments,
    Buffer,
    Chains,
    ExchangeArgs,
    InsertArgs,
    Level,
    RuledStartArgs,
    RuledSwapArgs,
    Rules,
    Shop,
    StartArgs,
    SwapArgs,
    Sweeps,
)
from gpusa._device.protocol import Device, Pace
from gpusa._search import fitted
from gpusa._search.anneal.population import WorkModel
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.sweeps import plan_sweeps
from gpusa._search.chains.turns import plan_turns
from gpusa._search.stages.encoding import StagedEncoding
from gpusa._search.stages.move import StagedMove
from gpusa._search.stages.recipes import plan_menu

# Insertion, or one of the swap kernel's styles.
MoveName = Literal["insert", "paper", "swap", "relax"]


class Move(Protocol):
    """One way for the chains of a population to step."""

    work: WorkModel
    pace: Pace

    def starting(self, shop: Shop, chains: Chains, shuffled: Buffer) -> Arguments:
        """Return the arguments of the launch that scores new chains, and shuffles some runs'."""

    def arguments(self, shop: Shop, chains: Chains, level: Level) -> Arguments:
        """Return the arguments of a launch."""


def make_move(name: MoveName, device: Device, encoding: Encoding, rules: Rules | None) -> Move:
    """Prepare the move of this name on a device. With `rules`, it takes its general form."""
    if rules is not None and isinstance(encoding, StagedEncoding):
        return StagedMove(device, encoding, rules)
    if name != "insert":
        return _Swap(device, encoding, name, rules)
    return _Insert(device, encoding) if rules is None else _Exchange(device, encoding, rules)


def insertion_work(encoding: Encoding) -> WorkModel:
    """Return the work that the compiled kernels take to insert."""
    if isinstance(encoding, StagedEncoding):
        return plan_menu(encoding).work
    return (
        plan_turns(encoding).work if encoding.tables.is_plain else plan_sweeps(encoding.tables).work
    )


class _Insert:
    """Puts a job, or a segment of families, in its best other place."""

    def __init__(self, device: Device, encoding: Encoding) -> None:
        self._turns, work = plan_turns(encoding, copies_rows=device.copies_rows)
        self.work = work if device.compiled else _full_evaluation(encoding)
        self.pace = encoding.pace(device, "insert")

    def starting(self, shop: Shop, chains: Chains, shuffled: Buffer) -> Arguments:
        return StartArgs(shop, chains, shuffled)

    def arguments(self, shop: Shop, chains: Chains, level: Level) -> Arguments:
        return InsertArgs(shop, chains, level, self._turns)


class _Exchange:
    """Proposes many insertions and swaps of jobs or of whole runs, and scores each in full."""

    def __init__(self, device: Device, encoding: Encoding, rules: Rules) -> None:
        plan = plan_sweeps(encoding.tables)
        tour = encoding.tables.tour
        self._sweeps = Sweeps(
            reaches=device.put(plan.reaches),
            shapes=device.put(plan.shapes),
            family_steps=plan.family_steps,
            job_steps=plan.job_steps,
            spread=plan.spread,
            shortcut=int(plan.shortcut),
            delays=device.put(tour.delays.astype(encoding.time_type)),
            successors=device.put(tour.successors),
        )
        self._rules = rules
        self._scoring = encoding.tables.scoring
        self.work = plan.work if device.compiled else _full_evaluation(encoding, PROPOSALS)
        self.pace = encoding.pace(device, "insert")

    def starting(self, shop: Shop, chains: Chains, shuffled: Buffer) -> Arguments:
        return RuledStartArgs(shop, chains, shuffled, self._rules, self._scoring)

    def arguments(self, shop: Shop, chains: Chains, level: Level) -> Arguments:
        return ExchangeArgs(shop, chains, level, self._rules, self._scoring, self._sweeps)


class _Swap:
    """Exchanges two families, or two jobs of a family, and evaluates the whole schedule."""

    def __init__(
        self, device: Device, encoding: Encoding, style: MoveName, rules: Rules | None
    ) -> None:
        has_settled_families = style == "relax" and encoding.mode == "shared-families"
        sites = _sites(encoding, fitted.RELAX_JOB_ODDS if has_settled_families else 1)
        self._sites = device.put(sites)
        self._style = SWAP_STYLES.index(style)
        self._rules = rules
        self._tables = encoding.tables
        self.work = _full_evaluation(encoding)
        self.pace = encoding.pace(device, "swap")

    def starting(self, shop: Shop, chains: Chains, shuffled: Buffer) -> Arguments:
        plain = StartArgs(shop, chains, shuffled)
        return RuledStartArgs(*plain, self._rules, self._tables.scoring) if self._rules else plain

    def arguments(self, shop: Shop, chains: Chains, level: Level) -> Arguments:
        plain = SwapArgs(shop, chains, level, self._sites, len(self._sites), self._style)
        return RuledSwapArgs(*plain, self._rules, self._tables.scoring) if self._rules else plain


def _full_evaluation(encoding: Encoding, schedules: int = 1) -> WorkModel:
    return WorkModel(steps=(1, 0), cells=(float(schedules * encoding.data.processing.size), 1.0))


def _sites(encoding: Encoding, job_odds: int) -> Array:
    """List what a swap may pick, with each job `job_odds` times.

    A site is its place in an order, the start and the size of its section, and its kind of move.
    """
    families = len(encoding.sizes)
    family = encoding.tables.sections[encoding.jobs]
    starts, sizes = encoding.starts[family], encoding.sizes[family]
    of_families = np.stack(np.broadcast_arrays(np.arange(families), 0, families, FAMILY_MOVE), 1)
    of_jobs = np.stack(np.broadcast_arrays(np.arange(len(family)), starts, sizes, JOB_MOVE), 1)
    # A section of one item has nothing to swap.
    movable = [of_families] if families > 1 else []
    movable.append(of_jobs[sizes > 1].repeat(job_odds, axis=0))
    return np.asarray(np.concatenate(movable), np.int32)
