"""Asking a worker, or the scheduler, whether it has the client's gpusa, and how much memory."""

import hashlib
import os
import pkgutil
import socket
from collections.abc import Awaitable, Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from gpusa._base.version import __version__

_PACKAGE = Path(__file__).parents[2]
# A worker's memory in use is taken as unchanged within these bytes. So the number of chains that
# a refusal advises still fits at the next try.
_DRIFT_BYTES = 2**24
_ROUND_BYTES = 2**23  # so that equal workers give equal advice

# Calls a function with its arguments in another process.
Call = Callable[..., Awaitable[Any]]

_bytes_in_use = 0


class Memory(NamedTuple):
    """What a search may take of a worker's memory."""

    process: str  # which several workers may share
    free_bytes: int | None  # None if the worker has no limit


def _digest_of_source() -> str:
    """Return a digest of the Python source, since a checkout changes under one version number."""
    digest = hashlib.sha256()
    modules = (path.relative_to(_PACKAGE).with_suffix("").parts for path in _PACKAGE.rglob("*.py"))
    for parts in sorted(modules):
        if all(part.isidentifier() for part in parts):  # not an editor's copy
            source = _PACKAGE.joinpath(*parts).with_suffix(".py").read_bytes()
            digest.update(source.replace(b"\r\n", b"\n"))
    return digest.hexdigest()


SOURCE = _digest_of_source()


async def mismatch(call: Call) -> str | None:
    """Return how another process's gpusa differs from this one, or None if it does not.

    Only a function of the standard library is called there, which needs no gpusa to unpickle.
    """
    try:
        version = await call(pkgutil.resolve_name, "gpusa:__version__")
    except (ImportError, AttributeError) as error:  # the latter: a mere folder of that name
        return f"cannot import gpusa ({error})"
    if version != __version__:
        return f"has gpusa {version}, and the client {__version__}"
    try:
        source = await call(pkgutil.resolve_name, f"{__name__}:SOURCE")
    except (ImportError, AttributeError):
        source = None
    return None if source == SOURCE else f"has another revision of gpusa {version} than the client"


def prepare(dask_worker: Any) -> Memory:
    """Load the tasks on a worker, and return the memory that is left before Dask would pause it.

    Dask passes the worker to an argument of this name.
    """
    global _bytes_in_use
    import_module("gpusa._run.cluster.worker")
    process = f"{socket.gethostname()} {os.getpid()}"
    manager = dask_worker.memory_manager
    if not manager.memory_limit:
        return Memory(process, None)
    in_use = dask_worker.monitor.get_process_memory()
    if abs(in_use - _bytes_in_use) > _DRIFT_BYTES:
        _bytes_in_use = in_use
    ceiling = int(manager.memory_limit * (manager.memory_pause_fraction or 1))
    free_bytes = max(ceiling - _bytes_in_use, 0)
    return Memory(process, free_bytes - free_bytes % _ROUND_BYTES)
