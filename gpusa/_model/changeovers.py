"""Looks for an order of the jobs that has no forbidden changeover.

That is a path through the families, which comes back to a family only if it may be split. The
searches are in `paths`. Machines that skip different families are different lanes there.
"""

from contextlib import AbstractContextManager, nullcontext, suppress
from functools import reduce
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._base.choices import Mode
from gpusa._model.data import IntegerInstance
from gpusa._model.paths.backtracking import Lane, backtracked_path
from gpusa._model.paths.graph import Arcs, NoPathError, Steps, as_set
from gpusa._model.paths.patching import check_one_way_through, patched_path
from gpusa._model.sharing import families_by_machine, shares_families, shares_jobs

_STEPS = 350_000  # about 0.2 s
_MOST_NODES = 6_000  # with repeats; a search that has to leave some out proves nothing


class Verdict(NamedTuple):
    """Whether the forbidden changeovers can be avoided. It may say neither."""

    # A row of all the jobs for each machine, or one row for all, with the families unbroken unless
    # they may be split. A machine passes over the jobs that skip it.
    orders: Ints | None
    is_impossible: bool


class _Allowed(NamedTuple):
    """The changeovers that a machine allows, or all of several machines."""

    first: Bools  # family
    later: Bools  # from, to


def avoid_forbidden(data: IntegerInstance, mode: Mode) -> Verdict:
    """Search for a bounded number of steps, so the answer is the same on every machine."""
    if not data.rules.forbids:
        return Verdict(data.family.argsort(kind="stable")[None], is_impossible=False)
    try:
        return Verdict(_Finder(data, mode).orders(), is_impossible=False)
    except NoPathError:
        return Verdict(None, is_impossible=True)


