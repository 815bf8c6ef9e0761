"""Every instance that can be read can be searched: there is one limit on jobs."""

import numpy as np
import pytest

import gpusa
from gpusa._base.limits import MAX_JOBS
from gpusa._search.findings import Incumbent

RANDOM = np.random.default_rng(1)
LARGEST = gpusa.Instance(
    RANDOM.integers(1, 4, (MAX_JOBS, 3)),
    family=RANDOM.integers(0, 3, MAX_JOBS),
    setup=[[0, 5, 9], [7, 0, 2], [3, 8, 0]],
)
OPTIONS = {"steps": 5, "chains": 1, "seed": 1, "mode": "free"}


def test_one_more_job_is_refused():
    with pytest.raises(gpusa.InputError, match="too many jobs: the limit is 100,000"):
        gpusa.Instance(np.ones((MAX_JOBS + 1, 1)))


def test_the_back_ends_agree_on_the_largest_instance(backend):
    result = gpusa.solve(LARGEST, backend=backend, threads=1, moves="swap", **OPTIONS)
    expected = gpusa.solve(LARGEST, backend="numpy", moves="swap", **OPTIONS)
    assert (result.sequence, result.steps) == (expected.sequence, 5)
    assert gpusa.evaluate(LARGEST, [result.sequence], backend=backend).tolist() == [result.makespan]


def test_it_is_inserted_relaxed_and_resumed(tmp_path):
    options = OPTIONS | {"steps": 40, "backend": "cpu", "checkpoint": tmp_path / "c"}
    assert gpusa.solve(LARGEST, callback=lambda _: True, **options).stop_reason == "callback"
    resumed = gpusa.solve(LARGEST, **options)
    assert set(resumed.history["stage"]) == {"insert", "swap"}
    assert resumed.sequence == gpusa.solve(LARGEST, **options | {"checkpoint": None}).sequence


@pytest.mark.parametrize("jobs", [2**16, 2**16 + 1, MAX_JOBS])
def test_islands_send_each_other_every_job_number(jobs):
    orders = np.arange(jobs)[None]
    assert (Incumbent().improved_by(1, orders).news().orders == orders).all()
