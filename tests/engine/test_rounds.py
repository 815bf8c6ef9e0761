"""Searches with a time limit, which are made of rounds. Their clock is made up."""

from itertools import count

import numpy as np
import pytest

import gpusa
from gpusa._device.cpu import Cpu
from gpusa._run.checkpoint import schema
from gpusa._run.islands import IslandsState
from gpusa._search import clock, fitted, policy, temperatures
from gpusa._search.budget import TimeBudget
from gpusa._search.findings import Incumbent, Status
from gpusa._search.growing_phase import GrowingPhase
from gpusa._search.options import settle
from gpusa._search.phase import Phase
from gpusa._search.pool import Member, Pool
from gpusa._search.problem import Problem
from gpusa._search.search import Search
from gpusa._search.tables import Tables

PLAIN = gpusa.Instance(np.random.default_rng(1).integers(1, 100, (14, 40)))
CELL = gpusa.generate(8, 6, "M", seed=1)
LIMIT = 300.0


def plan(instance, seconds, mode="permutation"):
    settings, run = settle(mode=mode, time_limit=seconds)
    return policy.phases(Problem(instance._data, settings, 0), run, TimeBudget(seconds), warm=False)


@pytest.fixture
def search_of(monkeypatch):
    """Makes a search with these phases, on a clock that gains 0.1 s whenever it is read."""
    monkeypatch.setattr(clock, "perf_counter", count(0, 0.1).__next__)

    def make(instance, phases, mode="permutation"):
        monkeypatch.setattr(policy, "phases", lambda *_, **__: list(phases))
        settings, run = settle(mode=mode, time_limit=LIMIT, seed=1)
        return Search(Problem(instance._data, settings, 0), [run], TimeBudget(LIMIT), Cpu(1))

    return make


def begin(search, number):
    """Advance until a phase has just begun."""
    while search.milestone[0] < number or search.active is None:
        assert not search.finished
        search.advance()
    return search.active


def stored_and_restored(search):
    islands = IslandsState([search.state()], [(0, 0)], [])
    tree = schema.solve_tree(Status(), Status(), islands, search.problem.settings)
    return Search.restore(search.problem, Cpu(1), schema.islands_state(tree).searches[0])


@pytest.mark.parametrize("mode", ["permutation", "free"])
@pytest.mark.parametrize("families", [5, 20, 100, 500])
@pytest.mark.parametrize("seconds", [30, 3600, 1e7])
def test_a_long_search_has_annealed_a_schedule_lately_at_any_moment(families, seconds, mode):
    phases = plan(gpusa.generate(families, 20, seed=1), seconds, mode)
    ends = np.array([phase.end * seconds for phase in phases if phase.kind == "insert"])
    assert ends[0] < 2.5
    assert (ends[1:] / ends[:-1] < 16).all()
    assert len(phases) < 1500


def test_the_pool_keeps_the_best_distinct_permutations():
    pool = Pool()
    for makespan in [*range(20, 0, -1), 1, 2, 30]:
        pool = pool.joined_by(Member(makespan, np.roll(np.arange(40), makespan)[None]))
    assert [own.score for own in pool.members] == list(range(1, fitted.POOL_SIZE + 1))


def test_the_last_phase_starts_from_the_best_of_each_round_also_after_a_checkpoint(search_of):
    rounds = [Phase("insert", end, "random") for end in (0.005, 0.01, 0.015)]
    instance = gpusa.generate(60, 5, seed=1)
    search = search_of(instance, [*rounds, Phase("insert", 1.0, "pool")])
    while search.milestone[0] < len(rounds):
        search.advance()
    found = {rows[-1, 2] for _, rows in search.findings[0].history}
    assert len(found) > 1
    assert set(begin(stored_and_restored(search), len(rounds)).population.costs()) == found


def test_a_beam_starts_from_the_guide_for_its_line_and_then_from_the_best_so_far(search_of):
    search = search_of(PLAIN, [Phase("grow", 0.3, "random"), Phase("grow", 1.0, "random")])
    first = begin(search, 0)
    begin(search, 1)
    passes = first.state().passes
    assert passes.guides[:2] == (fitted.GUIDE_FOR_A_LONG_LINE, fitted.GUIDE_FOR_A_MIDDLING_LINE)
    search = stored_and_restored(search)
    while not search.active.state().passes.guides:
        search.advance()
    assert search.active.state().passes.guides[0] == passes.guides[np.argmin(passes.scores)]


def test_rivals_have_different_family_orders(search_of):
    phases = [Phase("insert", 0.01, "random"), Phase("swap", 1.0, "rivals")]
    search = search_of(gpusa.generate(12, 6, "S", seed=1), phases, "shared-families")
    population = begin(search, 1).population
    family_orders = population.state().codes[population.rows, :12]
    assert len(np.unique(family_orders, axis=0)) == fitted.RIVALS
    assert population.costs().min() == search.findings[0].incumbent.score


@pytest.mark.parametrize(("source", "admits"), [("random", False), ("pool", True)])
def test_a_round_takes_no_migrant(search_of, source, admits):
    best = gpusa.solve(CELL, mode="permutation", steps=500, chains=32, seed=1, backend="cpu")
    makespan = round(best.makespan / CELL._data.unit)
    search = search_of(CELL, [Phase("insert", 1.0, source)])
    population = begin(search, 0).population
    search.adopt(Incumbent().improved_by(makespan, np.array(best.sequence[:1])))
    assert (makespan in population.costs()) == admits
    assert search.status().incumbent.score == makespan


def test_rounds_whose_time_has_passed_are_left_out(search_of):
    late = [Phase("grow", number * 1e-6, "random") for number in range(1, 6)]
    search = search_of(PLAIN, [*late, Phase("insert", 1.0, "pool")])
    begin(search, len(late))
    assert [kind for kind, _ in search.findings[0].history] == ["grow"]


def test_only_a_lone_family_with_time_to_settle_is_heated():
    heats = [temperatures.heat(PLAIN._data, seconds) for seconds in (-1, 0.005, 1e6)]
    assert 1 == heats[0] < heats[1] < heats[2] == fitted.MOST_HEAT
    assert temperatures.heat(CELL._data, 1e6) == 1


def test_exchanges_are_cooled_only_when_time_is_short():
    tables = Tables(PLAIN._data, "flowtime")
    heats = [temperatures.exchange_heat(tables, cells) for cells in (-1, 1e7, 1e12)]
    assert fitted.LEAST_SUM_HEAT == heats[0] < heats[1] < heats[2] == 1


def test_a_beam_that_ends_late_still_hands_over_its_schedules(monkeypatch):
    planned = [Phase("grow", 1e-5, "random"), Phase("insert", 1.0, "previous")]
    monkeypatch.setattr(policy, "phases", lambda *_, **__: planned)
    hand_over = GrowingPhase.handover
    received = []

    def late(self, following):
        self._context.clock.set(1.0)
        return hand_over(self, following)

    def note(phase, incumbent, handed, pool):
        received.append(handed)

    monkeypatch.setattr(GrowingPhase, "handover", late)
    monkeypatch.setattr("gpusa._search.search.starting_schedules", note)
    instance = gpusa.generate(30, 5, "L", seed=1)
    gpusa.solve(instance, time_limit=1000, backend="numpy", callback=lambda _: bool(received))
    assert received[0].shape[1] == instance.n_jobs
