"""Stand-ins for CUDA's runtime API: devices, memory, streams and events."""

import ctypes
import itertools
import sys

from host_gpu.builds import SANITIZED
from host_gpu.machine import ATTRIBUTES, LAUNCH_FAILURE, cards, current

# From cudaError.
INVALID_VALUE = 1
NO_MEMORY = 2
INVALID_DEVICE = 101

GARBAGE = 0x25


def stand_ins(runtime):
    """Return the replacements for functions of CuPy's `runtime` module, by name."""
    libc = ctypes.PyDLL(None)
    libc.malloc.restype = ctypes.c_void_p
    libc.malloc.argtypes = [ctypes.c_size_t]
    libc.free.argtypes = [ctypes.c_void_p]
    handles = itertools.count(1)

    def check(condition, status):
        if not condition:
            raise runtime.CUDARuntimeError(status)

    def synchronize(*_):
        check(not current.card.failed, LAUNCH_FAILURE)

    def set_device(device):
        check(0 <= device < len(cards), INVALID_DEVICE)
        current.device = device

    def get_attribute(attribute, device):
        check(0 <= device < len(cards), INVALID_DEVICE)
        check(attribute in ATTRIBUTES, INVALID_VALUE)
        return ATTRIBUTES[attribute]

    def malloc(size):
        synchronize()
        card = current.card
        if SANITIZED and size > card.free_memory:  # No pool turns the error below into this one.
            error = sys.modules["cupy"].cuda.memory.OutOfMemoryError
            raise error(size, card.memory - card.free_memory)
        check(size <= card.free_memory, NO_MEMORY)
        address = libc.malloc(size)
        ctypes.memset(address, GARBAGE, size)  # Fresh device memory is not zero.
        card.allocations[address] = size
        return address

    def free(address):
        for card in cards:
            card.allocations.pop(address, None)
        libc.free(address)

    def copy(target, source, size, *_):
        synchronize()
        ctypes.memmove(target, source, size)

    def fill(target, value, size, *_):
        synchronize()
        ctypes.memset(target, value, size)

    idle = ("_ensure_context", "streamDestroy", "streamWaitEvent", "streamQuery")
    idle += ("streamIsCapturing", "eventDestroy", "eventRecord", "eventQuery")
    waits = ("deviceSynchronize", "streamSynchronize", "eventSynchronize")
    makers = ("streamCreate", "streamCreateWithFlags", "streamCreateWithPriority")
    return {
        **dict.fromkeys(idle, lambda *_: 0),
        **dict.fromkeys(waits, synchronize),
        **dict.fromkeys((*makers, "eventCreateWithFlags"), lambda *_: next(handles)),
        "driverGetVersion": lambda: 12090,
        "runtimeGetVersion": lambda: 12090,
        "getDeviceCount": lambda: len(cards),
        "getDevice": lambda: current.device,
        "setDevice": set_device,
        "deviceGetAttribute": get_attribute,
        "getDeviceProperties": lambda _device: {"name": b"Host-executed GPU"},
        "memGetInfo": lambda: (current.card.free_memory, current.card.memory),
        "malloc": malloc,
        "free": free,
        "hostAlloc": lambda size, _flags: libc.malloc(size),
        "freeHost": free,
        "pointerGetMemoryType": lambda _address: 0,  # Ordinary, unpinned memory.
        "memcpy": copy,
        "memcpyAsync": copy,
        "memset": fill,
        "memsetAsync": fill,
    }
