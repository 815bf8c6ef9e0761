"""Three back ends that give the same answers, and the choice between them."""

import ctypes
import shutil
import sys
import warnings
from importlib.util import find_spec

from gpusa._base.choices import Backend
from gpusa._base.errors import GpusaWarning, InputError
from gpusa._device.cuda import Cuda
from gpusa._device.cuda_install import GET_CUDA, fault_of_install
from gpusa._device.protocol import Device

_GET_CPU = "install a C++ compiler (g++ or clang++), then install gpusa again"
_CALLER = 4  # the stack level of whoever called `solve`, `sweep` or `evaluate`


def missing(backend: str) -> str | None:
    """Return why the back end cannot run here and what to do about it, or None if it can."""
    if backend == "cuda":
        return _missing_cuda()
    if backend == "cpu" and find_spec("gpusa._native") is None:
        return f"gpusa was installed without it; {_GET_CPU}"
    return None


def _missing_cuda() -> str | None:
    if find_spec("cupy") is None:
        return f"CuPy is not installed; {GET_CUDA}"
    # CuPy is slow to import, so unless that has been done, the driver is tried first.
    if "cupy_backends" not in sys.modules and not _driver_loads():
        return "no NVIDIA driver was found"
    return fault_of_install()


def _driver_loads() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def choose(backend: Backend) -> Backend:
    """Return the back end to use, or refuse one that cannot run here.

    `auto` is the fastest that can, with a warning if this machine could run a faster one.
    """
    if backend != "auto":
        cause = missing(backend)
        if cause:
            raise InputError(f"the {backend} back end is not available: {cause}")
        return backend
    no_cuda = missing("cuda")
    if not no_cuda:
        return "cuda"
    chosen: Backend = "numpy" if missing("cpu") else "cpu"
    if shutil.which("nvidia-smi"):
        warnings.warn(f"running on {chosen}, not the GPU: {no_cuda}", GpusaWarning, _CALLER)
    elif chosen == "numpy":
        advice = f"running on numpy, which is slow; for the cpu back end, {_GET_CPU}"
        warnings.warn(advice, GpusaWarning, _CALLER)
    return chosen


def open_device(backend: Backend = "auto", threads: int | None = None, gpu: int = 0) -> Device:
    """Return a new device of this back end, for use by one search at a time.

    `threads` is for the cpu back end, and `gpu` is the number of the GPU for cuda.
    """
    match choose(backend):
        case "cuda":
            return Cuda(gpu)
        case "cpu":
            from gpusa._device.cpu import Cpu

            return Cpu(threads)
    from gpusa._device.reference import Reference

    return Reference()
