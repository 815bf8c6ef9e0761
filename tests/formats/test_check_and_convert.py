import json

import openpyxl
import pytest
from cell import BEST, BEST_ORDER, CASES, CELL, JOBS, SETUPS, result_for, result_json, write

from gpusa import Instance, read
from gpusa._cli import main
from gpusa._io.schedules import read_schedule

pytestmark = pytest.mark.filterwarnings("ignore::gpusa.GpusaWarning")
NAMES = [CELL.job_names[job] for job in BEST_ORDER]
QUOTED = [f'"{name}"' for name in NAMES]
FREE = result_for(CELL, [BEST_ORDER] * 3 + [BEST_ORDER[::-1]])


@pytest.fixture
def check(capsys):
    def run(path, *options):
        status = main(["check", str(JOBS), str(path), "--setups", str(SETUPS), "--json", *options])
        out, err = capsys.readouterr()
        return status, json.loads(out) if status == 0 else err

    return run


@pytest.mark.parametrize("suffix", [".json", ".csv", ".tsv", ".xlsx"])
def test_every_output_is_checked(tmp_path, check, suffix):
    FREE.save(path := tmp_path / f"plan{suffix}")
    status, verdict = check(path)
    assert (status, verdict["makespan"], verdict["mode"]) == (0, FREE.makespan, "free")
    status, message = check(path, "--mode", "shared-families")
    assert status == 1
    assert "family order differs between machines 'Säge' and 'Paint'" in message


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(NAMES),
        "Job\r\n" + "\r\n".join(NAMES).replace("007", "7").lower(),
        ", ".join(QUOTED),
        "Jobs\n\nposition;job;note\n" + "".join(f"{n};{name};ok\n" for n, name in enumerate(NAMES)),
        "Säge,Drill,Mill,Paint\n" + "".join(",".join([name] * 4) + "\n" for name in QUOTED),
        " ".join(str(job + 1) for job in BEST_ORDER),
        json.dumps(NAMES),
        json.dumps(BEST_ORDER),
        json.dumps({"sequence": BEST.sequence}),
        json.dumps({"sequence": list(range(9)), "job_names": NAMES}),
    ],
    ids=range(10),
)
def test_a_planners_list(tmp_path, check, text):
    status, verdict = check(write(tmp_path, text, "order.txt"))
    assert (status, verdict["makespan"], verdict["mode"]) == (0, 89.5, "permutation")


def operations(old, new):
    text = BEST.operations.to_csv(index=False)
    assert text.count(old) == 1
    return text.replace(old, new)


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("\n".join(CELL.job_names), 1, "family 'Gehäuse' is split on machine 'Säge'"),
        ("\n".join([*NAMES[1:], "12"]), 1, "missing: =A1+1; more than once: 12"),
        ("\n".join([*QUOTED, "S-9"]), 1, "no job 'S-9'"),
        (json.dumps([*BEST_ORDER[1:], 9]), 1, "no job 9"),
        (json.dumps(BEST.sequence[1:]), 1, "4 machines"),
        (
            result_json(BEST).replace('"makespan": 89.5', '"makespan": 89.4'),
            1,
            "89.4, but has 89.5",
        ),
        (result_json(FREE).replace('"free"', '"permutation"'), 1, "mode permutation"),
        (operations("Säge,7.0,11.0", "Säge,3.0,7.0"), 1, "before its release at 4"),
        (operations("Säge,7.0,11.0", "Säge,6.0,10.0"), 1, "before the setup"),
        (operations("Säge,11.0,15.5", "Säge,10.0,14.5"), 1, "before the previous job ends at 11"),
        (operations("Drill,11.0,17.0", "Drill,10.0,16.0"), 1, "leaves the previous machine at 11"),
        (operations("Säge,7.0,11.0", "Säge,7.0,10.0"), 1, "lasts 3, but its processing time is 4"),
        (result_json(BEST)[:-9], 2, "not valid JSON"),
        ('{"makespan": 3}', 2, "found no schedule"),
        ("a,b\nc,d", 2, "found no schedule"),
    ],
    ids=range(15),
)
def test_what_is_wrong_is_named(tmp_path, check, text, status, message):
    found, said = check(write(tmp_path, text))
    assert found == status
    assert message in said


def test_operations_may_be_sorted_anyhow_and_may_wait(tmp_path, check):
    late = BEST.operations.sort_values("job")
    late[["start", "end"]] += 10
    status, verdict = check(write(tmp_path, late.to_csv(index=False)))
    assert (status, verdict["makespan"], verdict["stated_makespan"]) == (0, 89.5, 99.5)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_names_that_are_also_headings(tmp_path, suffix):
    names = ["job", "machine"]
    instance = Instance([[1, 2], [3, 4]], job_names=names, machine_names=names)
    result_for(instance, [[1, 0], [0, 1]]).save(path := tmp_path / f"plan{suffix}")
    assert [order.tolist() for order in read_schedule(path, instance)] == [[1, 0], [0, 1]]


def test_a_workbook_with_only_the_job_lists(tmp_path, check):
    FREE.save(path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    del book["operations"]
    book.save(path)
    assert check(path)[1]["makespan"] == FREE.makespan


def test_convert_says_what_it_understood_and_spares_its_input(tmp_path, capsys):
    jobs, setups = str(tmp_path / "cell.csv"), str(tmp_path / "cell-setups.csv")
    assert main(["convert", str(CASES / "cell.xlsx"), jobs]) == 0
    assert (
        "9 jobs, 3 families, 4 machines (Säge, Drill, Mill, Paint), setups"
        in capsys.readouterr().out
    )
    assert main(["convert", str(JOBS), "--setups", setups, "--output", jobs]) == 2
    assert main(["convert", jobs, "--setups", setups, str(tmp_path / "cell.json")]) == 0
    assert read(tmp_path / "cell.json") == CELL
