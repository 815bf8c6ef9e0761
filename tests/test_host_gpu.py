"""The pretend GPU catches the faults that a real one would."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import host_gpu

if host_gpu.has_real_gpu():
    pytest.skip("a real GPU is in use, not the pretend one", allow_module_level=True)
if not host_gpu.is_supported():
    pytest.skip("running CUDA on the host needs Linux, g++ and CuPy", allow_module_level=True)
host_gpu.install(devices=2)

import cupy  # noqa: E402

from host_gpu.planted import EXTRA, VALUES, is_right, kernel  # noqa: E402


def test_two_threads_run_a_kernel_on_a_device_each():
    def run(device):
        with cupy.cuda.Device(device), cupy.cuda.Stream(non_blocking=True):
            return all(is_right(kernel()) for _ in range(20))

    before = [card.launches for card in host_gpu.cards]
    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(run, (0, 1)))
    assert [card.launches - 20 for card in host_gpu.cards] == before


def test_a_missing_barrier_changes_the_result():
    assert not is_right(kernel("no_barrier"))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"extra": ()}, "argument sizes"),
        ({"extra": (int(EXTRA),)}, "argument sizes"),
        ({"block": 129}, "invalid grid"),
        ({"shared": 64 * 1024}, "shared memory"),
    ],
)
def test_a_wrong_launch_is_refused(change, cause):
    with pytest.raises(host_gpu.HostGpuError, match=cause):
        is_right(kernel(), **change)


def test_more_shared_memory_must_be_asked_for_on_each_device():
    function = kernel("overrun")  # Never launched, so that no other test inherits the setting.
    function.max_dynamic_shared_size_bytes = 64 * 1024
    assert function.max_dynamic_shared_size_bytes == 64 * 1024
    with cupy.cuda.Device(1):
        assert function.max_dynamic_shared_size_bytes == 48 * 1024


def test_a_struct_may_not_point_into_another_device():
    with cupy.cuda.Device(1):
        values = cupy.asarray(VALUES)
    with pytest.raises(host_gpu.HostGpuError, match="another device"):
        is_right(kernel(), values=values)


def test_memory_runs_out():
    with host_gpu.memory_limit(2**20):
        assert cupy.cuda.Device().mem_info[0] == 2**20
        with pytest.raises(MemoryError):
            cupy.empty(2**29, "u1")


def test_a_failed_device_stays_broken_and_spares_the_other():
    with host_gpu.failing(0, after=1):
        assert is_right(kernel())
        for _ in range(2):
            with pytest.raises(RuntimeError, match="launch failure"):
                is_right(kernel())
        with cupy.cuda.Device(1):
            assert is_right(kernel())
    assert is_right(kernel())


@pytest.mark.parametrize(
    ("fault", "report"), [("overrun", "heap-buffer-overflow"), ("overflow", "integer overflow")]
)
def test_the_sanitizers_pass_the_right_kernel_and_stop_a_wrong_one(fault, report):
    command = [sys.executable, "-m", "host_gpu", "host_gpu.planted", "none", fault]
    run = subprocess.run(command, env=host_gpu.sanitizer_env(), capture_output=True, text=True)
    assert run.stdout == "none True\n", run.stderr
    assert report in run.stderr
    assert run.returncode != 0
