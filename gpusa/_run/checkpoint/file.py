"""The checkpoint file: a zip of `header.json` and `arrays.bin`, whose checksums reveal damage.

The header is a tree of JSON values. An array in it is {"array": [dtype, shape, offset]}.
"""

import json
import math
import os
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from gpusa._base.arrays import Array
from gpusa._base.errors import GpusaWarning, InputError
from gpusa._base.files import atomic_write, check_writable, real_path

FORMAT, VERSION = "gpusa checkpoint", 1
SHORTEST_INTERVAL, LONGEST_INTERVAL = 1.0, 60.0  # seconds, unless saving is slow
WORK_FOR_A_SAVE = 100  # seconds of search for each second of saving
_BYTES_A_SECOND = 3e8  # a guess, until a save of this size has been timed
_TYPES = ("<i8", "<i4", "<u2", "<u4", "<f8", "|b1")
_ADVICE = "It was left as it is; delete it or name another file to start afresh"

State = dict[str, Any]


class Checkpoint:
    """`identity` is what a stored search must share with this one; a value of None matches any."""

    def __init__(self, path: object, identity: State) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be a file name, not {path!r}")
        self.path, self.identity = path, identity
        check_writable(path)
        self.stored: State | None = None
        self.resumed = real_path(path).exists()
        if self.resumed:
            with self.reading():
                found = load(path)
                self._compare(found["identity"])
                self.identity, self.stored = found["identity"], found["state"]
        self._opened = self._saved = perf_counter()
        self._cost, self._failing = 0.0, False

    @contextmanager
    def reading(self) -> Iterator[None]:
        """What goes wrong in making sense of the file is the file's fault."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except OSError as error:
            cause = f"cannot be read ({error.strerror or error})"
            raise _refusal(self.path, cause) from error
        except Exception as error:  # zipfile alone has half a dozen kinds
            raise _refusal(self.path, "is damaged, or is no checkpoint") from error

    def _compare(self, stored: State) -> None:
        for key, value in self.identity.items():
            if (theirs := stored.get(key)) == value or (key == "seed" and value is None):
                continue
            if key == "command":
                raise _refusal(self.path, f"belongs to a {theirs}, not a {value}")
            if key in ("instance", "grid"):
                raise _refusal(self.path, f"was made for another {key}")
            was, now = ("not given" if v is None else v for v in (theirs, value))
            raise _refusal(self.path, f"has other settings: {key} was {was}, and is now {now}")

    def due(self, size: int = 0) -> bool:
        """Saves thin out as a search gets older, and as its state of `size` bytes gets larger."""
        now = perf_counter()
        interval = min(max((now - self._opened) / 10, SHORTEST_INTERVAL), LONGEST_INTERVAL)
        cost = max(self._cost, size / _BYTES_A_SECOND)
        return now - self._saved >= max(interval, WORK_FOR_A_SAVE * cost)

    def save(self, state: Callable[[], State]) -> None:
        """If the disk fails, the previous checkpoint stays, and the search may go on."""
        began = perf_counter()
        try:
            save(self.path, {"identity": self.identity, "state": state()})
            self._failing = False
        except (InputError, MemoryError) as error:
            if not self._failing:
                cause = str(error) or f"no memory to write {self.path}"
                warnings.warn(f"{cause}; the checkpoint stays as it was", GpusaWarning, 2)
            self._failing = True
        self._saved = perf_counter()
        self._cost = self._saved - began


def save(path: str | os.PathLike[str], tree: State) -> None:
    arrays: list[Array] = []
    places: dict[int, State] = {}  # runs share arrays
    size = 0

    def place(value: object) -> object:
        nonlocal size
        if isinstance(value, np.generic):
            return value.item()
        assert isinstance(value, np.ndarray), value
        assert value.dtype.str in _TYPES, value.dtype
        if id(value) not in places:
            places[id(value)] = {"array": [value.dtype.str, value.shape, size]}
            arrays.append(value)
            size += value.nbytes
        return places[id(value)]

    header = json.dumps({"format": FORMAT, "version": VERSION, **tree}, default=place)
    with atomic_write(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.writestr("header.json", header)
        with archive.open("arrays.bin", "w", force_zip64=True) as file:
            for array in arrays:
                file.write(array.ravel().view(np.uint8).data)


def load(path: str | os.PathLike[str]) -> State:
    with zipfile.ZipFile(real_path(path)) as archive:
        header = archive.read("header.json")
        top = json.loads(header)
        if top["format"] != FORMAT or top["version"] < 1:
            raise ValueError("not a checkpoint")
        if top["version"] > VERSION:
            cause = f"has version {top['version']}, and this gpusa reads up to {VERSION}"
            raise InputError(f"checkpoint {path} {cause}; upgrade to a newer gpusa to resume it")
        blob = archive.read("arrays.bin")

    def array(fields: State) -> object:
        if set(fields) != {"array"}:
            return fields
        dtype, shape, offset = fields["array"]
        kind = _TYPES[_TYPES.index(dtype)]
        return np.frombuffer(blob, kind, math.prod(shape), offset).reshape(shape).copy()

    tree: State = json.loads(header, object_hook=array)
    return tree


def _refusal(path: str | os.PathLike[str], cause: str) -> InputError:
    return InputError(f"checkpoint {Path(path)} {cause}. {_ADVICE}")
