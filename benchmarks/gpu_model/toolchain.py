"""Runs NVRTC, nvdisasm and the host's C++ compiler, and keeps what they make on disk."""

import ctypes
import hashlib
import os
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from importlib import metadata
from pathlib import Path

NATIVE = Path(__file__).with_name("native")

_NVRTC = "nvidia-cuda-nvrtc-cu12"
_NVDISASM = "nvidia-cuda-nvdisasm"
_CUPY_OPTIONS = ("-ftz=true", "--device-as-default-execution-space")  # added to every compilation
_INTERPRETER_FLAGS = ("-std=c++20", "-O3", "-march=native", "-fno-strict-aliasing")


class ModelError(Exception):
    """A kernel cannot be compiled, decoded or launched, or it faulted."""


def compile_cubin(source: str, options: Sequence[str], architecture: int) -> Path:
    """Compile as CuPy would, for an architecture such as 89, and return the cubin's file.

    The cubin also has line numbers, for profiles.
    """
    options = (*options, *_CUPY_OPTIONS, f"-arch=sm_{architecture}", "-lineinfo")
    inputs = (source, options, _package(_NVRTC).version)
    return _cached(inputs, ".cubin", lambda file: file.write_bytes(_run_nvrtc(source, options)))


def disassemble(cubin: Path, symbol_number: int) -> str:
    """Return the listing of one kernel, with each instruction's encoding and source line."""
    package = _package(_NVDISASM)

    def make(file: Path) -> None:
        program = next(entry for entry in package.files or () if entry.stem == "nvdisasm")
        flags = ("--print-code", "--print-instruction-encoding", "--print-line-info")
        file.write_text(_output(str(program.locate()), *flags, "-fun", str(symbol_number), cubin))

    return _cached((cubin.name, symbol_number, package.version), ".sass", make).read_text()


@cache
def interpreter() -> ctypes.CDLL:
    """Return the library in native/, which is built again whenever its source changes."""
    compiler = os.environ.get("CXX", "g++")
    command = (compiler, *_INTERPRETER_FLAGS, "-shared", "-fPIC")
    sources = [path.read_bytes() for path in sorted(NATIVE.iterdir())]
    main = NATIVE / "multiprocessor.cpp"
    built = _cached((command, sources), ".so", lambda file: _output(*command, main, "-o", file))
    library = ctypes.CDLL(str(built))
    library.run.restype = ctypes.c_char_p
    return library


def _run_nvrtc(source: str, options: Sequence[str]) -> bytes:
    from cupy.cuda import nvrtc

    program = nvrtc.createProgram(source, "kernel.cu", (), ())
    try:
        nvrtc.compileProgram(program, options)
        return bytes(nvrtc.getCUBIN(program)) + b"\0"  # CuPy drops the last byte, as from a string.
    except nvrtc.NVRTCError:
        raise ModelError(nvrtc.getProgramLog(program)) from None
    finally:
        nvrtc.destroyProgram(program)


def _cached(inputs: object, suffix: str, make: Callable[[Path], object]) -> Path:
    """Return the file that `make` writes from these inputs. It runs only if there is none yet."""
    name = hashlib.sha256(repr(inputs).encode()).hexdigest()[:32] + suffix
    path = _cache_folder() / name
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            partial = Path(folder, name)
            make(partial)
            partial.replace(path)
    return path


def _cache_folder() -> Path:
    folder = Path(tempfile.gettempdir(), f"gpusa-gpu-model-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.lstat().st_uid != os.getuid():
        raise ModelError(f"{folder} belongs to another user; set TMPDIR")
    return folder


@cache
def _package(name: str) -> metadata.Distribution:
    try:
        return metadata.distribution(name)
    except metadata.PackageNotFoundError:
        raise ModelError(f"{name} is not installed; on Linux, `make dev` installs it") from None


def _output(*command: str | Path) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        raise ModelError(f"{command[0]} failed: {getattr(error, 'stderr', error)}") from error
