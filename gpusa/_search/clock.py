"""The seconds that a search has used."""

from time import perf_counter

from gpusa._device.protocol import Device


class Clock:
    """Time spent compiling kernels is left out: it is paid once, and then cached."""

    def __init__(self, device: Device, used: float = 0.0) -> None:
        self._device = device
        self.set(used)

    def __call__(self) -> float:
        return perf_counter() - self._device.compile_seconds - self._zero

    def set(self, used: float) -> None:
        self._zero = perf_counter() - self._device.compile_seconds - used
