"""What the annealer needs of a population: chains that have costs, and can move and be copied."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from gpusa._base.arrays import Array, Floats, Ints

MOVE_KINDS = 2  # each has a temperature of its own


class MoveCounts(NamedTuple):
    """The moves of each run's chains since the start."""

    uphill: Ints  # run, kind of move: those proposed that would raise the cost
    accepted: Ints  # run, kind of move: the uphill ones that were made
    candidates: Ints  # run: the solutions scored


@dataclass(frozen=True)
class WorkModel:
    """The work, in cells for one chain, of steps that alternate between two kinds of move."""

    steps: tuple[int, int]  # of each kind, in one cycle
    cells: tuple[float, float]  # for one step of each kind
    launch: float = 0.0  # spent by every launch before its first move

    @property
    def cycle(self) -> float:
        """The work of one turn of each kind."""
        return self.steps[0] * self.cells[0] + self.steps[1] * self.cells[1]

    @property
    def mean(self) -> float:
        """The work of a step, on average; zero if there is nothing to move."""
        return self.cycle / max(sum(self.steps), 1)

    def before(self, step: int) -> float:
        """Return the work of all the steps before this one."""
        cycles, rest = divmod(step, sum(self.steps))
        first = min(rest, self.steps[0])
        return cycles * self.cycle + first * self.cells[0] + (rest - first) * self.cells[1]

    def step_after(self, work: float) -> int:
        """Return the step that is reached after this much work: the inverse of `before`."""
        cycles, rest = divmod(work, self.cycle)
        first = min(rest, self.steps[0] * self.cells[0])
        within = first / self.cells[0] + (rest - first) / self.cells[1]
        return round(cycles * sum(self.steps) + within)


class Population(Protocol):
    """The chains of one or more runs, numbered run by run. A chain's solution is its code."""

    sizes: Ints  # each run's number of chains
    firsts: Ints  # each run's first chain
    run_of: Ints  # each chain's run
    work: WorkModel
    guessed_speed: float  # a low guess at the cells a second that each chain gets
    longest_launch: float  # the seconds that its device can bear

    def advance(self, first: Ints, steps: Ints, temperatures: Floats, best_costs: Ints) -> None:
        """Let each run take so many steps, numbered from its `first`, in one launch.

        `temperatures` is runs x slots x kinds of move, with one slot or one for each step.
        A chain keeps a copy of its code whenever it beats its own best cost and its run's.
        """

    def costs(self) -> Ints:
        """Return each chain's present cost."""

    def best_costs(self) -> Ints:
        """Return the cost of the copy that each chain has kept."""

    def best_codes(self, chains: Ints) -> Array:
        """Return the copies that these chains have kept."""

    def move_counts(self) -> MoveCounts: ...

    def copy(self, parents: Ints, replaced: Ints) -> None:
        """Overwrite each replaced chain with its parent."""
