"""Chains on a device: start them, advance them, copy them, and read their makespans."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._base.draws import draw
from gpusa._base.errors import InputError
from gpusa._device.arguments import (
    COHORT,
    COUNTERS,
    JOB_MOVE,
    SWAP_STYLES,
    Buffer,
    Chains,
    InsertArgs,
    Level,
    StartArgs,
    SwapArgs,
)
from gpusa._device.protocol import Device
from gpusa._search import tables
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.turns import Pace, plan_turns

NO_RECORD = 2**62
_QUANTILE_BITS = 12
_STATE = {"codes": "codes", "best_codes": "best_codes", "counters": "counters"}
_STATE |= {"spans": "costs", "best_spans": "best_costs"}


def chain_bytes(encoding: Encoding) -> int:
    """Two codes, one more while resampling, and the numbers kept for a chain on both sides."""
    return 6 * encoding.length + 256


def most_chains(device: Device, encoding: Encoding) -> int:
    """Half of the memory is left for scratch and tables."""
    return min(device.free_bytes() // 2 // chain_bytes(encoding), 2**31 - COHORT)


def require_room(device: Device, encoding: Encoding, chains: int) -> None:
    if chains > (most := most_chains(device, encoding)):
        raise InputError(
            f"{chains:,} chains need {chains * chain_bytes(encoding) / 2**30:,.1f} GiB, and"
            f" {device.description} has {device.free_bytes() / 2**31:,.1f} GiB of memory for"
            f" them; use at most {most:,} chains"
        )


class Population:
    """Runs x chains. `kernel` is insert, or one of the swap kernel's styles.

    Neighbouring runs with the same `teams` value must always take the same steps, since the
    lanes of a cohort move in step. Spare chains fill each team's last cohort.
    """

    def __init__(
        self, device: Device, encoding: Encoding, kernel: str, sizes: Ints, teams: Ints, keys: Ints
    ) -> None:
        self.device, self.encoding, self.kernel = device, encoding, kernel
        data, runs = encoding.data, len(sizes)
        self.run_of = np.repeat(np.arange(runs), sizes)
        self.firsts = np.cumsum(sizes) - sizes
        opens = np.flatnonzero(np.diff(teams, prepend=-1))
        team_sizes = np.add.reduceat(sizes, opens)
        spare = -team_sizes % COHORT
        self.rows = np.arange(len(self.run_of)) + np.repeat(np.cumsum(spare) - spare, team_sizes)
        size = len(self.rows) + int(spare.sum())
        run_of_row, key_of_row = np.full(size, runs, np.int32), np.zeros(size, np.uint32)
        run_of_row[self.rows] = self.run_of
        numbers = np.arange(len(self.rows)) - self.firsts[self.run_of]
        key_of_row[self.rows] = draw(keys[self.run_of], numbers)

        longest = tables.ceiling(data, encoding.mode)
        setups = tables.setup_table(data, tables.time_type(longest), device)
        jobs = encoding.jobs
        self.shop = tables.make_shop(
            device, data.processing[jobs], data.release[jobs], encoding.sizes, setups
        )
        self.chains = Chains(
            device.empty((size, encoding.length), np.uint16),
            device.empty((size, encoding.length), np.uint16),
            device.empty((size,), np.int64),
            device.empty((size,), np.int64),
            device.empty((size, COUNTERS), np.int64),
            device.put(key_of_row),
            device.put(run_of_row),
            size,
            encoding.family_orders,
            encoding.job_orders,
        )
        # A temperature times a quantile must stay below 2**63.
        self._fraction_bits = min(12, 46 - longest.bit_length())
        self._exponentials = device.put(_exponentials())
        sites = encoding.sites()
        if kernel == "relax" and encoding.mode == "shared-families":
            # Insertion has already settled the one family order.
            sites = sites.repeat(np.where(sites[:, 3] == JOB_MOVE, 4, 1), axis=0)
        self._sites = device.put(sites)
        self.turns, self.pace = plan_turns(encoding, rows_are_cheap=device.name == "cuda")
        if kernel != "insert" or not device.compiled:
            self.pace = Pace((1, 0), (float(data.processing.size), 1.0))

    def start(self, codes: Sequence[Array | None]) -> None:
        """Each run's chains cycle through its codes, or start at random if it has none."""
        plain = self.encoding.encode(self.encoding.jobs[None, None])
        given = [plain if own is None else own for own in codes]
        counts = np.array([len(own) for own in given])
        sources = np.zeros(self.chains.size, np.int64)
        numbers = np.arange(len(self.rows)) - self.firsts[self.run_of]
        firsts = 1 + np.cumsum(counts) - counts
        sources[self.rows] = firsts[self.run_of] + numbers % counts[self.run_of]
        stock = self.device.put(np.concatenate([plain, *given]))
        self.device.copy_rows(stock, sources, self.chains.codes, np.arange(self.chains.size))
        shuffled = np.array([*(own is None for own in codes), False], np.int32)
        self.device.launch(StartArgs(self.shop, self.chains, self.device.put(shuffled)))

    def advance(self, first: Ints, steps: Ints, temperatures: Floats, records: Ints) -> None:
        """`temperatures` is runs x slots x kinds, with one slot or one for each step.

        A chain keeps a copy of its code whenever it beats its run's record and its own.
        """
        runs, slots, _ = temperatures.shape
        plan = np.zeros((runs + 1, 3), np.int64)
        plan[:runs, 0], plan[:runs, 1], plan[:runs, 2] = first, steps, records
        fixed = np.zeros((runs + 1, slots, 2), np.int64)
        fixed[:runs] = np.minimum(temperatures * 2.0**self._fraction_bits, 2.0**47)
        put, shift = self.device.put, self._fraction_bits + _QUANTILE_BITS
        level = Level(put(plan), put(fixed), self._exponentials, slots, shift)
        if self.kernel == "insert":
            self.device.launch(InsertArgs(self.shop, self.chains, level, self.turns))
        else:
            sites, style = self._sites, SWAP_STYLES.index(self.kernel)
            self.device.launch(SwapArgs(self.shop, self.chains, level, sites, len(sites), style))

    def spans(self) -> Ints:
        return self._read(self.chains.costs)

    def best_spans(self) -> Ints:
        return self._read(self.chains.best_costs)

    def counters(self) -> Ints:
        """For each run, since the start."""
        return np.add.reduceat(self._read(self.chains.counters), self.firsts)

    def _read(self, buffer: Buffer) -> Ints:
        return np.asarray(self.device.get(buffer)[self.rows])

    def best_codes(self, chains: Ints) -> Array:
        found = self.device.empty((len(chains), self.encoding.length), np.uint16)
        places = np.arange(len(chains))
        self.device.copy_rows(self.chains.best_codes, self.rows[chains], found, places)
        return self.device.get(found)

    def copy(self, parents: Ints, replaced: Ints) -> None:
        for buffer in (self.chains.codes, self.chains.costs):
            self.device.copy_rows(buffer, self.rows[parents], buffer, self.rows[replaced])

    def replace(self, chains: Ints, codes: Array, spans: Ints) -> None:
        for buffer, new in ((self.chains.codes, codes), (self.chains.costs, spans)):
            rows = np.arange(len(chains))
            self.device.copy_rows(self.device.put(new), rows, buffer, self.rows[chains])

    def state(self) -> dict[str, Array]:
        return {name: self.device.get(getattr(self.chains, _STATE[name])).copy() for name in _STATE}

    def restore(self, state: dict[str, Array]) -> None:
        rows = np.arange(self.chains.size)
        for name in _STATE:
            self.device.copy_rows(
                self.device.put(state[name]), rows, getattr(self.chains, _STATE[name]), rows
            )


@cache
def _exponentials() -> Array:
    count = 1 << _QUANTILE_BITS
    return np.asarray(np.round(-np.log((np.arange(count) + 0.5) / count) * count), np.uint16)
