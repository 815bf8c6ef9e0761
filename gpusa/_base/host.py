"""The memory and the cores that this process may use."""

import os
from pathlib import Path


def host_free_bytes() -> int:
    """The machine's memory, or less where a container or a batch system caps it."""
    if not hasattr(os, "sysconf"):
        return 8 << 30
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    limits += [int(word) for word in _cgroup("memory.max") if word.isdigit()]
    return min(limit for limit in limits if limit > 0)


def usable_cores() -> int:
    """The cores that this process may run on, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    match _cgroup("cpu.max"):
        case [quota, period] if quota.isdigit():
            return max(1, min(cores or 1, -(-int(quota) // int(period))))
    return cores or 1


def _cgroup(name: str) -> list[str]:
    """The words of one of the container's control files; none if there is no such file."""
    try:
        return Path("/sys/fs/cgroup", name).read_text().split()
    except OSError:
        return []
