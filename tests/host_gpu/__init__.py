"""Runs the real CuPy and real kernel source on a machine without a GPU.

After `install()`, device memory is host memory, NVRTC still compiles every module, and a launch
runs a g++ build of the same source. A CUDA call with no stand-in fails as it does without a
driver. Child processes are not affected; start them with `python -m host_gpu MODULE ...`.
"""

import ctypes
import importlib.util
import shutil
import sys

from host_gpu import driver, runtime
from host_gpu.builds import redirect, sanitizer_env
from host_gpu.machine import Card, HostGpuError, cards, failing, memory_limit, require

__all__ = [
    "HostGpuError",
    "cards",
    "failing",
    "has_real_gpu",
    "install",
    "is_supported",
    "memory_limit",
    "sanitizer_env",
]


def install(devices=1, memory=2**30):
    """Give CuPy `devices` pretend GPUs of `memory` bytes each. Repeating the call does nothing."""
    if cards:
        require(len(cards) == devices, f"already installed with {len(cards)} devices")
        return
    require("cupy" not in sys.modules, "call install() before importing cupy")
    for part, name in ((runtime, "runtime"), (driver, "driver")):
        module = importlib.import_module(f"cupy_backends.cuda.api.{name}")
        redirect(module, part.stand_ins(module))
    cards.extend(Card(memory) for _ in range(devices))
    driver.adapt_cupy()


def is_supported():
    """Whether `install()` can work here."""
    return bool(
        sys.platform == "linux" and shutil.which("g++") and importlib.util.find_spec("cupy")
    )


def has_real_gpu():
    """Return whether the machine has an NVIDIA GPU.

    It asks the driver, because importing CuPy to find out would rule out `install()`.
    """
    try:
        cuda = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    count = ctypes.c_int()
    return not (cuda.cuInit(0) or cuda.cuDeviceGetCount(ctypes.byref(count))) and count.value > 0
