"""The memory and the cores that this process may use."""

import math
import os
from pathlib import Path

_ASSUMED_MEMORY = 8 * 2**30  # on Windows, which has no sysconf


def host_free_bytes() -> int:
    """Return the machine's memory, or less where a container or a batch system caps it."""
    if not hasattr(os, "sysconf"):
        return _ASSUMED_MEMORY
    import resource

    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]  # negative if it is unlimited
    container = [int(word) for word in _cgroup("memory.max") if word.isdigit()]
    return min(limit for limit in [installed, address_space, *container] if limit > 0)


def usable_cores() -> int:
    """Return the number of cores that this process may run on, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cores = cores or 1
    match _cgroup("cpu.max"):
        case [quota, period] if quota.isdigit():
            allowed = math.ceil(int(quota) / int(period))
            return max(1, min(cores, allowed))
    return cores


def _cgroup(name: str) -> list[str]:
    """Return the words of one of the container's control files; none if there is no such file."""
    try:
        return Path("/sys/fs/cgroup", name).read_text().split()
    except OSError:
        return []
