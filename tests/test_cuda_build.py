"""The CUDA kernels compile cleanly for real GPUs, and run cleanly under ASan and UBSan."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest

import gpusa
import host_gpu
from benchmarks.machine_code import compile_kernel, innermost_loops
from gpusa._device import open_device
from gpusa._device.gpu.call import variant
from gpusa._device.gpu.source import source
from gpusa._device.gpu.threads import FRONT_BYTES

pytestmark = pytest.mark.skipif(
    not host_gpu.is_supported(), reason="compiling CUDA here needs Linux, g++ and CuPy"
)

ARCHITECTURES = (70, 75, 80, 86, 89, 90, 100, 120)
WIDEST = FRONT_BYTES // 4
SHAPES = (
    {"time_bytes": 2, "machines": 10, "shared": 2, "per_machine": False},
    {"time_bytes": 4, "machines": WIDEST},
    {"time_bytes": 8, "machines": WIDEST // 2, "shared": 1},
    {"time_bytes": 2, "machines": 5, "as_matrix": True, "shared": 1},
    {"time_bytes": 4, "machines": 0},
    {"time_bytes": 2, "machines": 20, "shared": 1},
)
# One build of the insert kernel takes seconds, so each shape normally gets one architecture.
BUILDS = (
    list(itertools.product(ARCHITECTURES, SHAPES))
    if os.environ.get("GPUSA_TEST_ALL_BUILDS")
    else list(zip((70, 75, 80, 89, 90, 120), SHAPES, strict=True))
)


def local_memory(text, options, architecture):
    code = compile_kernel(text, options, architecture)
    return code.spilled_bytes, code.stack_bytes


@pytest.mark.parametrize(("architecture", "shape"), BUILDS, ids=str)
def test_no_kernel_spills_or_keeps_a_front_in_local_memory(architecture, shape):
    for kernel in ("copy", "start", "swap", "insert", "grow"):
        own = shape | {"time_bytes": 4} if kernel == "grow" else shape  # Guides are 32 bits wide.
        defaults = {"as_matrix": False, "shared": 0, "per_machine": True}
        options = variant(kernel, **defaults | own).options
        assert local_memory(source(kernel), options, architecture) == (0, 0), kernel


def test_the_compiler_report_sees_spills_and_cells():
    source = """extern "C" __global__ void BOUNDS line(const int* p, int* out, int jobs) {
      int front[40] = {};
      #pragma unroll 1
      for (int j = threadIdx.x; j < jobs; j += 32)
        for (int k = 0, t = out[j]; k < 40; k++) front[k] = t = max(t, front[k]) + p[j * 40 + k];
      for (int k = 0; k < 40; k++) out[k] = front[k];
    }"""
    assert min(local_memory(source, ["-DBOUNDS=__launch_bounds__(1024,2)"], 80)) > 0
    (loop,) = [
        loop
        for loop in innermost_loops(compile_kernel(source, ["-DBOUNDS=", "-lineinfo"], 80).cubin)
        if loop.cells
    ]
    assert (loop.cells, loop.bytes_moved("LDG"), loop.lines) == (40, 41 * 4, [4])


def test_rows_of_another_width_are_not_copied():
    device = open_device("cuda")
    narrow = device.put(np.ones((1, 4), np.uint16))
    wide = device.empty((1, 4), np.uint32)
    first = np.zeros(1, np.int64)
    with pytest.raises(TypeError, match="uint16 to rows of uint32"):
        device.copy_rows(narrow, first, wide, first)


def test_every_kernel_is_clean_under_the_sanitizers():
    command = [sys.executable, "-m", "host_gpu", __name__]
    run = subprocess.run(command, env=host_gpu.sanitizer_env(), capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.split() == ["grow", "insert", "swap"]


def exercise_kernels():
    """Runs in the sanitized process, and prints the phases that the searches went through."""
    random = np.random.default_rng(1)
    uneven = gpusa.Instance(
        random.integers(0, 10, (30, 3)),
        family=[0] * 20 + [1, 1, 2, 3, 3, 3, 4, 5, 6, 6],
        release=random.integers(0, 40, 30),
        setup=random.integers(0, 20, (3, 7, 7)),
        initial_setup=random.integers(0, 20, (3, 7)),
    )
    flow_shop = gpusa.Instance(random.integers(0, 9999, (31, WIDEST + 1)))
    many_families = gpusa.generate(130, 3, "L")
    phases = set()
    for instance, mode in ((uneven, "free"), (flow_shop, "free"), (many_families, "permutation")):
        options = {"mode": mode, "steps": 160, "chains": 33, "seed": 1}
        result = gpusa.solve(instance, backend="cuda", **options)
        assert result.sequence == gpusa.solve(instance, backend="cpu", **options).sequence
        phases |= set(result.history["stage"])
    print(*sorted(phases))


if __name__ == "__main__":
    exercise_kernels()
