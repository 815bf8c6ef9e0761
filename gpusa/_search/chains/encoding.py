"""The paper's m(1+F) encoding, and its relation to a job order for each machine."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._device.arguments import FAMILY_MOVE, JOB_MOVE
from gpusa._device.codes import positions
from gpusa._model.data import IntegerInstance


@dataclass(frozen=True)
class Encoding:
    """A code is the family orders, then the job orders, each grouped by family.

    An order that the mode shares between machines is stored once. Codes number the jobs family
    by family.
    """

    data: IntegerInstance
    mode: str

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.data.family)

    @cached_property
    def starts(self) -> Ints:
        return np.concatenate([[0], np.cumsum(self.sizes)])

    @cached_property
    def jobs(self) -> Ints:
        """The instance's job for each number in a code."""
        return np.argsort(self.data.family, kind="stable")

    @property
    def family_orders(self) -> int:
        return self.data.processing.shape[1] if self.mode == "free" else 1

    @property
    def job_orders(self) -> int:
        return 1 if self.mode == "permutation" else self.data.processing.shape[1]

    @property
    def length(self) -> int:
        return self.family_orders * len(self.sizes) + self.job_orders * len(self.jobs)

    def encode(self, sequences: Array) -> Array:
        """Codes for (count, machines, jobs) orders; one order may stand for all machines."""
        count, n = len(sequences), len(self.jobs)
        orders = sequences[:, : self.job_orders]
        family = self.data.family[orders]
        opens = np.diff(family[:, : self.family_orders], axis=-1, prepend=-1) != 0
        families = family[:, : self.family_orders][opens].reshape(count, -1, len(self.sizes))
        grouped = np.take_along_axis(orders, np.argsort(family, axis=-1, kind="stable"), axis=-1)
        parts = (
            np.broadcast_to(families, (count, self.family_orders, len(self.sizes))),
            np.broadcast_to(np.argsort(self.jobs)[grouped], (count, self.job_orders, n)),
        )
        return np.asarray(np.hstack([part.reshape(count, -1) for part in parts]), np.uint16)

    def decode(self, code: Array) -> Array:
        """The job orders: one for each machine, or one for all in permutation mode."""
        split = self.family_orders * len(self.sizes)
        places = positions(code[:split].reshape(self.family_orders, -1), self.starts)
        numbers = np.take_along_axis(code[split:].reshape(self.job_orders, -1), places, 1)
        return np.asarray(self.jobs[numbers])

    def sites(self) -> Array:
        """All that can be swapped: its place in a row, its section's start and size, its kind."""
        count, family = len(self.sizes), self.data.family[self.jobs]
        families = np.broadcast_arrays(np.arange(count), 0, count, FAMILY_MOVE)
        jobs = np.broadcast_arrays(
            np.arange(len(family)), self.starts[family], self.sizes[family], JOB_MOVE
        )
        sites = np.concatenate([np.stack(families, 1), np.stack(jobs, 1)]).astype(np.int32)
        return np.asarray(sites[sites[:, 2] > 1])
