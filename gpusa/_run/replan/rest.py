"""What is left to do in a re-plan, as an instance that every search can take.

Its families are the batches, divided by rank, and forbidden changeovers hold them in order. One
more family must come first on every machine. It has a placeholder for each: a job without work or
weight, which is released when the machine falls free. Times are those of the whole plan, so the
two costs differ by a constant.
"""

from fractions import Fraction

import numpy as np

from gpusa._base.arrays import Array, Bools, Ints
from gpusa._base.choices import Mode
from gpusa._base.errors import InputError
from gpusa._base.limits import check_size
from gpusa._io.replan.kept_plan import KeptPlan
from gpusa._model.data import NO_DUE, IntegerInstance
from gpusa._model.evaluator import Measures
from gpusa._model.instance import Instance, with_data
from gpusa._model.objective import worth_of
from gpusa._model.openings import opening
from gpusa._model.rules import Rules, merged_spells
from gpusa._model.sequences import AnySequence, Orders
from gpusa._model.sharing import shares_families, shares_jobs
from gpusa._model.ticks import in_largest_ticks
from gpusa._run.replan.batches import NONE, batches_of

_PLACEHOLDERS = 0  # their family; they are also the first jobs


class Rest:
    """The rest of a plan, and the way back to the whole.

    Attributes:
        instance: the placeholders, and the jobs that have an operation left.
    """

    def __init__(self, plan: KeptPlan, mode: Mode) -> None:
        self._plan = plan
        self._mode = mode
        self._data = data = plan.line._data
        assert data.begun is not None
        self._begun = data.begun
        self._machines = data.processing.shape[1]
        self._batches = batches = batches_of(plan, mode)
        self._may_use = batches.may_use.copy()
        self._is_open = self._may_use.any(axis=1)
        self._jobs = jobs = np.flatnonzero(self._is_open)
        kinds = np.column_stack([batches.batch, batches.rank])[jobs]
        _, examples, kind = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
        self._examples, self._kind = jobs[examples], kind.ravel()  # a job of each kind; each's kind
        try:
            check_size(families=len(examples) + 1, matrices=self._machines)
        except InputError:
            raise InputError(
                f"{plan.label}: {len(examples):,} families and jobs under way are too many to keep "
                "in order; give --mode free, or plan fewer jobs"
            ) from None
        self._blocks = self._blocked_machines()
        self._free, self._down = self._availability()
        rest = in_largest_ticks(self._integer_instance())
        sized = Instance(np.zeros(rest.processing.shape, np.int64), family=rest.family)
        self.instance = with_data(sized, rest)

    def whole(self, sequence: AnySequence) -> Orders:
        """Return the whole plan's sequence, from one of the rest."""
        orders = []
        for machine, kept in enumerate(self._begun.orders(self._machines)):
            own = self._jobs[np.array(sequence[machine][1:], np.int64) - self._machines]
            orders.append(np.append(kept, own[~self._blocks[own, machine]]))
        return orders

    def as_before(self) -> Orders:
        """Return the sequence of the rest that is nearest to the plan before.

        Only one of the line's own forbidden changeovers can make it invalid.
        """
        data, batches = self._data, self._batches
        position = np.full(batches.may_use.shape, len(self._plan.job))  # in the plan before
        position[self._plan.job, self._plan.machine] = np.arange(len(self._plan.job))
        runs = self._on_former_machines(position) | self._blocks
        number = self._machines + self._is_open.cumsum() - 1
        batch_place = np.full(batches.batch.max() + 1, len(batches.place))
        np.minimum.at(batch_place, batches.batch, batches.place)
        orders = []
        for machine in range(self._machines):
            jobs = np.flatnonzero(runs[:, machine])
            batch = batches.batch[jobs]
            keys = [batches.place[jobs], position[jobs, machine]]
            if shares_jobs(data.rules, self._mode):
                keys = keys[:1]
            elif shares_families(data.rules, self._mode):
                keys.append(batch_place[batch])
            elif not data.rules.split_families:
                firsts = np.full(len(batch_place), len(self._plan.job))
                np.minimum.at(firsts, batch, position[jobs, machine])
                keys += [batch, firsts[batch], batch != batches.current[machine]]
            orders.append(np.append(machine, number[jobs[np.lexsort(keys)]]))
        return orders

    def settled_cost(self, objective: str) -> Fraction:
        """Return by how much the whole plan costs more than its rest, in the user's terms."""
        data, begun = self._data, self._begun
        ends = self._ends()
        tardiness = np.maximum(ends - data.due_dates, 0) * ~self._is_open

        def weighted(values: Array) -> int:
            return int(np.dot(data.weights.astype(object), values.astype(np.int64).astype(object)))

        settled = Measures(
            flowtime=weighted(ends - data.release),
            tardiness=weighted(tardiness),
            late_jobs=weighted(tardiness > 0),
            setup_time=sum(begun.all_setups.length.tolist()),
        )
        return worth_of(data, objective, settled)

    def _ends(self) -> Ints:
        """Return when each job ends if it is all kept, and otherwise when it can go on."""
        ends = np.zeros_like(self._data.release)
        np.maximum.at(ends, self._begun.job, self._begun.end)
        return np.where(self._is_open, self._begun.arrivals(self._data.release), ends)

    def _blocked_machines(self) -> Bools:
        """Tell for each job and machine whether the job holds it until its next one starts."""
        blocks = np.zeros(self._batches.may_use.shape, bool)
        if self._data.rules.flow == "blocking":
            last = np.full(len(blocks), NONE)
            np.maximum.at(last, self._begun.job, self._begun.machine)
            jobs = np.flatnonzero(self._is_open & (last != NONE))
            blocks[jobs, last[jobs]] = True
        return blocks

    def _on_former_machines(self, position: Ints) -> Bools:
        """Choose each operation's machine: the one that it had if it may, or else the first."""
        may_use = self._may_use
        preference = np.where(may_use, position, position.max() + 1)
        runs = np.zeros_like(may_use)
        for stage in self._data.stages:
            best = preference[:, stage].argmin(axis=1)
            runs[np.arange(len(runs)), stage.start + best] = True
        return np.asarray(runs & may_use)

    def _integer_instance(self) -> IntegerInstance:
        data, jobs, machines = self._data, self._jobs, self._machines
        may_use = self._may_use[jobs]
        uses = np.vstack([np.eye(machines, dtype=bool), may_use | self._blocks[jobs]])
        idle = np.zeros((machines, machines), np.int64)
        due = np.append(self._placeholders_due(), data.due_dates[jobs])
        setup, forbidden = self._changeovers()
        return IntegerInstance(
            processing=np.vstack([idle, data.processing[jobs] * may_use]),
            family=np.append(np.full(machines, _PLACEHOLDERS), self._kind + 1),
            release=np.append(self._free, self._ends()[jobs]),
            setup=setup,
            initial_setup=np.zeros((1, setup.shape[1]), np.int64),
            unit=data.unit,
            rules=Rules(
                flow=data.rules.flow,
                split_families=data.rules.split_families,
                setup_needs_job=data.rules.setup_needs_job,
                skipped=None if uses.all() else ~uses,
                forbidden=forbidden,
                forbidden_first=np.arange(setup.shape[1])[None] != _PLACEHOLDERS,
                down=self._down,
                stage=data.rules.stage,
            ),
            due=None if data.due is None else due,
            weight=np.append(idle[0], data.weights[jobs]),
            weight_unit=data.weight_unit,
        )

    def _availability(self) -> tuple[Ints, Ints | None]:
        """Return the placeholders' releases, and the downtime.

        A placeholder's end counts towards the makespan, but a changeover's must not unless a job
        follows. So on a machine that may get none, the changeover becomes downtime.
        """
        data, begun = self._data, self._begun
        free = np.full(self._machines, begun.now if len(self._jobs) else 0)
        np.maximum.at(free, begun.machine, begun.end)
        spells = [data.rules.spells(machine) for machine in range(self._machines)]
        for machine, end in zip(begun.changeovers.machine, begun.changeovers.end, strict=True):
            if end <= free[machine]:
                continue
            if self._gets_a_job(machine):
                free[machine] = end
            elif self._may_use[:, machine].any():
                spells[machine] = merged_spells(np.vstack([spells[machine], [free[machine], end]]))
        down = np.vstack([np.insert(own, 0, machine, axis=1) for machine, own in enumerate(spells)])
        return free, down if len(down) else None

    def _gets_a_job(self, machine: int) -> bool:
        """Tell whether a job has no other choice than a machine that is changing over.

        Work of no length would not wait for downtime. If it was to run there it has to stay, and
        otherwise it has to keep away.
        """
        data, plan = self._data, self._plan
        stage = data.stages[data.stage_of[machine]]
        may_use = self._may_use[:, machine]
        has_no_length = may_use & (data.processing[:, machine] == 0)
        planned = plan.job[plan.machine == machine]
        for job in planned[has_no_length[planned]][:1]:
            self._may_use[job, stage] = False
            may_use[job] = True
        if (self._may_use[may_use, stage].sum(axis=1) == 1).any():
            return True
        may_use &= ~has_no_length
        return False

    def _placeholders_due(self) -> Ints:
        """Make one placeholder as late as the latest of the jobs that are all kept."""
        tardiness = (self._ends() - self._data.due_dates)[~self._is_open].max(initial=0)
        due = np.full(self._machines, NO_DUE)
        due[self._free.argmax()] = self._free.max() - tardiness
        return due

    def _changeovers(self) -> tuple[Ints, Bools]:
        """Return the setups and the forbidden changeovers, by machine, from and to."""
        data, batches = self._data, self._batches
        family = data.family[self._examples]
        rank, batch = batches.rank[self._examples], batches.batch[self._examples]
        shape = (self._machines, len(family) + 1, len(family) + 1)
        setup, forbidden = np.zeros(shape, np.int64), np.zeros(shape, bool)
        setup[:, 1:, 1:] = data.setup[:, family[:, None], family]
        forbidden[:, 1:, 1:] = rank[:, None] > rank
        forbidden[:, 1:, 1:] |= batch == batches.current[:, None, None]
        if data.rules.forbidden is not None:
            forbidden[:, 1:, 1:] |= data.rules.forbidden[:, family[:, None], family]
        forbidden[:, 1:, _PLACEHOLDERS] = True
        for machine in range(self._machines):
            first = opening(data, machine)
            setup[machine, _PLACEHOLDERS, 1:] = first.length[family]
            forbidden[machine, _PLACEHOLDERS, 1:] = first.is_forbidden[family]
        forbidden[:, range(shape[1]), range(shape[1])] = False
        return setup * ~forbidden, forbidden
