"""An instance's tables as the kernels read them, in the narrowest integers that cannot wrap."""

from functools import cached_property

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.choices import Mode
from gpusa._base.errors import InputError
from gpusa._base.host import host_free_bytes
from gpusa._device.arguments import Buffer, Shop
from gpusa._device.protocol import Device
from gpusa._model.data import IntegerInstance

TimeType = type[np.uint16] | type[np.uint32] | type[np.uint64]

# The kernels number jobs in 16 bits, except beside 64-bit times.
MOST_JOBS_IN_16_BITS = 65_000
_MOST_SETUP_CELLS = 2**32 - 1  # the kernels index the setups in 32 bits
_PADDING = 8  # a vector load may reach 16 bytes past a row


class Tables:
    """Facts and tables that depend on the instance alone. Each is worked out once."""

    def __init__(self, data: IntegerInstance) -> None:
        self.data = data
        self._setups: dict[TimeType, Array] = {}

    @cached_property
    def setup_layers(self) -> int:
        """0 without setups, 1 if all machines share them, else the number of machines."""
        data = self.data
        if not (data.setup.any() or data.initial_setup.any()):
            return 0
        return max(len(data.setup), len(data.initial_setup))

    @cached_property
    def mean_processing(self) -> float:
        return float(self.data.processing.mean())

    @cached_property
    def mean_setup(self) -> float:
        return float(self.data.setup.mean())

    @cached_property
    def _longest_setups(self) -> Ints:
        """The longest setup into each family, on each machine or on all."""
        return np.asarray(np.maximum(self.data.setup.max(axis=1), self.data.initial_setup))

    def ceiling(self, mode: Mode) -> int:
        """Return a time that no schedule of this mode passes.

        A critical path starts at a release date or at zero. In a permutation schedule it then
        meets each job, and each family's setup, once, plus one more operation for each machine.
        In the other modes it may meet every operation and every setup.
        """
        times, setups = self.data.processing, self._longest_setups
        if mode == "permutation":
            work = times.max(axis=1).sum() + times.max(axis=0).sum() + setups.max(axis=0).sum()
        else:
            work = times.sum() + setups.sum() * (times.shape[1] // len(setups))
        return int(work + self.data.release.max())

    def time_type(self, ceiling: int) -> TimeType:
        """Return the narrowest type for chains. Its largest value is kept free, to mean "never"."""
        if len(self.data.family) > MOST_JOBS_IN_16_BITS or ceiling >= np.iinfo(np.uint32).max:
            return np.uint64
        return np.uint32 if ceiling >= np.iinfo(np.uint16).max else np.uint16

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
        """Return the instance with its jobs listed family by family, as codes number them."""
        if time_type not in self._family_shops:
            data = self.tables.data
            order = np.argsort(data.family, kind="stable")
            jobs, machines = data.processing.shape
            flat, times = _padded_zeros((jobs + 1, machines + 1), time_type)
            times[:jobs, :machines] = data.processing[order]
            times[:jobs, machines] = data.release[order]
            self._family_shops[time_type] = self.shop(flat, np.bincount(data.family))
        return self._family_shops[time_type]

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


def _padded_zeros(shape: tuple[int, ...], time_type: TimeType) -> tuple[Array, Array]:
    """Return a flat array with padding at its end, and a view of it in this shape."""
    size = int(np.prod(shape))
    flat = np.zeros(size + _PADDING, time_type)
    return flat, flat[:size].reshape(shape)
