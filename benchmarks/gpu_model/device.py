"""A gpusa device that makes the cuda back end's calls on the model, and adds up their time."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from time import thread_time
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from benchmarks.gpu_model.cards import CARDS, CardSpec
from benchmarks.gpu_model.clock import ModelledClock
from benchmarks.gpu_model.kernel import Kernel
from benchmarks.gpu_model.report import Report
from gpusa._base.arrays import Array
from gpusa._device.arguments import Arguments, Buffer
from gpusa._device.cpu import Cpu
from gpusa._device.gpu import copy_call, launch_calls
from gpusa._device.gpu.call import MOST_SCRATCH_BYTES, Call, Card, Variant, as_struct
from gpusa._device.gpu.capacity import GpuCapacity
from gpusa._device.gpu.source import source

# Guesses at what CuPy and the driver take.
QUEUE_SECONDS = 10e-6  # of the host's, to queue a kernel or a fill
BETWEEN_KERNELS_SECONDS = 3e-6  # of the card's, even if the next kernel is queued
WAIT_SECONDS = 10e-6  # for the host to learn that the queue is empty
TRANSFER_SECONDS = 20e-6  # for a copy to or from the card, besides its bytes

_RUBBISH = 0x25  # in fresh scratch


class Timing(NamedTuple):
    """The seconds of one call."""

    host: float  # to prepare and queue it
    kernel: float


class _Prepared(NamedTuple):
    """A call that is ready to be queued."""

    call: Call
    host_seconds: float


class ModelledGpu(GpuCapacity, ModelledClock):
    """A device that is the model of a card. Its buffers are in the host's memory.

    With `exact`, every block runs, and the results are the machine code's. Without it, a launch of
    one call is timed from one multiprocessor's share, and the cpu back end supplies the results.
    A launch of several calls always runs whole, since each needs the results of those before.
    """

    def __init__(self, card: str | CardSpec, *, exact: bool = True) -> None:
        self.spec = CARDS[card] if isinstance(card, str) else card
        GpuCapacity.__init__(self, Card(self.spec.multiprocessors, self.spec.architecture))
        ModelledClock.__init__(self)
        self.description = f"cuda (a model of an sm_{self.spec.architecture} card)"
        self.reports: list[Report] = []  # one for each call, or for each of its waves
        self._core = Cpu(threads=1)
        self._exact = exact
        self._is_modelling = True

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
        with self.off_the_clock():
            self.spent.launching += QUEUE_SECONDS
            return np.zeros(shape, dtype)

    def put(self, array: Array) -> Buffer:
        with self.off_the_clock():
            self.spent.transfers += TRANSFER_SECONDS + array.nbytes / self.spec.bus_bytes_a_second
            return np.array(array, order="C", ndmin=1)

    def get(self, buffer: Buffer) -> Array:
        return np.asarray(self.put(buffer))

    def copy_rows(self, source: Buffer, rows: Array, target: Buffer, places: Array) -> None:
        if not len(rows):
            return
        indexes = self.put(np.array([rows, places], np.int32))
        with self.off_the_clock():
            if self._is_modelling:
                calls = _prepared([copy_call(source, indexes[0], target, indexes[1])])
                self._charge([self._run(call, every_block=self._exact) for call in calls])
            if not (self._is_modelling and self._exact):
                target[places] = source[rows]

    def launch(self, args: Arguments) -> None:
        with self.off_the_clock():
            if not self._is_modelling:
                self._core.launch(args)
                return
            calls = _prepared(launch_calls(args, self.card))
            if self._exact or len(calls) > 1:
                self._charge([self._run(call, every_block=True) for call in calls])
                return
            with _restored(_buffers(args)):
                self._charge([self._run(call, every_block=False) for call in calls])
            self._core.launch(args)

    def release(self) -> None:
        """Scratch does not outlast a call here."""

    def close(self) -> None:
        """The buffers are the host's."""

    def sample(self, args: Arguments) -> list[Timing]:
        """Time a launch, free of charge. Of its first call, only a multiprocessor's share runs.

        If there are more calls, the buffers must already hold the rest of that one's results.
        """
        _prepared(launch_calls(args, self.card))  # Launches in a row find the host's caches warm.
        first, *later = _prepared(launch_calls(args, self.card))
        timings = [self._run(first, every_block=False)]
        return timings + [self._run(call, every_block=True) for call in later]

    def _charge(self, timings: Iterable[Timing]) -> float:
        """Add the time of calls and of waiting for them, and return it.

        The host queues each call while the card runs the earlier ones.
        """
        queued = finished = in_kernels = 0.0
        for host, kernel in timings:
            queued += host
            finished = max(finished, queued) + BETWEEN_KERNELS_SECONDS + kernel
            in_kernels += kernel
        self.spent.kernels += in_kernels
        self.spent.launching += finished - in_kernels + WAIT_SECONDS
        return finished + WAIT_SECONDS

    def _run(self, prepared: _Prepared, *, every_block: bool) -> Timing:
        """Make a call, in as many waves as the bound on scratch asks for."""
        call = prepared.call
        wave_blocks = max(MOST_SCRATCH_BYTES // max(call.scratch_bytes, 1), 1)
        firsts = range(0, call.blocks, wave_blocks)
        seconds = 0.0
        for first in firsts if every_block else [0]:
            blocks = min(wave_blocks, call.blocks - first)
            self.reports.append(self._run_wave(call, first, blocks, every_block=every_block))
            seconds += self.reports[-1].seconds
        return Timing(prepared.host_seconds, seconds if every_block else seconds * len(firsts))

    def _run_wave(self, call: Call, first_block: int, blocks: int, *, every_block: bool) -> Report:
        kernel = _kernel(call.variant, self.spec)
        threads = call.variant.threads
        blocks_run = blocks
        if not every_block:
            blocks_run = kernel.sampled_blocks(blocks, threads, call.shared_bytes)
        scratch = np.full(blocks_run * call.scratch_bytes, _RUBBISH, np.uint8)
        parameters = (*call.parameters, (scratch, call.scratch_bytes, first_block))
        return kernel.launch(
            blocks,
            threads,
            [as_struct(parameter, _address).tobytes() for parameter in parameters],
            call.shared_bytes,
            buffers=_buffers(call.parameters),
            scratch=scratch,
            every_block=every_block,
        )


def _prepared(calls: Iterable[Call]) -> list[_Prepared]:
    """Time what the cuda back end does for each call: describing it, and laying it out."""
    prepared = []
    began = thread_time()
    for call in calls:
        describing = thread_time() - began
        parameters = [_with_addresses(parameter) for parameter in call.parameters]
        began = thread_time()
        for parameter in parameters:
            as_struct(parameter, int)
        prepared.append(_Prepared(call, describing + thread_time() - began + QUEUE_SECONDS))
        began = thread_time()
    return prepared


def _with_addresses(parameter: object) -> object:
    """Return a parameter with an address in place of each buffer."""
    if isinstance(parameter, tuple):
        return tuple(map(_with_addresses, parameter))
    return _address(parameter) if isinstance(parameter, np.ndarray) else parameter


@cache
def _kernel(variant: Variant, card: CardSpec) -> Kernel:
    return Kernel(source(variant.entry), variant.kernel_name, variant.options, card)


@contextmanager
def _restored(buffers: list[Array]) -> Iterator[None]:
    """Undo all changes to these buffers at the end."""
    copies = [buffer.copy() for buffer in buffers]
    yield
    for buffer, copy in zip(buffers, copies, strict=True):
        buffer[...] = copy


def _buffers(parameter: object) -> list[Array]:
    if isinstance(parameter, tuple):
        return [buffer for part in parameter for buffer in _buffers(part)]
    return [parameter] if isinstance(parameter, np.ndarray) else []


def _address(buffer: Buffer) -> int:
    return int(buffer.ctypes.data)
