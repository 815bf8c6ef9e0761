"""An instance as one search, or many with the same settings, needs it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.choices import StopReason
from gpusa._base.errors import InputError, NoScheduleError
from gpusa._model import evaluator
from gpusa._model.assignment import sequence_in_order
from gpusa._model.changeovers import Verdict, avoid_forbidden
from gpusa._model.cost_bounds import cost_bound
from gpusa._model.data import IntegerInstance
from gpusa._model.evaluator import Measures
from gpusa._model.sequences import checked_orders, family_runs, forbidden_changeovers
from gpusa._model.timetable import timetable_of
from gpusa._search.beam.groups import Grouping
from gpusa._search.beam.stand_in import grown_tables
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.population import ranked
from gpusa._search.dispatch import dispatched_orders
from gpusa._search.findings import Findings
from gpusa._search.options import Settings
from gpusa._search.orders import as_full_orders, as_sequence
from gpusa._search.stages.dealing import best_dealt
from gpusa._search.stages.encoding import StagedEncoding
from gpusa._search.stopping import StoppingRule
from gpusa._search.tables import DeviceTables, Tables


class Problem:
    """An instance, its settings, and all that follows from those alone.

    Islands and a sweep's batches share one, so each table is built once, when first needed.
    `data` is the objective's, and `bound` is a whole cost.
    """

    def __init__(self, data: IntegerInstance, settings: Settings, bound: int | None = None) -> None:
        self.settings = settings
        self.tables = Tables(data, settings.objective, settings.time_limit)
        self.objective = self.tables.objective
        self.data = self.tables.data
        self.layout = self.tables.layout
        if bound is None:
            bound = cost_bound(self.objective, settings.mode, settings.time_limit)
        self.bound = bound
        self.stopping_rule = StoppingRule.of(self.tables, settings, bound)
        self.has_stages = data.rules.stage is not None
        if self.has_stages and settings.preset:
            raise InputError(f"preset {settings.preset!r} is for lines without parallel machines")
        self.encodings: dict[str, Encoding]
        if self.has_stages:
            self.encodings = {
                "insert": StagedEncoding(self.tables, settings.mode, complete=False),
                "swap": StagedEncoding(self.tables, settings.mode, complete=True),
            }
        else:
            self.encodings = {
                "insert": Encoding(self.tables, "permutation"),
                "swap": Encoding(self.tables, settings.mode),
            }
        self._dispatched: list[tuple[int, Array]] = []

    @cached_property
    def grouping(self) -> Grouping:
        """What a beam places."""
        return Grouping(grown_tables(self.tables))

    def require_a_schedule(self) -> None:
        """Raise NoScheduleError if the forbidden changeovers are known to leave none."""
        if self._verdict.is_impossible:
            raise NoScheduleError(proved=True)

    def dispatched(self, tables: DeviceTables) -> tuple[int, Array]:
        """Return the best schedule of the dispatching rules: its score, and its full orders.

        All devices score alike, so only the first that asks does the work.
        """
        return self._first_schedules(tables)[0]

    def starts(self, tables: DeviceTables) -> Array:
        """Return that schedule and any that rival it as a start, as count x orders x jobs."""
        return np.array([orders for _, orders in self._first_schedules(tables)])

    def _first_schedules(self, tables: DeviceTables) -> list[tuple[int, Array]]:
        if not self._dispatched:
            self._dispatched = self._dispatch(tables)
        return self._dispatched

    def _dispatch(self, tables: DeviceTables) -> list[tuple[int, Array]]:
        orders, allowed = dispatched_orders(self.tables), self._allowed
        if isinstance(encoding := self.encodings["insert"], StagedEncoding):
            dealt = best_dealt(tables, encoding, orders, self.settings.time_limit)
            if allowed is None or self.layout.is_allowed(dealt[0][0]):
                return dealt
            return [(self.score(allowed), allowed), *dealt]
        if allowed is not None and len(allowed) == 1:
            orders = np.concatenate([orders, allowed])
        score, best_first = ranked(tables, orders)
        return [(score, best_first[:1])]

    def measure(self, orders: Array) -> tuple[Measures, int]:
        """Return the measures of full orders, and their forbidden changeovers, plainly worked out.

        Raises a ScheduleError if they break any other rule.
        """
        data = self.data
        sequence = checked_orders(self._unbarred, as_sequence(data, orders), self.settings.mode)
        violations = 0
        if data.rules.forbids:
            violations = len(forbidden_changeovers(data, family_runs(data, sequence)))
        return evaluator.measures_of(timetable_of(data, sequence)), violations

    def score(self, orders: Array) -> int:
        """Score an order for each machine, or one for all, with the plain evaluator."""
        measures, violations = self.measure(orders)
        return self.layout.score(self.objective.cost(measures), measures.makespan, violations)

    def makespans(self, scores: Ints) -> Ints:
        """Return the makespans in these scores; or none, if scores have no room to hold them."""
        layout = self.layout
        if self.objective.is_makespan:
            return layout.allowed(scores)
        return scores[:0] if layout.dropped_bits else layout.allowed(scores) % 2**layout.tie_bits

    def concluded(self, findings: Findings, cause: StopReason) -> Findings:
        """Return the findings of a run that `cause` has stopped, with their stop reason.

        A run that has found no allowed schedule ends with the jobs as listed, family by family, or
        with an order that is known to be allowed.
        """
        incumbent = findings.incumbent
        if not self.layout.is_allowed(incumbent.score):
            orders = self._allowed
            if orders is None:
                orders = np.argsort(self.data.family, kind="stable")[None]
                if self.has_stages:
                    orders = as_full_orders(self.data, sequence_in_order(self.data, orders[0]))
            incumbent = incumbent.improved_by(self.score(orders), orders)
        reason = self.stopping_rule.reason(incumbent.score, cause)
        return replace(findings, incumbent=incumbent, stop_reason=reason)

    @cached_property
    def _unbarred(self) -> IntegerInstance:
        rules = replace(self.data.rules, forbidden=None, forbidden_first=None)
        return replace(self.data, rules=rules)

    @cached_property
    def _allowed(self) -> Array | None:
        """The full orders of a schedule without a forbidden changeover, if one is known."""
        sequence = self._verdict.sequence(self.data) if self.has_stages else None
        return self._verdict.orders if sequence is None else as_full_orders(self.data, sequence)

    @cached_property
    def _verdict(self) -> Verdict:
        if not self.data.rules.forbids:
            return Verdict(None, is_impossible=False)
        return avoid_forbidden(self.data, self.settings.mode)
