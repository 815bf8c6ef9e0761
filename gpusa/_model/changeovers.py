"""Looks for an order of the jobs that has no forbidden changeover.

That is a path through the families, which comes back to a family only if it may be split. The
searches are in `paths`. Machines that skip different families are different lanes there.
With parallel machines, the jobs must also be dealt to the machines of each stage.
"""

from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._base.choices import Mode
from gpusa._model.data import IntegerInstance
from gpusa._model.deals import (
    NO_JOB,
    dealt,
    first_choices,
    listed_orders,
    lone_machines,
    on_machines,
    padded,
)
from gpusa._model.paths.backtracking import Lane, backtracked_path
from gpusa._model.paths.dealing import Returns, dealt_path
from gpusa._model.paths.graph import Arcs, NoPathError, Steps, as_set
from gpusa._model.paths.patching import check_one_way_through, patched_path
from gpusa._model.paths.repeats import along, fits, with_repeats
from gpusa._model.sequences import Orders, family_runs, forbidden_changeovers
from gpusa._model.sharing import families_by_machine, shares_families, shares_jobs

_STEPS = 350_000  # about 0.2 s
_STEPS_FOR_AN_OPERATION = 6  # on top, with stages, so that a deal without dead ends is completed


class Verdict(NamedTuple):
    """Whether the forbidden changeovers can be avoided. It may say neither."""

    # A row of all the jobs for each machine, or one row for all, with the families unbroken unless
    # they may be split. A machine passes over the jobs that skip it. With parallel machines,
    # a row for each machine has only its own jobs, and then NO_JOB.
    orders: Ints | None
    is_impossible: bool

    def sequence(self, data: IntegerInstance) -> Orders | None:
        """Return each machine's own jobs, if orders were found."""
        return None if self.orders is None else _own_jobs(data, self.orders)


class _Allowed(NamedTuple):
    """The changeovers that a machine allows, or all of several machines."""

    first: Bools  # family
    later: Bools  # from, to


def avoid_forbidden(data: IntegerInstance, mode: Mode) -> Verdict:
    """Search for a bounded number of steps, so the answer is the same on every machine."""
    if not data.rules.forbids:
        return as_listed(data)
    finder = _Finder if data.rules.stage is None else _StagedFinder
    try:
        return Verdict(finder(data, mode, Steps(_STEPS)).orders(), is_impossible=False)
    except NoPathError:
        return Verdict(None, is_impossible=True)


def as_listed(data: IntegerInstance) -> Verdict:
    """Take the families and their jobs as they are given, as if no changeover were forbidden."""
    if data.rules.stage is None:
        return Verdict(data.family.argsort(kind="stable")[None], is_impossible=False)
    return Verdict(padded(listed_orders(data), len(data.family)), is_impossible=False)


