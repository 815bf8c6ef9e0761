"""Flow-shop chains on a device: starting, advancing and copying them, and reading their costs."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._base.draws import draw
from gpusa._device.arguments import (
    ACCEPTED,
    CANDIDATES,
    COHORT,
    COUNTERS,
    FIRST_STEP,
    INCUMBENT,
    QUANTILES,
    STEPS,
    UPHILL,
    Buffer,
    Chains,
    Level,
)
from gpusa._search import fitted
from gpusa._search.anneal.population import MOVE_KINDS, MoveCounts
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.moves import MoveName, make_move
from gpusa._search.tables import DeviceTables

# Metropolis compares a rise with a temperature times a quantile of -ln u, both in fixed point.
_QUANTILE_BITS = 12
_MOST_FRACTION_BITS = 12
_TEMPERATURE_BITS = 47  # so that the product with a 16-bit quantile stays below 2**63


class ChainState(NamedTuple):
    """The buffers of `Chains` that launches change, on the host, spare chains included."""

    codes: Array
    best_codes: Array
    costs: Ints
    best_costs: Ints
    counters: Ints


class DevicePopulation:
    """The annealer's `Population` for flow shops. A chain's cost is its score.

    The chains of a cohort move in step, so they must be of one convoy: neighbouring runs that
    always take the same steps. Spare chains fill each convoy's last cohort, so a chain's row on the
    device may be later than its number.
    """

    def __init__(
        self,
        tables: DeviceTables,
        encoding: Encoding,
        move: MoveName,
        sizes: Ints,
        convoys: Ints,
        keys: Ints,
    ) -> None:
        self.device = device = tables.device
        self.encoding = encoding
        self.sizes = sizes
        self.firsts: Ints = np.cumsum(sizes) - sizes
        self.run_of: Ints = np.repeat(np.arange(len(sizes)), sizes)
        self._place_in_run = np.arange(len(self.run_of)) - self.firsts[self.run_of]
        self.rows, row_count = _lay_out(sizes, convoys)

        self.shop = tables.family_shop(encoding.time_type)
        self.chains = self._allocate(row_count, keys)
        self._rules = None
        if not encoding.tables.is_plain:
            self._rules = tables.rules(encoding.time_type, encoding.ceiling)
        self._move = make_move(move, device, encoding, self._rules)
        self._quantiles = device.put(_exponential_quantiles())
        cost_bits = (
            encoding.tables.layout.cost_bits if self._rules else encoding.ceiling.bit_length()
        )
        room = max(_TEMPERATURE_BITS - 1 - cost_bits, -_QUANTILE_BITS)
        self._fraction_bits = min(_MOST_FRACTION_BITS, room)
        self.frozen_from = -1  # a run whose best score is no higher accepts no rise in cost

        self.work = self._move.work
        pace = self._move.pace
        each_chain = pace.speed * min(pace.chains / len(self.rows), 1)
        self.guessed_speed = each_chain / fitted.FIRST_LAUNCH_CAUTION
        self.longest_launch = pace.longest_launch

    def _allocate(self, rows: int, keys: Ints) -> Chains:
        """Make the buffers, and give each chain a key of its own from that of its run."""
        device, encoding = self.device, self.encoding
        spare_run = len(self.sizes)  # one more run, which takes no steps of its own
        run_of_row = np.full(rows, spare_run, np.int32)
        run_of_row[self.rows] = self.run_of
        key_of_row = np.zeros(rows, np.uint32)
        key_of_row[self.rows] = draw(keys[self.run_of], self._place_in_run)
        return Chains(
            codes=device.empty((rows, encoding.length), encoding.code_type),
            best_codes=device.empty((rows, encoding.length), encoding.code_type),
            costs=device.empty((rows,), np.int64),
            best_costs=device.empty((rows,), np.int64),
            counters=device.empty((rows, COUNTERS), np.int64),
            keys=device.put(key_of_row),
            runs=device.put(run_of_row),
            size=rows,
            family_orders=encoding.family_orders,
            job_orders=encoding.job_orders,
        )

    def start(self, codes: Sequence[Array | None]) -> None:
        """Give each run's chains its codes in turn, or random ones if it has none."""
        as_listed = self.encoding.encode(self.encoding.jobs[None, None])
        given = [as_listed if own is None else own for own in codes]
        counts = np.array([len(own) for own in given])
        # Spare chains take the stock's first code, and the runs' codes follow it.
        stock = self.device.put(np.concatenate([as_listed, *given]))
        first_in_stock = 1 + np.cumsum(counts) - counts
        sources = np.zeros(self.chains.size, np.int64)
        sources[self.rows] = first_in_stock[self.run_of] + self._place_in_run % counts[self.run_of]
        self.device.copy_rows(stock, sources, self.chains.codes, np.arange(self.chains.size))
        shuffled = np.array([*(own is None for own in codes), False], np.int32)
        self.device.launch(self._move.starting(self.shop, self.chains, self.device.put(shuffled)))

    def advance(self, first: Ints, steps: Ints, temperatures: Floats, best_costs: Ints) -> None:
        runs, slots, kinds = temperatures.shape
        plan = np.zeros((runs + 1, 3), np.int64)
        plan[:runs, FIRST_STEP] = first
        plan[:runs, STEPS] = steps
        plan[:runs, INCUMBENT] = best_costs
        fixed_point = np.zeros((runs + 1, slots, kinds), np.int64)
        scaled = temperatures * 2.0**self._fraction_bits
        fixed_point[:runs] = np.minimum(scaled, 2.0**_TEMPERATURE_BITS)
        fixed_point[:runs][best_costs <= self.frozen_from] = 0
        level = Level(
            plan=self.device.put(plan),
            temperatures=self.device.put(fixed_point),
            exponentials=self._quantiles,
            slots=slots,
            shift=self._fraction_bits + _QUANTILE_BITS,
        )
        self.device.launch(self._move.arguments(self.shop, self.chains, level))

    def costs(self) -> Ints:
        return self._read(self.chains.costs)

    def best_costs(self) -> Ints:
        return self._read(self.chains.best_costs)

    def best_codes(self, chains: Ints) -> Array:
        found = self.device.empty((len(chains), self.encoding.length), self.encoding.code_type)
        places = np.arange(len(chains))
        self.device.copy_rows(self.chains.best_codes, self.rows[chains], found, places)
        return self.device.get(found)

    def move_counts(self) -> MoveCounts:
        totals = np.add.reduceat(self._read(self.chains.counters), self.firsts)
        return MoveCounts(
            uphill=totals[:, UPHILL : UPHILL + MOVE_KINDS],
            accepted=totals[:, ACCEPTED : ACCEPTED + MOVE_KINDS],
            candidates=totals[:, CANDIDATES],
        )

    def copy(self, parents: Ints, replaced: Ints) -> None:
        for buffer in (self.chains.codes, self.chains.costs):
            self.device.copy_rows(buffer, self.rows[parents], buffer, self.rows[replaced])

    def overwrite(self, chains: Ints, code: Array, cost: int) -> None:
        """Give these chains one code, whose cost is known."""
        sources = np.zeros(len(chains), np.int64)
        for buffer, value in ((self.chains.codes, code), (self.chains.costs, np.int64(cost))):
            new = self.device.put(np.array([value]))
            self.device.copy_rows(new, sources, buffer, self.rows[chains])

    def state(self) -> ChainState:
        """Copy the chains to the host."""
        buffers = (getattr(self.chains, name) for name in ChainState._fields)
        return ChainState(*(self.device.get(buffer).copy() for buffer in buffers))

    def restore(self, state: ChainState) -> None:
        """Copy the chains to the device. Raises ValueError if they are of another shape."""
        rows = np.arange(self.chains.size)
        for name, array in state._asdict().items():
            buffer = getattr(self.chains, name)
            if array.shape != buffer.shape:  # the kernels trust it
                raise ValueError(f"{name} has the shape {array.shape}, not {buffer.shape}")
            stored = self.device.put(np.asarray(array, buffer.dtype))
            self.device.copy_rows(stored, rows, buffer, rows)

    def _read(self, buffer: Buffer) -> Ints:
        return np.asarray(self.device.get(buffer)[self.rows])


