"""Files in layouts that people really use: each is read rightly, or the message says what to do."""

import itertools
import json
import re
import shlex

import pandas as pd
import pytest
from cell import CASES

import gpusa
from gpusa._cli import main
from gpusa._model.evaluator import makespan

MISREAD = CASES / "misread"
FLAG = r"""--(?:machines|columns|unit|encoding|instance) (?:"[^"]*"|'[^']*'|[^\s;]*[^\s;,])"""


def files_of(name):
    (path,) = (path for path in MISREAD.glob(f"{name}.*") if ".setups." not in path.name)
    setups = MISREAD / f"{name}.setups.csv"
    return [str(path), *(["--setups", str(setups)] if setups.exists() else [])]


def shortest(instance):
    data = instance._data
    lengths = []
    for order in itertools.permutations(range(instance.n_jobs)):
        if len(list(itertools.groupby(instance.family[list(order)]))) == instance.n_families:
            lengths.append(makespan(data, [order] * instance.n_machines, "permutation"))
    return data.to_user(min(lengths))


@pytest.fixture
def convert(tmp_path, capsys):
    """Read through the command line. Return the instance or None, the summary and the messages."""

    def run(*words):
        status = main(["convert", *words, "--output", str(tmp_path / "read.json")])
        out, err = capsys.readouterr()
        assert status in (0, 2)
        fields = None if status else json.loads((tmp_path / "read.json").read_text())
        return fields and fields.pop("version") and gpusa.Instance(**fields), out, err

    return run


@pytest.mark.parametrize(
    ("name", "length", "summary"),
    [
        ("mixed-units", 240, "minutes, converted from hours"),
        ("durations-h-mm-ss", 205.5, "unit +minutes"),
        ("setups-swapped", 24, ""),
        ("wrong-sheet", 31, r"4 jobs.*\n.*jobs from 'Jobs', .*left out: 'Jobs \(old\)'"),
        ("symbol-column-as-machine", 104, "release dates"),
        ("total-column", 22, "left out +column 'Gesamt'"),
        ("id-column-as-machine", 21, ""),
        ("pandas-index", 22, "left out +column 1"),
        ("job-heading-unknown", 101, ""),
        ("real-machine-refused", 19, "Quality"),
        ("transposed", 25, "machines are in rows"),
        ("merged-cells", 31, ""),
        ("no-job-column", 95, ""),
        ("taillard-without-captions", 126, ""),
        ("long-form-headings", 86, ""),
        ("setup-default-rule", 104, ""),
        ("strict-xlsx", 31, ""),
    ],
)
def test_what_is_certain_is_read_without_a_word(convert, name, length, summary):
    instance, out, err = convert(*files_of(name))
    assert (shortest(instance), err) == (length, "")
    assert re.search(summary, out)


@pytest.mark.parametrize(
    ("name", "length", "warning"),
    [
        ("wrong-setups-sheet", 76, r"sheet 'Setups \(old\)' is not read"),
        ("hidden", 31, r"column 5 \('Drill old'\).*hidden"),
        ("notes-row", 19, "row 5.*passed over"),
        ("setup-matrix-layout", 89, "row 2.*passed over.*row 3"),
        ("size-line-machines-first", 87, "--transposed"),
    ],
)
def test_what_is_doubtful_is_said(convert, name, length, warning):
    instance, _, err = convert(*files_of(name))
    assert shortest(instance) == length
    assert re.search(warning, err)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("formula-cached-zero", "row 2, column 2.*never calculated"),
        ("formula-no-value", "row 4, column 1.*never calculated"),
        ("thousands-point", "row 2, column 2.*1200"),
        ("release-as-date", "column 2.*calendar dates"),
        ("extra-column", "'Cantidad'.*quantities"),
        ("quantity-times-unit-time", "one piece, give --columns quantity=quantity"),
        ("two-tables-stacked", "row 2: a table of jobs starts here, and another in row 7"),
        ("two-tables-side", r"column 5 \('Shift'\).*--machines Saw,Drill"),
        ("subtotal-rows", "row 4.*'F Total' looks like a totals row"),
        ("ditto-quote", "line 2: quotation marks join"),
        ("terminal-escape", r"Dr\\x1b"),
    ],
)
def test_what_cannot_be_read_is_refused(convert, name, message):
    instance, _, err = convert(*files_of(name))
    assert instance is None
    assert re.search(f"{name}.*{message}", err)


