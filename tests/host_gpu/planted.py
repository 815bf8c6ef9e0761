"""Launches planted.cu. As a script, it runs the kernels with the named faults in turn."""

import sys
from pathlib import Path

import cupy
import numpy as np

VALUES = np.arange(100, dtype=np.int32) ** 2
JOB = np.dtype([("values", "u8"), ("out", "u8"), ("count", "i4")], align=True)
EXTRA = np.int32(7)


def kernel(fault="none"):
    source = Path(__file__).with_suffix(".cu").read_text()
    return cupy.RawModule(code=source, options=("-std=c++17",)).get_function(f"with_{fault}")


def is_right(function, *, block=32, shared=VALUES.nbytes, extra=(EXTRA,), values=None):
    values = cupy.asarray(VALUES) if values is None else values
    out = cupy.empty(len(VALUES), np.int32)
    job = np.array((values.data.ptr, out.data.ptr, len(VALUES)), JOB)
    function((-(-len(VALUES) // block),), (block,), (job, *extra), shared_mem=shared)
    return np.array_equal(out.get(), VALUES[::-1] + EXTRA)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(name, is_right(kernel(name)), flush=True)
