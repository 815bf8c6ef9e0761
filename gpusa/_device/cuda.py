"""The cuda back end: CuPy raw kernels, laid out as `gpusa._device.gpu` says.

It uses none of CuPy's own kernels, so NVRTC is all it needs beyond the driver.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from gpusa._base.arrays import Array
from gpusa._base.errors import DeviceError
from gpusa._device.arguments import Arguments, Buffer
from gpusa._device.gpu import copy_call, launch_calls
from gpusa._device.gpu.call import Call, Card, Variant, as_struct
from gpusa._device.gpu.capacity import GpuCapacity
from gpusa._device.gpu.source import source

# In cudaDeviceAttr.
_MULTIPROCESSOR_COUNT = 16
_COMPUTE_CAPABILITY = 75, 76  # major, minor


def device_count() -> int:
    """Return the number of GPUs.

    Raises ImportError without CuPy, and RuntimeError without a driver or NVRTC.
    """
    import cupy

    count = int(cupy.cuda.runtime.getDeviceCount())
    cupy.cuda.nvrtc.getVersion()
    return count


class Cuda(GpuCapacity):
    """A device that is one NVIDIA GPU. Any failure of the GPU is raised as a DeviceError."""

    def __init__(self, index: int = 0) -> None:
        import cupy

        self._cupy = cupy
        self._index = index
        self._kernels: dict[Variant, Any] = {}
        self._scratch: Buffer = None
        self.compile_seconds = 0.0
        with self._current():
            attribute = cupy.cuda.runtime.deviceGetAttribute
            units = int(attribute(_MULTIPROCESSOR_COUNT, index))
            major, minor = (int(attribute(part, index)) for part in _COMPUTE_CAPABILITY)
        super().__init__(Card(units, architecture=10 * major + minor))
        self.description = f"cuda (GPU {index}, {units} multiprocessors)"

    @contextmanager
    def _current(self) -> Iterator[None]:
        """Make this GPU the current one, and turn its failures into DeviceError.

        CUDA's current device belongs to the calling thread, so each call sets it.
        """
        try:
            with self._cupy.cuda.Device(self._index):
                yield
        except (RuntimeError, MemoryError, self._cupy.cuda.compiler.CompileException) as error:
            raise DeviceError(f"GPU {self._index} failed: {error}") from error

    def free_bytes(self) -> int:
        with self._current():
            pooled = self._cupy.get_default_memory_pool().free_bytes()
            return int(self._cupy.cuda.runtime.memGetInfo()[0] + pooled)

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Buffer:
        with self._current():
            return self._cupy.zeros(shape, dtype)

    def put(self, array: Array) -> Buffer:
        with self._current():
            return self._cupy.asarray(np.ascontiguousarray(array))

    def get(self, buffer: Buffer) -> Array:
        with self._current():
            return np.asarray(buffer.get())

    def copy_rows(self, source: Buffer, rows: Array, target: Buffer, places: Array) -> None:
        if not len(rows):
            return  # CuPy would turn an empty grid into one block.
        indexes = self.put(np.array([rows, places], np.int32))
        with self._current():
            self._make(copy_call(source, indexes[0], target, indexes[1]))

    def launch(self, args: Arguments) -> None:
        with self._current():
            for call in launch_calls(args, self.card):
                self._make(call)
            self._cupy.cuda.get_current_stream().synchronize()

    def release(self) -> None:
        self._scratch = None

    def _make(self, call: Call) -> None:
        """Queue a call, in as many waves as its scratch needs."""
        kernel = self._kernel(call.variant)
        wave_blocks = self._reserve_scratch(call.blocks, call.scratch_bytes)
        scratch = 0 if self._scratch is None else self._scratch
        parameters = [as_struct(parameter, _address) for parameter in call.parameters]
        for first_block in range(0, call.blocks, wave_blocks):
            grid = (min(wave_blocks, call.blocks - first_block),)
            wave = as_struct((scratch, call.scratch_bytes, first_block), _address)
            kernel(grid, (call.variant.threads,), (*parameters, wave), shared_mem=call.shared_bytes)

    def _reserve_scratch(self, blocks: int, block_bytes: int) -> int:
        """Make scratch for these blocks, and return how many blocks can work at once.

        Scratch takes at most half of the free memory. If that is too little, they work in waves.
        """
        if not block_bytes:
            return blocks
        held = 0 if self._scratch is None else int(self._scratch.nbytes)
        if held < blocks * block_bytes:
            room = (held + self.free_bytes()) // 2
            blocks_that_fit = max(room // block_bytes, 1)
            wanted = min(blocks, blocks_that_fit) * block_bytes
            if wanted > held:
                self._scratch = None  # Freed first, so that both need not fit.
                self._scratch = self._cupy.empty(wanted, np.uint8)
                held = wanted
        return held // block_bytes

    def _kernel(self, variant: Variant) -> Any:
        """Return a variant's kernel, compiling it on first use."""
        if variant not in self._kernels:
            began = perf_counter()
            module = self._cupy.RawModule(code=source(variant.entry), options=variant.options)
            self._kernels[variant] = module.get_function(variant.kernel_name)
            self.compile_seconds += perf_counter() - began
        return self._kernels[variant]


def _address(buffer: Buffer) -> int:
    return int(buffer.data.ptr)
