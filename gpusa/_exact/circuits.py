"""Orders the blocks on each machine. A circuit through them carries the setups."""

from collections import defaultdict
from itertools import pairwise, permutations
from typing import NamedTuple

from ortools.sat.python.cp_model import CpSolver, IntVar, LinearExpr, LiteralT

from gpusa._exact.solver import Model
from gpusa._exact.times import Condition, Operation, first_hinted_place, work_of
from gpusa._model.data import IntegerInstance

IDLE = -1  # stands before a machine's first block, and after its last

# For each pair of blocks, whether the second directly follows the first.
Arcs = dict[tuple[int, int], IntVar]


class Visit(NamedTuple):
    """One block on one machine."""

    family: int
    operations: list[Operation]
    start: IntVar  # of its first operation
    leaves: LinearExpr  # when its last has left
    real_end: LinearExpr | None  # only if the machine has instant operations
    happens: Condition = ()  # that any of its operations is chosen


def add_visit(
    model: Model, family: int, operations: list[Operation], horizon: int, *, has_instants: bool
) -> Visit:
    """Add the start and the end of a block with these operations."""
    model.check_deadline()
    if len(operations) == 1:
        [only] = operations
        return Visit(family, operations, only.start, only.leaves, only.real_end, only.chosen)
    if any(own.chosen for own in operations):
        return _add_open_visit(model, family, operations, horizon, has_instants=has_instants)
    hints = [own.hint for own in operations]
    start = model.integer(0, horizon, hint=min(hint.start for hint in hints))
    leaves = model.integer(0, horizon, hint=max(hint.leaves for hint in hints))
    model.cp.add_min_equality(start, [own.start for own in operations])
    model.cp.add_max_equality(leaves, [own.leaves for own in operations])
    model.cp.add(leaves >= start + sum(own.time for own in operations))
    real_end = None
    if has_instants:
        ends = [own.real_end for own in operations]
        real_end = model.at_least(ends, horizon, hint=max(hint.real_end for hint in hints))
    return Visit(family, operations, start, leaves, real_end)


def _add_open_visit(
    model: Model, family: int, operations: list[Operation], horizon: int, *, has_instants: bool
) -> Visit:
    """Add a block some of whose jobs may take other machines. Its times enclose the rest."""
    cp = model.cp
    hints = [own.hint for own in operations if own.hint.is_chosen]
    start = model.integer(0, horizon, hint=min((hint.start for hint in hints), default=0))
    leaves = model.integer(0, horizon, hint=max((hint.leaves for hint in hints), default=0))
    cp.add(leaves >= start + work_of(operations))
    real_end = None
    if has_instants:
        real_end = model.integer(0, horizon, hint=max((hint.real_end for hint in hints), default=0))
    for own in operations:
        cp.add(start <= own.start).only_enforce_if(own.chosen)
        cp.add(leaves >= own.leaves).only_enforce_if(own.chosen)
        if real_end is not None:
            cp.add(real_end >= own.real_end).only_enforce_if(own.chosen)
    happens: Condition = ()
    if all(own.chosen for own in operations):
        happens = (model.boolean(hint=bool(hints)),)
        cp.add_max_equality(happens[0], [own.chosen[0] for own in operations])
    return Visit(family, operations, start, leaves, real_end, happens)


def add_circuit(model: Model, visits: dict[int, Visit], ranks: list[IntVar] | None) -> Arcs:
    """Add a circuit that leaves the idle machine, visits each of its blocks and comes back.

    It keeps to `ranks`, which are each block's place in one order for all the machines.
    """
    places = {first_hinted_place(visit.operations): block for block, visit in visits.items()}
    hinted = [places[place] for place in sorted(own for own in places if own is not None)]
    hinted_arcs = set(pairwise([IDLE, *hinted, IDLE]))
    nodes = {block: node for node, block in enumerate([IDLE, *visits])}
    arcs = {}
    for before, after in permutations(nodes, 2):
        model.check_deadline()
        used = arcs[before, after] = model.boolean(hint=(before, after) in hinted_arcs)
        if ranks and IDLE not in (before, after):
            model.cp.add(ranks[after] > ranks[before]).only_enforce_if(used)
    # A loop leaves its node out of the circuit.
    loops: dict[int, LiteralT] = {
        block: ~happens for block, visit in visits.items() for happens in visit.happens
    }
    if len(loops) == len(visits):
        is_unused = model.boolean(hint=not hinted)
        model.cp.add_bool_and(loops.values()).only_enforce_if(is_unused)
        loops[IDLE] = is_unused
    model.cp.add_circuit(
        [(nodes[a], nodes[b], used) for (a, b), used in arcs.items()]
        + [(nodes[block], nodes[block], loop) for block, loop in loops.items()]
    )
    return arcs


def add_setups(
    model: Model, data: IntegerInstance, machine: int, visits: dict[int, Visit], arcs: Arcs
) -> dict[tuple[int, int], int]:
    """Make each block wait for the one before it and for its setup; return each arc's setup."""
    cp, rules = model.cp, data.rules
    setup, initial, forbidden, forbidden_first = (
        None if table is None else table[machine % len(table)]
        for table in (data.setup, data.initial_setup, rules.forbidden, rules.forbidden_first)
    )
    assert setup is not None
    assert initial is not None
    instants = {
        block: [own for own in visit.operations if own.is_instant]
        for block, visit in visits.items()
    }
    setups = dict.fromkeys(arcs, 0)
    for (before, after), used in arcs.items():
        model.check_deadline()
        if after == IDLE:
            continue
        visit = visits[after]
        if before == IDLE:
            time = int(initial[visit.family])
            is_forbidden = forbidden_first is not None and forbidden_first[visit.family]
            cp.add(visit.start >= time).only_enforce_if(used)
        else:
            last = visits[before]
            time = int(setup[last.family, visit.family])
            is_forbidden = forbidden is not None and forbidden[last.family, visit.family]
            cp.add(visit.start >= last.leaves + time).only_enforce_if(used)
            for own in instants[after]:
                assert last.real_end is not None
                cp.add(own.real_end >= last.real_end).only_enforce_if([used, *own.chosen])
        if is_forbidden:
            cp.add(used == 0)
        setups[before, after] = time
    return setups


def keep_families_whole(model: Model, visits: dict[int, Visit], arcs: Arcs) -> None:
    """Let a circuit through single jobs enter each family only once."""
    entries = defaultdict(list)
    for (before, after), used in arcs.items():
        if after != IDLE and (before == IDLE or visits[before].family != visits[after].family):
            entries[visits[after].family].append(used)
    for into_one_family in entries.values():
        model.cp.add_exactly_one(into_one_family)


def block_order(arcs: Arcs, solver: CpSolver) -> list[int]:
    """Return the blocks in the order in which the solved circuit visits them."""
    successor = dict(pair for pair, used in arcs.items() if solver.value(used))
    order = []
    block = successor.get(IDLE, IDLE)  # every job may skip the machine
    while block != IDLE:
        order.append(block)
        block = successor[block]
    return order
