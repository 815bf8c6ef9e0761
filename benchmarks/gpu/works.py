"""The works that a card and a core are compared on, and how fast a device does each."""

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from time import thread_time
from typing import NamedTuple

import numpy as np

import gpusa
from benchmarks.gpu.devices import SAMPLE_EFFORT, Cores, EstimatedGpu
from benchmarks.gpu.searches import finish, new_search
from benchmarks.staged_lines import staged_line
from gpusa._base.arrays import Array
from gpusa._device.cpu import Cpu
from gpusa._search import fitted
from gpusa._search.annealing_phase import AnnealingPhase
from gpusa._search.beam.beam import Beam
from gpusa._search.beam.device_beam import DeviceBeam
from gpusa._search.beam.ruled_beam import RuledBeam
from gpusa._search.beam.search import BeamSearch
from gpusa._search.beam.steering import Steering, steering_for
from gpusa._search.beam.widths import FixedWidths, Launch
from gpusa._search.context import Context
from gpusa._search.phase import Phase
from gpusa._search.tables import DeviceTables

Timed = Cores | EstimatedGpu

MACHINES = 20
PHASE_SECONDS = 10.0  # that gpusa sizes a population for, and divides into levels
PASS_SECONDS = 5.0  # that a wide beam is sized for
MOST_NODES_FOR_A_MULTIPROCESSOR = 1024
MOST_NODES_FOR_A_CORE = 2048

_JOBS_IN_A_FAMILY = 5  # on average
_HEAVIEST = 5
_STAGES = 10
_MACHINES_IN_A_STAGE = 3
_SETTLING_SECONDS = 0.2  # for the chains and their temperatures, before they are timed
_TIMED_SECONDS = 0.3
_TIMED_CYCLES = 3  # at least, of a turn of each kind of move
_TIMED_EFFORT = 6 * SAMPLE_EFFORT
_TIMED_DEPTHS = 24  # at least, or an eighth of a pass
_WIDENING_DEPTHS = 10  # for a narrow beam to reach any width


def plain(jobs: int) -> gpusa.Instance:
    """Return a flow shop with Taillard's range of times."""
    return gpusa.Instance(np.random.default_rng(1).integers(1, 100, (jobs, MACHINES)))


def with_families(count: int) -> gpusa.Instance:
    return gpusa.generate(count, MACHINES, "M", jobs=_JOBS_IN_A_FAMILY * count, seed=1)


