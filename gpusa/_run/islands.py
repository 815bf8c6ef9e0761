"""One solve on this machine: an island of the population on each device."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

from gpusa._base.checks import whole
from gpusa._base.errors import DeviceError, GpusaWarning, InputError
from gpusa._base.host import usable_cores
from gpusa._device import choose, open_device
from gpusa._device.protocol import Device
from gpusa._run.checkpoint import schema as snapshot
from gpusa._run.checkpoint.schema import State
from gpusa._search.options import Run
from gpusa._search.search import Search
from gpusa._search.status import Outcome, Standing, side_by_side

LEVELS_FOR_A_TRADE = 10
_LEG_SECONDS = 0.1
_SEED_STRIDE = 0x9E3779B97F4A7C15


def gpu_numbers(devices: object, backend: str) -> list[int]:
    """The GPUs that `devices` names: "all", a number, or a list of numbers."""
    if backend not in ("auto", "cuda"):
        raise InputError(f"devices are GPUs, so the back end must be cuda or auto, not {backend}")
    choose("cuda")
    from gpusa._device.cuda import device_count

    count = device_count()
    if isinstance(devices, str) and devices == "all":
        return list(range(count))
    given = devices if isinstance(devices, Iterable) and not isinstance(devices, str) else [devices]
    numbers = [whole("a device", number, 0, None) or 0 for number in given]
    if not numbers or len(set(numbers)) < len(numbers):
        raise InputError(f"devices must name each GPU once, or be 'all'; not {numbers}")
    if max(numbers) >= count:
        raise InputError(f"there is no GPU {max(numbers)}: they are numbered 0 to {count - 1}")
    return numbers


def open_devices(
    backend: str, threads: int | None, gpus: Sequence[int], count: int
) -> list[Device]:
    """A checkpoint may hold more islands than there are GPUs here, which they then share."""
    threads = max((threads or usable_cores()) // count, 1)
    return [open_device(backend, threads, gpus[i % len(gpus)]) for i in range(count)]


def island_run(run: Run, number: int, count: int) -> Run:
    """An island's seed, and its share of the chains."""
    chains = run.chains and (run.chains + count - 1 - number % count) // count
    return replace(run, seed=(run.seed + number * _SEED_STRIDE) % 2**63, chains=chains)


class _Seen(NamedTuple):
    """An island at the end of its last leg. During a leg, only its own thread may look at it."""

    mark: tuple[int, int]
    finished: bool
    standing: Standing

    @classmethod
    def of(cls, search: Search) -> "_Seen":
        return cls(search.mark, search.finished, search.standing())


class Islands:
    """Searches side by side, a thread for each, which trade their best schedules.

    With steps they wait for each other at every level, which makes the result repeatable.
    A lone island runs in the caller's thread.
    """

    has_populations = True

    def __init__(self, searches: list[Search], stored: State | None = None) -> None:
        self.live = list(searches)
        self.lost = [snapshot.restore_standing(lost) for lost in stored["lost"]] if stored else []
        traded = stored["traded"] if stored else [(0, 0)] * len(searches)
        self._traded = dict(zip(searches, map(tuple, traded), strict=True))
        self._pool = ThreadPoolExecutor(len(searches)) if len(searches) > 1 else None
        self._busy: dict[Future[None], Search] = {}
        self._seen = {search: _Seen.of(search) for search in searches}
        self.stop_reason: str | None = None
        self._settle()

    @property
    def size(self) -> int:
        """About the bytes in `state`."""
        return sum(search.state_bytes for search in self.live)

    def advance(self) -> None:
        if self._pool is None:
            with self._guarded(search := self.live[0]):
                search.advance()
            self.stop_reason = search.outcomes[0].stop_reason if self.live else "failure"
        else:
            self._start_legs(self._pool)
            self._end_legs(wait(self._busy, _LEG_SECONDS, FIRST_COMPLETED).done)
            self._settle()

    def standing(self) -> Standing:
        if self._pool is None:
            return side_by_side([search.standing() for search in self.live], self.lost)
        return side_by_side([self._seen[search].standing for search in self.live], self.lost)

    def state(self) -> State:
        """Raises DeviceError if no island is left to save."""
        self._end_legs(list(self._busy))
        states = []
        for search in list(self.live):
            with self._guarded(search):
                states.append(snapshot.state(search))
        if self._pool or not states:
            self._settle()
        if not states:
            raise DeviceError("no device is left")
        lost = [snapshot.standing_state(standing) for standing in self.lost]
        return {"islands": states, "traded": [self._traded[s] for s in self.live], "lost": lost}

    def stop(self, reason: str) -> None:
        self._end_legs(list(self._busy))
        for search in list(self.live):
            with self._guarded(search):
                search.stop(reason)
                self._seen[search] = _Seen.of(search)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(wait=False)

    def _settle(self) -> None:
        """It is over when all have used their budget, or when one is good enough."""
        ended = [search for search in self.live if self._seen[search].finished]
        good = [s for s in ended if s.outcomes[0].stop_reason in ("optimal", "target")]
        if not self.live:
            self.stop_reason = "failure"
        elif len(ended) == len(self.live):
            self.stop_reason = ended[0].outcomes[0].stop_reason
        elif good and (good[0].timed or self._rear() > self._seen[good[0]].mark):
            self.stop_reason = "target"

    def _rear(self) -> tuple[int, int]:
        return min(seen.mark for s in self.live if not (seen := self._seen[s]).finished)

    def _start_legs(self, pool: ThreadPoolExecutor) -> None:
        best, rear = self.standing().outcome, self._rear()
        for search in self.live:
            waits = self._seen[search].finished or (not search.timed and search.mark > rear)
            if search not in self._busy.values() and not waits:
                phase, level = search.mark
                turn = phase, level // LEVELS_FOR_A_TRADE
                trades = search.runs[0].resample and turn > self._traded[search]
                self._traded[search] = max(turn, self._traded[search])
                self._busy[pool.submit(_leg, search, best if trades else None)] = search

    def _end_legs(self, legs: Iterable[Future[None]]) -> None:
        for leg in legs:
            search = self._busy[leg]
            with self._guarded(search):
                leg.result()
            self._seen[search] = _Seen.of(search)
            del self._busy[leg]

    @contextmanager
    def _guarded(self, search: Search) -> Iterator[None]:
        try:
            yield
        except (DeviceError, MemoryError) as error:
            self.lost.append(search.standing())
            self.live.remove(search)
            search.stage = search.growth = None  # frees the memory
            cause = error if isinstance(error, DeviceError) else "the machine ran out of memory"
            then = "the others go on" if self.live else "this is the best schedule so far"
            warnings.warn(f"{cause}; {then}", GpusaWarning, stacklevel=2)


def _leg(search: Search, migrants: Outcome | None) -> None:
    if migrants:
        search.adopt(migrants)
    mark, until = search.mark, perf_counter() + _LEG_SECONDS
    while not search.finished and search.mark == mark and perf_counter() < until:
        search.advance()
