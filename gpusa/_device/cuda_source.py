"""The CUDA source and the options that fit it to an instance. Needs no GPU."""

from functools import cache
from pathlib import Path

from gpusa._device.arguments import KERNELS, Arguments, GrowArgs, InsertArgs, StartArgs, SwapArgs

BLOCK = 128
# Tables go to shared memory while an SM can still hold three blocks.
SHARED_BYTES = 32 * 1024
# Two fronts and the loads in flight must fit in 255 registers.
FRONT_BYTES = 128

_FILES = "common scalar line cohort job_moves family_window family_moves insert swap grow"
_PREAMBLE = """#define DEVICE __device__ __forceinline__
#define OUTLINE DEVICE
#define UNROLL _Pragma("unroll")
"""
_TYPES = {2: "Id", 4: "unsigned", 8: "Wide"}


@cache
def source() -> str:
    """One text, since CuPy's disk cache does not notice changes to included files."""
    package = Path(__file__).parent.parent
    folder = package / "_kernels" if (package / "_kernels").is_dir() else package.parent / "kernels"
    names = [*(f"{name}.hpp" for name in _FILES.split()), "cuda.cu"]
    return _PREAMBLE + "".join((folder / name).read_text(encoding="utf-8") for name in names)


def shared_tables(args: Arguments) -> tuple[int, int]:
    """How many tables go to shared memory (the times, then the setups), and their bytes."""
    times, both = args.shop.times.nbytes, args.shop.times.nbytes + args.shop.setups.nbytes
    return (2, both) if both <= SHARED_BYTES else (1, times) if times <= SHARED_BYTES else (0, 0)


def options(args: Arguments | None) -> tuple[str, ...]:
    """For the kernel that takes `args`; None stands for the one that copies rows."""
    if args is None:
        return compile_options("copy")
    time_bytes, machines = args.shop.times.itemsize, args.shop.machines
    in_registers = machines * max(time_bytes, 4) <= FRONT_BYTES
    return compile_options(
        KERNELS[type(args)],
        time_bytes=time_bytes,
        machines=machines if in_registers and not isinstance(args, StartArgs | SwapArgs) else 0,
        matrix=isinstance(args, InsertArgs) and not args.turns.held_jobs,
        shared=shared_tables(args)[0],
        per_machine=args.shop.setup_layers > 1 and isinstance(args, InsertArgs | GrowArgs),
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
    return (
        "--std=c++17",
        f"-DKERNEL_{kernel.upper()}",
        f"-DSTORED={_TYPES[time_bytes]}",
        f"-DMACHINES={machines}",
        f"-DAS_MATRIX={int(matrix)}",
        f"-DSHARED={shared}",
        f"-DPER_MACHINE={int(per_machine)}",
        f"-DBLOCK={BLOCK}",
    )
