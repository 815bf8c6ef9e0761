"""The kinds of move that chains can make. Each knows its kernel's arguments and its cost."""

from typing import Literal, Protocol

import numpy as np

from gpusa._base.arrays import Array
from gpusa._device.arguments import (
    FAMILY_MOVE,
    JOB_MOVE,
    SWAP_STYLES,
    Arguments,
    Chains,
    InsertArgs,
    Level,
    Shop,
    SwapArgs,
)
from gpusa._device.protocol import Device, Pace
from gpusa._search import fitted
from gpusa._search.anneal.population import WorkModel
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.turns import plan_turns

# Insertion, or one of the swap kernel's styles.
MoveName = Literal["insert", "paper", "swap", "relax"]


class Move(Protocol):
    """One way for the chains of a population to step."""

    work: WorkModel
    pace: Pace

    def arguments(self, shop: Shop, chains: Chains, level: Level) -> Arguments:
        """Return the arguments of a launch."""


def make_move(name: MoveName, device: Device, encoding: Encoding) -> Move:
    """Prepare the move of this name on a device."""
    return _Insert(device, encoding) if name == "insert" else _Swap(device, encoding, name)


class _Insert:
    """Puts a job, or a segment of families, in its best other place."""

    def __init__(self, device: Device, encoding: Encoding) -> None:
        self._turns, work = plan_turns(encoding, copies_rows=device.copies_rows)
        self.work = work if device.compiled else _full_evaluation(encoding)
        self.pace = encoding.pace(device, "insert")

    def arguments(self, shop: Shop, chains: Chains, level: Level) -> Arguments:
        return InsertArgs(shop, chains, level, self._turns)


class _Swap:
    """Exchanges two families, or two jobs of a family, and evaluates the whole schedule."""

    def __init__(self, device: Device, encoding: Encoding, style: MoveName) -> None:
        has_settled_families = style == "relax" and encoding.mode == "shared-families"
        sites = _sites(encoding, fitted.RELAX_JOB_ODDS if has_settled_families else 1)
        self._sites = device.put(sites)
        self._style = SWAP_STYLES.index(style)
        self.work = _full_evaluation(encoding)
        self.pace = encoding.pace(device, "swap")

    def arguments(self, shop: Shop, chains: Chains, level: Level) -> Arguments:
        return SwapArgs(shop, chains, level, self._sites, len(self._sites), self._style)


def _full_evaluation(encoding: Encoding) -> WorkModel:
    return WorkModel(steps=(1, 0), cells=(float(encoding.data.processing.size), 1.0))


def _sites(encoding: Encoding, job_odds: int) -> Array:
    """List what a swap may pick, with each job `job_odds` times.

    A site is its place in an order, the start and the size of its section, and its kind of move.
    """
    families = len(encoding.sizes)
    family = encoding.data.family[encoding.jobs]
    starts, sizes = encoding.starts[family], encoding.sizes[family]
    of_families = np.stack(np.broadcast_arrays(np.arange(families), 0, families, FAMILY_MOVE), 1)
    of_jobs = np.stack(np.broadcast_arrays(np.arange(len(family)), starts, sizes, JOB_MOVE), 1)
    # A section of one item has nothing to swap.
    movable = [of_families] if families > 1 else []
    movable.append(of_jobs[sizes > 1].repeat(job_odds, axis=0))
    return np.asarray(np.concatenate(movable), np.int32)
