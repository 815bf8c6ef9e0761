"""A clock that shows modelled seconds in place of those that modelling takes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter, thread_time


@dataclass
class Spent:
    """A device's modelled seconds. The parts do not overlap."""

    kernels: float = 0.0
    launching: float = 0.0  # in launches, while no kernel runs
    transfers: float = 0.0

    @property
    def total(self) -> float:
        return self.kernels + self.launching + self.transfers


class ModelledClock:
    """The part of a `Device` that makes a search on it keep modelled time.

    The host's work counts at its processor time, so a busy machine changes little.
    """

    def __init__(self) -> None:
        self.spent = Spent()
        self._own_seconds = 0.0

    def now(self) -> float:
        """Return the device's modelled seconds, plus this thread's outside the device."""
        return self.spent.total + thread_time() - self._own_seconds

    @property
    def compile_seconds(self) -> float:
        """A search's clock is the wall's less these seconds, and so it shows `now`."""
        return perf_counter() - self.now()

    @compile_seconds.setter
    def compile_seconds(self, seconds: float) -> None:
        raise AttributeError("a model's compile_seconds follow from its clock")

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """Leave out the processor time of work that the real device would not do."""
        before = self._own_seconds - thread_time()
        try:
            yield
        finally:
            self._own_seconds = before + thread_time()
