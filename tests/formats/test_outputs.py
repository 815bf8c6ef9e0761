import argparse
import csv
import errno
import json
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from cell import BEST, BEST_ORDER, CELL, result_for, result_json
from matplotlib.figure import Figure

from gpusa import InputError, Instance, ScheduleError
from gpusa._base.files import atomic_write
from gpusa._cli import files, report
from gpusa._model.result import checked_result
from gpusa._plots.gantt import save_gantt

SMALL = result_for(
    Instance(
        [[1, 2], [3, 0.5]],
        family=[0, 1],
        release=[1, 0],
        setup=[[0, 2], [9, 0]],
        name=r"<b>$\bad$</b>",
        job_names=["$x$", "=A1+1"],
        family_names=["_a", "$b^$"],
        machine_names=["$m$", "#N/A"],
    )
)
OPERATIONS = [
    ("kind", "job", "family", "machine", "start", "end"),
    ("operation", "$x$", "_a", "$m$", 1, 2),
    ("setup", "=A1+1", "$b^$", "$m$", 2, 4),
    ("operation", "=A1+1", "$b^$", "$m$", 4, 7),
    ("operation", "$x$", "_a", "#N/A", 2, 4),
    ("setup", "=A1+1", "$b^$", "#N/A", 4, 6),
    ("operation", "=A1+1", "$b^$", "#N/A", 7, 7.5),
]


def test_operations_in_a_frame_in_json_and_in_csv(tmp_path):
    records = [dict(zip(OPERATIONS[0], row, strict=True)) for row in OPERATIONS[1:]]
    assert SMALL.operations.to_dict("records") == records
    assert json.loads(result_json(SMALL))["operations"] == records
    assert "NaN" not in result_json(SMALL)
    SMALL.save(tmp_path / "plan.csv")
    rows = list(csv.reader((tmp_path / "plan.csv").read_text().splitlines()))
    guarded = [tuple("'=A1+1" if cell == "=A1+1" else cell for cell in row) for row in OPERATIONS]
    assert [(*row[:4], *map(float, row[4:])) for row in rows[1:]] == guarded[1:]


def test_the_workbook_has_its_sheets_and_no_formula(tmp_path):
    SMALL.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert list(book["operations"].values) == OPERATIONS
    assert list(book["job lists"].values) == [("$m$", "#N/A"), ("$x$", "$x$"), ("=A1+1", "=A1+1")]
    summary = {row[0]: row[1:] for row in book["summary"].values}
    assert (summary["makespan"][0], summary["lower bound"][0]) == (7.5, 3.5)
    assert (summary["$m$"], summary["#N/A"]) == ((4, 2, 1.5), (2.5, 2, 3))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_names_stay_text_in_a_chart_and_in_a_page(tmp_path):
    save_gantt(SMALL.instance, SMALL.sequence, tmp_path / "plan.svg")
    texts = {node.text for node in ElementTree.parse(tmp_path / "plan.svg").iter()}
    assert {"$x$", "=A1+1", "_a", "$b^$", "$m$", r"<b>$\bad$</b>: makespan 7.5"} <= texts
    assert "&lt;b&gt;" in SMALL._repr_html_()


def test_the_chart_shows_operations_setups_and_the_critical_path():
    ax = SMALL.plot_gantt(Figure().add_subplot())
    (bars,), (setups,), (critical,) = ax.collections, ax.patches, ax.lines
    assert [tuple(bar.vertices[:2, 0]) for bar in bars.get_paths()] == [
        (1, 2),
        (4, 7),
        (2, 4),
        (7, 7.5),
    ]
    colours = [tuple(colour) for colour in bars.get_facecolor()]
    assert colours[0] == colours[2] != colours[1] == colours[3]
    assert setups.get_hatch()
    assert [tuple(bar[:2, 0]) for bar in setups.get_path().to_polygons()] == [(2, 4), (4, 6)]
    assert list(critical.get_xdata()) == [1, 2, 2, 4, 4, 7, 7, 7.5]


