"""The cuda back end: CuPy raw kernels, laid out as `gpusa._device.gpu` says.

It uses none of CuPy's own kernels, so NVRTC is all it needs beyond the driver. All its work goes
to CUDA's default stream, so it runs in order whichever thread asks for it.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache, wraps
from operator import attrgetter
from time import perf_counter
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from gpusa._base.arrays import Array
from gpusa._base.errors import DeviceError
from gpusa._device.arguments import Arguments, Buffer
from gpusa._device.cuda_install import compile_kernel, fault_of_card, load_cupy, one_line
from gpusa._device.cuda_memory import GpuMemory
from gpusa._device.gpu import copy_call, launch_calls
from gpusa._device.gpu.call import MOST_SCRATCH_BYTES, Call, Card, Variant, as_struct
from gpusa._device.gpu.capacity import GpuCapacity

# Begins the name of a thread that gpusa has started, and whose current GPU it may therefore change.
OWN_THREAD = "gpusa"

# In cudaDeviceAttr.
_MULTIPROCESSOR_COUNT = 16
_COMPUTE_CAPABILITY = 75, 76  # major, minor
_DEFAULT_STREAM = 0

_address = attrgetter("data.ptr")

Given = ParamSpec("Given")
Answer = TypeVar("Answer")


def device_count() -> int:
    """Return the number of GPUs, on a machine where the cuda back end is not `missing`."""
    return int(load_cupy().cuda.runtime.getDeviceCount())


def _on_its_gpu(
    method: Callable[Concatenate["Cuda", Given], Answer],
) -> Callable[Concatenate["Cuda", Given], Answer]:
    """Run a method with the device's GPU as the current one, and raise failures as DeviceError.

    Each thread has a current GPU, at first number 0. Switching a user's thread back would create a
    context there, so it is never switched: it hands the call to a thread of the device's own.
    """

    @wraps(method)
    def guarded(self: "Cuda", /, *arguments: Given.args, **named: Given.kwargs) -> Answer:
        if self._is_closed:
            raise DeviceError(f"GPU {self._index} has been closed")
        try:
            if self._runtime.getDevice() == self._index:
                return method(self, *arguments, **named)
            if threading.current_thread().name.startswith(OWN_THREAD):
                self._runtime.setDevice(self._index)
                return method(self, *arguments, **named)
        except self._failures as error:
            raise DeviceError(f"GPU {self._index} failed: {one_line(error)}") from error
        return self._thread.submit(guarded, self, *arguments, **named).result()

    return guarded


class Cuda(GpuCapacity):
    """A device that is one NVIDIA GPU. Any failure of the GPU is raised as a DeviceError."""

    def __init__(self, index: int = 0) -> None:
        began = perf_counter()
        self._cupy = cupy = load_cupy()
        self._runtime = cupy.cuda.runtime
        self._stream = cupy.cuda.Stream.null
        self._failures = (RuntimeError, MemoryError, OSError, cupy.cuda.compiler.CompileException)
        self._index = index
        self._thread = ThreadPoolExecutor(1, OWN_THREAD)  # started only if it is needed
        self._is_closed = False
        self._memory = GpuMemory(cupy)
        self._kernels: dict[Variant, Any] = {}
        self._scratch: Buffer = None
        self._scratch_bytes = 0
        super().__init__(self._start())
        self.description = f"cuda (GPU {index}, {self.card.multiprocessors} multiprocessors)"
        self.compile_seconds = perf_counter() - began

    @_on_its_gpu
    def _start(self) -> Card:
        """Create the GPU's context, if the kernels can be compiled for it, and size it up."""
        attribute = self._runtime.deviceGetAttribute
        major, minor = (int(attribute(part, self._index)) for part in _COMPUTE_CAPABILITY)
        card = Card(int(attribute(_MULTIPROCESSOR_COUNT, self._index)), 10 * major + minor)
        if fault := fault_of_card(self._cupy, card.architecture):
            raise RuntimeError(fault)
        self._runtime.memGetInfo()  # the first call that needs a context makes it
        return card

    @_on_its_gpu
    def free_bytes(self) -> int:
        return self._memory.free_bytes()

    @_on_its_gpu
    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Buffer:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        buffer = self._memory.buffer(shape, dtype, size)
        if size:
            self._runtime.memsetAsync(buffer.data.ptr, 0, size, _DEFAULT_STREAM)
        return buffer

    @_on_its_gpu
    def put(self, array: Array) -> Buffer:
        array = np.ascontiguousarray(array)
        buffer = self._memory.buffer(array.shape, array.dtype, array.nbytes)
        buffer.set(array, self._stream)
        return buffer

    @_on_its_gpu
    def get(self, buffer: Buffer) -> Array:
        array: Array = buffer.get(self._stream)
        return array

    def copy_rows(self, source: Buffer, rows: Array, target: Buffer, places: Array) -> None:
        if not len(rows):
            return  # CuPy would turn an empty grid into one block.
        indexes = self.put(np.array([rows, places], np.int32))
        self._queue(copy_call(source, indexes[0], target, indexes[1]))

    @_on_its_gpu
    def launch(self, args: Arguments) -> None:
        for call in launch_calls(args, self.card):
            self._make(call)
        self._runtime.streamSynchronize(_DEFAULT_STREAM)

    def release(self) -> None:
        if not self._is_closed:
            self._free_scratch()

    def close(self) -> None:
        """Give back all of the GPU's memory. Neither the device nor its buffers work after this."""
        self._scratch = None
        with suppress(DeviceError):  # it has failed, or has been closed already
            self._free_everything()
        self._is_closed = True
        self._thread.shutdown(wait=False)

    @_on_its_gpu
    def _free_everything(self) -> None:
        self._memory.close()

    @_on_its_gpu
    def _free_scratch(self) -> None:
        self._scratch = None
        self._scratch_bytes = 0
        self._memory.trim()

    def _make(self, call: Call) -> None:
        """Queue a call, in as many waves as its scratch needs."""
        variant, blocks, parameters, shared_bytes, block_bytes = call
        kernel = self._kernels.get(variant) or self._compile(variant)
        wave_blocks = self._reserve_scratch(blocks, block_bytes) if block_bytes else max(blocks, 1)
        scratch = self._scratch.data.ptr if block_bytes else 0
        structs = [as_struct(parameter, _address) for parameter in parameters]
        for first_block in range(0, blocks, wave_blocks):
            kernel(
                (min(wave_blocks, blocks - first_block),),
                (variant.threads,),
                (*structs, _wave(scratch, block_bytes, first_block)),
                shared_mem=shared_bytes,
                stream=self._stream,
            )

    _queue = _on_its_gpu(_make)

    def _reserve_scratch(self, blocks: int, block_bytes: int) -> int:
        """Make scratch for these blocks, and return how many blocks can work at once.

        Scratch takes at most MOST_SCRATCH_BYTES and half of the free memory, but at least what one
        block needs. If that is too little for all of them, they work in waves.
        """
        blocks = max(min(blocks, MOST_SCRATCH_BYTES // block_bytes), 1)
        if self._scratch_bytes < blocks * block_bytes:
            room = (self._scratch_bytes + self._memory.free_bytes()) // 2
            wanted = max(min(blocks, room // block_bytes), 1) * block_bytes
            if wanted > self._scratch_bytes:
                self._free_scratch()  # first, so that both need not fit
                self._scratch = self._memory.buffer((wanted,), np.uint8, wanted)
                self._scratch_bytes = wanted
        return self._scratch_bytes // block_bytes

    def _compile(self, variant: Variant) -> Any:
        began = perf_counter()
        try:
            self._kernels[variant] = compile_kernel(self._cupy, variant)
        finally:
            self.compile_seconds += perf_counter() - began
        return self._kernels[variant]


@lru_cache
def _wave(scratch: int, block_bytes: int, first_block: int) -> Any:
    return as_struct((scratch, block_bytes, first_block), _address)
