"""Builds C++ with g++, through a cache that all of a user's processes share."""

import ctypes
import functools
import hashlib
import os
import re
import subprocess
import tempfile
from pathlib import Path

from host_gpu.machine import require

SANITIZED = hasattr(ctypes.pythonapi, "__asan_init")


def sanitizer_env():
    """The environment for a child process whose kernels get ASan and UBSan."""
    libraries = [
        _gxx(f"-print-file-name={name}").strip() for name in ("libasan.so", "libstdc++.so")
    ]
    path = [str(Path(__file__).parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0",
        "PYTHONPATH": os.pathsep.join(path),
    }


@functools.cache
def cache_folder():
    folder = Path(tempfile.gettempdir(), f"gpusa-host-gpu-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    require(folder.lstat().st_uid == os.getuid(), f"{folder} belongs to another user")
    return folder


def digest(*parts):
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def build(source, *flags):
    """Compile and load a library. PyDLL keeps the GIL, so launches never overlap."""
    library = cache_folder() / f"{digest(source, flags, _gxx('--version'))}.so"
    if not library.exists():
        with tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
            built = Path(folder, library.name)
            options = ("-std=c++17", "-shared", "-fPIC", *flags)
            _gxx(*options, "-xc++", "-", "-o", built, source=source)
            built.replace(library)
    return ctypes.PyDLL(str(library))


def redirect(module, stand_ins):
    """Replace both the Python and the C entry points of a Cython module.

    CuPy's other Cython modules copy C function pointers out of the capsules in `__pyx_capi__`
    when they are imported. Each pointer is replaced by a generated C function that calls the
    stand-in; a ctypes callback would swallow exceptions.
    """
    api = ctypes.pythonapi
    api.PyCapsule_GetName.restype = ctypes.c_char_p
    capsules = {name: ctypes.py_object(module.__pyx_capi__[name]) for name in stand_ins}
    forwarders = "".join(
        _forwarder(name, api.PyCapsule_GetName(capsule).decode())
        for name, capsule in capsules.items()
    )
    library = build(f"""
        #include <stddef.h>
        #include <stdint.h>
        extern "C" {{
        struct PyObject;
        PyObject* PyObject_CallFunction(PyObject*, const char*, ...);
        long PyLong_AsLong(PyObject*);
        void Py_DecRef(PyObject*);
        {forwarders}
        }}""")
    for name, stand_in in stand_ins.items():
        setattr(module, name, stand_in)  # Also keeps the stand-in alive.
        ctypes.c_void_p.in_dll(library, f"target_{name}").value = id(stand_in)
        api.PyCapsule_SetPointer(capsules[name], library[f"forward_{name}"])


def _forwarder(name, signature):
    """Return the source of a C function with this signature that calls a Python stand-in."""
    result, listed = re.fullmatch(r"(.*?) ?\((.*)\)", signature).groups()
    # Cython's own trailing parameters are not needed.
    types = [kind for kind in listed.split(", ") if kind != "void" and "__pyx" not in kind]
    parameters = ", ".join(f"{kind} a{i}" for i, kind in enumerate(types))
    formats = "".join("O" if "PyObject" in kind else "l" for kind in types)
    values = "".join(f", (long)a{i}" for i in range(len(types)))
    # The return value that makes a Cython caller look for an exception.
    failure = -2 if name == "funcGetAttribute" else -1 if result == "int" else 0
    as_number = f"long n = r ? PyLong_AsLong(r) : {failure}; Py_DecRef(r); return n;"
    return f"""
        PyObject* target_{name};
        {result} forward_{name}({parameters}) {{
            PyObject* r = PyObject_CallFunction(target_{name}, "({formats})"{values});
            {"return r;" if "PyObject" in result else as_number}
        }}"""


def _gxx(*arguments, source=""):
    done = subprocess.run(
        ["g++", *arguments],
        input=source,
        text=True,
        capture_output=True,
        env=os.environ | {"LD_PRELOAD": ""},
        check=False,
    )
    require(done.returncode == 0, f"g++ failed:\n{done.stderr}")
    return done.stdout
