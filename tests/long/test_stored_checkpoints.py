"""Checkpoints that a release wrote resume in this one, and will after it changes."""

import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from searches import HOST, LINE, RULED, STAGED, after_calls, assert_valid, essence, rewrite

import gpusa
from gpusa._run.checkpoint import archive, schema
from gpusa._search import options
from gpusa._search.chains.population import DevicePopulation

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = Path(__file__).parent / "samples"
CELL = gpusa.read(SAMPLES / "cell.json")
WIDE = gpusa.Instance(CELL.processing * 10**9 + 1, family=CELL.family, setup=CELL.setup)
WEIGHED = {"objective": "tardiness:3,setup-time:1", "chains": 32}
# Each sample's instance and options. The seed, 5, comes from the file.
SOLVES = {
    "solve-v1": (CELL, {"steps": 400, "chains": 32}),
    "growing-v1": (LINE, {"steps": 400, "chains": 160, "mode": "permutation"}),
    "relaxing-v1": (CELL, {"steps": 400, "chains": 8, "mode": "free"}),
    "wide-v1": (WIDE, {"steps": 200, "chains": 8}),
    "paper-v1": (CELL, {"steps": 200, "chains": 8, "preset": "paper"}),
    "ended-v1": (CELL, {"steps": 60, "chains": 8}),
    "islands-v1": (CELL, {"steps": 300, "chains": 17, "moves": "swap"}),
    "timed-v1": (CELL, {"time_limit": 0.5, "chains": 8}),
    "solve-v2": (RULED, {"steps": 400, **WEIGHED}),
    "staged-v2": (STAGED, {"steps": 400, **WEIGHED}),
}
SWEEPS = {
    "sweep-v1": {"steps": 200, "chains": 32, "seeds": range(3)},
    "histories-v1": {
        "cooling": ["auto", "linear"],
        "t0": 9,
        "steps": 100,
        "chains": 16,
        "seeds": range(2),
        "histories": True,
    },
    "sweep-v2": {"steps": 200, "seeds": range(3), **WEIGHED},
}


@pytest.fixture
def path(name, tmp_path):
    return Path(shutil.copy(SAMPLES / f"{name}.gpusa", tmp_path))


@pytest.fixture
def changed_search(monkeypatch):
    """The search of a later release. Returns the schedules that its populations start from."""
    monkeypatch.setattr(schema, "SEARCH_REVISION", schema.SEARCH_REVISION + 1)
    start, seen = DevicePopulation.start, []

    def watched(population, codes):
        start(population, codes)
        seen.append(population.costs())

    monkeypatch.setattr(DevicePopulation, "start", watched)
    return seen


def resumed(name, path, **more):
    instance, given = SOLVES[name]
    return gpusa.solve(instance, checkpoint=path, **{"backend": HOST} | given | more)


def swept(name, **more):
    instance = CELL if name.endswith("v1") else RULED
    return gpusa.sweep(instance, backend=HOST, progress=False, **SWEEPS[name], **more)


def test_every_sample_is_tested_and_every_version_has_some():
    assert {file.stem for file in SAMPLES.glob("*.gpusa")} == {*SOLVES, *SWEEPS}
    for version in range(1, archive.VERSION + 1):
        assert f"solve-v{version}" in SOLVES
        assert f"sweep-v{version}" in SWEEPS


@pytest.mark.parametrize("name", SOLVES)
def test_a_stored_solve_resumes(name, path):
    stored = archive.read(path)["state"]["total"]
    result = resumed(name, path)
    assert (result.seed, result.stop_reason) == (5, "time_limit" if "timed" in name else "steps")
    assert result.makespan <= result.instance._data.to_user(stored["outcome"]["makespan"])
    assert result.seconds >= stored["seconds"]
    assert result.candidates >= stored["outcome"]["candidates"]
    assert_valid(result)


@pytest.mark.parametrize("name", sorted(SOLVES.keys() - {"islands-v1", "timed-v1"}))
def test_it_ends_as_if_never_stopped_while_the_search_is_unchanged(name, path):
    instance, given = SOLVES[name]
    whole = gpusa.solve(instance, seed=5, backend=HOST, **given)
    # The last bits of NumPy's powers, and so of a stored temperature, depend on the processor.
    assert essence(resumed(name, path), "%.9g") == essence(whole, "%.9g")


@pytest.mark.parametrize("name", ["wide-v1", "growing-v1"])
def test_it_resumes_on_every_back_end(name, path, backend):
    copy = shutil.copy(path, path.with_name("copy"))
    assert essence(resumed(name, path, backend=backend)) == essence(resumed(name, copy))


@pytest.mark.parametrize("name", SWEEPS)
def test_a_stored_sweep_resumes(name, path):
    table, whole = swept(name, checkpoint=path), swept(name)
    columns = whole.columns.drop(["history", "backend"], errors="ignore")
    pd.testing.assert_frame_equal(table[columns], whole[columns])
    for own, expected in zip(table.get("history", ()), whole.get("history", ()), strict=True):
        pd.testing.assert_frame_equal(own.drop(columns="seconds"), expected.drop(columns="seconds"))


