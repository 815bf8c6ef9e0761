import dataclasses
import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import gpusa
from brute import optimum
from gpusa import InputError, paper
from gpusa._cli import main
from gpusa.paper import _table_row, _taguchi

NO_HURRY = 10**6  # seconds: a proof ends by itself, however busy the machine is
# No test looks at how far the solver gets within this time limit.
QUICK = {"replicates": 40, "seeds": 2, "time_limit": 0.05, "backend": "cpu"}
QUICK_FLAGS = [f"--{key.replace('_', '-')}={value}" for key, value in QUICK.items()]
QUICK_FLAGS.append(f"--exact-time-limit={NO_HURRY}")


def test_one_command_gives_both_tables_and_figure_3(tmp_path, capsys):
    command = ["paper", "tables", "table4-4", "FMCMSU33", "FMCSSU34", "--output", str(tmp_path)]
    assert main([*command, *QUICK_FLAGS]) == 0
    assert "83 88.4 94  6.51" in capsys.readouterr().out  # FMCSSU34, as the paper prints it
    four, five = (pd.read_csv(tmp_path / f"table{n}.csv", index_col="instance") for n in (4, 5))
    assert four.loc["table4-4", "printed_min"] == 17
    assert (four["model"] == four["best"]).all()
    for name, row in pd.concat([four, five]).iterrows():
        assert row["proved"]
        assert row["best"] == optimum(paper.instance(name), "shared-families")
    assert (tmp_path / "figure3.png").read_bytes().startswith(b"\x89PNG")


def test_the_repeat_is_the_presets_replicates():
    row = paper.tables("FMCLSU88", exact_time_limit=0, **QUICK).iloc[0]
    preset = gpusa.solve(
        paper.instance("FMCLSU88"), preset="paper", chains=40, seed=0, backend="cpu"
    )
    runs = preset.chain_makespans
    gaps = [100 * (part.mean() - part.min()) / part.min() for part in (runs, *np.split(runs, 4))]
    assert (row.repeat_min, row.repeat_max) == (runs.min(), runs.max())
    assert (row.repeat_gap, row.repeat_gap_of_ten) == pytest.approx((gaps[0], np.mean(gaps[1:])))
    assert row.printed_gap == pytest.approx(8.70, abs=0.005)
    assert not row.proved


@pytest.mark.parametrize("name", ["FMCSSU56", "FMCLSU66"])
def test_the_default_solver_reaches_the_proved_optimum_in_every_seed(name):
    instance = paper.instance(name)
    proof = gpusa.exact(instance, time_limit=NO_HURRY, seed=0, backend="cpu")
    assert proof.stop_reason == "optimal"
    for seed in range(10):
        result = gpusa.solve(
            instance, steps=20_000, chains=64, seed=seed, backend="cpu", target=proof.makespan
        )
        assert result.makespan == proof.makespan


def test_ctrl_c_keeps_the_finished_rows_only(monkeypatch, tmp_path):
    def interrupted_in_the_second(instance, **options):
        result = gpusa.solve(instance, **options)
        cut = instance.name == "FMCMSU33"
        return dataclasses.replace(result, stop_reason="interrupted") if cut else result

    monkeypatch.setattr(_table_row, "solve", interrupted_in_the_second)
    names = ["FMCSSU33", "FMCMSU33", "FMCLSU33"]
    assert main(["paper", "tables", *names, *QUICK_FLAGS, "--output", str(tmp_path)]) == 130
    assert pd.read_csv(tmp_path / "table5.csv")["instance"].tolist() == ["FMCSSU33"]


def test_l9_is_orthogonal():
    for a, b in itertools.combinations(_taguchi.L9.T, 2):
        assert sorted(zip(a, b, strict=True)) == list(itertools.product(range(3), repeat=2))


def test_taguchi_recovers_effects_that_were_planted(monkeypatch):
    decibels = {2000: 0, 5000: 1, 10000: 2, "linear": 0, "exponential": 6, "hyperbolic": 3}
    decibels |= {30: 0.5, 50: 0, 100: 0.25}

    def planted(instance, *, steps, cooling, t0, **_):
        loss = 40 - decibels[steps] - decibels[cooling] - decibels[t0]
        # The root mean square of 1 and 7 is 5.
        return SimpleNamespace(
            stop_reason="steps", chain_makespans=np.array([1, 7]) / 5 * 10 ** (loss / 20)
        )

    monkeypatch.setattr(_taguchi, "solve", planted)
    calibration = paper.taguchi(replicates=2)
    assert calibration.best == {"steps": 10000, "cooling": "exponential", "t0": 30, "tf": 0.1}
    assert calibration.trials.loc[1, "sn_ratio"] == pytest.approx(-39.5)
    effects = calibration.effects.set_index(["factor", "value"])["sn_ratio"]
    assert effects["cooling"].tolist() == pytest.approx([-38.75, -32.75, -35.75])
    assert len(effects) == 9


def test_taguchi_takes_the_users_instances_and_factors(tmp_path, capsys):
    paper.instance("FMCSSU55").save(tmp_path / "cell.json")
    factors = "--steps 10 100 1000 --cooling exponential --t0 30 --tf 0.1 10 30 --backend cpu"
    command = ["paper", "taguchi", str(tmp_path / "cell.json"), "--output", str(tmp_path)]
    assert main([*command, *factors.split()]) == 0
    effects = pd.read_csv(tmp_path / "effects.csv")
    best_levels = effects.groupby("factor")["sn_ratio"].idxmax()
    assert effects.loc[best_levels, "value"].tolist() == [1000, 0.1]
    assert len(pd.read_csv(tmp_path / "trials.csv")) == 9
    assert (tmp_path / "figure2.png").exists()
    assert "the paper's" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("experiment", "wrong", "cause"),
    [
        (paper.taguchi, {"steps": [1, 2]}, "three different levels"),
        (paper.taguchi, {"t0": [5, 5, 6]}, "three different levels"),
        (paper.taguchi, {"cooling": ["linear", "exponential", "cubic"]}, "cubic"),
        (paper.taguchi, {"tf": [1, 2, 90]}, "above t0"),
        (paper.taguchi, {"steps": 5, "cooling": "linear", "t0": 5}, "at least one"),
        (paper.taguchi, {"instances": "cell.json"}, "gpusa.read"),
        (paper.tables, {"names": ["FMCSSU33", "demo"]}, "demo"),
        (paper.tables, {"replicates": 9}, "replicates"),
        (paper.tables, {"exact_time_limit": -1}, "exact_time_limit"),
    ],
)
def test_bad_options_are_refused_before_anything_runs(experiment, wrong, cause, monkeypatch):
    monkeypatch.setattr(_table_row, "solve", None)
    monkeypatch.setattr(_taguchi, "solve", None)
    with pytest.raises(InputError, match=cause):
        experiment(**wrong)


def test_a_folder_that_cannot_be_made_is_found_first(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["paper", "tables", "--output", str(tmp_path / "file")]) == 2
    assert "cannot make the folder" in capsys.readouterr().err
