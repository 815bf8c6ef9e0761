"""Names for array types, and the division of an array by machine."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


def by_machine(values: Ints, machine: Ints, machines: int) -> list[Ints]:
    """Return each machine's part of values that are sorted by `machine`. A part may be empty."""
    return np.split(values, np.searchsorted(machine, range(1, machines)))
