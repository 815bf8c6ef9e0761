"""The paper's m(1+F) encoding, and its relation to a job order for each machine."""

from functools import cached_property

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.choices import Mode
from gpusa._device.arguments import id_type
from gpusa._device.codes import positions
from gpusa._device.protocol import Annealing, ChainSize, Device, Pace
from gpusa._search.tables import Tables, TimeType


class Encoding:
    """Turns the schedules of one mode into codes, and back.

    A code is the family orders, then the job orders, each grouped by family. An order that the
    mode shares between machines is stored once. Codes number the jobs family by family.
    """

    def __init__(self, tables: Tables, mode: Mode) -> None:
        self.data = data = tables.data
        self.mode = mode
        self._tables = tables
        machines = data.processing.shape[1]
        self.family_orders = machines if mode == "free" else 1
        self.job_orders = 1 if mode == "permutation" else machines
        self.sizes: Ints = np.bincount(data.family)  # of the families
        self.starts: Ints = np.concatenate([[0], np.cumsum(self.sizes)])  # in a job order
        self.jobs: Ints = np.argsort(data.family, kind="stable")  # for each number in a code
        self.length = self.family_orders * len(self.sizes) + self.job_orders * len(self.jobs)

    @cached_property
    def ceiling(self) -> int:
        """A makespan that no code passes."""
        return self._tables.ceiling(self.mode)

    @property
    def time_type(self) -> TimeType:
        return self._tables.time_type(self.ceiling)

    @property
    def code_type(self) -> np.dtype[np.unsignedinteger]:
        return np.dtype(id_type(self.time_type))

    def pace(self, device: Device, kernel: Annealing) -> Pace:
        """Return how a device runs a kernel on these codes."""
        jobs, machines = self.data.processing.shape
        time_bytes = np.dtype(self.time_type).itemsize
        code_bytes = self.length * self.code_type.itemsize
        return device.pace(kernel, ChainSize(jobs, machines, time_bytes, code_bytes))

    def holds(self, schedules: Array) -> bool:
        """Return whether these (count, orders, jobs) schedules of the search can be encoded."""
        return schedules.shape[1] == 1 or self.mode != "permutation"

    def encode(self, schedules: Array) -> Array:
        """Return the codes of (count, orders, jobs) schedules; one order may stand for all."""
        count, families = len(schedules), len(self.sizes)
        orders = schedules[:, : self.job_orders]
        family = self.data.family[orders]

        leading = family[:, : self.family_orders]
        begins_family = np.diff(leading, axis=-1, prepend=-1) != 0
        family_orders = leading[begins_family].reshape(count, -1, families)
        family_part = np.broadcast_to(family_orders, (count, self.family_orders, families))

        grouped = np.take_along_axis(orders, np.argsort(family, axis=-1, kind="stable"), axis=-1)
        numbers = np.argsort(self.jobs)[grouped]
        job_part = np.broadcast_to(numbers, (count, self.job_orders, len(self.jobs)))

        parts = [family_part.reshape(count, -1), job_part.reshape(count, -1)]
        return np.asarray(np.hstack(parts), self.code_type)

    def decode(self, code: Array) -> Array:
        """Return a code's job orders: one for each machine, or one for all in permutation mode."""
        split = self.family_orders * len(self.sizes)
        places = positions(code[:split].reshape(self.family_orders, -1), self.starts)
        numbers = np.take_along_axis(code[split:].reshape(self.job_orders, -1), places, axis=1)
        return np.asarray(self.jobs[numbers])
