"""Devices on which a small beam takes the paths of a large one."""

import itertools

from gpusa._device import cpu, open_device
from gpusa._device.gpu import beam as gpu_beam


def every_cpu(monkeypatch):
    """Yield each instruction set, with one thread and with several."""
    from gpusa import _native

    monkeypatch.setattr(cpu, "_beam_threads", lambda args: 3)
    for instruction_set, threads in itertools.product(_native.instruction_sets(), [1, 3]):
        monkeypatch.setenv("GPUSA_SIMD", instruction_set)
        yield cpu.Cpu(threads)


def small_gpu(monkeypatch):
    """Return a GPU on which a few hundred nodes have a thread each, and pick in several blocks."""
    monkeypatch.setattr(gpu_beam, "_THREADS_FOR_A_MULTIPROCESSOR", 128)
    monkeypatch.setattr(gpu_beam, "_MOST_NODES_FOR_A_LONE_BLOCK", 512)
    monkeypatch.setattr(gpu_beam, "_FEWEST_NODES_FOR_A_BLOCK", 170)
    return open_device("cuda")