def test_a_chart_of_thousands_of_jobs_merges_bars_but_covers_the_same_time():
    instance = Instance(np.ones((3000, 1)), family=np.arange(3000) // 1000)
    (bars,) = result_for(instance).plot_gantt(Figure().add_subplot()).collections
    assert [tuple(bar.vertices[:2, 0]) for bar in bars.get_paths()] == [
        (0, 1000),
        (1000, 2000),
        (2000, 3000),
    ]


def chart_of(objective="makespan", **rules):
    """Draw two jobs. Returns the axes, and each kind of bar as its row, start and end."""
    instance = Instance([[2, 8], [5, 2]], job_names=["a", "b"], **rules)
    ax = result_for(instance, objective=objective).plot_gantt(Figure().add_subplot())
    bars = {
        own.get_gid(): [
            (round(bar.vertices[:4, 1].mean()), *bar.vertices[:2, 0]) for bar in own.get_paths()
        ]
        for own in ax.collections
    }
    return ax, bars


def keys_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_chart_cuts_work_at_downtime_and_names_its_longest_piece():
    ax, bars = chart_of(down=[[[2, 3], [90, 99]], [[3, 4], [5, 7]]])
    assert bars["down"] == [(0, 2, 3), (1, 3, 4), (1, 5, 7)]
    assert bars["paused"] == [(1, 3, 4), (1, 5, 7)]
    assert bars["operations"] == [
        (0, 0, 2),
        (0, 3, 8),
        (1, 2, 3),
        (1, 4, 5),
        (1, 7, 13),
        (1, 13, 15),
    ]
    assert [text.get_position() for text in ax.texts if text.get_text() == "a"] == [(1, 0), (10, 1)]
    assert keys_of(ax) == ["down", "paused", "critical path"]


def test_the_critical_path_waits_on_a_machine_that_is_down():
    ax, _ = chart_of(down=[[], [[1, 4]]])
    (path,) = ax.lines
    corners = [(x, int(y)) for x, y in path.get_path().vertices]
    assert list(dict.fromkeys(corners)) == [(0, 0), (2, 0), (2, 1), (4, 1), (12, 1), (14, 1)]


def test_a_family_keeps_its_colour_in_another_schedule():
    instance = Instance([[1], [2]], family=[0, 1])
    charts = [
        result_for(instance, [order]).plot_gantt(Figure().add_subplot())
        for order in ([0, 1], [1, 0])
    ]
    one, other = (ax.collections[0].get_facecolor().tolist() for ax in charts)
    assert one == other[::-1] != other


def test_the_chart_shows_blocked_time_late_jobs_and_the_cost():
    ax, bars = chart_of("tardiness", flow="blocking", due=[10, 9], weight=[1, 2])
    assert (bars["blocked"], bars["late"]) == ([(0, 7, 10)], [(1, 10, 12)])
    assert [list(line.get_xdata()) for line in ax.lines] == [[9, 12]]
    assert ax.get_title(loc="left") == "tardiness 6, makespan 12"
    assert keys_of(ax) == ["blocked", "late job", "due date"]


def test_too_many_due_dates_are_left_out_but_late_jobs_are_still_marked():
    instance = Instance(np.ones((30, 1)), due=np.zeros(30))
    ax = result_for(instance, objective="flowtime").plot_gantt(Figure().add_subplot())
    assert (len(ax.collections[-1].get_paths()), keys_of(ax)) == (30, ["late job"])


@pytest.mark.parametrize(("suffix", "mark"), [(".PNG", b"\x89PNG"), (".pdf", b"%PDF")])
def test_chart_formats_even_of_no_work_at_all(tmp_path, suffix, mark):
    save_gantt(Instance([[0]]), [[0]], tmp_path / f"plan{suffix}")
    assert (tmp_path / f"plan{suffix}").read_bytes().startswith(mark)


@pytest.mark.parametrize(("claimed", "bound"), [(178, 0), (179, 180)])
def test_a_result_cannot_claim_what_is_untrue(claimed, bound):
    search = {
        "stop_reason": "",
        "backend": "",
        "seed": 0,
        "chains": 0,
        "steps": 0,
        "seconds": 0,
        "candidates": 0,
    }
    with pytest.raises(ScheduleError, match=r"claims.*89\.5"):
        checked_result(
            CELL, [BEST_ORDER] * 4, claimed=claimed, lower_bound=bound, mode="free", **search
        )


def full_disk(_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_late_failure_keeps_the_old_file_and_prints_the_schedule(tmp_path, monkeypatch, capsys):
    (path := tmp_path / "plan.xlsx").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match=r"cannot write .*plan\.xlsx: No space"):
        report.deliver(BEST, argparse.Namespace(output=str(path), gantt=None, json=False))
    assert json.loads(capsys.readouterr().out)["sequence"] == BEST.sequence
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


FULL = """
import resource, sys
import gpusa
from gpusa._plots.gantt import save_gantt
from gpusa._model.result import checked_result
instance, sequence = gpusa.Instance([[1]] * 300), [range(300)]
keys = "lower_bound stop_reason backend seed chains steps seconds candidates".split()
result = checked_result(instance, sequence, claimed=300, mode="free", **dict.fromkeys(keys, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
for path in sys.argv[1:]:
    try:
        save_gantt(instance, sequence, path) if path.endswith("pdf") else result.save(path)
    except gpusa.InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on file size needs Linux")
def test_a_disk_that_fills_in_mid_write_leaves_a_message_and_no_file(tmp_path):
    paths = [str(tmp_path / f"plan.{kind}") for kind in ("json", "csv", "xlsx", "pdf")]
    done = subprocess.run([sys.executable, "-Bc", FULL, *paths], capture_output=True, text=True)
    assert (done.stdout.count("File too large"), done.stderr) == (4, "")
    assert not list(tmp_path.iterdir())


def test_a_write_keeps_links_and_permissions(tmp_path):
    (real := tmp_path / "real").touch(0o640)
    (link := tmp_path / "link").symlink_to(real)
    with atomic_write(link) as file:
        file.write_text("new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("no/plan.json", "no folder"),
        ("plan.txt", "must end in"),
        ("cell.json", "also reads"),
        ("x" * 300 + ".json", "too long"),
    ],
    ids=range(4),
)
def test_a_bad_output_path_is_found_beforehand(tmp_path, name, cause):
    args = argparse.Namespace(path=str(tmp_path / "cell.json"), output=str(tmp_path / name))
    with pytest.raises(InputError, match=cause):
        files.check_outputs(args)
    assert not list(tmp_path.iterdir())
