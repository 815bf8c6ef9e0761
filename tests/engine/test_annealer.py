"""The annealer and its pacers, on a population that is no flow shop and with a made-up clock."""

import numpy as np
import pytest

from gpusa._search.anneal import pacing
from gpusa._search.anneal.annealer import Annealer, AnnealerState, Column
from gpusa._search.anneal.cooling import CoolingSchedule
from gpusa._search.anneal.population import MoveCounts, WorkModel
from gpusa._search.budget import StepBudget, TimeBudget


class Countdown:
    """Four chains whose costs fall by one in each step. A launch takes time on its own clock."""

    sizes, firsts, run_of = np.array([4]), np.array([0]), np.zeros(4, np.int64)
    work = WorkModel(steps=(1, 0), cells=(100.0, 1.0))
    guessed_speed = 1e6
    longest_launch = np.inf

    def __init__(self, step_seconds, waiting=0.0):
        self.now, self.launches = 0.0, []
        self._step_seconds, self._waiting = step_seconds, waiting
        self._costs = 10**9 + np.array([7, 0, 3, 9])

    def advance(self, first, steps, temperatures, best_costs):
        self.launches.append(int(steps[0]))
        self.now += self._waiting + self._step_seconds * steps[0]
        self._costs = self._costs - steps[0]

    def costs(self):
        return self._costs

    best_costs = costs

    def best_codes(self, chains):
        return chains[:, None]

    def move_counts(self):
        return MoveCounts(np.zeros((1, 2), int), np.zeros((1, 2), int), np.zeros(1, int))


def annealed(chains, budget):
    state = AnnealerState.initial(0.0, np.ones((1, 2)), np.zeros((1, 1), int))
    schedules = [CoolingSchedule("linear", 9, 1, pressure=0)]
    pacer = budget.pacer(chains)
    annealer = Annealer(chains, schedules, np.zeros(1, int), pacer, lambda: chains.now, state)
    while not annealer.finished:
        annealer.advance()
    return annealer.state


@pytest.mark.parametrize("step_seconds", [1e-7, 1e-4, 0.03])
def test_steps_fall_into_the_same_levels_at_any_speed(step_seconds):
    state = annealed(Countdown(step_seconds), StepBudget(np.array([4000])))
    assert [entry[Column.STEP, 0] for entry in state.log] == list(range(20, 4001, 20))
    assert (state.best.costs.tolist(), state.best.codes.tolist()) == ([10**9 - 4000], [[1]])


@pytest.mark.parametrize("step_seconds", [1e-6, 1e-4])
def test_launches_stay_short_and_end_on_time(step_seconds):
    chains = Countdown(step_seconds)
    state = annealed(chains, TimeBudget(60.0))
    assert len(state.log) == 200
    assert chains.now == pytest.approx(60, abs=pacing.LAUNCH_SECONDS)
    assert max(chains.launches) * step_seconds == pytest.approx(pacing.LAUNCH_SECONDS, rel=0.01)


def slow_to_prepare(seconds, longest_launch):
    chains = Countdown(step_seconds=1e-4, waiting=seconds)
    chains.work = WorkModel(steps=(1, 0), cells=(100.0, 1.0), launch=seconds * 1e6)
    chains.longest_launch = longest_launch
    return chains


@pytest.mark.parametrize(
    ("preparing", "longest_launch", "working"),
    [(0.1, np.inf, 0.4), (0.1, 0.3, 0.2), (1.0, 0.3, 0.1)],
)
def test_a_launch_outweighs_its_preparation_if_the_device_can_bear_it(
    preparing, longest_launch, working
):
    chains = slow_to_prepare(preparing, longest_launch)
    annealed(chains, TimeBudget(60.0))
    assert max(chains.launches) * 1e-4 == pytest.approx(working, rel=0.01)


def test_launches_do_not_shrink_to_one_step_on_a_busy_machine():
    chains = Countdown(step_seconds=1e-6, waiting=0.05)
    annealed(chains, TimeBudget(4.0))
    assert len(chains.launches) > 20
    assert min(chains.launches) == chains.guessed_speed * pacing.SHORTEST_LEVEL_SECONDS / 100
