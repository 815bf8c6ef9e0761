"""What the cuda back end leaves behind, and what it says about an install that cannot work."""

import gc
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from shops import SHOPS, advance, codes, population

import gpusa
import host_gpu
from gpusa._base.errors import DeviceError
from gpusa._device import cuda, cuda_install, missing, open_device
from gpusa._device.gpu.call import Call, as_struct, variant
from gpusa._search import clock
from gpusa._search.anneal.pacing import Pacer

if not host_gpu.cards:
    pytest.skip("needs CUDA on the pretend GPUs", allow_module_level=True)

import cupy
from cupy.cuda import _compiler_cache, compiler, driver, nvrtc, runtime

CELL = gpusa.generate(9, 5, "M", jobs=30, seed=0)
OPTIONS = {"steps": 40, "chains": 33, "moves": "swap", "backend": "cuda"}


@pytest.fixture(autouse=True)
def _short_launches(monkeypatch):
    """A launch is sized for a real GPU, and would take a pretend one a minute."""
    monkeypatch.setattr(Pacer, "_steps_for", lambda *_: 5)


def raising(error):
    def fail(*_):
        raise error

    return fail


def held():
    return [dict(card.allocations) for card in host_gpu.cards]


def test_all_memory_is_given_back_but_the_users_pool_stays(monkeypatch):
    gc.collect()
    cupy.empty(2**20, np.uint8)  # stays in the user's pool
    before = held()
    assert before[0]
    gpusa.solve(CELL, seed=1, **OPTIONS)
    gpusa.sweep(CELL, **OPTIONS)
    gpusa.evaluate(CELL, np.argsort(CELL._data.family)[None], backend="cuda")
    assert held() == before

    # These tracebacks keep the buffers alive.
    with pytest.raises(ZeroDivisionError) as _kept:
        gpusa.solve(CELL, callback=lambda progress: 1 / (progress.best is None), **OPTIONS)
    with host_gpu.failing(0, after=1), pytest.raises(gpusa.InputError) as _also_kept:
        gpusa.sweep(CELL, **OPTIONS)
    assert held() == before

    monkeypatch.setattr(cuda.Cuda, "launch", raising(KeyboardInterrupt()))
    assert gpusa.solve(CELL, **OPTIONS).stop_reason == "interrupted"
    with pytest.raises(KeyboardInterrupt):
        gpusa.evaluate(CELL, np.argsort(CELL._data.family)[None], backend="cuda")
    assert held() == before


def test_a_device_frees_its_memory_when_dropped_and_refuses_work_when_closed():
    gc.collect()
    before = held()
    device = open_device("cuda")
    device.put(np.arange(9))
    assert held() != before
    del device
    assert held() == before
    device = open_device("cuda")
    buffer = device.put(np.arange(9))
    device.close()
    with pytest.raises(DeviceError, match="closed"):
        device.get(buffer)


def test_cupys_memory_limit_is_kept(monkeypatch):
    monkeypatch.setenv("CUPY_GPU_MEMORY_LIMIT", str(2**20))
    assert open_device("cuda").free_bytes() == 2**20


@pytest.mark.parametrize("limit", ["fixed", "free"])
def test_a_call_works_in_waves_when_scratch_is_short(limit, monkeypatch):
    device, waves = open_device("cuda"), []
    probe = variant("copy", 2)
    device._kernels[probe] = lambda grid, _, arguments, **__: waves.append((grid, arguments))
    monkeypatch.setattr(cuda, "MOST_SCRATCH_BYTES", 2**22 if limit == "fixed" else 2**30)
    with host_gpu.memory_limit(2**23 if limit == "free" else 2**29):
        device._make(Call(probe, 10, (), scratch_bytes=2**20))
    firsts = [arguments[-1]["words"][0, -1] for _, arguments in waves]
    assert ([grid for grid, _ in waves], firsts) == ([(4,), (4,), (2,)], [0, 4, 8])


def test_waves_do_not_change_the_result(monkeypatch):
    def advanced(backend):
        chains = population(SHOPS["uneven"], open_device(backend), "insert", "permutation", 160)
        advance(chains, 0, 8, 3.0)
        return codes(chains)

    monkeypatch.setattr(cuda, "MOST_SCRATCH_BYTES", 1)
    assert (advanced("cuda") == advanced("cpu")).all()


def test_parameters_are_laid_out_as_the_kernels_expect():
    parameter = (3, ("buffer", (-1, True)), 2**40)
    laid_out = as_struct(parameter, {"buffer": 512}.get)
    assert (laid_out.size, laid_out.view(np.int64).tolist()) == (1, [3, 512, -1, 1, 2**40])


@pytest.mark.parametrize("budget", [{}, {"steps": None, "time_limit": 600, "backend": "auto"}])
def test_devices_leaves_the_other_gpu_alone(budget, monkeypatch):
    """Selecting a GPU creates a context on it, and so does nearly any call while it is current."""
    touched = set()

    class Current(type(host_gpu.machine.current)):
        def __setattr__(self, name, gpu):  # sees the calls from CuPy's compiled code too
            touched.add(gpu)
            super().__setattr__(name, gpu)

        @property
        def card(self):
            touched.add(self.device)
            return super().card

    gc.collect()
    current, free = Current(), runtime.free
    for module in (host_gpu.runtime, host_gpu.driver):
        monkeypatch.setattr(module, "current", current)
    monkeypatch.setattr(runtime, "free", lambda own: touched.add(current.device) or free(own))
    options = OPTIONS | budget | {"devices": [1], "callback": lambda p: p.best is not None}
    assert "cuda" in gpusa.solve(CELL, **options).backend
    gc.collect()
    assert (touched, runtime.getDevice()) == ({1}, 0)


