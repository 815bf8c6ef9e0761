"""Three back ends that give the same answers, and the choice between them."""

import ctypes
import shutil
import sys
import warnings
from importlib.util import find_spec

from gpusa._base.choices import Backend
from gpusa._base.errors import GpusaWarning, InputError
from gpusa._device.protocol import Device

_GET_CUDA = "in gpusa's folder, run pip install '.[cuda12]' (or '.[cuda13]' for a CUDA 13 driver)"
_GET_CPU = "install a C++ compiler (g++ or clang++), then install gpusa again"


def missing(backend: str) -> str | None:
    """Return why the back end cannot run here and what to do about it, or None if it can."""
    if backend == "cuda":
        return _missing_cuda()
    if backend == "cpu" and find_spec("gpusa._native") is None:
        return f"gpusa was installed without it; {_GET_CPU}"
    return None


def _missing_cuda() -> str | None:
    if find_spec("cupy") is None:
        return f"CuPy is not installed; {_GET_CUDA}"
    # CuPy is slow to import, so unless that has been done, the driver is tried first.
    if "cupy_backends" not in sys.modules and not _driver_loads():
        return "no NVIDIA driver was found"
    from gpusa._device.cuda import device_count

    try:
        gpus = device_count()
    except (ImportError, RuntimeError, OSError) as error:
        cause = str(error).strip().splitlines()[0]
        return f"it needs an NVIDIA GPU, its driver and NVRTC ({cause}); {_GET_CUDA}"
    return None if gpus else "no NVIDIA GPU was found"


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
        warnings.warn(f"running on {chosen}, not the GPU: {no_cuda}", GpusaWarning, stacklevel=3)
    elif chosen == "numpy":
        advice = f"running on numpy, which is slow; for the cpu back end, {_GET_CPU}"
        warnings.warn(advice, GpusaWarning, stacklevel=3)
    return chosen


def open_device(backend: Backend = "auto", threads: int | None = None, gpu: int = 0) -> Device:
    """Return a new device of this back end, for use by one search at a time.

    `threads` is for the cpu back end, and `gpu` is the number of the GPU for cuda.
    """
    match choose(backend):
        case "cuda":
            from gpusa._device.cuda import Cuda

            return Cuda(gpu)
        case "cpu":
            from gpusa._device.cpu import Cpu

            return Cpu(threads)
    from gpusa._device.reference import Reference

    return Reference()
