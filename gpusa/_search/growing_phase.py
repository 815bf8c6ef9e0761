"""A phase of growing: the beam search, for the runs of a search."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array
from gpusa._base.draws import seed_keys
from gpusa._search import policy
from gpusa._search.anneal.annealer import Column
from gpusa._search.beam.beam import Beam
from gpusa._search.beam.guide import GuideModel
from gpusa._search.beam.ruled_beam import RuledBeam
from gpusa._search.beam.search import BeamSearch, Passes
from gpusa._search.beam.widths import Widths
from gpusa._search.chains.moves import insertion_work
from gpusa._search.context import Context
from gpusa._search.findings import Findings, Incumbent
from gpusa._search.fitted import AnyGuide, Guide
from gpusa._search.phase import NO_LEVEL, Handover, Phase
from gpusa._search.pool import Pool
from gpusa._search.tables import DeviceTables


class GrowingState(NamedTuple):
    """The beam search under way."""

    runs: list[int]  # that share it
    widths: Widths
    passes: Passes


class GrowingPhase:
    """One beam search, for all the runs that would each do the same one alone."""

    level = NO_LEVEL
    fraction = 0.0
    state_bytes = 0

    def __init__(
        self,
        context: Context,
        runs: list[int],
        widths: Widths,
        incumbent: Incumbent,
        pool: Pool,
        passes: Passes | None = None,
    ) -> None:
        self.runs = runs
        self.finished = False
        self._context = context
        order: Array | None = None
        if context.phase.source != "random" and incumbent.permutation is not None:
            order = incumbent.permutation[0]
        grouping = context.problem.grouping
        if order is None and not (grouping.tables.is_plain or grouping.groups_are_jobs):
            _, (order,) = context.problem.dispatched(context.tables)
        tables, judge = context.tables, None
        if grouping.tables is not tables.tables:  # a stand-in
            tables, judge = DeviceTables(grouping.tables, context.device), tables
        beam = (Beam if grouping.tables.is_plain else RuledBeam)(tables, grouping, order)
        # A repeatable search tries the same guides with every seed, so that runs can share it.
        key = 0 if context.budget.repeatable else seed_keys(context.runs[0].seed, context.number)
        guides: tuple[AnyGuide, ...] = ()
        if grouping.tables.is_plain and not context.budget.repeatable:
            learnt = pool.guide if isinstance(pool.guide, Guide) else None
            stock = GuideModel(grouping).stock_guides
            guides = policy.first_guides(grouping.data, stock, learnt, int(key))
        self._search = BeamSearch(beam, widths, context.clock, int(key), passes, guides, judge)

    @classmethod
    def begin(
        cls, context: Context, waiting: list[int], incumbent: Incumbent, pool: Pool
    ) -> GrowingPhase:
        """Begin the beam search of the first waiting run, and of the others with its budget."""
        step_cells = insertion_work(context.problem.encodings["insert"]).mean
        widths = {
            run: context.budget.beam_widths(
                context.phase, run, context.runs[run].chains or 0, step_cells
            )
            for run in waiting
        }
        first = widths[waiting[0]]
        sharing = [run for run in waiting if widths[run] == first]
        return cls(context, sharing, first, incumbent, pool)

    def state(self) -> GrowingState:
        return GrowingState(self.runs, self._search.widths, self._search.passes)

    def advance(self) -> list[int]:
        has_more = self._search.advance()
        score = self._search.score
        is_good_enough = score is not None and self._context.problem.stopping_rule.is_met(score)
        self.finished = is_good_enough or not has_more
        return self.runs if is_good_enough else []

    def peek(self, run: int, before: Findings) -> Findings:
        if run not in self.runs:
            return before
        search, incumbent = self._search, before.incumbent
        if search.score is not None:
            incumbent = incumbent.improved_by(search.score, search.passes.orders[:1])
        return replace(
            before, incumbent=incumbent, candidates=before.candidates + search.candidates
        )

    def collect(self, before: dict[int, Findings]) -> dict[int, Findings]:
        self._search.cut_short()
        after = dict(before)
        for run in before.keys() & self.runs:
            row = np.full((1, len(Column)), np.nan)
            row[0, Column.STEP] = before[run].steps
            row[0, Column.SECONDS] = self._context.clock()
            row[0, Column.BEST] = self._search.score
            history = (*before[run].history, ("grow", row))
            after[run] = replace(self.peek(run, before[run]), history=history)
        return after

    def admit(self, migrant: Incumbent) -> None:
        """A beam has no use for a finished schedule."""

    def pooled(self, pool: Pool) -> Pool:
        passes = self._search.passes
        return replace(pool, guide=passes.guides[int(np.argmin(passes.scores))])

    def handover(self, following: Phase) -> Handover:
        return dict.fromkeys(self.runs, self._search.passes.orders)