class _Finder:
    """The searches for one line. Each gives None if it fails, and NoPathError only as a proof."""

    def __init__(self, data: IntegerInstance, mode: Mode, steps: Steps) -> None:
        self._data = data
        self._mode = mode
        self._steps = steps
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
        return None if path is None else jobs[along(path, kind)[0]]

    def _path(self, families: Ints, visits: Ints, allowed: _Allowed) -> Ints | None:
        """Return indexes into `families`: each at least once, and at most as often as `visits`."""
        steps, needed = self._steps, len(families)
        originals = with_repeats(visits)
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
            return None if path is None else along(path, self._data.family)[0]
        # A path that would fit if nothing were skipped is the order to try first.
        guide = None
        with self._steps.share(1 / 2), suppress(NoPathError):
            guide = self._path(families, once, everywhere)
        if guide is not None:
            families = guide
        path = self._path_in_lanes(families, self._visits[:, families], once)
        return None if path is None else along(families[path], self._data.family)[0]

    def _split_families(self) -> Ints | None:
        """Return one order of the jobs. Those with the same family and route are of one kind."""
        data = self._data
        routes = np.column_stack([data.family, np.packbits(data.uses, axis=1)])
        _, examples, kind, sizes = np.unique(
            routes, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        if not fits(len(examples)):
            return None
        path = self._path_in_lanes(data.family[examples], data.uses[examples].T, sizes)
        return None if path is None else along(path, kind.ravel())[0]

    def _path_in_lanes(self, families: Ints, seen: Bools, visits: Ints) -> Ints | None:
        """Return a path as `_path` does, where each machine sees only some of the entries."""
        originals = with_repeats(visits)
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


class _StagedFinder(_Finder):
    """The searches for a line with parallel machines: two simple deals, and then every deal."""

    def orders(self) -> Ints | None:
        """Return the orders of the verdict."""
        data = self._data
        self._steps.grant(_STEPS_FOR_AN_OPERATION * data.processing.size)
        sequence = self._on_first_choices() or self._in_pieces()
        if sequence is None:
            with self._steps.share(1 / 3):
                self._check_lone_machines()
            sequence = self._any_deal()
        return None if sequence is None else padded(sequence, len(data.family))

    def _on_first_choices(self) -> Orders | None:
        """Give each job the first machine that can take it, which leaves a line without stages."""
        data = self._data
        rules = replace(data.rules, stage=None, skipped=~first_choices(data))
        line = replace(data, rules=rules)
        used = np.flatnonzero(line.uses.any(axis=0))
        line = on_machines(line, used)
        orders = None
        with self._steps.share(1 / 2), suppress(NoPathError):
            orders = _Finder(line, self._mode, self._steps).orders()
        if orders is None:
            return None
        found = dict(zip(used.tolist(), _own_jobs(line, orders), strict=True))
        return [found.get(own, used[:0]) for own in range(len(self._allowed))]

    def _in_pieces(self) -> Orders | None:
        """Cut one path through the families into a piece for each machine of a stage."""
        data = self._data
        families = self._visits.shape[1]
        cuts = int(np.diff(data.stage_starts).min()) - 1
        first, later = reduce(_both, self._allowed)
        # A cut is a node that may follow any other, and after which a machine starts afresh.
        first = np.pad(first, (0, cuts), constant_values=True)
        later = np.pad(later, (0, cuts), constant_values=True)
        later[families:] = first
        nodes = np.arange(families + cuts)
        path = None
        with self._steps.share(1 / 2), suppress(NoPathError):
            path = self._path(nodes, np.ones_like(nodes), _Allowed(first, later))
        if path is None:
            return None
        piece = (path >= families).cumsum()[path.argsort()]
        sequence = dealt(data, along(path, data.family)[0], piece[data.family])
        # A job that its piece's machine cannot take has gone to another.
        return None if forbidden_changeovers(data, family_runs(data, sequence)) else sequence

    def _check_lone_machines(self) -> None:
        """Raise NoPathError if the machines without an alternative are proved to have no orders."""
        lone = np.flatnonzero(lone_machines(self._data))
        if not len(lone):
            return
        line = on_machines(self._data, lone)
        finder = _Finder(line, self._mode, self._steps)
        if line.uses.any(axis=1).all():
            finder.orders()
        else:  # the searches for a shared order cannot place a job that no machine sees
            finder._each_machine()

    def _any_deal(self) -> Orders | None:
        """Search all deals and orders: of each stage alone, unless they must share an order."""
        stages = self._data.stages
        groups = [[own] for own in stages]
        if self._shares_jobs or self._shares_families:
            groups = [stages]
        found = []
        for done, group in enumerate(groups):
            own = None
            with self._steps.share(1 / min(len(groups) - done, 2)):
                own = self._deal(group)
            found.append(own)
        if any(own is None for own in found):
            return None
        return [order for own in found for order in own or ()]

    def _deal(self, stages: list[slice]) -> Orders | None:
        """Return the orders of neighbouring stages, which all fit one order of the jobs."""
        data = self._data
        machines = slice(stages[0].start, stages[-1].stop)
        uses, allowed = data.uses[:, machines], self._allowed[machines]
        jobs = np.flatnonzero(uses.any(axis=1))
        if not len(jobs):
            return [jobs] * len(allowed)
        # Jobs with the same family and choices are of one kind. Those with few ways in lead.
        family = data.family[jobs]
        ways_in = allowed[0].later.sum(axis=0)[family]
        routes = np.column_stack([ways_in, family, np.packbits(uses[jobs], axis=1)])
        _, examples, kind, visits = np.unique(
            routes, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        if not fits(len(examples)):
            return None
        returns: Returns = "anywhere"
        if not data.rules.split_families:
            returns = "nowhere" if self._shares_families else "on other lanes"
            visits = np.minimum(visits, max(own.stop - own.start for own in stages))
        originals = with_repeats(visits)
        nodes = jobs[examples][originals]
        kinds = data.family[nodes]
        arcs = {id(own.later): Arcs(own.later, kinds, self._steps) for own in allowed}
        lanes = [
            Lane(as_set(sees), as_set(own.first[kinds]), arcs[id(own.later)])
            for own, sees in zip(allowed, uses[nodes].T, strict=True)
        ]
        groups = [range(own.start - machines.start, own.stop - machines.start) for own in stages]
        with _proving(len(originals) == visits.sum()):
            path = dealt_path(lanes, groups, originals.tolist(), returns, self._steps)
            order, places = along(originals[[node for node, _ in path]], kind.ravel())
            runs = np.zeros((len(path), len(lanes)), bool)
            for place, (_, chosen) in enumerate(path):
                runs[place, list(chosen)] = True
            return [jobs[order[own[places]]] for own in runs.T]
        return None


def _own_jobs(data: IntegerInstance, orders: Ints) -> Orders:
    """Return each machine's jobs, from the orders of a verdict."""
    uses = data.uses.T
    rows = np.broadcast_to(orders, uses.shape)
    return [row[own[row] & (row != NO_JOB)] for row, own in zip(rows, uses, strict=True)]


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
