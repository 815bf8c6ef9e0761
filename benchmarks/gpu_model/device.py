"""A gpusa device that makes the cuda back end's calls on the model, and adds up their time."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from time import perf_counter, thread_time

import numpy as np
from numpy.typing import DTypeLike

from benchmarks.gpu_model.cards import CARDS, CardSpec
from benchmarks.gpu_model.kernel import Kernel
from benchmarks.gpu_model.report import Report
from gpusa._base.arrays import Array
from gpusa._device.arguments import Arguments, Buffer
from gpusa._device.cpu import Cpu
from gpusa._device.gpu import copy_call, launch_calls
from gpusa._device.gpu.call import Call, Card, Variant, as_struct, leaves
from gpusa._device.gpu.capacity import GpuCapacity
from gpusa._device.gpu.source import source

# Guesses at what CuPy and the driver take.
QUEUE_SECONDS = 10e-6  # of the host's, to queue a kernel or a fill
BETWEEN_KERNELS_SECONDS = 3e-6  # of the card's, even if the next kernel is queued
WAIT_SECONDS = 10e-6  # for the host to learn that the queue is empty
TRANSFER_SECONDS = 20e-6  # for a copy to or from the card, besides its bytes

_RUBBISH = 0x25  # in fresh scratch


@dataclass
class Spent:
    """Modelled seconds. The parts do not overlap."""

    kernels: float = 0.0
    launching: float = 0.0  # in launches, while no kernel runs
    transfers: float = 0.0

    @property
    def total(self) -> float:
        return self.kernels + self.launching + self.transfers


class ModelledGpu(GpuCapacity):
    """A device that is the model of a card. Its buffers are in the host's memory.

    With `exact`, every block runs, and the results are the machine code's. Without it, each call
    is timed from one multiprocessor's share, and the cpu back end supplies the results.
    """

    def __init__(self, card: str | CardSpec, *, exact: bool = True) -> None:
        self.spec = CARDS[card] if isinstance(card, str) else card
        super().__init__(Card(self.spec.multiprocessors, self.spec.architecture))
        self.description = f"cuda (a model of sm_{self.spec.architecture})"
        self.spent = Spent()
        self.reports: list[Report] = []  # one for each call
        self._exact = exact
        self._is_modelling = True
        self._own_seconds = 0.0  # of processor time, which a real card would not take

    def now(self) -> float:
        """Return the modelled time: the card's seconds, and this thread's outside the model."""
        return self.spent.total + thread_time() - self._own_seconds

    @property
    def compile_seconds(self) -> float:
        """A search's clock leaves these seconds out, and so it shows the modelled time."""
        return perf_counter() - self.now()

    @compile_seconds.setter
    def compile_seconds(self, seconds: float) -> None:
        raise AttributeError("a model's compile_seconds follow from its clock")

    @contextmanager
    def unmodelled(self) -> Iterator[None]:
        """Leave launches to the cpu back end, free of charge, to reach a state worth modelling."""
        self._is_modelling = False
        try:
            yield
        finally:
            self._is_modelling = True

    def free_bytes(self) -> int:
        return self.spec.memory_bytes

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Buffer:
        with self._off_the_clock():
            self.spent.launching += QUEUE_SECONDS
            return np.zeros(shape, dtype)

    def put(self, array: Array) -> Buffer:
        with self._off_the_clock():
            self.spent.transfers += TRANSFER_SECONDS + array.nbytes / self.spec.bus_bytes_a_second
            return np.array(array, order="C", ndmin=1)

    def get(self, buffer: Buffer) -> Array:
        return np.asarray(self.put(buffer))

    def copy_rows(self, source: Buffer, rows: Array, target: Buffer, places: Array) -> None:
        if not len(rows):
            return
        indexes = self.put(np.array([rows, places], np.int32))
        with self._off_the_clock():
            if self._is_modelling:
                self._make([copy_call(source, indexes[0], target, indexes[1])])
            if not (self._is_modelling and self._exact):
                target[places] = source[rows]

    def launch(self, args: Arguments) -> None:
        with self._off_the_clock():
            if self._is_modelling and self._exact:
                self._make(launch_calls(args, self.card))
                return
            if self._is_modelling:
                with _restored(_buffers(args)):
                    self._make(launch_calls(args, self.card))
            _one_core().launch(args)

    def release(self) -> None:
        """Scratch does not outlast a call here."""

    @contextmanager
    def _off_the_clock(self) -> Iterator[None]:
        began = thread_time()
        try:
            yield
        finally:
            self._own_seconds += thread_time() - began

    def _make(self, calls: Iterable[Call]) -> None:
        """Make calls and wait for them. The host prepares each while the card runs earlier ones."""
        queued = finished = in_kernels = 0.0
        began = thread_time()
        for call in calls:
            structs = [as_struct(parameter, _address).tobytes() for parameter in call.parameters]
            queued += thread_time() - began + QUEUE_SECONDS
            report = self._run(call, structs)
            self.reports.append(report)
            in_kernels += report.seconds
            finished = max(finished, queued) + BETWEEN_KERNELS_SECONDS + report.seconds
            began = thread_time()
        self.spent.kernels += in_kernels
        self.spent.launching += finished - in_kernels + WAIT_SECONDS

    def _run(self, call: Call, structs: list[bytes]) -> Report:
        kernel = _kernel(call.variant, self.spec)
        threads = call.variant.threads
        blocks_run = call.blocks
        if not self._exact:
            blocks_run = kernel.sampled_blocks(call.blocks, threads, call.shared_bytes)
        scratch = np.full(blocks_run * call.scratch_bytes, _RUBBISH, np.uint8)
        wave = as_struct((scratch, call.scratch_bytes, 0), _address).tobytes()
        return kernel.launch(
            call.blocks,
            threads,
            [*structs, wave],
            call.shared_bytes,
            buffers=_buffers(call.parameters),
            scratch=scratch,
            every_block=self._exact,
        )


@cache
def _kernel(variant: Variant, card: CardSpec) -> Kernel:
    return Kernel(source(variant.entry), variant.kernel_name, variant.options, card)


@cache
def _one_core() -> Cpu:
    return Cpu(threads=1)


@contextmanager
def _restored(buffers: list[Array]) -> Iterator[None]:
    """Undo all changes to these buffers at the end."""
    copies = [buffer.copy() for buffer in buffers]
    yield
    for buffer, copy in zip(buffers, copies, strict=True):
        buffer[...] = copy


def _buffers(parameter: object) -> list[Array]:
    return [leaf for leaf in leaves(parameter) if isinstance(leaf, np.ndarray)]


def _address(buffer: Buffer) -> int:
    return int(buffer.ctypes.data)
