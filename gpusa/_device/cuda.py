"""The cuda back end: CuPy raw kernels, with a thread for each chain.

It uses none of CuPy's own kernels, so NVRTC is all it needs beyond the driver.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from gpusa._base.arrays import Array
from gpusa._base.errors import DeviceError
from gpusa._device import cuda_source
from gpusa._device.arguments import KERNELS, Arguments, Buffer, items
from gpusa._device.cuda_source import BLOCK
from gpusa._device.scratch import scalar_bytes, scratch_bytes

_MULTIPROCESSOR_COUNT = 16  # in cudaDeviceAttr
_THREADS_ON_A_MULTIPROCESSOR = 256  # as many as the largest kernel's registers allow
_CELLS_A_SECOND_ON_A_MULTIPROCESSOR = 4e9  # a guess, not a measurement
_COPY_UNIT_BYTES = 2  # `CopyUnit` in kernels/cuda/entry.cu


def device_count() -> int:
    """Return the number of GPUs.

    Raises ImportError without CuPy, and RuntimeError without a driver or NVRTC.
    """
    import cupy

    count = int(cupy.cuda.runtime.getDeviceCount())
    cupy.cuda.nvrtc.getVersion()
    return count


class Cuda:
    """A device that is one NVIDIA GPU. Any failure of the GPU is raised as a DeviceError."""

    name = "cuda"
    compiled = True
    copies_rows = False
    needs_large_batches = True

    def __init__(self, index: int = 0) -> None:
        import cupy

        self._cupy = cupy
        self._index = index
        self._kernels: dict[tuple[str, ...], Any] = {}
        self._scratch: Buffer = None
        self.compile_seconds = 0.0
        with self._current():
            units = int(cupy.cuda.runtime.deviceGetAttribute(_MULTIPROCESSOR_COUNT, index))
        self.lanes = units * _THREADS_ON_A_MULTIPROCESSOR
        self.swap_lanes = self.lanes
        self.default_chains = self.lanes
        self.speed = units * _CELLS_A_SECOND_ON_A_MULTIPROCESSOR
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
        if source.itemsize != target.itemsize:  # The kernel copies bytes, and cannot convert.
            raise TypeError(f"cannot copy rows of {source.dtype} to rows of {target.dtype}")
        if not len(rows):
            return  # CuPy would turn an empty grid into one block.
        indexes = self.put(np.array([rows, places], np.int32))
        row_units = np.int64(source.nbytes // len(source) // _COPY_UNIT_BYTES)
        with self._current():
            kernel = self._kernel("copy", cuda_source.compile_options("copy"))
            kernel((len(rows),), (BLOCK,), (source, indexes[0], target, indexes[1], row_units))

    def launch(self, args: Arguments) -> None:
        count = items(args)
        word_bytes = scalar_bytes(args.shop.times.itemsize)
        thread_bytes = scratch_bytes(args, word_bytes, copies_rows=self.copies_rows)
        shared_bytes = cuda_source.shared_tables(args).bytes
        with self._current():
            kernel = self._kernel(KERNELS[type(args)], cuda_source.options(args))
            wave_size = self._reserve_scratch(_blocks(count), thread_bytes) * BLOCK
            arguments = _struct(_words(args))
            for first_item in range(0, count, wave_size):
                size = min(wave_size, count - first_item)
                wave = _struct([_address(self._scratch), thread_bytes, first_item, size])
                kernel((_blocks(size),), (BLOCK,), (arguments, wave), shared_mem=shared_bytes)
            self._cupy.cuda.get_current_stream().synchronize()

    def _reserve_scratch(self, blocks: int, thread_bytes: int) -> int:
        """Make scratch for these blocks, and return how many blocks can work at once.

        Scratch takes at most half of the free memory. If that is too little, they work in waves.
        """
        block_bytes = BLOCK * thread_bytes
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

    def _kernel(self, name: str, options: tuple[str, ...]) -> Any:
        """Return a variant of a kernel, compiling it on first use."""
        if options not in self._kernels:
            began = perf_counter()
            module = self._cupy.RawModule(code=cuda_source.source(), options=options)
            self._kernels[options] = module.get_function(f"gpusa_{name}")
            self.compile_seconds += perf_counter() - began
        return self._kernels[options]


def _blocks(threads: int) -> int:
    return math.ceil(threads / BLOCK)


def _address(buffer: Buffer) -> int:
    return int(buffer.data.ptr)


def _words(field: Any) -> list[int]:
    """Lay nested tuples of integers and buffers out as the 8-byte fields of a C struct."""
    if isinstance(field, tuple):
        return [word for inner in field for word in _words(inner)]
    return [field if isinstance(field, int) else _address(field)]


def _struct(fields: list[int]) -> Array:
    """Return the fields as a one-element array, which CuPy passes to a kernel by value."""
    return np.array([(fields,)], np.dtype([("words", np.int64, len(fields))]))