def started_chains(tables: DeviceTables, encoding: Encoding, codes: Array) -> DevicePopulation:
    """Return one run with a chain for each code. Starting the chains has evaluated them."""
    zero = np.zeros(1, np.int64)
    chains = DevicePopulation(tables, encoding, "swap", np.array([len(codes)]), zero, zero)
    chains.start([codes])
    return chains


def device_scores(tables: DeviceTables, encoding: Encoding, schedules: Array) -> Ints:
    """Return the scores of (count, orders, jobs) schedules, as a device works them out."""
    return started_chains(tables, encoding, encoding.encode(schedules)).costs()


def ranked(tables: DeviceTables, orders: Ints) -> tuple[int, Ints]:
    """Return the best score of (count, jobs) permutations, and all of them from that one down."""
    scores = device_scores(tables, Encoding(tables.tables, "permutation"), orders[:, None])
    return int(scores.min()), orders[np.argsort(scores, kind="stable")]


def _lay_out(sizes: Ints, convoys: Ints) -> tuple[Ints, int]:
    """Return each chain's row and the number of rows, with every convoy in whole cohorts."""
    first_runs = np.flatnonzero(np.diff(convoys, prepend=-1))
    convoy_sizes = np.add.reduceat(sizes, first_runs)
    spare = -convoy_sizes % COHORT
    rows = np.arange(sizes.sum()) + np.repeat(np.cumsum(spare) - spare, convoy_sizes)
    return rows, len(rows) + int(spare.sum())


@cache
def _exponential_quantiles() -> Array:
    """Return evenly spaced quantiles of -ln u for a uniform u, in fixed point."""
    uniform = (np.arange(QUANTILES) + 0.5) / QUANTILES
    return np.asarray(np.round(-np.log(uniform) * 2**_QUANTILE_BITS), np.uint16)
