"""An instance's tables as the kernels read them, in the narrowest integers that cannot wrap."""

import math
from functools import cached_property

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.choices import DEFAULT_OBJECTIVE, FLOWS, Mode
from gpusa._base.errors import InputError
from gpusa._base.host import host_free_bytes
from gpusa._device.arguments import Buffer, Fact, Rules, Scoring, Shop
from gpusa._device.protocol import Device
from gpusa._model.data import IntegerInstance
from gpusa._model.horizon import horizon, most_setup_time
from gpusa._model.objective import Objective
from gpusa._search import fitted
from gpusa._search.scoring import ScoreLayout
from gpusa._search.tour import Tour, is_tour, tour_of

TimeType = type[np.uint16] | type[np.uint32] | type[np.uint64]

# The kernels number jobs in 16 bits, except beside 64-bit times.
MOST_JOBS_IN_16_BITS = 65_000
_MOST_SETUP_CELLS = 2**32 - 1  # the kernels index the setups in 32 bits
_PADDING = 8  # a vector load may reach 16 bytes past a row
_ROW_MULTIPLE = 4  # under rules, so that a GPU can load several columns at once
_TIE_FRACTION_BITS = 8
_MOST_TIE_TEMPERATURE = 2**46


class Tables:
    """Facts and tables that depend on the instance and the objective. Each is worked out once.

    A table that would take much of a search's `seconds` to make is done without.
    """

    def __init__(
        self,
        data: IntegerInstance,
        objective: object = DEFAULT_OBJECTIVE,
        seconds: float | None = None,
    ) -> None:
        self.objective = Objective.of(data, objective)
        self.data = self.objective.data
        self.is_plain = self.objective.is_plain
        self.is_tour = is_tour(self.objective, seconds)
        self._setups: dict[TimeType, Array] = {}

    @cached_property
    def setup_layers(self) -> int:
        """0 without setups, 1 if all machines share them, else the number of machines."""
        data = self.data
        if not (data.setup.any() or data.initial_setup.any() or data.rules.forbids):
            return 0
        tables = data.setup, data.initial_setup, data.rules.forbidden, data.rules.forbidden_first
        return max(len(table) for table in tables if table is not None)

    @cached_property
    def sections(self) -> Ints:
        """Each job's section of a code: its family, or one for all if families may be split."""
        data = self.data
        return np.zeros_like(data.family) if data.rules.split_families else data.family

    @cached_property
    def layout(self) -> ScoreLayout:
        return ScoreLayout.of(self.objective)

    @cached_property
    def scoring(self) -> Scoring:
        """The objective and the layout of a score, as the general kernels take them."""
        layout = self.layout
        in_ticks = fitted.TIE_TEMPERATURE * self.mean_processing
        tie_temperature = in_ticks * 2.0 ** (_TIE_FRACTION_BITS - layout.dropped_bits)
        return Scoring(
            *self.objective.factors,
            has_weights=int(self.data.weight is not None),
            cost_bits=layout.cost_bits,
            tie_bits=layout.tie_bits,
            dropped_bits=layout.dropped_bits,
            most_violations=layout.most_violations,
            tie_temperature=int(min(tie_temperature, _MOST_TIE_TEMPERATURE)),
        )

    @cached_property
    def tour(self) -> Tour:
        """The links between jobs if the problem is a tour, and otherwise two unused tables."""
        if not self.is_tour:
            return Tour(*np.zeros((2, 1), np.int32))
        return tour_of(self.data, np.argsort(self.sections, kind="stable"))

    @cached_property
    def mean_processing(self) -> float:
        return float(self.data.processing.mean())

    @cached_property
    def mean_setup(self) -> float:
        return float(self.data.setup.mean())

    def ceiling(self, mode: Mode) -> int:
        """Return a time that no schedule of this mode passes."""
        return horizon(self.data, one_order=mode == "permutation")

    def time_type(self, ceiling: int) -> TimeType:
        """Return the narrowest type for chains. Its largest value is kept free, to mean "never"."""
        if not self.is_plain:
            ceiling = max(ceiling, self._room_for_sums(ceiling))
        if len(self.data.family) > MOST_JOBS_IN_16_BITS or ceiling >= np.iinfo(np.uint32).max:
            return np.uint64
        return np.uint32 if ceiling >= np.iinfo(np.uint16).max else np.uint16

    def _room_for_sums(self, ceiling: int) -> int:
        """Return a number that a time's type must hold, for twice its width to hold every sum."""
        weights = self.data.weights
        largest_sum = sum(weights.tolist()) * max(ceiling, 1)
        factors = self.objective.factors
        if not (factors.flowtime or factors.tardiness or factors.late_jobs):
            largest_sum = 0
        if factors.setup_time:
            largest_sum = max(largest_sum, most_setup_time(self.data))
        return max(math.isqrt(largest_sum), int(weights.max()))

    def setups(self, time_type: TimeType, free_bytes: int) -> Array:
        """Return the setups by from, to and layer, flat. One more family stands for "none"."""
        if time_type not in self._setups:
            families, layers = self.data.setup.shape[1], self.setup_layers
            shape = (families + 1, families + 1, layers)
            room = min(free_bytes, host_free_bytes()) // 2 // np.dtype(time_type).itemsize
            if np.prod(shape) > min(room, _MOST_SETUP_CELLS):
                raise InputError(
                    f"the setups of {families:,} families on {layers} machines do not fit in memory"
                )
            flat, table = _padded_zeros(shape, time_type)
            if layers:
                table[:families, :families] = self.data.setup.transpose(1, 2, 0)
                table[families, :families] = self.data.initial_setup.T
            rules, no_time = self.data.rules, np.iinfo(time_type).max
            if rules.forbidden is not None:
                where = rules.forbidden.transpose(1, 2, 0)
                np.copyto(table[:families, :families], no_time, where=where)
            if rules.forbidden_first is not None:
                np.copyto(table[families, :families], no_time, where=rules.forbidden_first.T)
            self._setups[time_type] = flat
        return self._setups[time_type]