def with_due_dates(shop: gpusa.Instance) -> gpusa.Instance:
    """Return a shop whose jobs have weights, and of which many must be late."""
    random, jobs = np.random.default_rng(1), len(shop.processing)
    load = int(shop.processing.sum(axis=0).max())
    return gpusa.Instance(
        shop.processing,
        family=shop.family,
        release=shop.release,
        setup=shop.setup,
        initial_setup=shop.initial_setup,
        due=random.integers(load // 4, load, jobs),
        weight=random.integers(1, _HEAVIEST + 1, jobs),
    )


def with_pools(jobs: int) -> gpusa.Instance:
    """Return a line of stages of identical machines."""
    stage = np.arange(_STAGES).repeat(_MACHINES_IN_A_STAGE)
    return gpusa.Instance(plain(jobs).processing[:, stage], stage=stage)


def with_unequal_stages(jobs: int) -> gpusa.Instance:
    """Return a line of stages of unequal machines, with families and due dates."""
    sizes = [_MACHINES_IN_A_STAGE] * (_STAGES // 2)
    return staged_line(jobs // _JOBS_IN_A_FAMILY, sizes, jobs, np.random.default_rng(1))


class Shop(NamedTuple):
    """An instance, its objective, and the kinds of phase that search it."""

    make: Callable[[], gpusa.Instance]
    objective: str = "makespan"
    kinds: tuple[str, ...] = ("insert", "swap", "grow")


INSTANCES = {
    "80x20": Shop(lambda: plain(80)),
    "500x20": Shop(lambda: plain(500)),
    "5000x20": Shop(lambda: plain(5000)),
    "100 families": Shop(lambda: with_families(100)),
    "1000 families": Shop(lambda: with_families(1000)),
    "tardiness-80": Shop(lambda: with_due_dates(plain(80)), "tardiness"),
    "tardiness-500": Shop(lambda: with_due_dates(plain(500)), "tardiness"),
    "tardiness-families": Shop(
        lambda: with_due_dates(with_families(100)), "tardiness", ("insert", "swap")
    ),
    "flowtime-500": Shop(lambda: plain(500), "flowtime", ("insert", "grow")),
    "blocking-500": Shop(
        lambda: gpusa.Instance(plain(500).processing, flow="blocking"), kinds=("insert", "grow")
    ),
    "no-wait-500": Shop(
        lambda: gpusa.Instance(plain(500).processing, flow="no-wait"), kinds=("insert",)
    ),
    "pools-200": Shop(lambda: with_pools(200), kinds=("insert",)),
    "stages-500": Shop(lambda: with_unequal_stages(500), "tardiness", ("insert",)),
}


class Work(NamedTuple):
    """An instance, and a kind of phase."""

    instance: str
    kind: str

    def __str__(self) -> str:
        return f"{self.instance} {self.kind}"


WORKS = [Work(name, kind) for name, shop in INSTANCES.items() for kind in shop.kinds]


class Speed(NamedTuple):
    """How fast a device did a work, with launches, transfers and the host's work counted."""

    rate: float  # work a second, in a unit that is the same for every device
    size: int  # chains or nodes
    seconds: float  # for a step or a depth
    host_share: float  # of the time: that in which no kernel ran


def speed(work: Work, device: Timed) -> Speed:
    """Time a work in the middle of a phase."""
    shop, objective = instance(work.instance), INSTANCES[work.instance].objective
    if work.kind == "grow":
        return beam_speed(shop, device, objective=objective)
    phase = begin_annealing(shop, work.kind, device, _schedule(work.instance), objective)
    return _annealing_speed(*phase, device)


@cache
def instance(name: str) -> gpusa.Instance:
    return INSTANCES[name].make()


@cache
def _schedule(name: str) -> Array:
    """Return a good permutation to anneal from."""
    options = {"mode": "permutation", "steps": 200, "chains": 32, "seed": 1}
    search = new_search(
        instance(name), Cpu(threads=1), objective=INSTANCES[name].objective, **options
    )
    orders = finish(search).incumbent.orders
    assert orders is not None
    return orders


def begin_annealing(
    shop: gpusa.Instance, kind: str, device: Timed, start: Array, objective: str = "makespan"
) -> tuple[AnnealingPhase, Context]:
    """Begin to insert, or to relax with swaps, as a search would from this permutation."""
    search = new_search(shop, device, objective=objective, time_limit=PHASE_SECONDS, seed=1)
    phases = [Phase("insert", 1.0)]
    if kind == "swap":
        phases = [Phase("insert", 0.0), Phase("swap", 1.0)]
    tables = DeviceTables(search.problem.tables, device)
    context = Context(
        search.problem, tables, search.runs, search.budget, search.clock, phases, len(phases) - 1
    )
    return AnnealingPhase.begin(context, [start[None]]), context


def _annealing_speed(phase: AnnealingPhase, context: Context, device: Timed) -> Speed:
    work = phase.population.work

    def steps() -> int:
        return int(phase.annealer.state.position.steps[0])

    def run(seconds: float, least_steps: int = 1) -> None:
        until, last_step = device.now() + seconds, steps() + least_steps
        while not phase.finished and (device.now() < until or steps() < last_step):
            phase.advance()

    run(_SETTLING_SECONDS / 2)
    context.clock.set(PHASE_SECONDS / 2)
    run(_SETTLING_SECONDS)
    if isinstance(device, EstimatedGpu):
        device.sample_again(_TIMED_EFFORT)
    first, began, in_kernels = steps(), device.now(), device.spent.kernels
    run(_TIMED_SECONDS, _TIMED_CYCLES * sum(work.steps))
    seconds = device.now() - began
    chains = int(phase.plan.sizes[0])
    # Turns of families and of jobs count by their work, in case the last cycle is not whole.
    mean_steps = (work.before(steps()) - work.before(first)) / work.mean
    host_share = 1 - (device.spent.kernels - in_kernels) / seconds
    return Speed(chains * mean_steps / seconds, chains, seconds / mean_steps, host_share)


class _GivenWidths(FixedWidths):
    """Keeps as many nodes as it is told to, and notes what the pass has done."""

    def __init__(self, groups: int, capacity: int) -> None:
        super().__init__(cells=0)
        self.nodes = fitted.LEAST_TIMED_WIDTH
        self.depth = 0
        self.children = 0  # scored
        self._groups = groups
        self._capacity = max(capacity, self.nodes)

    def begin_pass(self, beam: DeviceBeam, shares: Sequence[float], now: float) -> int:
        return self._capacity

    def width(self, depth: int, now: float) -> int:
        return self.nodes

    def observe(self, launch: Launch) -> None:
        for nodes in launch.nodes:
            self.children += nodes * (self._groups - self.depth)
            self.depth += 1


def beam_speed(
    shop: gpusa.Instance, device: Timed, width: int | None = None, objective: str = "makespan"
) -> Speed:
    """Time the depths in the middle of a pass, by default of a wide one. It starts out narrow."""
    problem = new_search(
        shop, device, objective=objective, time_limit=PHASE_SECONDS, seed=1
    ).problem
    kind = Beam if problem.tables.is_plain else RuledBeam
    beam = kind(DeviceTables(problem.tables, device), problem.grouping, None)
    depths = problem.grouping.count
    width = width or _wide(beam, device)
    widths = _GivenWidths(depths, width)
    clock = thread_time
    search = BeamSearch(beam, widths, lambda: clock(), key=0)
    steering = steering_for(beam)
    timed_depths = min(_TIMED_DEPTHS, depths // 8)

    def run_to(depth: int) -> None:
        while widths.depth < depth:
            search.advance()

    def run_a_launch() -> None:
        if isinstance(device, EstimatedGpu):
            _warm_up_the_host(device, steering)
        run_to(widths.depth + 1)

    with device.unmodelled() if isinstance(device, EstimatedGpu) else nullcontext():
        run_to((depths - timed_depths) // 2 - _WIDENING_DEPTHS)
        widths.nodes = width
        while beam.size < width:
            run_a_launch()
    clock = device.now
    run_a_launch()  # The next one takes its length from this one's time.
    first, children = widths.depth, widths.children
    began, in_kernels = device.now(), device.spent.kernels
    while widths.depth < first + timed_depths:
        run_a_launch()
    seconds = device.now() - began
    host_share = 1 - (device.spent.kernels - in_kernels) / seconds
    rate = (widths.children - children) / seconds
    return Speed(rate, width, seconds / (widths.depth - first), host_share)


def _warm_up_the_host(device: EstimatedGpu, steering: Steering) -> None:
    """Reweigh, free of charge. Computing a wide level has emptied caches that a card would not."""
    spent = replace(device.spent)
    with device.off_the_clock():
        steering.reweigh(steering.stock_guides[0], left=0.5)
    device.spent = spent


def _wide(beam: DeviceBeam, device: Timed) -> int:
    """Return the width of a pass of PASS_SECONDS, by the device's own guess at its speed."""
    cells_for_a_node = beam.grouping.count * beam.grouping.data.processing.size / 2
    most = MOST_NODES_FOR_A_CORE
    if isinstance(device, EstimatedGpu):
        most = MOST_NODES_FOR_A_MULTIPROCESSOR * device.card.multiprocessors
    affordable = math.ceil(PASS_SECONDS * device.speed / cells_for_a_node)
    return min(affordable, most, beam.widest_if_timed)
