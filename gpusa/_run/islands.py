"""One solve on this machine: an island of the population on each device."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

from gpusa._base.choices import StopReason
from gpusa._base.errors import DeviceError, warn
from gpusa._base.limits import MAX_SEED
from gpusa._base.signals import interruptible
from gpusa._device.cuda import OWN_THREAD
from gpusa._run.fallback import GPU_FAILURES, refusal
from gpusa._search import fitted
from gpusa._search.findings import Incumbent, Status, side_by_side
from gpusa._search.options import Run
from gpusa._search.search import Search, SearchState

_LEG_SECONDS = 0.1  # a leg is what an island does between two looks at it
_SEED_STRIDE = 0x9E3779B97F4A7C15  # 2**64 over the golden ratio

# A phase, and how many trades of that phase are due.
Trade = tuple[int, int]


def island_run(run: Run, number: int, count: int) -> Run:
    """Return the run of one island among `count`: a seed of its own, and a share of the chains."""
    seed = (run.seed + number * _SEED_STRIDE) % (MAX_SEED + 1)
    if run.chains is None:
        return replace(run, seed=seed)
    share, left_over = divmod(run.chains, count)
    return replace(run, seed=seed, chains=share + (number % count < left_over))


class IslandsState(NamedTuple):
    """The islands between two legs."""

    searches: list[SearchState]
    last_trades: list[Trade]
    lost: list[Status]  # where those stood whose devices failed


class _Island:
    """A search as it stood after its last leg. During a leg only its own thread may look at it."""

    def __init__(self, search: Search, last_trade: Trade) -> None:
        self.search = search
        self.last_trade = last_trade
        self.look()
        self.candidates_before = self.status.findings.candidates

    def look(self) -> None:
        self.milestone = self.search.milestone
        self.finished = self.search.finished
        self.status = self.search.status()

    def close(self, _leg: object = None) -> None:
        self.search.device.close()


class Islands:
    """Searches side by side, a thread for each, which trade their best schedules.

    With steps they wait for each other at every level, which makes the result repeatable.
    A lone island runs in the caller's thread. They close their devices.

    Args:
        searches: one for each island.
        stored: the islands that these searches were restored from.
        falls_back: end with a `failure` as soon as a GPU fails, for the owner to deal with.
        threaded: give even a lone island a thread.
    """

    has_populations = True

    def __init__(
        self,
        searches: Sequence[Search],
        stored: IslandsState | None = None,
        *,
        falls_back: bool = False,
        threaded: bool = False,
    ) -> None:
        last_trades = stored.last_trades if stored else [(0, 0)] * len(searches)
        self._live = [_Island(*own) for own in zip(searches, last_trades, strict=True)]
        self._lost = list(stored.lost) if stored else []
        self._in_step = searches[0].budget.repeatable
        self._falls_back = falls_back
        self._have_searched = False  # whether a lost island had got anywhere
        threaded = threaded or len(searches) > 1
        self._pool = ThreadPoolExecutor(len(searches), OWN_THREAD) if threaded else None
        self._pausing = threading.Event()  # cuts the legs short
        self._legs: dict[Future[None], _Island] = {}  # under way
        self.failure: str | None = None  # one that ends them all, and has not been warned of
        self.stop_reason: StopReason | None = None
        self._decide_on_stopping()

    @property
    def state_bytes(self) -> int:
        return sum(island.search.state_bytes for island in self._live)

    def advance(self) -> None:
        if self._pool is None:
            (island,) = self._live
            with self._surviving_failure(island):
                island.search.advance()
            self.stop_reason = island.search.findings[0].stop_reason if self._live else "failure"
        else:
            self._start_legs(self._pool)
            self._end_legs(wait(self._legs, _LEG_SECONDS, FIRST_COMPLETED).done)
            if self.failure:
                self._pause()
            self._decide_on_stopping()

    def status(self) -> Status:
        if self._pool is None:
            return side_by_side([island.search.status() for island in self._live], self._lost)
        return side_by_side([island.status for island in self._live], self._lost)

    def state(self) -> IslandsState:
        """Wait for the legs under way, and copy the islands. Raises DeviceError if none is left."""
        self._pause()
        searches = []
        for island in list(self._live):
            with self._surviving_failure(island):
                searches.append(island.search.state())
        if self._pool or not searches:
            self._decide_on_stopping()
        if not searches:
            raise DeviceError("no device is left")
        last_trades = [island.last_trade for island in self._live]
        return IslandsState(searches, last_trades, list(self._lost))

    def stop(self, cause: StopReason) -> None:
        """End every island. Raises InputError if their GPUs failed before any search."""
        if cause == "failure" and self.failure:
            raise refusal(self.failure)
        self._falls_back = False  # it is too late for that
        self._pause()
        for island in list(self._live):
            with self._surviving_failure(island):
                island.search.stop(cause)
                island.look()
        if self.failure:
            warn(f"{self.failure}; this is the best schedule so far")

    def close(self) -> None:
        self._pausing.set()
        busy = {island: leg for leg, island in self._legs.items()}
        for island in self._live:
            if island in busy:  # its kernels may be using the memory
                busy[island].add_done_callback(island.close)
            else:
                island.close()
        if self._pool:
            self._pool.shutdown(wait=False)

    def _decide_on_stopping(self) -> None:
        """It is over when all islands have used their budget, or when one is good enough."""
        ended = [island for island in self._live if island.finished]
        good = [own for own in ended if own.status.findings.stop_reason in ("optimal", "target")]
        if self.failure or not self._live:
            self.stop_reason = "failure"
        elif len(ended) == len(self._live):
            self.stop_reason = ended[0].status.findings.stop_reason
        elif good and (not self._in_step or self._rearmost() > good[0].milestone):
            self.stop_reason = "target"

    def _rearmost(self) -> tuple[int, int]:
        return min(island.milestone for island in self._live if not island.finished)

    def _start_legs(self, pool: ThreadPoolExecutor) -> None:
        best, rearmost = self.status().incumbent, self._rearmost()
        for island in self._live:
            is_ahead = self._in_step and island.milestone > rearmost
            if island.finished or is_ahead or island in self._legs.values():
                continue
            trade = _trade_at(island.milestone)
            is_due = island.search.runs[0].resample and trade > island.last_trade
            island.last_trade = max(trade, island.last_trade)
            self._legs[pool.submit(self._leg, island.search, best if is_due else None)] = island

    def _leg(self, search: Search, migrants: Incumbent | None) -> None:
        """Advance a search for a moment, or to its next trade; in step, to its next level."""

        def place() -> tuple[int, int]:
            return search.milestone if self._in_step else _trade_at(search.milestone)

        if migrants:
            search.adopt(migrants)
        first_place = place()
        until = perf_counter() + _LEG_SECONDS
        while not search.finished and place() == first_place and perf_counter() < until:
            search.advance()
            if self._pausing.is_set():
                break

    def _pause(self) -> None:
        """Wait for the legs under way, which end after their present launches."""
        self._pausing.set()
        with interruptible():
            wait(self._legs)
        self._end_legs(list(self._legs))
        self._pausing.clear()

    def _end_legs(self, legs: Iterable[Future[None]]) -> None:
        for leg in legs:
            island = self._legs[leg]
            with self._surviving_failure(island):
                leg.result()
                island.look()
            del self._legs[leg]

    @contextmanager
    def _surviving_failure(self, island: _Island) -> Iterator[None]:
        """Give the island up if its device fails, and keep what it had found."""
        try:
            yield
        except MemoryError:
            self._lose(island, "the machine ran out of memory")
        except GPU_FAILURES as error:
            if island.search.device.name != "cuda":
                raise
            self._lose(island, str(error))

    def _lose(self, island: _Island, cause: str) -> None:
        island.look()
        self._lost.append(island.status)
        self._live.remove(island)
        island.close()
        island.search.release()
        has_worked = island.status.findings.candidates > island.candidates_before
        self._have_searched |= has_worked and island.status.incumbent.orders is not None
        was_gpu = island.status.backend == "cuda"
        has_gpus = any(other.status.backend == "cuda" for other in self._live)
        none_is_left = not has_gpus if was_gpu else not self._live
        if (was_gpu and self._falls_back) or (none_is_left and not self._have_searched):
            self.failure = cause
        else:
            then = "the others go on" if self._live else "this is the best schedule so far"
            warn(f"{cause}; {then}")


def _trade_at(milestone: tuple[int, int]) -> Trade:
    phase, level = milestone
    return phase, level // fitted.LEVELS_FOR_A_TRADE
