"""The checkpoint's container: a zip of `header.json` and `arrays.bin`, with no pickle.

The header is a tree of JSON values. An array in it is {"array": [dtype, shape, offset]}.
The zip's checksums reveal damage. What the tree means is in `schema.py`.
"""

import json
import math
import os
import zipfile
from typing import Any

import numpy as np

from gpusa._base.arrays import Array
from gpusa._base.errors import InputError
from gpusa._base.files import atomic_write, real_path

FORMAT = "gpusa checkpoint"
VERSION = 2  # the highest that is read; a tree names its own
_ARRAY_TYPES = ("<i8", "<i4", "<u2", "<u4", "<f8", "|b1")

Tree = dict[str, Any]


def write(path: str | os.PathLike[str], tree: Tree) -> None:
    """Store a tree of JSON values and arrays, atomically."""
    arrays: list[Array] = []
    entries: dict[int, Tree] = {}  # by the array's id, since runs share arrays
    size = 0

    def entry_for(value: object) -> object:
        nonlocal size
        if isinstance(value, np.generic):
            return value.item()
        assert isinstance(value, np.ndarray), value
        assert value.dtype.str in _ARRAY_TYPES, value.dtype
        if id(value) not in entries:
            entries[id(value)] = {"array": [value.dtype.str, value.shape, size]}
            arrays.append(value)
            size += value.nbytes
        return entries[id(value)]

    header = json.dumps({"format": FORMAT, "version": 1, **tree}, default=entry_for)
    with atomic_write(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.writestr("header.json", header)
        with archive.open("arrays.bin", "w", force_zip64=True) as file:
            for array in arrays:
                file.write(array.ravel().view(np.uint8).data)


def read(path: str | os.PathLike[str]) -> Tree:
    """Return a stored tree. Raises InputError for a newer version, and anything for damage."""
    with zipfile.ZipFile(real_path(path)) as archive:
        header = archive.read("header.json")
        top = json.loads(header)
        if top["format"] != FORMAT or top["version"] < 1:
            raise ValueError("not a checkpoint")
        if top["version"] > VERSION:
            cause = f"has version {top['version']}, and this gpusa reads up to {VERSION}"
            raise InputError(f"checkpoint {path} {cause}; upgrade to a newer gpusa to resume it")
        contents = archive.read("arrays.bin")

    def value_of(entry: Tree) -> object:
        if set(entry) != {"array"}:
            return entry
        dtype, shape, offset = entry["array"]
        if dtype not in _ARRAY_TYPES:
            raise ValueError(f"an array of {dtype}")
        return np.frombuffer(contents, dtype, math.prod(shape), offset).reshape(shape).copy()

    tree: Tree = json.loads(header, object_hook=value_of)
    return tree
