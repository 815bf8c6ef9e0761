"""A beam of partial schedules under other objectives and rules, which grow from one end."""

import math
from collections.abc import Sequence

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._device.arguments import Depth, Fact, Ranking, RuledGrowArgs, Scoring, Shop
from gpusa._device.nodes import RuledWord
from gpusa._model.horizon import most_setup_time
from gpusa._search.beam.device_beam import HEAD, TAIL, DeviceBeam
from gpusa._search.beam.forward_guide import Estimate, TypicalNode
from gpusa._search.beam.groups import Grouping
from gpusa._search.tables import DeviceTables

_WORD_MOST = 2**32 - 1  # which also marks a forbidden changeover
_TIME_BITS = 22  # Longer times are coarsened, so that a weighted front fits in a word.
_WEIGHT_BITS = 16  # and so are larger weights of jobs
# In the kernel's unit, the dearest schedule costs this much, and no other term of a guide passes
# the second number. Finer guides would take a GPU more rounds to pick from.
_DEAREST = 2.0**44
_MOST_TERM = 2.0**52
_EXHAUSTIVE_DEPTHS = 2


class RuledBeam(DeviceBeam):
    """The beam of the general path. Its costs are estimates, so its schedules need to be scored.

    It sees a skipped operation as one of no length, and knows nothing of downtime or of setups that
    need the job. Of the measures it counts the sums; the weights of the front stand for the rest.

    A whole pass extends the head or, if the groups are reversible, the tail.
    """

    def __init__(self, tables: DeviceTables, grouping: Grouping, order: Array | None) -> None:
        """Within each group, jobs keep their `order` if one is given."""
        data, layout = grouping.data, grouping.layout
        root = np.zeros((1, layout.words), np.uint32)
        root[0, layout.machines + RuledWord.LAST_FAMILY] = data.setup.shape[1]
        super().__init__(tables.device, grouping, grouping.jobs_by_group(order), root, np.uint64)
        self.tables = tables

        ceiling = max(tables.tables.ceiling("permutation"), 1)
        self._time_shift = max(ceiling.bit_length() - _TIME_BITS, 0)
        self._weight_shift = max(int(data.weights.max()).bit_length() - _WEIGHT_BITS, 0)
        self._ceiling = ceiling >> self._time_shift
        rules = tables.rules(np.uint32, ceiling=0)
        self._rules = rules._replace(setup_needs_job=0, has_skips=0, has_downtime=0)
        sides = (HEAD, TAIL) if grouping.is_reversible else (HEAD,)
        self._shops = [self._coarse_shop(side) for side in sides]
        self._side = HEAD

        self._scale = _DEAREST / _dearest_cost(grouping, ceiling)
        self._scoring = self._scaled(tables.tables.scoring)
        # A forbidden changeover outweighs any cost, as far as the guide has room.
        changeovers = grouping.count * layout.machines
        self._violation_cost = int(min(_DEAREST, _MOST_TERM / changeovers)) * rules.forbids
        self._most_cost = int(_DEAREST) + 1 + self._violation_cost * changeovers

    def processing(self, side: int) -> Ints:
        """Return the jobs' times, group by group, with the machines as that side meets them."""
        times: Ints = self.grouping.data.processing[self.jobs]
        return times if side == HEAD else times[:, ::-1]

    def typical_node(self) -> TypicalNode:
        """Return the mean of a sample of the nodes."""
        sample = self._sample()
        front = sample[:, : self._layout.machines].mean(axis=0) * 2.0**self._time_shift
        return TypicalNode(front, 1 - self._layout.is_placed(sample).mean(axis=0))

    def rank_by(self, estimate: Estimate) -> None:
        """Rank a node by its cost so far, plus this estimate of the rest."""
        weights = estimate.weights * (self._scale * 2.0**self._time_shift)
        weights_sum = _WORD_MOST // self._ceiling
        wanted_factor = max(math.ceil(weights.sum() / weights_sum), 1)
        self._front_factor = min(wanted_factor, int(_MOST_TERM / _WORD_MOST))

        # The kernel counts the prices of a child's parent, so the child's own must come off.
        prices = self._whole(estimate.prices)
        surcharges = self._whole(estimate.surcharges) + (prices.max() - prices)
        parts = (weights / wanted_factor).astype(np.int64), np.stack([prices, surcharges], axis=1)
        table = self.device.put(np.concatenate(parts, axis=None).astype(np.uint64))
        most = self._most_cost + self._front_factor * _WORD_MOST
        most += int(prices.sum() + surcharges.max())
        self._ranking = Ranking(table, 0, 0, most.bit_length() + 1)

    def extend(self, sides: Sequence[int], width: int) -> list[int]:
        """Add groups as any beam does, but keep every start that there is room for.

        A guide knows least about the first groups, and a node lists only a few of its children.
        """
        self._side = sides[0]
        expanded = super().extend(sides, width)
        depth, groups = self._depth, self.grouping.count
        if len(sides) == 1 and depth.number <= _EXHAUSTIVE_DEPTHS:
            has_every_parent = expanded[0] == math.perm(groups, depth.number - 1)
            if has_every_parent and math.perm(groups, depth.number) <= min(width, self._capacity):
                self._pick_all()
        return expanded

    def _pick_all(self) -> None:
        """Replace the last picks by all the children of the root, or of all its children."""
        groups = self.grouping.count
        is_first = self._depth.number == 1
        # The root's children are in the order of their groups, and none may repeat its own.
        nodes, children = np.nonzero(np.ones((1, groups)) if is_first else 1 - np.eye(groups))
        self._depth = depth = self._depth._replace(size=len(nodes))
        picks = np.stack([depth.first_parent + nodes, children], axis=1).astype(np.int32)
        rows, trail = np.arange(len(nodes)), self._memory.trail
        self.device.copy_rows(self.device.put(picks), rows, trail, depth.first_pick + rows)

    def _whole(self, costs: Floats) -> Ints:
        """Return the groups' costs in the kernel's unit, less the least.

        Every node of a depth has as many groups, so only the differences matter.
        """
        scaled = np.minimum((costs - costs.min()) * self._scale, _MOST_TERM / len(costs))
        return np.asarray(scaled, np.int64)

    def _arguments(self, depth: Depth, depths: int, width: int, traced: int) -> RuledGrowArgs:
        return RuledGrowArgs(
            shop=self._shops[self._side],
            loads=self._shops[HEAD].times,  # unused
            memory=self._memory,
            ranking=self._ranking,
            depth=depth,
            depths=depths,
            width=width,
            traced=traced,
            rules=self._rules,
            scoring=self._scoring,
            front_factor=self._front_factor,
            violation_cost=self._violation_cost,
        )

    def _coarse_shop(self, side: int) -> Shop:
        """Put the jobs on the device, group by group. The last row is that of "none"."""
        tables, data, jobs, shift = self.tables, self.grouping.data, self.jobs, self._time_shift
        rows = np.zeros((len(jobs) + 1, self._rules.row_length), np.uint32)
        times, facts = np.hsplit(rows, [self._layout.machines])
        times[:-1] = self.processing(side) >> shift
        facts[:-1, Fact.RELEASE] = data.release[jobs] >> shift
        facts[:-1, Fact.DUE] = np.minimum(data.due_dates[jobs] >> shift, _WORD_MOST)
        facts[:-1, Fact.WEIGHT] = data.weights[jobs] >> self._weight_shift
        facts[:, Fact.FAMILY] = np.append(data.family[jobs], self._rules.families)
        shop = tables.shop(rows, self.grouping.sizes, with_setups=not shift)
        if not (shift and tables.tables.setup_layers):
            return shop
        setups = tables.tables.setups(np.uint64, self.device.free_bytes())
        coarse = np.where(setups == np.iinfo(np.uint64).max, _WORD_MOST, setups >> shift)
        on_device = self.device.put(coarse.astype(np.uint32))
        return shop._replace(setups=on_device, setup_layers=tables.tables.setup_layers)

    def _scaled(self, scoring: Scoring) -> Scoring:
        """Return the factors of the sums, for coarse times and weights and in the kernel's unit."""
        time, weight = 2.0**self._time_shift, 2.0**self._weight_shift

        def whole(factor: float) -> int:
            # One that would be larger belongs to a measure that is always zero.
            return int(min(factor * self._scale, _DEAREST))

        return scoring._replace(
            makespan=0,
            flowtime=whole(scoring.flowtime * time * weight),
            tardiness=whole(scoring.tardiness * time * weight),
            late_jobs=whole(scoring.late_jobs * weight),
            max_tardiness=0,
            setup_time=whole(scoring.setup_time * time),
        )


def _dearest_cost(grouping: Grouping, ceiling: int) -> float:
    """Return a whole cost, of 1 at least, that no schedule which ends by `ceiling` passes."""
    data, factors = grouping.data, grouping.tables.objective.factors
    weight = float(data.weights.sum(dtype=np.float64))
    for_a_tick = float(factors.makespan + factors.max_tardiness)
    for_a_tick += (factors.flowtime + factors.tardiness) * weight
    setups = factors.setup_time * most_setup_time(data) if factors.setup_time else 0
    return max(for_a_tick * ceiling + factors.late_jobs * weight + setups, 1.0)
