"""Stand-ins for CUDA's driver API: modules, kernels and launches."""

import ctypes
import itertools
import math
import re
import struct
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from host_gpu.builds import SANITIZED, build, cache_folder, digest
from host_gpu.machine import LAUNCH_FAILURE, SHARED_DEFAULT, SHARED_OPT_IN, cards, current, require

SHAPE_LIMITS = (2**31 - 1, 65535, 65535, 1024, 1024, 64)  # Grid xyz, block xyz.
SHIM_FILES = ("fibres.h", "intrinsics.h", "shim.h")

# From CUfunction_attribute.
MAX_THREADS = 0
STATIC_SHARED = 1
REGISTERS = 4
DYNAMIC_SHARED = 8

_loaded = {}  # Handle -> Module or Kernel.
_handles = itertools.count(1)


@dataclass
class Module:
    """A compiled source: the sections of NVRTC's cubin, and the g++ build that runs."""

    sections: dict[str, SimpleNamespace]
    library: ctypes.PyDLL | None = None


@dataclass
class Kernel:
    """One function of a module, as loaded on one device."""

    run: object
    argument_sizes: list[int]
    attributes: dict[int, int]
    device: int


def stand_ins(driver):
    """Return the replacements for functions of CuPy's `driver` module, by name."""

    def launch(handle, *rest):
        *shape, shared, _stream, arguments, _extra = rest
        kernel, card = _loaded[handle], current.card
        _check_launch(kernel, shape, shared)
        if card.failed:
            # Its constructor would ask the absent driver for the message.
            error = driver.CUDADriverError.__new__(driver.CUDADriverError)
            error.status, error.args = (
                LAUNCH_FAILURE,
                ("CUDA_ERROR_LAUNCH_FAILED: unspecified launch failure",),
            )
            raise error
        card.launches += 1
        if not card.failed:  # As on a GPU, a fault shows only in the next call.
            shape = (ctypes.c_uint * 6)(*shape)
            error = kernel.run(shape, ctypes.c_size_t(shared), ctypes.c_void_p(arguments))
            require(not error, error.decode())

    return {
        "moduleLoadData": lambda cubin: _register(Module(_sections(cubin))),
        "moduleUnload": lambda _handle: None,
        "moduleGetFunction": _get_kernel,
        "funcGetAttribute": lambda attribute, handle: _loaded[handle].attributes.get(attribute, -1),
        "funcSetAttribute": _set_attribute,
        "launchKernel": launch,
    }


def adapt_cupy():
    """Capture what the driver never sees: the source, and the Python arguments."""
    import cupy
    from cupy.cuda import _compiler_cache, compiler, function

    class CheckedFunction(function.Function):
        def __call__(self, grid, block, args, *more, **options):
            given = [_argument_size(cupy, argument) for argument in args]
            wanted = _loaded[self.ptr].argument_sizes
            require(given == wanted, f"argument sizes are {given}, expected {wanted}")
            super().__call__(grid, block, args, *more, **options)

    class CheckedModule(function.Module):
        def get_function(self, name):
            return CheckedFunction(self, name)

    def compile_module(source, options=(), **more):
        require("cupy/carray.cuh" not in source, "CuPy's own kernels cannot run here")
        # Both caches must notice an edit to an included file.
        folders = [Path(option[2:]) for option in options if option.startswith("-I")]
        headers = [f.read_bytes() for d in folders for f in sorted(d.iterdir()) if f.is_file()]
        options = (*options, f"-DHOST_GPU_HEADERS={digest(headers)}")
        module = compile_with_nvrtc(source, (*options, *quick), **more)
        record = _loaded[module.ptr]
        names = [name[6:] for name in record.sections if name.startswith(".text.")]
        record.library = _build_module(source, options, names)
        return module

    # NVRTC's machine code never runs here, so it need not be optimised.
    quick = ("--Ofast-compile=max",) if cupy.cuda.nvrtc.getVersion() >= (12, 9) else ()
    compile_with_nvrtc = compiler._compile_module_with_cache
    compiler._compile_module_with_cache = compile_module
    compiler.function = SimpleNamespace(Module=CheckedModule)
    compiler._set_kernel_cache_backend(_compiler_cache.DiskKernelCacheBackend(str(cache_folder())))
    # Precompiled CUB would bypass the stand-ins.
    cupy._core.set_routine_accelerators([])
    cupy._core.set_reduction_accelerators([])
    if SANITIZED:
        from cuda.pathfinder import load_nvidia_dynamic_lib

        # Through ASan's dlopen, NVRTC cannot find the library that sits next to it.
        nvrtc = Path(load_nvidia_dynamic_lib("nvrtc").abs_path)
        for builtins in nvrtc.parent.glob("libnvrtc-builtins.so.*"):
            ctypes.CDLL(str(builtins))
        cupy.cuda.set_allocator(None)  # The pool rounds sizes up, which would hide small overruns.


