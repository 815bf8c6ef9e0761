"""Compiles a kernel for a card, and launches it on the model."""

import ctypes
import math
from collections.abc import Sequence

import numpy as np

from benchmarks.gpu_model import toolchain
from benchmarks.gpu_model.cards import CardSpec
from benchmarks.gpu_model.cubin import Cubin
from benchmarks.gpu_model.decode import decode
from benchmarks.gpu_model.report import Profile, Report
from benchmarks.gpu_model.structs import LOCAL_WINDOW, SHARED_WINDOW, Counts, Launch
from benchmarks.gpu_model.toolchain import ModelError
from gpusa._base.arrays import Array
from gpusa._device.gpu.call import WARP

Argument = Array | np.generic | bytes  # a pointer, a number, or a struct

_FIRST_PARAMETER = 0x160  # in constant bank 0
_OWN_ADDRESS = 0x40  # where that bank holds its address, for a pointer to a parameter
_SECTOR_BYTES = 32
_SCHEDULERS = 4  # on a multiprocessor
_REGISTERS_OF_A_SCHEDULER = 16384
_REGISTER_GRAIN = 8  # a thread's registers are rounded up to a multiple of this
_ALLOCATION_GRAIN = 512  # bytes
_FIRST_DEVICE_ADDRESS = 2**60
_WARM_SHARE_OF_L2 = 0.5
_SAMPLED_ROUNDS = 3  # times that a sample fills a multiprocessor with blocks, at most


