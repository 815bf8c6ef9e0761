"""The paper's m(1+F) encoding, and its relation to a job order for each machine."""

from functools import cached_property

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.choices import Mode
from gpusa._device.arguments import id_type
from gpusa._device.codes import codes_of, job_orders
from gpusa._device.protocol import Annealing, ChainSize, Device, Pace
from gpusa._search.tables import Tables, TimeType


class Encoding:
    """Turns the schedules of one mode into codes, and back.

    A code is the family orders, then the job orders, each grouped by family. An order that the
    mode shares between machines is stored once. Codes number the jobs family by family. If families
    may be split, a code has all the jobs in one section, as if they were of one family.
    """

    def __init__(self, tables: Tables, mode: Mode) -> None:
        self.data = data = tables.data
        self.mode = mode = "permutation" if data.rules.has_one_order else mode
        self.has_one_order = mode == "permutation" and data.rules.stage is None  # as 1 x jobs
        self.tables = tables
        machines = data.processing.shape[1]
        self.family_orders = machines if mode == "free" else 1
        self.job_orders = 1 if mode == "permutation" else machines
        self.sizes: Ints = np.bincount(tables.sections)
        self.starts: Ints = np.concatenate([[0], np.cumsum(self.sizes)])  # in a job order
        self.jobs: Ints = np.argsort(tables.sections, kind="stable")  # for each number in a code
        self.length = self.family_orders * len(self.sizes) + self.job_orders * len(self.jobs)

    @cached_property
    def ceiling(self) -> int:
        """A makespan that no code passes."""
        return self.tables.ceiling(self.mode)

    @cached_property
    def time_type(self) -> TimeType:
        return self.tables.time_type(self.ceiling)

    @property
    def code_type(self) -> np.dtype[np.unsignedinteger]:
        return np.dtype(id_type(self.time_type))

    def kernel(self, kind: Annealing) -> Annealing:
        """Return the kernel that does the work of "insert" or "swap" on these codes."""
        if self.tables.is_plain:
            return kind
        return "exchange" if kind == "insert" else "ruled_swap"

    def pace(self, device: Device, kind: Annealing) -> Pace:
        """Return how a device runs that kernel."""
        jobs, machines = self.data.processing.shape
        time_bytes = np.dtype(self.time_type).itemsize
        code_bytes = self.length * self.code_type.itemsize
        return device.pace(self.kernel(kind), ChainSize(jobs, machines, time_bytes, code_bytes))

    def holds(self, schedules: Array) -> bool:
        """Return whether these (count, orders, jobs) schedules of the search can be encoded."""
        return schedules.shape[1] == 1 or not self.has_one_order

    def encode(self, schedules: Array) -> Array:
        """Return the codes of (count, orders, jobs) schedules; one order may stand for all."""
        numbers = np.argsort(self.jobs)[schedules[:, : self.job_orders]]
        sections = self.tables.sections[self.jobs]
        codes = codes_of(numbers, sections, self.family_orders, self.job_orders)
        return codes.astype(self.code_type)

    def decode(self, code: Array) -> Array:
        """Return a code's job orders: one for each machine, or one for all in permutation mode."""
        return np.asarray(self.jobs[job_orders(code[None], self.family_orders, self.starts)[0]])
