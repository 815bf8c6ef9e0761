"""A short race between back ends, and the versions that a bug report needs."""

import platform
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from gpusa._base.choices import Backend
from gpusa._base.version import __version__
from gpusa._device.cuda_install import describe_install
from gpusa._run.selftest.cases import Case
from gpusa._run.solve import solve

_DRIVER_QUERY = ("nvidia-smi", "--query-gpu=driver_version", "--format=csv,noheader")
_QUERY_SECONDS = 5
_LINE = Case(500, 1, 20)
_CELL = Case(500, 100, 20, "own")
_SMALL_CELL = Case(80, 20, 20, "own")


class Heat(NamedTuple):
    """One timed search of the race."""

    name: str
    case: Case
    options: dict[str, Any]  # without any, the makespan counts; with some, the rate

    def score(self, backend: Backend, seconds: float) -> float:
        """Return the schedules scored a second, or the makespan of a whole search."""
        instance = self.case.instance()
        result = solve(instance, backend=backend, time_limit=seconds, seed=1, **self.options)
        return result.candidates / result.seconds if self.options else result.makespan


HEATS = (
    Heat("positions a second, 500 x 20", _LINE, {"moves": "insert", "cooling": "linear"}),
    Heat("swaps a second, 80 x 20", _SMALL_CELL, {"moves": "swap", "cooling": "linear"}),
    Heat("makespan, 500 x 20", _LINE, {}),
    Heat("makespan, 100 families", _CELL, {}),
)


def versions(*, with_gpu: bool) -> Iterator[str]:
    """Yield lines that say what is installed, and which GPU there is."""
    yield f"gpusa {__version__}, Python {platform.python_version()}, NumPy {np.__version__}"
    yield platform.platform()
    if with_gpu:
        yield from describe_install()
    with suppress(OSError, subprocess.SubprocessError):  # CUDA itself cannot tell the release
        answer = subprocess.check_output(_DRIVER_QUERY, text=True, timeout=_QUERY_SECONDS)
        yield f"NVIDIA driver {' '.join(sorted(set(answer.split())))}"
