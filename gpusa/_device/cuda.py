"""The cuda back end: CuPy raw kernels, with a thread for each chain.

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
from gpusa._device import cuda_source
from gpusa._device.arguments import KERNELS, Arguments, Buffer, items
from gpusa._device.cuda_source import BLOCK
from gpusa._device.scratch import scratch_bytes

_MULTIPROCESSOR_COUNT = 16  # in cudaDeviceAttr
_THREADS_FOR_AN_SM = 256


def device_count() -> int:
    """Raises ImportError without CuPy, and RuntimeError without a driver or NVRTC."""
    import cupy

    count = int(cupy.cuda.runtime.getDeviceCount())
    cupy.cuda.nvrtc.getVersion()
    return count


class Cuda:
    name = "cuda"
    compiled = True
    copies_rows = False
    needs_large_batches = True

    def __init__(self, index: int = 0) -> None:
        import cupy

        self._cupy, self._index = cupy, index
        self._kernels: dict[tuple[str, ...], Any] = {}
        self._scratch: Buffer = None
        self.kernel_seconds = self.compile_seconds = 0.0
        with self._current():
            units = int(cupy.cuda.runtime.deviceGetAttribute(_MULTIPROCESSOR_COUNT, index))
        self.lanes = self.swap_lanes = self.default_chains = units * _THREADS_FOR_AN_SM
        self.speed = units * 4e9
        self.description = f"cuda (GPU {index}, {units} multiprocessors)"

    @contextmanager
    def _current(self) -> Iterator[None]:
        """CUDA's current device belongs to the calling thread, so each call sets it."""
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
            return  # CuPy would turn an empty grid into one block
        indexes = self.put(np.array([rows, places], np.int32))
        length = np.int64(source.nbytes // len(source) // 2)
        with self._current():
            arguments = (source, indexes[0], target, indexes[1], length)
            self._kernel("copy", None)((len(rows),), (BLOCK,), arguments)

    def launch(self, args: Arguments) -> None:
        count = items(args)
        each = scratch_bytes(args, max(args.shop.times.itemsize, 4), copies_rows=False)
        with self._current():
            kernel = self._kernel(KERNELS[type(args)], args)
            wave = self._reserve(-(-count // BLOCK) * BLOCK, each)
            struct = _struct(_words(args))
            began = perf_counter()
            for first in range(0, count, wave):
                size = min(wave, count - first)
                kernel(
                    (-(-size // BLOCK),),
                    (BLOCK,),
                    (struct, _struct([_address(self._scratch), each, first, size])),
                    shared_mem=cuda_source.shared_tables(args)[1],
                )
            self._cupy.cuda.get_current_stream().synchronize()
            self.kernel_seconds += perf_counter() - began

    def _reserve(self, threads: int, each: int) -> int:
        """Scratch for these threads, or for as many as fit, which then work in waves."""
        held = 0 if self._scratch is None else self._scratch.nbytes
        if held < threads * each:
            room = (held + self.free_bytes()) // 2
            wanted = min(threads, max(room // each // BLOCK, 1) * BLOCK) * each
            if wanted > held:
                self._scratch = None  # freed first, so that both need not fit
                self._scratch, held = self._cupy.empty(wanted, np.uint8), wanted
        return int(held // each // BLOCK * BLOCK)

    def _kernel(self, name: str, args: Arguments | None) -> Any:
        options = cuda_source.options(args)
        if options not in self._kernels:
            began = perf_counter()
            module = self._cupy.RawModule(code=cuda_source.source(), options=options)
            self._kernels[options] = module.get_function(f"gpusa_{name}")
            self.compile_seconds += perf_counter() - began
        return self._kernels[options]


def _address(buffer: Buffer) -> int:
    return int(buffer.data.ptr)


def _words(field: Any) -> list[int]:
    """Nested tuples of integers and arrays, as the 8-byte fields of a C struct."""
    if isinstance(field, tuple):
        return [word for inner in field for word in _words(inner)]
    return [field if isinstance(field, int) else _address(field)]


def _struct(fields: list[int]) -> Array:
    """A one-element array, which CuPy passes by value."""
    return np.array([(fields,)], np.dtype([("words", np.int64, len(fields))]))
