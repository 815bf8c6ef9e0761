"""The seconds that a search has used."""

from time import perf_counter

from gpusa._device.protocol import Device


class Clock:
    """Counts a search's seconds. Starting a GPU and compiling are paid once, and are left out."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self.set(0.0)

    def __call__(self) -> float:
        return perf_counter() - self._device.compile_seconds - self._zero

    def set(self, used: float) -> None:
        """Go on counting from this many seconds."""
        self._zero = perf_counter() - self._device.compile_seconds - used
