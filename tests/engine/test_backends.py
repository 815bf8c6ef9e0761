"""Choosing a back end, and scoring batches."""

import numpy as np
import pytest
from shops import SHOPS, codes, population

import gpusa
from gpusa import _device as _backends
from gpusa._device import choose, open_device
from gpusa._model import evaluator


def without(monkeypatch, *modules):
    monkeypatch.setattr(_backends, "find_spec", lambda name: None if name in modules else name)


def test_a_missing_back_end_says_what_to_install(monkeypatch):
    without(monkeypatch, "cupy", "gpusa._native")
    with pytest.raises(gpusa.InputError, match=r"pip install '\.\[cuda12\]'"):
        choose("cuda")
    with pytest.raises(gpusa.InputError, match=r"C\+\+ compiler"):
        choose("cpu")


def test_auto_says_how_to_get_a_faster_one(monkeypatch):
    without(monkeypatch, "cupy", "gpusa._native")
    monkeypatch.setattr(_backends.shutil, "which", lambda _: None)
    with pytest.warns(gpusa.GpusaWarning, match="compiler"):
        assert choose("auto") == "numpy"
    without(monkeypatch, "cupy")
    monkeypatch.setattr(_backends.shutil, "which", lambda name: name)
    with pytest.warns(gpusa.GpusaWarning, match="not the GPU.*cuda12"):
        assert choose("auto") == "cpu"


def test_a_population_that_cannot_fit_is_refused(backend):
    with pytest.raises(gpusa.InputError, match=r"GiB.*at most"):
        gpusa.solve(SHOPS["uneven"], chains=10**12, steps=1, backend=backend)


@pytest.mark.parametrize("mode", ["permutation", "free"])
def test_evaluate_matches_the_plain_evaluator(backend, mode, monkeypatch):
    monkeypatch.setattr("gpusa._run.evaluate._ENTRIES_AT_ONCE", 2000)
    instance = SHOPS["uneven"]
    chains = population(instance, open_device("numpy"), "swap", mode, chains=50)
    orders = np.array([chains.encoding.decode(code) for code in codes(chains)])
    sequences = np.broadcast_to(orders, (50, instance.n_machines, instance.n_jobs))
    expected = [evaluator.makespan(instance._data, own, mode) for own in sequences]
    assert gpusa.evaluate(instance, orders.squeeze(), backend=backend).tolist() == expected


def test_evaluate_answers_in_the_users_unit():
    instance = gpusa.Instance([[0.5, 1.5], [1.5, 0.5]])
    assert gpusa.evaluate(instance, [[0, 1], [1, 0]], backend="numpy").tolist() == [2.5, 3.5]
    assert gpusa.evaluate(instance, [], backend="numpy").tolist() == []


@pytest.mark.parametrize(
    ("schedule", "mode", "cause"),
    [
        ([[0, 1, 1], [0, 1, 2]], "free", "each job once"),
        ([[0, 1, 9], [0, 1, -1]], "free", "each job once"),
        ([[0, 2, 1], [0, 1, 2]], "free", "family"),
        ([[0, 1, 2], [2, 0, 1]], "shared-families", "family order differs"),
        ([[0, 1, 2], [1, 0, 2]], "permutation", "job order differs"),
    ],
)
def test_evaluate_names_the_broken_schedule(schedule, mode, cause):
    instance = gpusa.Instance(np.ones((3, 2)), family=[0, 0, 1])
    with pytest.raises(gpusa.ScheduleError, match=f"schedule 1: .*{cause}"):
        gpusa.evaluate(instance, [[[0, 1, 2]] * 2, schedule], mode=mode, backend="numpy")


@pytest.mark.parametrize("schedules", [[0, 1], [[0.0, 1.0]], [[0, 1], [0]], "01", [[0, 1, 2]]])
def test_evaluate_refuses_other_shapes(schedules):
    with pytest.raises(gpusa.InputError, match=r"\(count, 2\)"):
        gpusa.evaluate(gpusa.Instance([[1], [2]]), schedules, backend="numpy")
