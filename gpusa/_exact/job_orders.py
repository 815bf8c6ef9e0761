"""Orders the jobs within each block, on each machine."""

from collections import Counter
from itertools import combinations

from ortools.sat.python.cp_model import CpSolver, IntervalVar, IntVar

from gpusa._exact.blocks import Blocks
from gpusa._exact.solver import Model
from gpusa._exact.times import Condition, Operation, Time, first_hinted_place


class JobOrders:
    """A Boolean for which of two jobs is first. Machines that must agree share it.

    Args:
        model: gets the variables and constraints.
        blocks: the line's.
        deciders: for each machine, the one whose Booleans it uses.
        ranks: each job's place in one order of all, where skips or stages call for it. Otherwise
            the machines could agree on every pair, and yet form a cycle.
    """

    def __init__(
        self, model: Model, blocks: Blocks, deciders: list[int], ranks: list[IntVar] | None
    ) -> None:
        self._model = model
        self._blocks = blocks
        self._deciders = deciders
        self._ranks = ranks
        self._is_first: dict[tuple[int, int, int], IntVar] = {}  # by decider, job and later job

    def add_block(self, machine: int, operations: list[Operation]) -> None:
        """Keep a block's operations on a machine, which are sorted by job, from overlapping."""
        is_paired = self._blocks.is_paired(len(operations))
        if len(operations) > (2 if is_paired else 1):
            add_no_overlap(self._model, operations)
        if not is_paired:
            return
        cp = self._model.cp
        for a, b in combinations(operations, 2):
            self._model.check_deadline()
            a_first = self._pair(machine, a, b)
            for earlier, later, holds in (a, b, a_first), (b, a, ~a_first):
                if_both = [holds, *a.chosen, *b.chosen]
                cp.add(later.start >= earlier.leaves).only_enforce_if(if_both)
                if later.is_instant:
                    cp.add(later.real_end >= earlier.real_end).only_enforce_if(if_both)

    def add_setup_after_arrival(
        self, machine: int, operations: list[Operation], setup: Time, happens: Condition
    ) -> None:
        """Make the setup before a block wait for whichever job is the block's first."""
        cp = self._model.cp
        first_place = first_hinted_place(operations)
        leads = {}
        for own in operations:
            leads[own.job] = self._model.boolean(hint=own.hint.place == first_place)
            cp.add(own.start >= own.arrival + setup).only_enforce_if(leads[own.job])
            for chosen in own.chosen:
                cp.add_implication(leads[own.job], chosen)
        cp.add_exactly_one([*leads.values(), *(~own for own in happens)])
        for a, b in combinations(operations, 2):
            a_first = self._pair(machine, a, b)
            cp.add_implication(leads[a.job], a_first).only_enforce_if(b.chosen)
            cp.add_implication(leads[b.job], ~a_first).only_enforce_if(a.chosen)

    def order(self, machine: int, operations: list[Operation], solver: CpSolver) -> list[int]:
        """Return a block's jobs in their order on a machine, in the solver's solution."""
        lateness: Counter[int] = Counter()
        is_paired = self._blocks.is_paired(len(operations))
        operations = [own for own in operations if all(map(solver.value, own.chosen))]
        if is_paired:
            # Booleans can form a cycle only among jobs whose times are equal, so any order will do.
            for a, b in combinations(operations, 2):
                lateness[b.job if solver.value(self._pair(machine, a, b)) else a.job] += 1
        else:
            # An operation of no length may share its start with the next one, but not its middle.
            for own in operations:
                lateness[own.job] = solver.value(own.start + own.leaves)
        return sorted((own.job for own in operations), key=lateness.__getitem__)

    def _pair(self, machine: int, a: Operation, b: Operation) -> IntVar:
        """Return the Boolean that puts `a` before `b`, and add it if it is new."""
        key = self._deciders[machine], a.job, b.job
        if key not in self._is_first:
            a_first = self._is_first[key] = self._model.boolean(hint=a.hint.place < b.hint.place)
            if self._ranks:
                self._model.cp.add(self._ranks[a.job] < self._ranks[b.job]).only_enforce_if(a_first)
                self._model.cp.add(self._ranks[a.job] > self._ranks[b.job]).only_enforce_if(
                    ~a_first
                )
        return self._is_first[key]


def add_no_overlap(model: Model, operations: list[Operation]) -> None:
    """Keep these operations of one machine from running at the same time."""
    model.check_deadline()
    model.cp.add_no_overlap([_interval(model, own) for own in operations])


def _interval(model: Model, operation: Operation) -> IntervalVar:
    start, time = operation.start, operation.time
    if operation.chosen:
        return model.cp.new_optional_fixed_size_interval_var(start, time, operation.chosen[0], "")
    return model.cp.new_fixed_size_interval_var(start, time, "")
