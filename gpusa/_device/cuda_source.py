"""The CUDA source, and the compiler options that fit it to an instance. Needs no GPU."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gpusa._device.arguments import KERNELS, Arguments, GrowArgs, InsertArgs
from gpusa._device.scratch import scalar_bytes

BLOCK = 128  # threads
# Tables go to shared memory while a multiprocessor can still hold three blocks.
SHARED_BYTES = 32 * 1024
# A front up to this size stays in registers: two, and the loads in flight, must fit in 255.
FRONT_BYTES = 128

_ENTRY = "cuda/entry.cu"
_INCLUDE = re.compile(r'^#include "(.+)"\n', re.MULTILINE)
_STORED_TYPES = {2: "Uint16", 4: "Uint32", 8: "Uint64"}


class SharedTables(NamedTuple):
    """What a block copies to shared memory."""

    tables: int  # 0, 1 for the times, or 2 for the times and the setups
    bytes: int


@cache
def source() -> str:
    """Return the CUDA entry with its headers written out in it.

    It is one text because CuPy's disk cache does not notice changes to included files.
    """
    folder = _kernel_folder()
    included: set[str] = set()

    def expanded(name: str) -> str:
        if name in included:
            return ""
        included.add(name)
        text = (folder / name).read_text(encoding="utf-8").replace("#pragma once\n", "")
        return _INCLUDE.sub(lambda line: expanded(line[1]), text)

    return expanded(_ENTRY)


def _kernel_folder() -> Path:
    """Return the wheel's copy of the kernels or, in an editable install, the checkout's."""
    package = Path(__file__).parent.parent
    shipped = package / "_kernels"
    return shipped if shipped.is_dir() else package.parent / "kernels"


def shared_tables(args: Arguments) -> SharedTables:
    """Return as many of the shop's tables as fit in shared memory."""
    times = args.shop.times.nbytes
    both = times + args.shop.setups.nbytes
    if both <= SHARED_BYTES:
        return SharedTables(2, both)
    if times <= SHARED_BYTES:
        return SharedTables(1, times)
    return SharedTables(0, 0)


def options(args: Arguments) -> tuple[str, ...]:
    """Return the compiler options for the kernel that takes these arguments.

    What a kernel does not use is left at one value, so that more instances share a compilation.
    """
    shop = args.shop
    time_bytes = shop.times.itemsize
    uses_fronts = isinstance(args, InsertArgs | GrowArgs)
    fronts_fit = shop.machines * scalar_bytes(time_bytes) <= FRONT_BYTES
    return compile_options(
        KERNELS[type(args)],
        time_bytes=time_bytes,
        machines=shop.machines if uses_fronts and fronts_fit else 0,
        matrix=isinstance(args, InsertArgs) and not args.turns.held_jobs,
        shared=shared_tables(args).tables,
        per_machine=uses_fronts and shop.setup_layers > 1,
    )


def compile_options(
    kernel: str,
    *,
    time_bytes: int = 4,
    machines: int = 0,
    matrix: bool = False,
    shared: int = 0,
    per_machine: bool = True,
) -> tuple[str, ...]:
    """Return the options for one variant of a kernel. kernels/cuda/entry.cu explains each."""
    return (
        "--std=c++17",
        f"-DKERNEL_{kernel.upper()}",
        f"-DSTORED={_STORED_TYPES[time_bytes]}",
        f"-DMACHINES={machines}",
        f"-DAS_MATRIX={int(matrix)}",
        f"-DSHARED={shared}",
        f"-DPER_MACHINE={int(per_machine)}",
        f"-DBLOCK={BLOCK}",
    )