class _Finder:
    """The searches for one line. Each gives None if it fails, and NoPathError only as a proof."""

    def __init__(self, data: IntegerInstance, mode: Mode) -> None:
        self._data = data
        self._steps = Steps(_STEPS)
        self._shares_jobs = shares_jobs(data.rules, mode)
        self._shares_families = shares_families(data.rules, mode)
        self._allowed = _allowed_by_machine(data)
        self._visits = families_by_machine(data)

    def orders(self) -> Ints | None:
        """Return the orders of the verdict."""
        data = self._data
        if data.rules.skipped is None and (self._shares_jobs or self._shares_families):
            order = self._order_of(np.arange(len(data.family)), reduce(_both, self._allowed))
            return None if order is None else order[None]
        order = None
        with self._steps.share(1 / 2), _proving(self._shares_families):
            order = self._whole_families()
        if order is not None:
            return order[None]
        if not (self._shares_jobs or self._shares_families):
            return self._each_machine()
        with self._steps.share(1 / 2 if data.rules.split_families else 1):
            self._each_machine()  # for a proof
        if data.rules.split_families:
            order = self._split_families()
        return None if order is None else order[None]

    def _each_machine(self) -> Ints | None:
        """Return an order of all the jobs for each machine, whatever the others do."""
        known: dict[tuple[int, bytes, bytes], Ints | None] = {}
        orders = []
        machines = len(self._allowed)
        for machine, (allowed, uses) in enumerate(
            zip(self._allowed, self._data.uses.T, strict=True)
        ):
            key = id(allowed.later), allowed.first.tobytes(), uses.tobytes()
            if key not in known:
                known[key] = None
                with self._steps.share(1 / min(machines - machine, 2)):
                    known[key] = self._order_of(np.flatnonzero(uses), allowed)
            if (order := known[key]) is not None:
                orders.append(self._with_skipping(order, np.flatnonzero(~uses)))
        return np.array(orders) if len(orders) == machines else None

    def _with_skipping(self, order: Ints, skipping: Ints) -> Ints:
        """Add to a machine's order the jobs that skip it, without breaking up a family."""
        jobs = np.concatenate([order, skipping])
        if self._data.rules.split_families:
            return jobs
        family = self._data.family[jobs]
        first_places = np.unique(family, return_index=True)[1]
        return np.asarray(jobs[first_places[family].argsort(kind="stable")])

    def _order_of(self, jobs: Ints, allowed: _Allowed) -> Ints | None:
        """Return an order of some jobs, of which none skips."""
        if not len(jobs):
            return jobs
        families, kind, sizes = np.unique(
            self._data.family[jobs], return_inverse=True, return_counts=True
        )
        may_return = self._data.rules.split_families and len(families) < len(jobs)
        path = None
        with self._steps.share(1 / 4 if may_return else 1), _proving(not may_return):
            path = self._path(families, np.ones_like(sizes), allowed)
        if path is None and may_return:
            # A shortest path comes back to a family only on its way to a new one.
            path = self._path(families, np.minimum(sizes, len(families)), allowed)
        return None if path is None else jobs[_along(path, kind)]

    def _path(self, families: Ints, visits: Ints, allowed: _Allowed) -> Ints | None:
        """Return indexes into `families`: each at least once, and at most as often as `visits`."""
        steps, needed = self._steps, len(families)
        originals = _with_repeats(visits)
        arcs = Arcs(allowed.later, families[originals], steps)
        first = as_set(allowed.first[arcs.kinds])
        path = None
        with _proving(len(originals) == visits.sum()):
            with steps.share(2 / 3):
                path = patched_path(arcs, first, needed, steps)
            if path is None:
                with steps.share(1 / 3):
                    check_one_way_through(Arcs(allowed.later, families, steps), (1 << needed) - 1)
                with steps.share(1):
                    lane = Lane((1 << len(originals)) - 1, first, arcs)
                    path = backtracked_path([lane], originals.tolist(), steps)
        return None if path is None else originals[path]

    def _whole_families(self) -> Ints | None:
        """Return one order of unbroken families that fits every machine."""
        families = np.arange(self._visits.shape[1])
        once = np.ones_like(families)
        everywhere = reduce(_both, self._allowed)
        if self._visits.all():
            path = self._path(families, once, everywhere)
            return None if path is None else _along(path, self._data.family)
        # A path that would fit if nothing were skipped is the order to try first.
        guide = None
        with self._steps.share(1 / 2), suppress(NoPathError):
            guide = self._path(families, once, everywhere)
        if guide is not None:
            families = guide
        path = self._path_in_lanes(families, self._visits[:, families], once)
        return None if path is None else _along(families[path], self._data.family)

    def _split_families(self) -> Ints | None:
        """Return one order of the jobs. Those with the same family and route are of one kind."""
        data = self._data
        routes = np.column_stack([data.family, np.packbits(data.uses, axis=1)])
        _, examples, kind, sizes = np.unique(
            routes, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        if len(examples) > _MOST_NODES:
            return None
        path = self._path_in_lanes(data.family[examples], data.uses[examples].T, sizes)
        return None if path is None else _along(path, kind.ravel())

    def _path_in_lanes(self, families: Ints, seen: Bools, visits: Ints) -> Ints | None:
        """Return a path as `_path` does, where each machine sees only some of the entries."""
        originals = _with_repeats(visits)
        kinds = families[originals]
        by_view: dict[bytes, list[int]] = {}
        for machine, own in enumerate(seen):
            by_view.setdefault(own.tobytes(), []).append(machine)
        arcs: dict[int, Arcs] = {}  # lanes with one table share its sets
        lanes = []
        for machines in by_view.values():
            first, later = reduce(_both, (self._allowed[machine] for machine in machines))
            own_arcs = arcs.setdefault(id(later), Arcs(later, kinds, self._steps))
            lanes.append(Lane(as_set(seen[machines[0], originals]), as_set(first[kinds]), own_arcs))
        with self._steps.share(1), _proving(len(originals) == visits.sum()):
            return originals[backtracked_path(lanes, originals.tolist(), self._steps)]
        return None


def _proving(is_complete: bool) -> AbstractContextManager[None]:
    """Let a search's NoPathError pass only if it covers every order that the line allows."""
    return nullcontext() if is_complete else suppress(NoPathError)


def _allowed_by_machine(data: IntegerInstance) -> list[_Allowed]:
    """Return what each machine allows. Machines that share a table get the very same array."""
    rules = data.rules
    families = data.initial_setup.shape[1]
    first, later = (
        list(np.ones((1, *shape), bool) if forbidden is None else ~forbidden)
        for forbidden, shape in [
            (rules.forbidden_first, (families,)),
            (rules.forbidden, (families, families)),
        ]
    )
    machines = range(data.processing.shape[1])
    return [_Allowed(first[own % len(first)], later[own % len(later)]) for own in machines]


def _both(one: _Allowed, other: _Allowed) -> _Allowed:
    """Return the changeovers that two machines both allow."""
    later = one.later if one.later is other.later else one.later & other.later
    return _Allowed(one.first & other.first, later)


def _with_repeats(visits: Ints) -> Ints:
    """Return each index, and then each again for its further visits, as far as there is room."""
    room = max(_MOST_NODES - len(visits), 0)
    repeats = visits - 1
    while repeats.sum() > room:
        repeats = np.minimum(repeats, repeats.max() // 2)
    indexes = np.arange(len(visits))
    return np.concatenate([indexes, indexes.repeat(repeats)])


def _along(path: Ints, kind: Ints) -> Ints:
    """Order items along a path of their kinds: one at each visit, and the rest at the last."""
    visits = np.bincount(path)
    places = path.argsort(kind="stable")
    by_kind = kind.argsort(kind="stable")
    kinds = kind[by_kind]
    turn = np.arange(len(kinds)) - np.searchsorted(kinds, kinds)
    visit = (visits.cumsum() - visits)[kinds] + np.minimum(turn, visits[kinds] - 1)
    return np.asarray(by_kind[places[visit].argsort(kind="stable")])
