"""An instance as one search, or many with the same settings, needs it."""

from dataclasses import replace

import numpy as np

from gpusa._base.arrays import Array
from gpusa._base.choices import StopReason
from gpusa._model import evaluator
from gpusa._model.bounds import lower_bound
from gpusa._model.data import IntegerInstance
from gpusa._search.beam.groups import Grouping
from gpusa._search.chains.encoding import Encoding
from gpusa._search.findings import Findings
from gpusa._search.options import Settings
from gpusa._search.stopping import StoppingRule
from gpusa._search.tables import Tables


class Problem:
    """An instance, its settings, and all that follows from those alone.

    Islands and a sweep's batches share one, so each table is built once, when first needed.
    """

    def __init__(self, data: IntegerInstance, settings: Settings, bound: int | None = None) -> None:
        self.data = data
        self.settings = settings
        if bound is None:
            bound = lower_bound(data, settings.mode, settings.time_limit)
        self.bound = bound
        self.stopping_rule = StoppingRule.of(data, settings, self.bound)
        self.tables = Tables(data)
        self.grouping = Grouping(self.tables)
        self.encodings = {
            "insert": Encoding(self.tables, "permutation"),
            "swap": Encoding(self.tables, settings.mode),
        }

    def makespan(self, orders: Array) -> int:
        """Evaluate an order for each machine, or one for all, with the plain evaluator."""
        sequence = np.broadcast_to(orders, self.data.processing.T.shape)
        return evaluator.makespan(self.data, sequence, self.settings.mode)

    def concluded(self, findings: Findings, cause: StopReason) -> Findings:
        """Return the findings of a run that `cause` has stopped, with their stop reason.

        A run that has found nothing yet ends with the jobs as listed, family by family.
        """
        incumbent = findings.incumbent
        if incumbent.orders is None:
            listed = np.argsort(self.data.family, kind="stable")[None]
            incumbent = incumbent.improved_by(self.makespan(listed), listed)
        reason = self.stopping_rule.reason(incumbent.makespan, cause)
        return replace(findings, incumbent=incumbent, stop_reason=reason)