def _register(target):
    handle = next(_handles)
    _loaded[handle] = target
    return handle


def _build_module(source, options, names):
    """Build CUDA source for the host, and export the kernels with these names."""
    # The only edit to the source, because a macro cannot express it.
    source = re.sub(
        r"extern\s+__shared__\s+(?:__align__\(\w+\)\s+)?([^;]+?)\s*\b(\w+)\s*\[\s*\]\s*;",
        r"\1*& \2 = (\1*&)host_gpu::dynamic_shared;",
        source,
    )
    shim = "".join(Path(__file__).with_name(name).read_text() for name in SHIM_FILES)
    exports = "".join(f"HOST_GPU_EXPORT({name})\n" for name in names if not name.startswith("_"))
    flags = [option for option in options if option.startswith(("-D", "-I", "-std="))]
    flags += ["-fvisibility=hidden", "-fno-strict-aliasing"]
    flags += ["-fcf-protection=none"]  # A shadow stack cannot follow a switch of fibres.
    if SANITIZED:
        flags += ["-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    else:
        flags += ["-O1"]  # With the sanitizers, it would cost more to build than it saves.
    return build(f'{shim}\n#line 1 "module.cu"\n{source}\n{exports}', *flags)


def _get_kernel(handle, name):
    """Load a module's kernel on the current device, with the limits that its cubin states."""
    module = _loaded[handle]
    require(f".text.{name}" in module.sections, f'no kernel named {name}; is it extern "C"?')
    shared = module.sections.get(f".nv.shared.{name}")
    static = shared.size if shared else 0
    attributes = {
        MAX_THREADS: _launch_bound(module.sections[f".nv.info.{name}"].data),
        STATIC_SHARED: static,
        REGISTERS: module.sections[f".text.{name}"].info >> 24,
        DYNAMIC_SHARED: SHARED_DEFAULT - static,
    }
    sizes = module.library[f"host_gpu_sizes_{name}"]
    sizes.restype = ctypes.POINTER(ctypes.c_int)
    run = module.library[f"host_gpu_launch_{name}"]
    run.restype = ctypes.c_char_p
    return _register(Kernel(run, [*itertools.takewhile(bool, sizes())], attributes, current.device))


def _set_attribute(handle, attribute, value):
    attributes = _loaded[handle].attributes
    fits = attribute != DYNAMIC_SHARED or attributes[STATIC_SHARED] + value <= SHARED_OPT_IN
    require(fits, f"shared memory is limited to {SHARED_OPT_IN} bytes")
    attributes[attribute] = value


def _check_launch(kernel, shape, shared):
    require(kernel.device == current.device, "the kernel was loaded on another device")
    fits = all(0 < size <= limit for size, limit in zip(shape, SHAPE_LIMITS, strict=True))
    fits = fits and math.prod(shape[3:]) <= kernel.attributes[MAX_THREADS]
    require(fits, f"invalid grid {shape[:3]} or block {shape[3:]}")
    limit = kernel.attributes[DYNAMIC_SHARED]
    require(shared <= limit, f"{shared} bytes of shared memory, limit {limit}")


def _argument_size(cupy, argument):
    """Return the bytes that CuPy passes for an argument.

    It also refuses pointers into another device, bare or inside a struct.
    """
    if isinstance(argument, cupy.ndarray):
        require(argument.device.id == current.device, "an array is on another device")
        return 8
    if isinstance(argument, np.ndarray | np.generic):
        words = struct.unpack_from(f"{argument.nbytes // 8}Q", argument.tobytes())
        others = [card for card in cards if card is not current.card and card.allocations]
        foreign = any(card.holds(word) for card in others for word in words)
        require(not foreign, "a pointer leads to another device")
        return argument.nbytes
    return 1 if isinstance(argument, bool) else 8


def _sections(cubin):
    """Return a cubin's ELF sections, which name its kernels, their limits and shared memory."""
    table, step, count, names = struct.unpack_from("<40xQ10xHHH", cubin)
    rows = [struct.unpack_from("<I20xQQ4xI", cubin, table + i * step) for i in range(count)]
    strings = cubin[rows[names][1] :]
    return {
        strings[name : strings.index(0, name)].decode(): SimpleNamespace(
            data=cubin[offset : offset + size], size=size, info=info
        )
        for name, offset, size, info in rows
    }


def _launch_bound(records):
    """The block size that `__launch_bounds__` allows, from a kernel's `.nv.info` section."""
    with_payload, max_threads = 4, 5
    at = 0
    while at < len(records):
        form, attribute, size = struct.unpack_from("<BBH", records, at)
        if attribute == max_threads:
            return math.prod(struct.unpack_from("<3I", records, at + 4))
        at += 4 + (size if form == with_payload else 0)
    return 1024
