"""Three back ends that give the same answers, and the choice between them."""

import ctypes
import shutil
import sys
import warnings
from importlib.util import find_spec

from gpusa._base.errors import GpusaWarning, InputError
from gpusa._device.protocol import Device

_GET_CUDA = "in gpusa's folder, run pip install '.[cuda12]' (or '.[cuda13]' for a CUDA 13 driver)"
_GET_CPU = "install a C++ compiler (g++ or clang++), then install gpusa again"


def missing(backend: str) -> str | None:
    """Why the back end cannot run here and what to do about it, or None if it can."""
    if backend == "cpu" and find_spec("gpusa._native") is None:
        return f"gpusa was installed without it; {_GET_CPU}"
    if backend == "cuda":
        if find_spec("cupy") is None:
            return f"CuPy is not installed; {_GET_CUDA}"
        if "cupy_backends" not in sys.modules and not _driver_loads():
            return "no NVIDIA driver was found"  # and CuPy is slow to import
        from gpusa._device.cuda import device_count

        try:
            if not device_count():
                return "no NVIDIA GPU was found"
        except (ImportError, RuntimeError, OSError) as error:
            cause = str(error).strip().splitlines()[0]
            return f"it needs an NVIDIA GPU, its driver and NVRTC ({cause}); {_GET_CUDA}"
    return None


def _driver_loads() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def choose(backend: str) -> str:
    """The back end to use. With `auto`, warns if this machine could run a faster one."""
    if backend != "auto":
        if cause := missing(backend):
            raise InputError(f"the {backend} back end is not available: {cause}")
        return backend
    if not (no_cuda := missing("cuda")):
        return "cuda"
    chosen = "numpy" if missing("cpu") else "cpu"
    if shutil.which("nvidia-smi"):
        warnings.warn(f"running on {chosen}, not the GPU: {no_cuda}", GpusaWarning, stacklevel=3)
    elif chosen == "numpy":
        advice = f"running on numpy, which is slow; for the cpu back end, {_GET_CPU}"
        warnings.warn(advice, GpusaWarning, stacklevel=3)
    return chosen


def open_device(backend: str = "auto", threads: int | None = None, gpu: int = 0) -> Device:
    """A device belongs to one search at a time."""
    match choose(backend):
        case "cuda":
            from gpusa._device.cuda import Cuda

            return Cuda(gpu)
        case "cpu":
            from gpusa._device.cpu import Cpu

            return Cpu(threads)
    from gpusa._device.reference import Reference

    return Reference()
