"""Ways to watch a run from outside: the time in one function, the memory, and the machine."""

import os
import pkgutil
import platform
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

# The private functions of gpusa whose calls are timed.
LAUNCH = {"cpu": "gpusa._native.launch", "cuda": "gpusa._device.cuda.Cuda.launch"}
SAVE_CHECKPOINT = "gpusa._run.checkpoint.file.Checkpoint.save"


@contextmanager
def timed_calls(dotted_name: str) -> Iterator[list[float]]:
    """Yield a list that collects the seconds of each call of the named function."""
    function = pkgutil.resolve_name(dotted_name)
    seconds = []

    def timed(*args: Any, **options: Any) -> Any:
        began = time.perf_counter()
        try:
            return function(*args, **options)
        finally:
            seconds.append(time.perf_counter() - began)

    with mock.patch(dotted_name, timed):
        yield seconds


@contextmanager
def memory_samples(interval: float) -> Iterator[list[int]]:
    """Yield a list that collects the bytes in use, on the host and the GPU, at each interval."""
    import psutil

    process = psutil.Process()
    done = threading.Event()

    def in_use() -> int:
        cupy = sys.modules.get("cupy")
        on_gpu = cupy.get_default_memory_pool().total_bytes() if cupy else 0
        return int(process.memory_info().rss + on_gpu)

    def watch() -> None:
        while not done.wait(interval):
            samples.append(in_use())

    samples = [in_use()]
    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples
    finally:
        done.set()
        watcher.join()


def machine() -> str:
    """Describe the processor, the vector instructions that gpusa uses on it, and its cores."""
    return f"{_processor()}, {_instruction_set()}, {os.cpu_count()} cores"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    for line in lines:
        if line.startswith("model name"):
            return line.partition(": ")[2]
    return platform.machine()


def _instruction_set() -> str:
    try:
        from gpusa._native import instruction_sets
    except ImportError:
        return "no cpu back end"
    return os.environ.get("GPUSA_SIMD") or instruction_sets()[0]
