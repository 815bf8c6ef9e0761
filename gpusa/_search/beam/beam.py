"""A beam of partial permutation schedules on a device, grown from either end."""

import numpy as np

from gpusa._base.arrays import Array, Floats
from gpusa._device.arguments import Depth, GrowArgs, Ranking
from gpusa._device.nodes import SIDES, row_words
from gpusa._search.beam.device_beam import HEAD, TAIL, DeviceBeam
from gpusa._search.beam.groups import Grouping
from gpusa._search.tables import DeviceTables, TimeType

# What the guide weighs on each side of a node, for each machine.
FRONT, WORK = 0, 1

_MOST_FOR_32_BITS = 2**19  # up to this makespan, a 32-bit guide leaves 13 bits for its weights
_LARGEST_GUIDE = {np.uint32: 2**32 - 2, np.uint64: 2**61}
_FINEST_WEIGHTS = 1 << 20  # their sum, as integers


class Beam(DeviceBeam):
    """The beam for the plain makespan."""

    def __init__(self, tables: DeviceTables, grouping: Grouping, order: Array | None) -> None:
        """Within each group, jobs keep their `order` if one is given."""
        device, data = tables.device, grouping.data
        # Two fronts make at most one path through the line and a second down the machines.
        most_work = int(grouping.loads.sum(axis=0).max() + grouping.prices.leaving.max())
        descent = int(data.processing.max(axis=0).sum())
        ceiling = max(grouping.tables.ceiling("permutation") + most_work + descent, 1)
        self._time_type: TimeType = np.uint32 if ceiling < 2**32 else np.uint64
        guide_type: TimeType = np.uint32 if ceiling <= _MOST_FOR_32_BITS else np.uint64
        root = _root(grouping, self._time_type)
        super().__init__(device, grouping, grouping.jobs_by_group(order), root, guide_type)
        guide_bytes = np.dtype(self._guide_type).itemsize
        self._weights_sum = min(_LARGEST_GUIDE[self._guide_type] // ceiling, _FINEST_WEIGHTS)
        self._guide_bits = min((self._weights_sum * ceiling).bit_length() + 1, 8 * guide_bytes)

        sides = (HEAD, TAIL) if grouping.two_sided else (HEAD,)
        times = np.array([self._times(side) for side in sides])
        loads = np.array([self._loads(side) for side in sides])
        self._shop = tables.shop(times, grouping.sizes, with_setups=grouping.has_setups)
        self._device_loads = device.put(loads)
        # Side, group and machine, with the totals as a last group.
        self._host_loads = np.delete(loads, -2, axis=1)[..., : self._layout.machines].astype(
            self._guide_type
        )

    def typical_node(self) -> Floats:
        """Return the mean of a sample of the nodes, as side x (front, work) x machine."""
        sample = self._sample()
        without_last_groups = sample.sum(0, np.float64).reshape(SIDES, -1)[:, :-1]
        return np.asarray(without_last_groups.reshape(SIDES, 2, -1) / len(sample))

    def rank_by(self, weights: Floats, bound_weight: float) -> None:
        """Set the weights, laid out as `typical_node`. Fronts count against a node, work for it."""
        scale = self._weights_sum / (weights.sum() + bound_weight)
        whole = (weights * scale).astype(self._guide_type)
        whole_bound_weight = int(bound_weight * scale)
        sides = len(self._host_loads)
        weighed_loads = (self._host_loads @ whole[:sides, WORK, :, None])[..., 0]
        credits = weighed_loads[:, :-1]
        offset = sum(weighed_loads[:, -1].tolist())

        if self.grouping.has_setups:
            # The last family's price of leaving is counted as done, but is still to be paid.
            head_weight = int(whole[HEAD, FRONT].sum()) + whole_bound_weight
            leaving = self.grouping.prices.leaving * head_weight
            dearest = int(leaving.max())
            credits[HEAD] += (dearest - leaving).astype(self._guide_type)
            offset += dearest

        as_sides = np.zeros((SIDES, self._layout.side_words), self._guide_type)
        as_sides[:, :-1] = whole.reshape(SIDES, -1)  # a side's last group has no weight
        table = self.device.put(np.concatenate((as_sides, credits), axis=None))
        self._ranking = Ranking(table, offset, whole_bound_weight, self._guide_bits)

    def _arguments(self, depth: Depth, depths: int, width: int, traced: int) -> GrowArgs:
        tables = self._shop, self._device_loads
        return GrowArgs(*tables, self._memory, self._ranking, depth, depths, width, traced)

    def _times(self, side: int) -> Array:
        """Return a side's rows of jobs, as kernels/grow/groups.hpp lays them out."""
        grouping, data, jobs = self.grouping, self.grouping.data, self.jobs
        machines = self._layout.machines
        rows = np.zeros((len(jobs), row_words(machines)), self._time_type)
        if side == HEAD:
            rows[:, :machines] = data.processing[jobs]
            rows[:, machines] = data.release[jobs]
        else:
            each_group_reversed = np.lexsort((-np.arange(len(jobs)), grouping.group_of_job[jobs]))
            rows[:, :machines] = data.processing[jobs[each_group_reversed], ::-1]
        return rows

    def _loads(self, side: int) -> Array:
        """Return a side's rows of loads: each group's, then zeros for "none", then the totals."""
        loads, machines = self.grouping.loads, self._layout.machines
        rows = np.zeros((len(loads) + 2, row_words(machines)), self._time_type)
        rows[:-2, :machines] = loads if side == HEAD else loads[:, ::-1]
        rows[-1] = rows.sum(axis=0)
        return rows


def _root(grouping: Grouping, time_type: TimeType) -> Array:
    layout = grouping.layout
    root = np.zeros((1, layout.words), time_type)
    for side in (HEAD, TAIL):
        layout.side(root, side).last_group[:] = grouping.count
    if grouping.groups_are_jobs:
        layout.side(root, HEAD).front[:] = grouping.data.initial_setup[:, 0]
    return root
