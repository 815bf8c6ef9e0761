"""`time_limit` is only ever the stop reason of a schedule that some search has produced."""

import sys
from functools import partial

import pytest
from searches import CELL, HOST, LINE, assert_valid

import gpusa
from gpusa._search import clock
from gpusa._search.anneal.annealer import Annealer
from gpusa._search.beam.beam import Beam

LIMIT = 1000


@pytest.fixture
def slowed(monkeypatch):
    """Stops the searches' clock. Returns a way to make a method take the whole time limit."""
    now = [0.0]
    monkeypatch.setattr(clock, "perf_counter", lambda: now[0])

    def slow(owner, name):
        method = getattr(owner, name)

        def slowly(*arguments):
            now[0] += LIMIT
            return method(*arguments)

        monkeypatch.setattr(owner, name, slowly)

    return slow


@pytest.mark.parametrize(
    ("moves", "owner", "launch"), [("auto", Beam, "extend"), ("swap", Annealer, "_launch")]
)
def test_a_search_that_is_slow_to_begin_still_searches(moves, owner, launch, slowed):
    slowed(owner, "__init__")
    slowed(owner, launch)
    result = gpusa.solve(LINE, time_limit=LIMIT, chains=8, moves=moves, backend=HOST)
    assert (result.stop_reason, result.candidates > 0) == ("time_limit", True)


@pytest.mark.parametrize("has_start", [False, True])
def test_a_search_that_never_begins_is_a_failure(has_start):
    start = gpusa.solve(LINE, steps=1, backend=HOST) if has_start else None
    with pytest.warns(gpusa.GpusaWarning, match="before any search"):
        result = gpusa.solve(LINE, time_limit=sys.float_info.min, start=start, backend=HOST)
    assert (result.stop_reason, result.candidates) == ("failure", 0)
    assert_valid(result)


@pytest.mark.parametrize(
    "prove",
    [partial(gpusa.exact, warm_start=False), gpusa.paper.solve_model],
    ids=["exact", "model"],
)
def test_cp_sat_without_a_schedule_is_a_failure(prove):
    with pytest.warns(gpusa.GpusaWarning, match="jobs stay in the order given") as warned:
        result = prove(CELL, time_limit=sys.float_info.min)
    assert (result.stop_reason, warned[0].filename) == ("failure", __file__)