@pytest.mark.parametrize(
    ("name", "flags", "length"),
    [
        ("extra-column", "--machines Saw,Drill", 26),
        ("extra-column", "--columns ignore=2", 26),
        ("quantity-times-unit-time", "--columns quantity=quantity", 705),
        ("size-line-machines-first", "--transposed", 85),
        ("size-line-machines-first", "--no-transposed", 87),
        ("no-job-column", "--machines Cut,Bend,Weld", 95),
        ("mixed-units", "--unit hours", 4),
        ("mixed-units", "--machines Saw,Oven --unit seconds", 14400),
        ("setups-swapped", "--columns from=rows", 28),
        ("long-form-headings", "--machines ST1,ST2,ST3", 86),
        ("transposed", "--machines 'Machine 1,Machine 2,Machine 3'", 25),
    ],
)
def test_flags_settle_it(convert, name, flags, length):
    instance, _, err = convert(*files_of(name), *shlex.split(flags))
    assert (shortest(instance), err) == (length, "")


@pytest.mark.parametrize(
    "text",
    [
        *(f"@{name}" for name in ("extra-column", "hidden", "two-tables-side", "release-as-date")),
        "job,Termin,Preis,Saw blade,Drill\nA,5,7,1,2\nB,9,3,3,4",
        'job,r_j,price,"Saw, $1",-Mill\nA,0,7,1,2\nB,9,3,3,4',
        "job,Colour,Saw\nA,red,1\nB,red,2",
        "job,Saw,,Mill\nA,1,2,3",
        "job,Xq,Alpha,Beta\nA,4711,1,2\nB,4712,3,4\nC,4714,5,3",
        "job,Alpha,Beta,Xq\nA,1,2,3\nB,3,4,7\nC,5,3,8\nD,2,2,4",
        "Xq,Alpha,Beta\n1,4,2\n2,3,4\n3,5,3",
        "Alpha,Beta\n7,2\n3,4\n5,3",
        "job,Saw,Freigabe\nA,1,2\nB,3,4",
        "job,Saw,Oven (h)\nA,30,2",
        "job,Saw (s),Oven (h),Mill\nA,30,2,1",
        "job,release (days),Saw (min)\nA,1,2",
        "job,Saw\nA,1:30",
        "job,variable,value\nA,Saw,12\nA,Drill,7\nB,Saw,5\nB,Drill,14",
        "job,Saw (pcs/h),Drill (pcs/h)\nA,120,200",
        "job,Saw,Drill\nA,2,3\nB,4,2\nC,6,5",
        "job,machine,time,Menge\nA,Saw,1,5",
        "job,Säge\nA,1".encode("cp1252"),
        "job,Familie,Saw\nA,x,1\nB,x,2|--machines Saw",
    ],
)
def test_every_flag_that_is_advised_works(convert, tmp_path, text):
    if isinstance(text, bytes):
        (tmp_path / "jobs.csv").write_bytes(text)
        words = [str(tmp_path / "jobs.csv")]
    elif text.startswith("@"):
        words = files_of(text[1:])
    else:
        text, _, flags = text.partition("|")
        (tmp_path / "jobs.csv").write_text(text)
        words = [str(tmp_path / "jobs.csv"), *flags.split()]
    _, _, message = convert(*words)
    advice = re.findall(rf"{FLAG}(?: {FLAG})?", message.replace("--unit, ", ""))
    assert advice
    for flags in advice:
        instance, _, err = convert(*words, *shlex.split(flags))
        assert instance is not None, (flags, err)
        assert not re.sub(".*but no setups.*\n", "", err), flags


def test_names_are_as_the_sheet_shows_them():
    assert gpusa.read(MISREAD / "name-format.xlsx").job_names == ("WO-0007", "WO-0012")


@pytest.mark.filterwarnings("error::gpusa.GpusaWarning")
@pytest.mark.parametrize(
    "name",
    [
        "id-column-as-machine.csv",
        "pandas-index.csv",
        "job-heading-unknown.xlsx",
        "long-form-headings.csv",
        "mixed-units.csv",
        "transposed.csv",
    ],
)
@pytest.mark.parametrize("index_col", [None, 0])
def test_frames_are_read_as_their_files(name, index_col):
    load = pd.read_csv if name.endswith(".csv") else pd.read_excel
    frame = load(MISREAD / name, index_col=index_col)
    assert gpusa.Instance.from_frames(frame) == gpusa.read(MISREAD / name)


def test_inspect_shows_each_role_even_beside_a_refusal(capsys):
    assert main(["inspect", str(MISREAD / "hidden.xlsx")]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "sheets jobs from 'jobs', setups from 'setups'" in lines
    assert {"2 family family its heading", "5 Drill old left out it is hidden"} < set(lines)

    assert main(["inspect", str(MISREAD / "extra-column.csv")]) == 2
    assert re.search("1 +job +job", capsys.readouterr().out)

    assert main(["inspect", str(MISREAD / "mixed-units.csv"), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["unit"], found["converted"]) == ("minutes", ["hours"])
    oven = found["tables"]["jobs"]["columns"][-1]
    assert (oven["heading"], oven["role"], oven["unit"]) == ("Oven (h)", "machine", "hours")
