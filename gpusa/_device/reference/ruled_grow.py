"""A beam's nodes under other objectives and rules. The twins are kernels/grow/ruled_*.hpp."""

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._device.arguments import BLOCKING, BUFFERED, Fact, RuledGrowArgs
from gpusa._device.nodes import NodeLayout, RuledWord
from gpusa._device.reference.recurrence import cross, operation_ends

_WORD_BITS = 32


class RuledScorer:
    """Makes and scores nodes that grow forward, on a line without skips or downtime."""

    def __init__(self, args: RuledGrowArgs) -> None:
        self._args = args
        self._layout = NodeLayout.of(args)
        self._m = m = args.shop.machines
        table = args.ranking.weights.astype(np.int64)
        self._weights: Ints = table[:m] * args.front_factor
        self._prices, self._surcharges = table[m:].reshape(-1, 2).T

    def add(self, nodes: Ints, group: Ints) -> None:
        """Add a group to each node."""
        m = self._m
        fronts, costs = self._extended(nodes, np.arange(len(nodes)), group)
        nodes[:, :m] = fronts
        nodes[:, m + RuledWord.LAST_FAMILY] = self._family(group)
        nodes[:, m + RuledWord.COST_HIGH] = costs >> _WORD_BITS
        nodes[:, m + RuledWord.COST_LOW] = costs % 2**_WORD_BITS

    def child_guides(self, nodes: Ints, node: Ints, group: Ints) -> Ints:
        """Return the guide if each group came next in its node.

        A guide is the child's cost so far, its weighted front, the prices of the groups that its
        parent has left, and the surcharge of its own group.
        """
        fronts, costs = self._extended(nodes, node, group)
        prices = self._prices[group].reshape(len(nodes), -1).sum(axis=1)
        return np.asarray(costs + fronts @ self._weights + prices[node] + self._surcharges[group])

    def complete_guides(self, nodes: Ints) -> Ints:
        """Return the guide of each complete node."""
        return np.asarray(self._costs(nodes) + nodes[:, : self._m] @ self._weights)

    def _costs(self, nodes: Ints) -> Ints:
        high, low = nodes[:, self._m + RuledWord.COST_HIGH], nodes[:, self._m + RuledWord.COST_LOW]
        return np.asarray((high << _WORD_BITS) + low)

    def _family(self, group: Ints) -> Ints:
        shop = self._args.shop
        return np.asarray(shop.times[shop.starts[group], self._m + Fact.FAMILY], np.int64)

    def _extended(self, nodes: Ints, node: Ints, group: Ints) -> tuple[Ints, Ints]:
        """Return the front and the cost of each `node` after its group."""
        shop, flow, m = self._args.shop, self._args.rules.flow, self._m
        fronts, costs = nodes[node, :m], self._costs(nodes)[node]
        if shop.setup_layers:
            setups, setup_costs = self._changeovers(nodes[node, m + RuledWord.LAST_FAMILY], group)
            fronts += setups
            costs += setup_costs
        sizes = np.diff(shop.starts)[group]
        for index in range(sizes.max(initial=0)):
            active = np.flatnonzero(sizes > index)
            rows = shop.times[shop.starts[group[active]] + index].astype(np.int64)
            ready, durations, release = fronts[active], rows[:, :m], rows[:, m + Fact.RELEASE]
            if flow == BUFFERED:
                ready[:, 0] = np.maximum(ready[:, 0], release)
                ready = operation_ends(ready, 0, durations)
            else:
                ready, _ = cross(ready, durations, release, blocks=flow == BLOCKING)
            fronts[active] = ready
            costs[active] += self._job_costs(ready[:, -1], rows[:, m:].T)
        return fronts, costs

    def _changeovers(self, last_family: Ints, group: Ints) -> tuple[Ints, Ints]:
        """Return the setup on each machine before each group, and what those cost."""
        args, layers = self._args, self._args.shop.setup_layers
        pairs = last_family * (args.rules.families + 1) + self._family(group)
        entries = args.shop.setups[pairs[:, None] * layers + np.arange(self._m) % layers]
        is_forbidden = entries == np.iinfo(entries.dtype).max
        setups = np.where(is_forbidden, 0, entries).astype(np.int64)
        costs = args.scoring.setup_time * setups.sum(axis=1)
        return setups, costs + args.violation_cost * is_forbidden.sum(axis=1)

    def _job_costs(self, ends: Ints, facts: Ints) -> Ints:
        scoring = self._args.scoring
        late_by = np.maximum(ends - facts[Fact.DUE], 0)
        costs = scoring.flowtime * (ends - facts[Fact.RELEASE]) + scoring.tardiness * late_by
        return np.asarray((costs + scoring.late_jobs * np.minimum(late_by, 1)) * facts[Fact.WEIGHT])
