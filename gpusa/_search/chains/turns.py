"""How the insert kernel shares its steps between families and jobs, and what they cost.

It depends on the instance alone, so every back end makes the same moves.
"""

from dataclasses import dataclass

from gpusa._device.arguments import Turns
from gpusa._search.chains.encoding import Encoding

_WINDOW = 100  # at most 254: a place must fit the 8 bits that settle ties
_REACH = 48  # at most 127, likewise


@dataclass(frozen=True)
class Pace:
    """Work, in cells for one chain, of steps that alternate between two kinds."""

    steps: tuple[int, int]
    cells: tuple[float, float]
    launch: float = 0.0  # spent by every launch before its first move

    @property
    def cycle(self) -> float:
        return self.steps[0] * self.cells[0] + self.steps[1] * self.cells[1]

    @property
    def mean(self) -> float:
        return self.cycle / sum(self.steps)

    def work(self, step: int) -> float:
        """Of all the steps before this one."""
        cycles, rest = divmod(step, sum(self.steps))
        first = min(rest, self.steps[0])
        return cycles * self.cycle + first * self.cells[0] + (rest - first) * self.cells[1]

    def step(self, work: float) -> int:
        """The inverse of `work`."""
        cycles, rest = divmod(work, self.cycle)
        first = min(rest, self.steps[0] * self.cells[0])
        return round(
            cycles * sum(self.steps) + first / self.cells[0] + (rest - first) / self.cells[1]
        )


def plan_turns(encoding: Encoding, *, rows_are_cheap: bool = False) -> tuple[Turns, Pace]:
    """A GPU thread reads rows from a shared table, but would keep matrices in its own memory.

    That changes how a family is held, and never the result.
    """
    sizes = encoding.sizes
    (n, m), count, largest = encoding.data.processing.shape, len(sizes), int(sizes.max())
    window, matrix_cells = min(count, _WINDOW), m * (m + 3) // 2
    as_matrix = matrix_cells * (10 if rows_are_cheap else 1) < largest * m
    family_cells = window * (3.0 * min(matrix_cells, largest * m) + 8 * m + 40) + 200
    neighbours = min(2 * _REACH, largest, 2 * int((sizes * sizes).sum()) // n)
    job_cells = neighbours * (4.0 * m + 10) + 200

    family_steps = max(2 * window, 16) if count > 1 else 0
    # Moving jobs gets this much work for each unit that moving families gets.
    ratio = 0.15 if count <= _WINDOW else 1.0
    job_steps = max(n, round(ratio * family_steps * family_cells / job_cells))
    job_steps = min(max(job_steps, 32 if family_steps else 1024), 65_000) if largest > 1 else 0
    if not job_steps:
        family_steps *= 8  # nothing to alternate with, so fewer turns to prepare
    # On a short line setups decide, and a longer run keeps more good ones together.
    longest_segment = max(1, min(5 if m <= 4 else 3, window // 2))
    block = 0 if as_matrix else largest
    launch = n * (8.0 * m + 60) + (window * largest * matrix_cells if as_matrix else 0)
    turns = Turns(family_steps, job_steps, window, longest_segment, _REACH, block)
    return turns, Pace((family_steps, job_steps), (family_cells, job_cells), launch)
