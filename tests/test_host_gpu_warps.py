"""The pretend GPU runs warp intrinsics and atomics, and catches their misuse."""

import functools
import subprocess
import sys

import numpy as np
import pytest

import host_gpu
from host_gpu.warps import RIGHT_KERNELS, ROWS, SOURCE, THREADS, VALUES, expected

if host_gpu.has_real_gpu():
    pytest.skip("a real GPU is in use, not the pretend one", allow_module_level=True)
if not host_gpu.is_supported():
    pytest.skip("running CUDA on the host needs Linux, g++ and CuPy", allow_module_level=True)

import cupy

ORDERS = 3  # Launches that it takes to see each kind of order.


@functools.cache
def module():
    return cupy.RawModule(code=SOURCE, options=("-std=c++17",))


def run(kernel):
    rows = cupy.zeros((ROWS, THREADS), np.uint64)
    module().get_function(kernel)((1,), (THREADS,), (cupy.asarray(VALUES), rows))
    return rows.get()


def is_right(kernel):
    wanted = expected(kernel)
    return np.array_equal(run(kernel)[: len(wanted)], wanted)


@pytest.mark.parametrize("kernel", RIGHT_KERNELS)
def test_intrinsics_give_what_cuda_documents_in_every_order(kernel):
    assert all(is_right(kernel) for _ in range(ORDERS))


@pytest.mark.parametrize(
    ("kernel", "cause"),
    [
        ("lane_has_exited", r"__shfl_sync at line \d+: lane 5 is in the mask ffffffff, but has ex"),
        ("lane_is_at_a_barrier", "lane 5 .* waits in __syncthreads"),
        ("lane_is_at_another_intrinsic", "lane 5 .* waits in __ballot_sync"),
        ("lane_is_at_another_line", "lane 5 .* waits in __shfl_sync"),
        ("masks_differ", "lane 5 .* with another mask"),
        ("source_is_outside_the_mask", "lane 15 reads a lane that is not in the mask"),
        ("caller_is_outside_the_mask", "is not in its own mask"),
        ("width_is_odd", "not a power of two"),
        ("barriers_differ", "different barriers"),
    ],
)
def test_a_misused_intrinsic_is_an_error_that_spares_the_next_launch(kernel, cause):
    for _ in range(ORDERS):
        with pytest.raises(host_gpu.HostGpuError, match=cause):
            run(kernel)
    assert is_right("shuffles")


@pytest.mark.parametrize(
    ("kernel", "writers", "reader", "is_sound"),
    [
        ("lanes_in_step", [3, 9], 5, True),
        ("warps_in_step", [3, 70], 40, True),
        ("lower_lane_unawaited", [3, 4], 5, False),
        ("higher_lane_unawaited", [8, 9], 5, False),
        ("lower_warp_unawaited", [3, 4], 40, False),
        ("higher_warp_unawaited", [70, 71], 40, False),
    ],
)
def test_a_missing_barrier_shows_in_some_order(kernel, writers, reader, is_sound):
    right = [run(kernel)[0, reader] == VALUES[writers].sum() for _ in range(ORDERS)]
    assert any(right)
    assert all(right) == is_sound


def test_threads_run_forwards_backwards_and_in_ever_new_orders():
    orders = {tuple(run("arrival")[0].tolist()) for _ in range(3 * ORDERS)}
    forwards = tuple(range(THREADS))
    assert len(orders - {forwards, forwards[::-1]}) == len(orders) - 2 == 3
    assert all(tuple(sorted(order)) == forwards for order in orders)


def test_intrinsics_and_their_errors_work_under_the_sanitizers():
    command = [sys.executable, "-m", "host_gpu", __name__]
    child = subprocess.run(command, env=host_gpu.sanitizer_env(), capture_output=True, text=True)
    assert (child.returncode, child.stdout) == (0, "True\n"), child.stderr


if __name__ == "__main__":
    for faulty in ("lane_has_exited", "source_is_outside_the_mask"):
        with pytest.raises(host_gpu.HostGpuError):
            run(faulty)
    print(all(is_right(kernel) for kernel in RIGHT_KERNELS))
