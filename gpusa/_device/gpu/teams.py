"""The call of the insert kernel in which a team of threads is a chain; see kernels/pipeline/."""

import math
from typing import NamedTuple

from gpusa._device.arguments import COHORT, InsertArgs
from gpusa._device.gpu.call import MOST_SHARED_BYTES, WARP, Call, Card, variant
from gpusa._device.scratch import scalar_bytes

_SLICE = 4  # machines
_BEATS = 4
_MOST_FRONT_BYTES = 256  # a thread that scores a place for families keeps a front in registers
SCHEDULERS = 4  # of a multiprocessor; with fewer warps than that, some idle
_MOST_WARPS = 2 * SCHEDULERS  # in a block, where they share one table

_MOST_ARRAYS = 6  # that a turn takes; each is rounded up to whole slices
_CACHE_LINE = 128


class TeamShape(NamedTuple):
    """How the threads of a warp share its chains."""

    stages: int  # in each of a team's two pipelines

    @classmethod
    def of(cls, machines: int, time_bytes: int) -> "TeamShape | None":
        """Return the shape for a line, or None if it is too long."""
        stages = math.ceil(machines / _SLICE)
        if 2 * stages > WARP or machines * scalar_bytes(time_bytes) > _MOST_FRONT_BYTES:
            return None
        return cls(stages)

    @property
    def in_a_warp(self) -> int:
        return WARP // (2 * self.stages)

    @property
    def warps_for_a_cohort(self) -> int:
        return math.ceil(COHORT / self.in_a_warp)


def team_call(args: InsertArgs, shape: TeamShape, card: Card) -> Call:
    """Return the call that gives each chain a team."""
    shop = args.shop
    slice_bytes = _SLICE * shop.times.itemsize
    table_bytes = _in_cache_lines(2 * (shop.jobs + 1) * shape.stages * slice_bytes)
    shared = table_bytes <= MOST_SHARED_BYTES
    team_bytes = _team_bytes(args, shape.stages, slice_bytes)
    warps = args.chains.size // COHORT * shape.warps_for_a_cohort
    block_warps = _MOST_WARPS if warps > SCHEDULERS * card.multiprocessors else SCHEDULERS
    compiled = variant(
        "insert_team",
        shop.times.itemsize,
        threads=_MOST_WARPS * WARP,
        line_stages=shape.stages,
        setup_kind=(shop.families > 1) * (1 + (shop.setup_layers > 1)),
        shared=shared,
    )
    return Call(
        compiled._replace(threads=block_warps * WARP),
        blocks=math.ceil(warps / block_warps),
        parameters=(args, team_bytes),
        shared_bytes=table_bytes if shared else 0,
        scratch_bytes=block_warps * shape.in_a_warp * team_bytes + (0 if shared else table_bytes),
    )


def _team_bytes(args: InsertArgs, stages: int, slice_bytes: int) -> int:
    """Count the scratch of `PipedJobMoves` or of `PipedFamilyMoves`, whichever is larger."""
    jobs, turns = args.shop.jobs, args.turns
    word = scalar_bytes(args.shop.times.itemsize)  # a section, a slot, or a path from a release
    entry = 2 * word
    edge = stages * slice_bytes + word
    edge_rows = jobs + stages + 2 * (turns.reach + stages + 2 * _BEATS)
    for_jobs = jobs * word + entry + edge_rows * edge
    slots = 2 * turns.window + 2  # the lifted ones too
    for_families = 2 * (turns.window + 1) * edge + slots * word + jobs * entry
    entries = (jobs + 2) * entry
    return _in_cache_lines(entries + max(for_jobs, for_families) + _MOST_ARRAYS * slice_bytes)


def _in_cache_lines(size: int) -> int:
    return math.ceil(size / _CACHE_LINE) * _CACHE_LINE
