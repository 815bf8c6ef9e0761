"""With steps, chains and a seed, nothing about the machine changes the result."""

from functools import cache

import pytest
from shops import CPU_SHOPS, SHOPS, fingerprint

import gpusa
from gpusa._device import missing
from gpusa._search.anneal.pacing import Pacer

SETTINGS = {
    "auto": {"mode": "free"},
    "swap": {"mode": "shared-families", "moves": "swap", "cooling": "hyperbolic"},
}
ALL_SHOPS = SHOPS | CPU_SHOPS
needs_cpu = pytest.mark.skipif(bool(missing("cpu")), reason="no cpu back end")


def run(name, setting, **options):
    steps = 330 if setting == "auto" else 60
    options |= SETTINGS[setting]
    return fingerprint(gpusa.solve(ALL_SHOPS[name], steps=steps, chains=35, seed=7, **options))


@cache
def reference(name, setting):
    return run(name, setting, backend="numpy")


@pytest.mark.skipif(bool(missing("cuda")), reason="no CUDA back end")
@pytest.mark.parametrize("name", SHOPS)
def test_cuda_agrees_with_numpy(name):
    for setting in SETTINGS:
        assert run(name, setting, backend="cuda") == reference(name, setting)


@needs_cpu
@pytest.mark.parametrize("name", ALL_SHOPS)
def test_every_instruction_set_and_thread_count_agrees_with_numpy(name, monkeypatch):
    from gpusa import _native

    for instruction_set in _native.instruction_sets():
        monkeypatch.setenv("GPUSA_SIMD", instruction_set)
        for setting, threads in zip([*SETTINGS, *SETTINGS], [1, 3, 3, 1], strict=True):
            assert run(name, setting, backend="cpu", threads=threads) == reference(name, setting)


@needs_cpu
@pytest.mark.parametrize("name", ["uneven", "many families"])
def test_the_length_of_launches_changes_nothing(name, monkeypatch):
    expected = [run(name, setting, backend="cpu") for setting in SETTINGS]
    monkeypatch.setattr(Pacer, "_steps_for", lambda *_: 3)
    assert [run(name, setting, backend="cpu") for setting in SETTINGS] == expected


@needs_cpu
def test_a_race_of_guides_agrees_with_numpy():
    instance = gpusa.generate(25, 6, "M", jobs=30, seed=2)
    results = [
        gpusa.solve(instance, mode="permutation", steps=130, chains=512, seed=1, backend=backend)
        for backend in ("cpu", "numpy")
    ]
    assert results[0].history.stage[0] == "grow"
    assert fingerprint(results[0]) == fingerprint(results[1])


def test_the_seed_matters():
    first, second = (
        gpusa.solve(SHOPS["uneven"], steps=20, chains=8, seed=seed, backend="numpy")
        for seed in (1, 2**40 + 1)
    )
    assert first.sequence != second.sequence
