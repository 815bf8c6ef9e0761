"""What the model says about one launch of a kernel."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gpusa._base.arrays import Ints


@dataclass(frozen=True)
class Profile:
    """Where a kernel's warps spent their time. Each sequence has an item for each instruction."""

    sass: Sequence[str]
    source_lines: Sequence[str]  # the number and the text of the line that it comes from
    issues: Ints
    clocks: Ints  # that warps took to reach it from the one before

    def by_line(self, count: int = 20) -> str:
        """List the lines of the source that took the longest."""
        lines, line_of = np.unique(self.source_lines, return_inverse=True)
        clocks = np.bincount(line_of, self.clocks) / self.clocks.sum()
        issues = np.bincount(line_of, self.issues) / self.issues.sum()
        rows = [f"{clocks[i]:6.1%} {issues[i]:6.1%} {lines[i]}" for i in np.argsort(-clocks)]
        return "\n".join(["clocks issues", *rows[:count]])

    def by_instruction(self, least_share: float = 0.1) -> str:
        """List the instructions that were issued at least this share as often as the commonest."""
        rows = ["   pc    issues clocks each"]
        for pc in np.flatnonzero(self.issues >= max(least_share * self.issues.max(), 1)).tolist():
            counts = f"{pc:5} {self.issues[pc]:9} {self.clocks[pc] / self.issues[pc]:6.1f}"
            rows.append(f"{counts}  {self.sass[pc]:56} {self.source_lines[pc]}")
        return "\n".join(rows)


@dataclass(frozen=True)
class Report:
    """The modelled time of a launch, and the figures that explain it."""

    kernel: str
    seconds: float  # for the whole card, without the cost of launching
    instructions_a_clock: float  # on a multiprocessor that has work; at most 4
    lane_use: float  # the share of a warp's lanes that divergence leaves running
    dram_use: float  # the share of the card's bandwidth
    bank_conflicts: float  # passes over shared memory, against the fewest possible; 1 is none
    registers: int  # for a thread
    local_bytes: int  # for a thread: spills, and arrays indexed at run time
    occupancy: float  # the warps that fit on a multiprocessor, against its most
    blocks: int
    blocks_run: int
    instructions: int  # issued by the warps of the blocks that were run
    profile: Profile = field(repr=False)

    def __str__(self) -> str:
        return (
            f"{self.kernel}: {self.seconds * 1e3:.4g} ms, {self.blocks} blocks,"
            f" {self.instructions_a_clock:.2f} instructions a clock,"
            f" lanes {self.lane_use:.0%}, DRAM {self.dram_use:.0%},"
            f" bank conflicts x{self.bank_conflicts:.1f}, {self.registers} registers,"
            f" {self.local_bytes} B local, occupancy {self.occupancy:.0%}"
        )
