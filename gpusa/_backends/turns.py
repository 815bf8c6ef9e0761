"""How the insert kernel shares its steps between families and jobs, and what they cost.

It depends on the instance alone, so every back end makes the same moves.
"""

from dataclasses import dataclass

from gpusa._backends.arguments import Turns
from gpusa._backends.encoding import Encoding

WINDOW = 100  # at most 254: a place must fit the 8 bits that settle ties
LONGEST_RUN = 3
REACH = 48  # at most 127, likewise
MATRIX_EDGE = 1.0
FAMILY_TURN = 2.0  # moves in a turn, for each family in the window
JOB_SHARE = 0.13  # of the work, where all the families fit in one window
JOB_SHARE_LARGE = 0.5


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


def plan_turns(encoding: Encoding) -> tuple[Turns, Pace]:
    sizes = encoding.sizes
    (n, m), count, largest = encoding.ticks.processing.shape, len(sizes), int(sizes.max())
    window, matrix_cells = min(count, WINDOW), m * (m + 3) // 2
    as_matrix = matrix_cells < MATRIX_EDGE * largest * m
    body = matrix_cells if as_matrix else largest * m
    family_cells = window * (3.0 * body + 8 * m + 40) + 200
    neighbours = min(2 * REACH, largest, 2 * int((sizes * sizes).sum()) // n)
    job_cells = neighbours * (4.0 * m + 10) + 200

    family_steps = max(round(FAMILY_TURN * window), 16) if count > 1 else 0
    share = JOB_SHARE if count <= WINDOW else JOB_SHARE_LARGE
    job_steps = max(n, round(family_steps * family_cells * share / (1 - share) / job_cells))
    job_steps = min(max(job_steps, 32 if family_steps else 1024), 65_000) if largest > 1 else 0
    if not job_steps:
        family_steps *= 8  # nothing to alternate with, so fewer turns to prepare
    longest_run = max(1, min(LONGEST_RUN + 2 * (m <= 4), window // 2))
    turns = Turns(family_steps, job_steps, window, longest_run, REACH, 0 if as_matrix else largest)
    launch = n * (8.0 * m + 60) + (window * largest * matrix_cells if as_matrix else 0)
    return turns, Pace((family_steps, job_steps), (family_cells, job_cells), launch)
