"""The line's rules in tables, sheets and flags, and their way through every format."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from cell import write

from gpusa import GpusaWarning, InputError, Instance, read
from gpusa._cli import main
from gpusa._model.instance import changed
from random_lines import random_line

pytestmark = pytest.mark.filterwarnings("error::gpusa.GpusaWarning", "ignore:.*but no setups")
JOBS = "job,family,U,V\nx,F,6,8\ny,G,2,9"
SKIPPING = Instance([[None, 8], [2, 9]], job_names=["x", "y"], machine_names=["U", "V"])
DOWN = [[[1, 2], [5, 6.5]], [[5, 6.5]]]


@pytest.mark.parametrize(
    ("text", "skip"),
    [
        ("job,U,V\nx,-,8\ny,2,9", None),
        ("job,U,V\nx,\u2013,8\ny,2,9", None),
        ("job,U,V,Total\nx,-,8,8\ny,2,9,11", None),
        ("job,U,V\nx,0,8\ny,2,9", "zero"),
        ("job,U,V\nx,,8\ny,2,9", ["zero", "blank"]),
        ("Machine/Job,x,y\nU,-,2\nV,8,9", None),
        ("job,machine,time\nx,U,-\nx,V,8\ny,U,2\ny,V,9", None),
        ("job,machine,time\nx,V,8\ny,U,2\ny,V,9", "blank"),
        ("job,machine,step,time\nx,V,1,8\ny,U,1,2\ny,V,2,9", "blank"),
    ],
)
def test_a_job_skips_a_machine(tmp_path, text, skip):
    path = write(tmp_path, text)
    assert read(path, skip=skip) == SKIPPING
    assert Instance.from_frames(pd.read_csv(path), skip=skip) == SKIPPING


@pytest.mark.parametrize(
    ("text", "skip", "message"),
    [
        ("job,U,V\nx,,8", None, "blank.*a dash.*--skip blank"),
        ("job,U,V\nx,n/a,8\ny,1,2", None, "'n/a' is not a number.*a dash"),
        ("job,U,V\nx,,8", "zero", "blank"),
        ("job,U,V\nx,-,-\ny,1,2", None, "row 2: job 'x' skips every machine"),
        ("job,U,V\nx,0,0\ny,1,2", "zero", "job 'x' skips every machine"),
        ("job,U,V\nx,1,2", "all", "skip must be"),
        ("job,machine,time\nx,U,1\nx,V,1\ny,W,1\nz,V,1\nz,U,1", "blank", "--machines"),
    ],
)
def test_a_doubtful_skip_is_refused(tmp_path, text, skip, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, text), skip=skip)


@pytest.mark.parametrize(
    "text",
    [
        ",F,G\ninitial,1,X\nF,-,X\nG,2,-",
        ",F,G\ninitial,1,No\nF,x,inf\nG,2,x",
        "from,to,setup\ninitial,F,1\ninitial,G,inf\nF,G,inf\nG,F,2",
        "from,to,setup\ninitial,F,1\ninitial,G,no\n*,*,X\nG,F,2",
    ],
)
def test_a_changeover_is_forbidden(tmp_path, text):
    jobs, setups = write(tmp_path, JOBS), write(tmp_path, text, "setups.csv")
    from_frames = Instance.from_frames(pd.read_csv(jobs), pd.read_csv(setups))
    for instance in (read(jobs, setups=setups), from_frames):
        assert instance.setup.tolist() == [[0, None], [2, 0]]
        assert instance.initial_setup.tolist() == [1, None]


@pytest.mark.parametrize(
    "text",
    [
        "machine,from,to\nU,1,2\n,5,6.5",
        "Stops\n\nStart;End;Machine;Reason\n5;6,5;all;lunch\n1;2;u;oil",
        "machine,start,duration\nU,1,1\n*,5,1.5",
        "machine,from (s),to (s)\nU,60,120\n,300,390",
        '{"U": [[1, 2], [5, 6.5]], "V": [[5, 6.5]]}',
        json.dumps(DOWN),
    ],
)
def test_downtime_is_read_from_a_file(tmp_path, text):
    down = write(tmp_path, text, "down.txt")
    assert read(write(tmp_path, JOBS), down=down, unit="minutes").down == DOWN


def test_downtime_is_taken_in_python(tmp_path):
    rows = [("U", 1, 2), ("", 5, 6.5)]
    frame = pd.DataFrame(rows, columns=["machine", "from", "to"])
    for down in (rows, frame, frame.set_index("machine"), DOWN, dict(zip("UV", DOWN, strict=True))):
        assert read(write(tmp_path, JOBS), down=down).down == DOWN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("U,1,2", "needs the headings"),
        ("machine,from,to\nW,1,2", "row 2, column 1.*no machine 'W'; there are U, V"),
        ("machine,from,to\nU,3,2", "row 2, column 3.*ends at 2, before it begins at 3"),
        ("machine,from,to\nU,3,", "row 2, column 3.*needs a beginning and an end"),
        ("machine,from,to\nU,2027-01-08,2027-01-09", "row 2, column 2.*calendar date"),
        ("Xq,from,to\nW,1,2", "no column is headed 'machine'"),
        ('{"W": [[1, 2]]}', "'W'"),
    ],
)
def test_faulty_downtime_is_refused_in_its_own_file(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"down\.txt.*{message}"):
        read(write(tmp_path, JOBS), down=write(tmp_path, text, "down.txt"))


@pytest.mark.parametrize(
    "text",
    ["job,M1,M2\n0,0,8\n1,2,9\n2,4,4", "3 2\n0 8\n2 9\n4 4", '{"processing": [[0,8],[2,9],[4,4]]}'],
)
def test_the_flags_hold_for_every_format(tmp_path, text):
    source, target = str(write(tmp_path, text, "line.txt")), str(tmp_path / "line.json")
    down = str(write(tmp_path, "machine,from,to\nM2,1,2", "down.csv"))
    flags = ["--skip", "zero", "--split-families", "--setup-needs-job", "--down", down]
    assert main(["convert", source, target, *flags]) == 0
    rules = {"split_families": True, "setup_needs_job": True, "down": [[], [[1, 2]]]}
    assert read(target) == Instance([[None, 8], [2, 9], [4, 4]], **rules)
    assert main(["convert", source, target, "--flow", "no-wait"]) == 0
    assert read(target) == Instance([[0, 8], [2, 9], [4, 4]], flow="no-wait")
    assert main(["convert", source, target, "--flow", "blocking", "--down", down]) == 2
    assert main(["convert", source, down, "--down", down]) == 2


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_a_given_rule_replaces_the_files_own(tmp_path, suffix):
    path = tmp_path / f"line{suffix}"
    changed(SKIPPING, split_families=True, setup_needs_job=True, down=DOWN).save(path)
    given = read(path, setup_needs_job=False, down={}, flow="blocking")
    assert given == changed(SKIPPING, split_families=True, flow="blocking")


def workbook(folder, **sheets):
    with pd.ExcelWriter(folder / "line.xlsx") as writer:
        for title, rows in {
            "jobs": [["job", "U", "V"], ["x", 0, 8], ["y", 2, 9]],
            **sheets,
        }.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=title, header=False, index=False)
    return folder / "line.xlsx"


def test_a_sheet_of_rules_is_read_or_refused(tmp_path):
    rules = [["Flow", "No wait"], ["split-families", True], ["skip", "zero"]]
    expected = changed(SKIPPING, flow="no-wait", split_families=True)
    assert read(workbook(tmp_path, Rules=rules)) == expected
    with pytest.raises(InputError, match=r"sheet 'Rules', row 4.*'colour' is no rule"):
        read(workbook(tmp_path, Rules=[*rules, ["colour", "red"]]))


@pytest.mark.parametrize(
    "sheets",
    [
        {"Rules": [["Wear gloves"]]},
        {"Downtime": [["machine", "from", "to"], ["U", "2026-03-04", "2026-03-05"]]},
    ],
)
def test_another_sheet_of_such_a_title_is_left_out(tmp_path, sheets):
    with pytest.warns(GpusaWarning, match="is not read"):
        assert not read(workbook(tmp_path, **sheets))._data.has_extras


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_every_rule_reads_back_or_is_refused(tmp_path_factory, suffix):
    random = np.random.default_rng(12)
    names = ["U", "V", "due", "weight", "all", "*", "-", "X", "no", "inf", "u", "from", "priority"]
    for _ in range(60):
        line = random_line(random)
        # A table numbers the families as they first appear.
        instance = Instance(**{**line, "family": sorted(line["family"])})
        counts = {"job": instance.n_jobs, "family": instance.n_families}
        counts["machine"] = instance.n_machines
        if random.random() < 0.6:
            drawn = {f"{key}_names": random.permutation(names)[:n] for key, n in counts.items()}
            instance = changed(instance, **drawn)
        folder = tmp_path_factory.mktemp("round")
        path = folder / f"line{suffix}"
        has_settings = instance.flow != "buffered" or instance.split_families
        if suffix != ".xlsx" and (has_settings or instance.setup_needs_job or any(instance.down)):
            with pytest.raises(InputError, match=r"cannot hold this line's rules.*use \.xlsx"):
                instance.save(path)
            assert not list(folder.iterdir())
            instance = changed(
                instance, flow="buffered", split_families=False, setup_needs_job=False, down=None
            )
        instance.save(path)
        with warnings.catch_warnings(action="ignore"):  # a random row may be the others' sum
            assert read(path, setups=next(folder.glob("*-setups*"), None)) == instance


def test_inspect_shows_the_rules(tmp_path, capsys):
    path = tmp_path / "line.json"
    families = {"family": [0, 1], "family_names": ["F", "G"]}
    setups = {"setup": [[0, None], [2, 0]], "initial_setup": [[0, 0], [None, 0]]}
    changed(SKIPPING, due=[None, 7.5], weight=[2, 1], down=DOWN, **families, **setups).save(path)
    assert main(["inspect", str(path)]) == 0
    assert capsys.readouterr().out.splitlines()[-5:] == [
        "due dates    7.5, for 1 of 2 jobs",
        "weights      1 to 2",
        "skipped      U by x",
        "forbidden    F first on V, F to G",
        "down         U 1 to 2, U 5 to 6.5, V 5 to 6.5",
    ]
    assert main(["inspect", str(path), "--json", "--split-families"]) == 0
    assert json.loads(capsys.readouterr().out)["rules"] == {
        "flow": "buffered",
        "split_families": True,
        "setup_needs_job": False,
        "due_dates": 1,
        "has_weights": True,
        "skipped_operations": 1,
        "forbidden_changeovers": 2,
        "downtime_spells": 3,
    }


@pytest.mark.parametrize(
    ("column", "skip", "times"),
    [
        (["-", "4", "2", "2"], None, [None, 4, 2, 2]),
        (["-", "-", "-"], None, [None, None, None]),
        (["4", "", "2", "2"], "blank", [4, None, 2, 2]),
    ],
)
def test_skips_do_not_make_the_first_machine_a_column_of_names(tmp_path, column, skip, times):
    rows = [f"{cell},7" for cell in column]
    instance = read(write(tmp_path, "\n".join(["U,V", *rows])), skip=skip)
    assert instance.processing.tolist() == [[time, 7] for time in times]


@pytest.mark.parametrize("heading", ["Reason", "Grund", "comment"])
def test_downtime_with_remarks_but_no_machines_stops_them_all(tmp_path, heading):
    down = tmp_path / "down.csv"
    down.write_text(f"from,to,{heading}\n1,2,lunch\n")
    assert read(write(tmp_path, JOBS), down=down).down == [[[1, 2]], [[1, 2]]]


@pytest.mark.parametrize(("rows", "down"), [([], [[], []]), ([(None, 5, 6.5), ("U", 1, 2)], DOWN)])
def test_rows_of_downtime_may_be_none_or_begin_with_all_machines(tmp_path, rows, down):
    changed(SKIPPING, down={"V": [[3, 4]]}).save(tmp_path / "line.json")
    assert read(tmp_path / "line.json", down=rows).down == down


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ({"processing": pd.DataFrame({"U": [1, None], "V": [2, 3]})}, 'skip="blank"'),
        (
            {"processing": [[1], [2]], "family": [0, 1], "setup": [[0, np.inf], [1, 0]]},
            "None forbids",
        ),
        ({"processing": [[1]], "due": [np.inf]}, "None is no due date"),
    ],
)
def test_nan_or_infinity_in_place_of_none_gets_advice(arguments, advice):
    with pytest.raises(InputError, match=advice):
        Instance(**arguments)