class DeviceTables:
    """The copies of an instance's tables on one device, which the phases of a search share."""

    def __init__(self, tables: Tables, device: Device) -> None:
        self.tables = tables
        self.device = device
        self._setups: dict[TimeType, Buffer] = {}
        self._family_shops: dict[TimeType, Shop] = {}

    def family_shop(self, time_type: TimeType) -> Shop:
        """Return the instance with its jobs listed section by section, as codes number them."""
        if time_type not in self._family_shops:
            tables, data = self.tables, self.tables.data
            order = np.argsort(tables.sections, kind="stable")
            jobs, machines = data.processing.shape
            columns = machines + 1 if tables.is_plain else _row_length(machines)
            flat, times = _padded_zeros((jobs + 1, columns), time_type)
            times[:jobs, :machines] = data.processing[order]
            times[:jobs, machines + Fact.RELEASE] = data.release[order]
            if not tables.is_plain:
                no_time = np.iinfo(time_type).max
                times[:jobs, :machines][~data.uses[order]] = no_time
                due = data.due_dates[order].astype(np.uint64)
                times[:jobs, machines + Fact.DUE] = np.minimum(due, no_time)
                times[:jobs, machines + Fact.FAMILY] = data.family[order]
                times[:jobs, machines + Fact.WEIGHT] = data.weights[order]
            self._family_shops[time_type] = self.shop(flat, np.bincount(tables.sections))
        return self._family_shops[time_type]

    def rules(self, time_type: TimeType, ceiling: int) -> Rules:
        """Return the line's rules, for schedules that do not pass this time."""
        data, rules = self.tables.data, self.tables.data.rules
        machines = data.processing.shape[1]
        never = np.full((1, 2), np.iinfo(time_type).max, time_type)
        parts = []
        for spells in map(rules.spells, range(machines)):
            parts.append(np.vstack([spells[spells[:, 0] < ceiling].astype(time_type), never]))
        return Rules(
            spells=self.device.put(np.concatenate(parts)),
            first_spells=self.device.put(np.cumsum([0, *map(len, parts)], dtype=np.int32)),
            row_length=_row_length(machines),
            families=data.setup.shape[1],
            flow=FLOWS.index(rules.flow),
            setup_needs_job=int(rules.setup_needs_job),
            has_skips=int(rules.skipped is not None),
            has_downtime=int(rules.down is not None),
            forbids=int(rules.forbids),
            splits=int(rules.split_families),
        )

    def shop(self, times: Array, sizes: Ints, *, with_setups: bool = True) -> Shop:
        """Put a table of jobs on the device. They come in consecutive families of these sizes."""
        jobs, machines = self.tables.data.processing.shape
        time_type = times.dtype.type
        starts = np.cumsum([0, *sizes.tolist(), 0], dtype=np.int32)
        put = self.device.put
        setups = (
            self._setup_buffer(time_type) if with_setups else put(np.zeros(_PADDING, time_type))
        )
        return Shop(
            times=put(times),
            setups=setups,
            starts=put(starts),
            jobs=jobs,
            machines=machines,
            families=len(sizes),
            setup_layers=self.tables.setup_layers if with_setups else 0,
        )

    def clear(self) -> None:
        """Free the device's memory."""
        self._setups.clear()
        self._family_shops.clear()

    def _setup_buffer(self, time_type: TimeType) -> Buffer:
        if time_type not in self._setups:
            table = self.tables.setups(time_type, self.device.free_bytes())
            self._setups[time_type] = self.device.put(table)
        return self._setups[time_type]


def _row_length(machines: int) -> int:
    return -(-(machines + len(Fact)) // _ROW_MULTIPLE) * _ROW_MULTIPLE


def _padded_zeros(shape: tuple[int, ...], time_type: TimeType) -> tuple[Array, Array]:
    """Return a flat array with padding at its end, and a view of it in this shape."""
    size = int(np.prod(shape))
    flat = np.zeros(size + _PADDING, time_type)
    return flat, flat[:size].reshape(shape)
