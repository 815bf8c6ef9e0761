"""Loading CuPy and compiling with it, and what to do about an install that cannot."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from gpusa._base.errors import warn
from gpusa._device.gpu.call import Variant
from gpusa._device.gpu.source import source

GET_CUDA = "in gpusa's folder, run pip install '.[cuda12]'"

_CACHE_FOLDER = "CUPY_CACHE_DIR"
_NO_DISK_CACHE = "CUPY_CACHE_IN_MEMORY"
_DEFAULT_CACHE_FOLDER = "~/.cupy/kernel_cache"
# In cudaError.
_INSUFFICIENT_DRIVER = 35
_NO_DEVICE = 100
_VERSION_OF_A_MAJOR = 1000  # CUDA writes 12.9 as 12090
_WIDEST_CUDA = 12  # the release that covers the most cards and drivers
_ITS_OLDEST_ARCHITECTURE = 50


def load_cupy() -> Any:
    """Import CuPy, which would refuse if it could not make the folder of its kernel cache."""
    if "cupy" not in sys.modules:
        try:
            folder = os.environ.get(_CACHE_FOLDER) or Path(_DEFAULT_CACHE_FOLDER).expanduser()
            Path(folder).mkdir(parents=True, exist_ok=True)
        except (OSError, RuntimeError) as error:  # the second: there is no home folder
            _give_up_the_cache(error)
            with _variable(_CACHE_FOLDER, os.sep):  # any folder that exists; it will not be used
                return import_module("cupy")
    return import_module("cupy")


def compile_kernel(cupy: Any, variant: Variant) -> Any:
    """Return a variant's kernel for the current GPU, without the disk cache if that fails."""

    def compiled() -> Any:
        module = cupy.RawModule(code=source(variant.entry), options=variant.options)
        return module.get_function(variant.kernel_name)

    try:
        return compiled()
    except (OSError, cupy.cuda.driver.CUDADriverError) as error:  # the second: a bad stored kernel
        with _variable(_NO_DISK_CACHE, "1"):
            kernel = compiled()
        _give_up_the_cache(error)
        return kernel


def _give_up_the_cache(error: Exception) -> None:
    os.environ[_NO_DISK_CACHE] = "1"
    warn(
        f"CuPy's kernel cache cannot be used ({one_line(error)}), so every run compiles anew;"
        f" set {_CACHE_FOLDER} to an empty folder that you can write to"
    )


@contextmanager
def _variable(name: str, value: str) -> Iterator[None]:
    """Set an environment variable for a while."""
    before = os.environ.get(name)
    os.environ[name] = value
    try:
        yield
    finally:
        os.environ.pop(name, None)
        if before is not None:
            os.environ[name] = before


def fault_of_install() -> str | None:
    """Return why the installed CuPy cannot use a GPU and what to do about it, or None if it can.

    No advice adds a second CuPy: two of them overwrite each other's files.
    """
    try:
        cupy = load_cupy()
    except (ImportError, RuntimeError, OSError) as error:
        cause = one_line(error.__cause__ or error)
        return f"CuPy is installed but does not load ({cause}); {_replace_cupy()}"
    try:
        if not cupy.cuda.runtime.getDeviceCount():
            return "no NVIDIA GPU was found"
    except RuntimeError as error:
        return _fault_of_driver(cupy, error)
    try:
        cupy.cuda.nvrtc.getVersion()
    except (ImportError, RuntimeError, OSError) as error:
        return f"CuPy finds no NVRTC to compile with ({one_line(error)}); {_get_nvrtc(cupy)}"
    return None


def _fault_of_driver(cupy: Any, error: RuntimeError) -> str:
    status, major = getattr(error, "status", None), _cuda_major(cupy)
    if status == _NO_DEVICE:
        return "no NVIDIA GPU was found"
    if status != _INSUFFICIENT_DRIVER:
        return f"the NVIDIA driver does not start ({one_line(error)}); see what nvidia-smi says"
    cause = f"the NVIDIA driver is missing, or too old for CUDA {major}; update it"
    return f"{cause}, or {_replace_cupy()}" if major > _WIDEST_CUDA else cause


def fault_of_card(cupy: Any, architecture: int) -> str | None:
    """Return what to do if the installed NVRTC cannot compile for a card, or None if it can."""
    known = cupy.cuda.nvrtc.getSupportedArchs()
    version = "{}.{}".format(*cupy.cuda.nvrtc.getVersion())
    card = "its compute capability, {}.{},".format(*divmod(architecture, 10))
    if architecture < _ITS_OLDEST_ARCHITECTURE:
        return f"{card} is too old for CUDA {_WIDEST_CUDA} and later"
    if architecture < min(known):
        return f"{card} is too old for NVRTC {version}; {_replace_cupy()}"
    # A card runs the code of earlier ones with its major number, and any card runs PTX.
    if architecture // 10 > max(known) // 10 and not os.environ.get("CUPY_COMPILE_WITH_PTX"):
        return f"{card} is too new for NVRTC {version}; {_get_nvrtc(cupy)}"
    return None


def describe_install() -> Iterator[str]:
    """Yield a line of versions, and a line for each GPU. It needs an install without a fault."""
    cupy = load_cupy()
    runtime = cupy.cuda.runtime
    major, minor = divmod(runtime.driverGetVersion(), _VERSION_OF_A_MAJOR)
    nvrtc = "{}.{}".format(*cupy.cuda.nvrtc.getVersion())
    yield f"CuPy {cupy.__version__}, NVRTC {nvrtc}, a driver for CUDA {major}.{minor // 10}"
    for gpu in range(runtime.getDeviceCount()):
        try:
            name = runtime.getDeviceProperties(gpu)["name"].decode(errors="replace")
            capability = cupy.cuda.Device(gpu).compute_capability
            yield f"GPU {gpu}: {name}, sm_{capability}"
        except RuntimeError as error:
            yield f"GPU {gpu}: {one_line(error)}"


def _cuda_major(cupy: Any) -> int:
    """Return the release of CUDA that CuPy was built for."""
    return int(cupy.cuda.driver.get_build_version()) // _VERSION_OF_A_MAJOR


def _get_nvrtc(cupy: Any) -> str:
    return f"run pip install --upgrade 'cuda-toolkit[nvrtc,cudart]=={_cuda_major(cupy)}.*'"


def _replace_cupy() -> str:
    names = sorted(set(metadata.packages_distributions().get("cupy", ["cupy"])))
    return f"run pip uninstall {' '.join(names)} and then, {GET_CUDA}"


def one_line(error: BaseException) -> str:
    """Return the line of an error that says the most. A compiler's log has many."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    errors = [line for line in lines if "error" in line.lower()]
    return (errors or lines or [type(error).__name__])[0].removesuffix(".")
