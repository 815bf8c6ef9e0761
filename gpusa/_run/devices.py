"""The devices of a search on this machine."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from gpusa._base.checks import whole
from gpusa._base.choices import Backend
from gpusa._base.errors import InputError
from gpusa._base.host import usable_cores
from gpusa._device import choose, missing, open_device
from gpusa._device.cuda import device_count
from gpusa._device.protocol import Device
from gpusa._search.options import Hardware


@dataclass(frozen=True)
class Machine:
    """What a search may use here."""

    backend: Backend  # never "auto"
    threads: int
    gpus: tuple[int, ...] = (0,)
    falls_back: bool = False  # whether the CPU takes over from a GPU that fails
    lends_cores: bool = False  # whether idle cores may search beside the GPUs

    @classmethod
    def of(cls, hardware: Hardware, devices: object = None) -> Machine:
        """Settle the options. Naming the back end, or the GPUs, rules out falling back."""
        gpus = [0] if devices is None else _gpu_numbers(devices, hardware)
        backend = choose(hardware.backend)
        chose_gpu = hardware.backend == "auto" and backend == "cuda"
        return cls(
            backend,
            hardware.threads or usable_cores(),
            tuple(gpus),
            falls_back=chose_gpu and devices is None,
            lends_cores=chose_gpu and not missing("cpu"),  # NumPy would hold the GIL
        )

    def without_gpu(self) -> Machine:
        """Return the machine on its fastest other back end."""
        backend: Backend = "numpy" if missing("cpu") else "cpu"
        return replace(self, backend=backend, falls_back=False, lends_cores=False)

    @property
    def idle_cores(self) -> int:
        """The cores that may search beside the GPUs. Each GPU's thread spins while it waits."""
        if not self.lends_cores:
            return 0
        return max(min(self.threads, usable_cores()) - len(self.gpus), 0)

    @contextmanager
    def device(self) -> Iterator[Device]:
        """Open the first GPU, or all the threads, and give its memory back afterwards."""
        device = open_device(self.backend, self.threads, self.gpus[0])
        try:
            yield device
        finally:
            device.close()

    def island_devices(self, islands: int, *, timed: bool) -> Iterator[Device]:
        """Open a device for each island. A checkpoint's islands may have to share GPUs or cores.

        With a time limit, the idle cores take the last island if the GPUs have one each.
        """
        uses_idle_cores = timed and self.idle_cores > 0 and islands > len(self.gpus)
        threads = max(self.threads // islands, 1)
        for island in range(islands - uses_idle_cores):
            yield open_device(self.backend, threads, self.gpus[island % len(self.gpus)])
        if uses_idle_cores:
            yield open_device("cpu", self.idle_cores)


def _gpu_numbers(devices: object, hardware: Hardware) -> list[int]:
    """Return the GPUs that `devices` names: "all", a number, or a list of numbers."""
    if hardware.backend not in ("auto", "cuda"):
        raise InputError(
            f"devices are GPUs, so the back end must be cuda or auto, not {hardware.backend}"
        )
    choose("cuda")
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
