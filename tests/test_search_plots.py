"""The plots of searches and experiments hold the numbers they are given."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import gpusa
from gpusa import InputError, Instance, paper

FORMULA = r"$\nonsense$"


@pytest.fixture
def ax():
    figure = Figure(layout="constrained")
    yield figure.add_subplot()
    figure.savefig(io.BytesIO(), dpi=30)  # much is found only when it is drawn


def labels(texts):
    return [text.get_text() for text in texts]


def look_of(line):
    return line.get_color(), line.get_linewidth(), line.get_linestyle(), line.get_marker()


def sweep_table(instances=("a",)):
    grid = itertools.product(instances, ["linear", FORMULA], [100.0, 30.0, np.nan], [0, 1])
    table = pd.DataFrame(grid, columns=["instance", "cooling", "t0", "seed"]).assign(steps=5)
    makespan = 100 + table["t0"].fillna(0) + 2 * table["seed"] + 7 * (table["cooling"] == "linear")
    return table.assign(makespan=makespan * np.where(table["instance"] == "b", 10, 1))


def test_convergence_shows_the_history_and_two_results_share_the_panels(ax):
    cell = paper.instance("FMCSSU66")
    named = Instance(cell.processing, family=cell.family, setup=cell.setup, name=FORMULA)
    first = gpusa.solve(named, preset="paper", steps=200, chains=8, seed=0, backend="cpu")
    assert first.plot_convergence(ax) is ax
    _, heat, accepted = ax.figure.axes
    for panel, column in (ax, "best"), (heat, "family_temperature"), (accepted, "acceptance"):
        wanted = first.history[column].to_numpy(float)
        assert any(np.array_equal(line.get_ydata(), wanted, equal_nan=True) for line in panel.lines)
    gpusa.solve(named, steps=500, chains=8, seed=0, backend="cpu").plot_convergence(ax)
    assert len(ax.figure.axes) == 3
    assert len({line.get_color() for line in accepted.lines}) == 2


def test_convergence_gives_the_cost_and_its_legend_shows_the_lines_that_are_there(ax):
    cell = paper.instance("FMCSSU66")
    result = gpusa.solve(cell, objective="flowtime", steps=100, chains=8, seed=0, backend="cpu")
    result.plot_convergence(ax)
    assert (ax.get_ylabel(), list(ax.lines[0].get_ydata())) == ("flowtime", [result.cost])
    assert f"flowtime {result.cost}, lower bound" in ax.get_title(loc="left")
    result.plot_convergence(ax)
    costs, temperatures, _ = ax.figure.axes
    kinds = ["result", "best so far", "chains' mean ± standard deviation"]
    assert labels(costs.get_legend().get_texts()) == kinds + [f"{own}, search 2" for own in kinds]
    for panel in costs, temperatures:
        # The lines between the phases are named on the plot.
        drawn = [line for line in panel.lines if line.get_transform() is panel.transData]
        assert labels(panel.get_legend().get_texts()) == [line.get_label() for line in drawn]
        keys = panel.get_legend().findobj(Line2D)
        assert list(map(look_of, keys)) == list(map(look_of, drawn))
        assert len(set(map(look_of, drawn))) == len(drawn) >= 2


def test_a_search_that_ended_at_once_is_a_dot_even_on_axes_placed_by_hand():
    ax = Figure().add_axes((0.1, 0.1, 0.8, 0.8))
    gpusa.solve(Instance([[3, 4]]), backend="cpu").plot_convergence(ax)
    ax.figure.savefig(io.BytesIO(), dpi=30)
    assert list(ax.lines[0].get_ydata()) == [7]
    assert labels(ax.get_legend().get_texts()) == ["result"]


def test_the_heat_map_averages_over_seeds_and_outlines_the_best(ax):
    assert gpusa.plot_sweep(sweep_table(), ax) is ax
    assert labels(ax.get_xticklabels()) == ["30", "100", "auto"]
    assert labels(ax.get_yticklabels()) == [FORMULA, "linear"]
    assert ax.images[0].get_array().tolist() == [[131, 201, 101], [138, 208, 108]]
    assert ax.patches[0].get_xy() == (1.5, -0.5)
    assert ax.get_title(loc="left") == "a: mean of makespan"
    assert labels(ax.get_legend().get_texts()) == ["the lowest mean"]


def test_the_heat_map_outlines_every_cell_that_ties_for_the_lowest(ax):
    gpusa.plot_sweep(pd.DataFrame({"t0": [1, 2, 3], "makespan": [5, 6, 5]}), ax)
    assert [outline.get_xy() for outline in ax.patches] == [(-0.5, -0.5), (1.5, -0.5)]
    assert ax.get_legend().get_patches()[0].get_edgecolor() == ax.patches[0].get_edgecolor()


def test_the_heat_map_shows_the_cost_even_if_an_instances_best_is_zero(ax):
    runs = {"instance": list("aaabbb"), "t0": [1, 2, 3] * 2, "cost": [0, 4, 1, 30, 10, 50]}
    gpusa.plot_sweep(pd.DataFrame(runs).assign(objective="tardiness", makespan=9), ax)
    assert ax.images[0].get_array().tolist() == [[25, 50, 62.5]]
    assert ax.get_title(loc="left") == "2 instances: mean of tardiness"


def test_instances_of_different_scales_count_alike(ax):
    gpusa.plot_sweep(sweep_table("ab"), ax, x="instance", y="cooling")
    grid = ax.images[0].get_array().data
    assert grid[:, 0] == pytest.approx([1 + 130 / 3, 8 + 130 / 3])
    assert grid[:, 1] == pytest.approx(grid[:, 0])


@pytest.mark.parametrize(("rows", "cells"), [(1, 1), (7, 4)])
def test_an_interrupted_sweep_leaves_blank_cells(ax, rows, cells):
    gpusa.plot_sweep(sweep_table().head(rows), ax)
    assert ax.images[0].get_array().count() == len(ax.texts) == cells


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (0, {}, "at least one row"),
        (4, {"x": "T0"}, "'T0'"),
        (4, {"value": "cooling"}, "no numbers"),
    ],
)
def test_the_heat_map_says_what_it_lacks(rows, options, cause):
    with pytest.raises(InputError, match=cause):
        gpusa.plot_sweep(sweep_table().head(rows), **options)


def test_figure_2_rings_the_best_levels(ax):
    calibration = paper.taguchi(paper.instance("FMCSSU55"), steps=[5, 20, 400], t0=9, backend="cpu")
    assert paper.plot_figure2(calibration, ax) is ax
    rings = [line.get_xdata()[0] for line in ax.lines if line.get_fillstyle() == "none"]
    names = labels(ax.get_xticklabels())
    assert [names[x] for x in rings] == ["400", calibration.best["cooling"]]


def test_figure_3_has_the_gaps_of_table_5(ax):
    gaps = {"printed_gap": [0, 6.5, 4.5], "repeat_gap_of_ten": [9, 1, 2], "solver_gap": 0}
    table = pd.DataFrame({"table": [4, 5, 5], "jobs": [3, 7, 7], "setups": list("SSL"), **gaps})
    assert paper.plot_figure3(table, ax) is ax
    assert [bar.get_height() for bar in ax.patches] == [6.5, 4.5, 1, 2]
    assert labels(ax.get_xticklabels()) == ["S", "L"]
    with pytest.raises(InputError, match="Table 5"):
        paper.plot_figure3(table.head(1), ax)