def test_a_users_thread_keeps_its_gpu():
    def solve_on_0():
        cupy.cuda.Device(1).use()
        return gpusa.solve(CELL, seed=1, **OPTIONS).sequence, runtime.getDevice()

    with ThreadPoolExecutor(1) as pool:
        found = pool.submit(solve_on_0).result()
    assert found == (gpusa.solve(CELL, seed=1, **OPTIONS).sequence, 1)


def test_creating_the_context_is_outside_the_time_limit(monkeypatch):
    real, start, delay = clock.perf_counter, cuda.Cuda._start, [0]

    def slow_start(device):
        delay[0] += 10**4
        return start(device)

    monkeypatch.setattr(cuda.Cuda, "_start", slow_start)
    for module in ("_device.cuda", "_search.clock", "_run.engine", "_run.solve"):
        monkeypatch.setattr(
            sys.modules[f"gpusa.{module}"], "perf_counter", lambda: real() + delay[0]
        )
    options = OPTIONS | {"steps": None, "time_limit": 10**4}
    assert gpusa.solve(CELL, callback=lambda _: True, **options).seconds < 10**3


@pytest.fixture
def tiny_kernel(monkeypatch, tmp_path):
    """Returns a function that compiles a kernel, with a cache in `tmp_path`."""
    cache = _compiler_cache.DiskKernelCacheBackend(str(tmp_path))
    monkeypatch.setattr(compiler, "_kernel_cache_backend", cache)
    monkeypatch.setenv("CUPY_CACHE_IN_MEMORY", "0")
    monkeypatch.setattr(cuda_install, "source", lambda _: 'extern "C" __global__ void gpusa_a() {}')

    def compiled():
        cupy.clear_memo()
        return cuda_install.compile_kernel(cupy, variant("a", 2))

    return compiled


def test_a_cache_that_cannot_be_written_is_a_warning(tiny_kernel, tmp_path):
    tmp_path.rmdir()
    with pytest.warns(gpusa.GpusaWarning, match="kernel cache.*CUPY_CACHE_DIR"):
        assert tiny_kernel().name == "gpusa_a"
    assert os.environ["CUPY_CACHE_IN_MEMORY"] == "1"


def test_a_damaged_cache_is_mended_or_left_out(tiny_kernel, tmp_path):
    tiny_kernel()
    (stored,) = tmp_path.iterdir()
    whole = stored.read_bytes()
    stored.write_bytes(whole[:100])
    tiny_kernel()
    assert stored.stat().st_size > 100
    stored.unlink()
    stored.mkdir()
    with pytest.warns(gpusa.GpusaWarning, match="kernel cache"):
        tiny_kernel()


def test_cupy_loads_where_its_cache_folder_cannot_be_made(tmp_path):
    (tmp_path / "file").touch()
    code = "from gpusa._device.cuda_install import load_cupy; print(load_cupy().__name__)"
    env = os.environ | {"CUPY_CACHE_DIR": str(Path(tmp_path, "file", "cache"))}
    run = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert (run.stdout, "kernel cache" in run.stderr) == ("cupy\n", True), run.stderr


SWAP = r"pip uninstall cupy\S* and then, .*'\.\[cuda12\]'"


@pytest.mark.parametrize(
    ("module", "name", "error", "major", "advice"),
    [
        (nvrtc, "getVersion", OSError("libnvrtc"), 12, r"no NVRTC.*toolkit\[nvrtc,cudart\]==12"),
        (nvrtc, "getVersion", OSError("libnvrtc"), 13, r"no NVRTC.*toolkit\[nvrtc,cudart\]==13"),
        (runtime, "getDeviceCount", runtime.CUDARuntimeError(100), 12, "no NVIDIA GPU"),
        (runtime, "getDeviceCount", runtime.CUDARuntimeError(35), 12, "driver.*update it$"),
        (runtime, "getDeviceCount", runtime.CUDARuntimeError(35), 13, f"update it, or .*{SWAP}"),
        (runtime, "getDeviceCount", runtime.CUDARuntimeError(999), 12, "nvidia-smi"),
        (cuda_install, "load_cupy", ImportError("libcudart"), 12, f"libcudart.*{SWAP}"),
    ],
)
def test_the_advice_never_adds_a_second_cupy(module, name, error, major, advice, monkeypatch):
    monkeypatch.setattr(module, name, raising(error))
    monkeypatch.setattr(driver, "get_build_version", lambda: 1000 * major + 20)
    with pytest.raises(gpusa.InputError, match=advice):
        gpusa.solve(CELL, **OPTIONS)
    assert ("[cuda1" in missing("cuda")) == ("uninstall" in missing("cuda"))


@pytest.mark.parametrize(
    ("capability", "known", "advice"),
    [
        ((6, 0), (75, 90), f"6.0, is too old for NVRTC.*{SWAP}"),
        ((3, 7), (50, 90), "3.7, is too old for CUDA 12 and later; going"),
        ((12, 0), (50, 90), "12.0, is too new for NVRTC.*--upgrade"),
    ],
)
def test_a_card_that_nvrtc_does_not_know_gets_advice(capability, known, advice, monkeypatch):
    for attribute, value in zip((75, 76), capability, strict=True):
        monkeypatch.setitem(host_gpu.machine.ATTRIBUTES, attribute, value)
    monkeypatch.setattr(nvrtc, "getSupportedArchs", lambda: known)
    with pytest.warns(gpusa.GpusaWarning, match=advice):
        assert gpusa.solve(CELL, **OPTIONS | {"backend": "auto"}).backend != "cuda"
