"""The devices of a search on this machine."""

from collections.abc import Iterable, Sequence

from gpusa._base.checks import whole
from gpusa._base.errors import InputError
from gpusa._base.host import usable_cores
from gpusa._device import choose, open_device
from gpusa._device.protocol import Device
from gpusa._search.options import Hardware


def gpu_numbers(devices: object, hardware: Hardware) -> list[int]:
    """Return the GPUs that `devices` names: "all", a number, or a list of numbers."""
    if hardware.backend not in ("auto", "cuda"):
        raise InputError(
            f"devices are GPUs, so the back end must be cuda or auto, not {hardware.backend}"
        )
    choose("cuda")
    from gpusa._device.cuda import device_count

    count = device_count()
    if isinstance(devices, str) and devices == "all":
        return list(range(count))
    given = devices if isinstance(devices, Iterable) and not isinstance(devices, str) else [devices]
    numbers = [whole("a device", number, 0) or 0 for number in given]
    if not numbers or len(set(numbers)) < len(numbers):
        raise InputError(f"devices must name each GPU once, or be 'all'; not {numbers}")
    if max(numbers) >= count:
        raise InputError(f"there is no GPU {max(numbers)}: they are numbered 0 to {count - 1}")
    return numbers


def open_devices(hardware: Hardware, gpus: Sequence[int], islands: int) -> list[Device]:
    """Open a device for each island. A checkpoint's islands may have to share GPUs or cores."""
    threads = max((hardware.threads or usable_cores()) // islands, 1)
    return [
        open_device(hardware.backend, threads, gpus[island % len(gpus)])
        for island in range(islands)
    ]