@pytest.mark.parametrize("name", ["solve-v1"])
def test_options_that_the_file_predates_take_their_defaults(name, path):
    def forget(header):
        (search,) = header["state"]["populations"]["islands"]
        for holder in (header["identity"], search["settings"], *search["runs"]):
            for option in ("target", "moves", "resample", "cooling"):
                holder.pop(option, None)

    expected = resumed(name, shutil.copy(path, path.with_name("copy")))
    rewrite(path, forget)
    with pytest.raises(gpusa.InputError, match="resample was True, and is now False"):
        resumed(name, path, resample=False)
    assert essence(resumed(name, path)) == essence(expected)


@pytest.mark.parametrize("name", ["solve-v1"])
def test_an_option_of_a_later_release_is_not_ignored(name, path):
    rewrite(path, lambda header: header["identity"].update(shifts="Mon-Fri"))
    with pytest.raises(gpusa.InputError, match="shifts, which needs a newer gpusa"):
        resumed(name, path)


def test_a_new_option_changes_a_grids_digest_only_where_it_is_used(monkeypatch):
    settings, run = options.settle(steps=5, seed=1)
    before = schema.sweep_identity([CELL._data], settings, [run], False)
    longer = dataclasses.make_dataclass(
        "Run", [("restarts", int, 0)], bases=(options.Run,), frozen=True
    )
    monkeypatch.setattr(schema, "settle", lambda: (settings, longer(**vars(run))))
    unused, used = (
        schema.sweep_identity([CELL._data], settings, [longer(**vars(run), restarts=own)], False)
        for own in (0, 3)
    )
    assert unused == before != used


@pytest.mark.parametrize("name", sorted(SOLVES.keys() - {"ended-v1"}))
def test_a_changed_search_keeps_the_best_schedule_and_the_budget_used(name, path, changed_search):
    stored, progress = archive.read(path)["state"]["total"], []
    result = resumed(name, path, callback=progress.append)
    assert result.makespan <= result.instance._data.to_user(stored["outcome"]["makespan"])
    assert progress[0].seconds >= stored["seconds"]
    assert progress[0].candidates >= stored["outcome"]["candidates"]
    if name == "paper-v1":  # its replicates run again from their beginning
        assert result.steps == stored["outcome"]["steps"] + 200
    else:
        assert progress[0].fraction >= stored["fraction"]
    if name not in ("paper-v1", "timed-v1"):
        assert result.steps == SOLVES[name][1]["steps"]
    assert_valid(result)


@pytest.mark.parametrize(
    ("name", "phase"), [("solve-v1", 0), ("wide-v1", 0), ("islands-v1", 0), ("relaxing-v1", 2)]
)
def test_a_stored_population_seeds_a_changed_search(name, phase, path, changed_search):
    """Relaxed chains wait for the phase that can hold them."""
    search = archive.read(path)["state"]["populations"]["islands"][0]
    costs = np.sort(search["stage"]["spans"][: search["plan"]["sizes"][0]])
    resumed(name, path)
    started = changed_search[phase]
    # The best schedules come first, and then the stored chains from the best down.
    leaders = 2 if name in ("islands-v1", "relaxing-v1") else 1
    assert (started[:leaders] <= costs[0]).all()
    count = min(len(costs), len(started) - leaders)
    assert started[leaders : leaders + count].tolist() == costs[:count].tolist()


@pytest.mark.parametrize("name", ["relaxing-v1"])
def test_a_population_that_waits_for_its_phase_survives_another_stop(name, path, changed_search):
    whole = resumed(name, shutil.copy(path, path.with_name("copy")))
    with after_calls(2):
        assert resumed(name, path).stop_reason == "interrupted"
    assert archive.read(path)["state"]["populations"]["islands"][0]["inherited"]
    assert essence(resumed(name, path)) == essence(whole)


@pytest.mark.parametrize("name", SWEEPS)
def test_a_changed_search_keeps_a_sweeps_rows_and_its_batch(name, path, changed_search):
    state = archive.read(path)["state"]
    batch, stage = state["under_way"]["batch"], state["under_way"]["search"]["stage"]
    table = swept(name, checkpoint=path)
    for run, row in state["rows"][0]:
        assert (table["makespan"][run], table["candidates"][run]) == (row[1], row[4])
    assert (table["makespan"][batch] <= stage["records"]).all()
    assert (table["candidates"][batch] > stage["seen"][:, -1]).all()
    assert changed_search[0].max() <= stage["spans"][: len(changed_search[0])].max()
    for history in table.get("history", ()):
        assert history["step"].is_monotonic_increasing
        assert history["step"].iloc[-1] == 100


@pytest.mark.parametrize("name", ["solve-v1"])
def test_a_population_that_cannot_be_read_gives_way_to_the_best_schedule(name, path):
    stored = archive.read(path)["state"]["total"]["outcome"]
    rewrite(path, lambda header: header["state"]["populations"]["islands"][0]["stage"].clear())
    with pytest.warns(gpusa.GpusaWarning, match="from its best schedule"):
        result = resumed(name, path)
    assert (result.makespan <= stored["makespan"], result.steps) == (True, 400)


@pytest.mark.parametrize("name", ["sweep-v1"])
def test_a_batch_that_cannot_be_read_starts_again(name, path):
    rewrite(path, lambda header: header["state"]["under_way"]["search"]["stage"].clear())
    with pytest.warns(gpusa.GpusaWarning, match="start again"):
        table = swept(name, checkpoint=path)
    assert table["candidates"].tolist() == swept(name)["candidates"].tolist()
