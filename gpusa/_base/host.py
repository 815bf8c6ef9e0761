"""The memory and the cores that this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

_ASSUMED_MEMORY = 8 * 2**30  # on Windows, which has no sysconf
# Containers and batch systems set their limits in Linux's control groups.
_GROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")

_allowance: ContextVar[int | None] = ContextVar("allowance", default=None)


def host_free_bytes() -> int:
    """Return the machine's memory, or less where a container, a batch system or Dask caps it."""
    allowance = _allowance.get()
    return _process_bytes() if allowance is None else min(_process_bytes(), allowance)


@contextmanager
def memory_allowance(most_bytes: int | None) -> Iterator[None]:
    """Cap `host_free_bytes` in this thread. None sets no cap."""
    before = _allowance.set(most_bytes)
    try:
        yield
    finally:
        _allowance.reset(before)


def usable_cores() -> int:
    """Return the number of cores that this process may run on, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = [cores or 1]
    for words in _settings("cpu", "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
        match words:
            case [quota, period] if quota.isdigit():  # "max" or -1 if there is none
                allowed.append(math.ceil(int(quota) / int(period)))
    return max(min(allowed), 1)


def _process_bytes() -> int:
    """Return the lowest limit on the memory of the whole process."""
    if not hasattr(os, "sysconf"):
        return _ASSUMED_MEMORY
    import resource

    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]  # negative if it is unlimited
    limits = [installed, address_space]
    for words in _settings("memory", "memory.max", "memory.limit_in_bytes"):
        limits += [int(word) for word in words if word.isdigit()]
    return min(limit for limit in limits if limit > 0)


@cache  # every phase of a search asks
def _settings(controller: str, *names: str) -> list[list[str]]:
    """Return, for each control group, the words in those of these files that it has."""
    return [
        [word for name in names for word in _text(group / name).split()]
        for group in _groups(controller)
    ]


def _groups(controller: str) -> list[Path]:
    """Return the folders of this process's control group and of those above it, which all bind.

    Version 1 has a tree for each controller. Version 2 has one for all, and names none.
    """
    tree, own = _GROUPS, Path()
    for line in _text(_MEMBERSHIP).splitlines():
        _, controllers, path = line.split(":", 2)
        if controller in controllers.split(","):
            tree, own = _GROUPS / controller, Path(path.lstrip("/"))
            break
        if not controllers:
            own = Path(path.lstrip("/"))
    return [tree / group for group in (own, *own.parents)]


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