class Kernel:
    """The machine code of one `extern "C"` kernel, for one card."""

    def __init__(self, source: str, name: str, options: Sequence[str], card: CardSpec) -> None:
        self.name = name
        self.card = card
        file = toolchain.compile_cubin(source, options, card.architecture)
        self._cubin = Cubin(file, name)
        listing = toolchain.disassemble(file, self._cubin.symbol_number)
        self._code, self.sass, line_numbers = decode(listing)
        lines = dict(enumerate(source.splitlines(), start=1))
        self._source_lines = [f"{n:5}: {lines.get(n, '').strip()}" for n in line_numbers]

    def launch(
        self,
        blocks: int,
        threads: int,
        args: Sequence[Argument],
        shared_bytes: int = 0,
        *,
        buffers: Sequence[Array] = (),
        scratch: Array | None = None,
        every_block: bool = True,
        limit: int = 10**9,
    ) -> Report:
        """Run the kernel. The arrays that it is given change in place.

        Args:
            blocks: In the grid.
            threads: In a block.
            args: The kernel's parameters.
            shared_bytes: Of dynamic shared memory.
            buffers: The arrays that structs in `args` point to.
            scratch: One more such array, which does not start in L2.
            every_block: If false, only the first `sampled_blocks` run, for timing.
            limit: Stops a runaway kernel after so many instructions on one multiprocessor.
        """
        card, cubin = self.card, self._cubin
        if blocks < 1:
            raise ModelError(f"{self.name}: a grid cannot have {blocks} blocks")
        self._set_parameters(blocks, threads, args, shared_bytes)
        resident, l1_bytes = self._fit(threads, shared_bytes)
        busy = min(blocks, card.multiprocessors)  # These divide L2 and DRAM between them.
        arrays = [arg for arg in args if isinstance(arg, np.ndarray)]
        arrays += [*buffers, *cubin.variables.values(), cubin.constants]
        ranges, warm_bytes = _ranges(arrays, scratch, card)
        profile = np.zeros((len(self.sass), 2), np.int64)
        launch = Launch(
            code=ctypes.addressof(self._code),
            constants=cubin.constants.ctypes.data,
            buffers=ranges.ctypes.data,
            profile=profile.ctypes.data,
            buffer_count=len(ranges),
            resident_blocks=resident,
            shared_bytes=shared_bytes + cubin.shared_bytes,
            local_bytes=cubin.local_bytes,
            limit=limit,
            l1_bytes=l1_bytes,
            l2_bytes=(card.l2_bytes - warm_bytes) // busy,
            load_clocks=card.load_clocks,
            l2_sector_clocks=_SECTOR_BYTES / card.l2_bytes_a_clock,
            dram_sector_clocks=_SECTOR_BYTES * busy * card.hertz / card.dram_bytes_a_second,
        )
        launch.l1_latency, launch.l2_latency, launch.dram_latency = card.latencies

        shares = [len(range(first, blocks, busy)) for first in range(busy)]
        run_shares = shares if every_block else [self.sampled_blocks(blocks, threads, shared_bytes)]
        runs = [self._run(launch, share) for share in run_shares]

        def total(count: str) -> int:
            return sum(getattr(run, count) for run in runs)

        clocks = max(1, *(run.clocks for run in runs))
        return Report(
            kernel=self.name,
            seconds=clocks / card.hertz * shares[0] / run_shares[0],
            instructions_a_clock=total("instructions") / len(runs) / clocks,
            lane_use=total("lanes") / total("instructions") / WARP,
            dram_use=total("dram_sectors") / len(runs) * launch.dram_sector_clocks / clocks,
            bank_conflicts=max(1.0, total("shared_passes") / max(total("fewest_passes"), 1)),
            registers=cubin.registers,
            local_bytes=cubin.local_bytes,
            occupancy=resident * math.ceil(threads / WARP) / card.most_warps,
            blocks=blocks,
            blocks_run=sum(run_shares),
            instructions=total("instructions"),
            profile=Profile(self.sass, self._source_lines, *profile.T),
        )

    def sampled_blocks(self, blocks: int, threads: int, shared_bytes: int) -> int:
        """Return how many blocks are run to time a grid: up to one multiprocessor's share."""
        resident, _ = self._fit(threads, shared_bytes)
        return min(math.ceil(blocks / self.card.multiprocessors), _SAMPLED_ROUNDS * resident)

    def _run(self, launch: Launch, blocks: int) -> Counts:
        """Run the grid's next few blocks on a multiprocessor of their own."""
        launch.blocks = blocks
        counts = Counts()
        fault = toolchain.interpreter().run(ctypes.byref(launch), ctypes.byref(counts))
        if fault:
            instruction, line = self.sass[counts.last_pc], self._source_lines[counts.last_pc]
            where = f"block {counts.last_block}, at `{instruction}`, line {line.strip()}"
            raise ModelError(f"{self.name}: {fault.decode()} ({where})")
        launch.first_block += blocks
        return counts

    def _set_parameters(
        self, blocks: int, threads: int, args: Sequence[Argument], shared_bytes: int
    ) -> None:
        """Fill constant bank 0, as the driver does."""
        cubin = self._cubin
        bank = cubin.constants[0]
        header = [threads, 1, 1, blocks, 1, 1]
        header += [0, SHARED_WINDOW, 0, LOCAL_WINDOW, cubin.local_bytes, shared_bytes]
        bank.view(np.uint32)[: len(header)] = header
        bank[_OWN_ADDRESS:].view(np.uint64)[0] = bank.ctypes.data
        given = [np.frombuffer(_as_bytes(arg), np.uint8) for arg in args]
        sizes = [size for _, size in cubin.parameters]
        if [len(value) for value in given] != sizes:
            raise ModelError(f"{self.name} takes {sizes} bytes, not {[*map(len, given)]}")
        for value, (offset, size) in zip(given, cubin.parameters, strict=True):
            bank[_FIRST_PARAMETER + offset :][:size] = value

    def _fit(self, threads: int, dynamic_shared_bytes: int) -> tuple[int, int]:
        """Return how many blocks a multiprocessor holds at once, and the bytes left for L1."""
        card, cubin = self.card, self._cubin
        warp_registers = WARP * _REGISTER_GRAIN * math.ceil(cubin.registers / _REGISTER_GRAIN)
        warps_by_registers = _SCHEDULERS * (_REGISTERS_OF_A_SCHEDULER // warp_registers)
        shared_bytes = dynamic_shared_bytes + cubin.shared_bytes + card.reserved_bytes
        resident = min(
            card.most_blocks,
            min(card.most_warps, warps_by_registers) // math.ceil(threads / WARP),
            card.carve_outs_kib[-1] * 1024 // max(shared_bytes, 1),
        )
        if not resident or threads > cubin.most_threads:
            raise ModelError(
                f"{self.name}: a block of {threads} threads (at most {cubin.most_threads}), with"
                f" {cubin.registers} registers each and {shared_bytes} bytes shared, does not fit"
            )
        carve_out = min(kib for kib in card.carve_outs_kib if kib * 1024 >= shared_bytes * resident)
        return resident, (card.l1_kib - carve_out) * 1024


def _as_bytes(arg: Argument) -> bytes:
    if isinstance(arg, np.ndarray):
        return np.uint64(arg.ctypes.data).tobytes()
    return arg if isinstance(arg, bytes) else arg.tobytes()


def _ranges(arrays: Sequence[Array], scratch: Array | None, card: CardSpec) -> tuple[Array, int]:
    """Return the `Buffer`s of machine.hpp, and the bytes of those that stay in L2.

    Launches follow each other closely, so the smallest arrays are taken to be in L2 already.
    """
    allocations = {id(whole): whole for whole in map(_allocation, arrays)}
    by_size = sorted(allocations.values(), key=lambda array: array.nbytes)
    rows = []
    device_address = _FIRST_DEVICE_ADDRESS
    warm_bytes = 0
    for array in by_size if scratch is None else [*by_size, scratch]:
        fits = warm_bytes + array.nbytes <= _WARM_SHARE_OF_L2 * card.l2_bytes
        is_warm = fits and array is not scratch
        warm_bytes += array.nbytes * is_warm
        begin = array.ctypes.data
        rows.append((begin, begin + array.nbytes, device_address, is_warm))
        device_address += math.ceil(array.nbytes / _ALLOCATION_GRAIN) * _ALLOCATION_GRAIN
    return np.array(rows, np.uint64), warm_bytes


def _allocation(array: Array) -> Array:
    """Return the array that this one is a slice of. A kernel may reach all of it, as on a card."""
    if not array.flags.c_contiguous:
        raise ModelError("a kernel cannot take an array with gaps")
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array
