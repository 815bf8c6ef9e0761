"""Planning again, case by case: what is kept, what may move, and what is refused."""

import json
import re
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import gpusa
from gpusa._cli import main
from gpusa._device import missing
from gpusa._model.instance import changed
from gpusa._model.result import summary
from gpusa._model.timetable import timetable
from gpusa._model.utilisation import machine_times

BACKEND = "numpy" if missing("cpu") else "cpu"
SEARCH = {"steps": 200, "chains": 16, "seed": 0, "backend": BACKEND}
SAMPLES = Path(__file__).parents[1] / "formats" / "samples"

# Oak is done on the saw at 20. The saw sets up for pine from 20 to 25, and the mill from 30 to 35.
PLAN = """kind,job,machine,start,end
operation,a,Saw,0,10
operation,b,Saw,10,20
setup,c,Saw,20,25
operation,c,Saw,25,35
operation,d,Saw,35,45
operation,a,Mill,10,20
operation,b,Mill,20,30
setup,c,Mill,30,35
operation,c,Mill,35,45
operation,d,Mill,45,55
"""
JOBS = {"a": "oak", "b": "oak", "c": "pine", "d": "pine"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.csv").write_text(PLAN)


def shop(jobs=JOBS, **changes):
    arguments = {
        "processing": [[10, 10]] * len(jobs),
        "job_names": list(jobs),
        "family": list(jobs.values()),
        "family_names": ["oak", "pine", "teak"],
        "setup": [[0, 5, 6], [7, 0, 8], [9, 9, 0]],
        "machine_names": ["Saw", "Mill"],
    }
    return gpusa.Instance(**arguments | changes)


def again(instance, now, keep="plan.csv", **options):
    return gpusa.solve(instance, keep=keep, now=now, **SEARCH | options)


def rows(result, machine):
    table = result.operations.query("machine == @machine")
    return list(table[["kind", "family", "start", "end", "kept"]].itertuples(False, None))


def test_a_setup_that_has_begun_is_not_paid_again():
    result = again(shop(), 22)
    assert rows(result, "Saw")[2:4] == [
        ("setup", "pine", 20, 25, True),
        ("operation", "pine", 25, 35, False),
    ]
    assert summary(result)["re-plan"] == "from 22: 4 operations kept, 0 moved"


def test_a_machine_goes_on_from_the_family_that_it_has_been_set_up_for():
    rush = shop(JOBS | {"e": "teak"}, due=[None, None, None, None, 0])
    result = again(rush, 22, objective="tardiness")
    assert rows(result, "Saw")[2:5] == [
        ("setup", "pine", 20, 25, True),
        ("setup", "teak", 25, 33, False),
        ("operation", "teak", 33, 43, False),
    ]
    assert rows(result, "Mill")[2] == ("setup", "teak", 30, 36, False)


def test_a_family_that_is_under_way_goes_on_unbroken_unless_families_may_be_split():
    rush = shop(JOBS | {"e": "teak"}, due=[None, None, None, None, 0])
    assert again(rush, 26, objective="tardiness").sequence[0] == [0, 1, 2, 3, 4]
    split = changed(rush, split_families=True)
    assert again(split, 26, objective="tardiness").sequence[0] == [0, 1, 2, 4, 3]


def test_a_new_order_joins_its_family_if_that_is_still_running():
    result = again(shop(JOBS | {"e": "oak"}), 15)
    assert result.sequence[0][:3] == [0, 1, 4]
    assert "second runs" not in summary(result)


@pytest.mark.parametrize(("now", "release"), [(26, 0), (15, 500)], ids=["done", "not yet released"])
def test_otherwise_its_family_runs_a_second_time(now, release):
    result = again(shop(JOBS | {"e": "oak"}, release=[0, 0, 0, 0, release]), now)
    assert [own[-1] for own in result.sequence] == [4, 4]
    assert summary(result)["second runs"] == "oak"
    assert summary(result)["new jobs"] == "e"


def test_jobs_are_matched_by_name_and_a_cancelled_one_is_dropped():
    result = again(shop({"d": "pine", "b": "oak", "a": "oak"}), 22)
    assert result.sequence == [[2, 1, 0], [2, 1, 0]]
    assert rows(result, "Saw")[2] == ("setup", "pine", 20, 25, True)
    assert summary(result)["dropped jobs"] == "c"
    assert summary(result)["re-plan"].endswith("2 moved")


def test_a_setup_for_a_family_that_is_gone_is_warned_of():
    with pytest.warns(gpusa.GpusaWarning, match="'Saw' has begun to set up for job 'c'"):
        result = again(shop({"a": "oak", "b": "oak", "e": "teak"}), 22)
    assert rows(result, "Saw")[2] == ("setup", "teak", 22, 28, False)


def test_an_operation_on_a_machine_that_breaks_keeps_its_start_and_pauses():
    result = again(shop(down={"Mill": [[24, 100]]}), 24)
    assert rows(result, "Mill")[1] == ("operation", "oak", 20, 106, True)
    assert "(1 held up by downtime)" in summary(result)["re-plan"]


def test_work_goes_round_a_broken_machine_that_has_an_alternative():
    """Strictly in order, the packer would wait for oak until the kiln is mended."""
    Path("kilns.csv").write_text(
        "job,machine,start\na,Kiln A,0\nb,Kiln A,10\nc,Kiln B,0\nd,Kiln B,10\n"
        "a,Pack,10\nb,Pack,20\nc,Pack,26\nd,Pack,27\n"
    )
    line = shop(
        processing=[[10, 10, 1]] * 4,
        machine_names=["Kiln A", "Kiln B", "Pack"],
        stage=[0, 0, 1],
        down={"Kiln A": [[5, 1000]]},
    )
    jobs = again(line, 5, "kilns.csv", objective="flowtime").jobs.set_index("job")
    assert jobs.end["a"] == 1006
    assert jobs.end.drop("a").max() < 50


def test_a_moment_between_two_ticks_is_exact():
    result = again(shop(JOBS | {"e": "pine"}), 60.25)
    assert rows(result, "Saw")[-1] == ("operation", "pine", 60.25, 70.25, False)


def test_after_the_end_all_is_kept():
    result = again(shop(), 1000)
    assert (result.makespan, result.stop_reason) == (55, "optimal")
    assert result.operations.kept.all()


def test_a_callback_and_a_target_speak_of_the_whole_plan():
    seen = []
    line = shop(JOBS | {"e": "teak", "f": "oak"})
    result = again(line, 36, objective="flowtime", callback=seen.append)
    assert (seen[-1].cost, seen[-1].lower_bound) == (result.cost, result.lower_bound)
    assert seen[-1].best.operations.equals(result.operations)
    assert result.history.best.iloc[-1] == result.cost
    reasons = [
        again(line, 36, objective="flowtime", target=result.cost - less).stop_reason
        for less in (0, 1)
    ]
    assert reasons == ["target", "steps"]


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
def test_the_back_ends_agree(backend):
    if cause := missing(backend):
        pytest.skip(f"no {backend} back end: {cause}")
    line = shop(JOBS | {"e": "teak", "f": "oak"})
    results = [
        again(line, 22, objective="flowtime", steps=10, backend=own) for own in ("numpy", backend)
    ]
    assert results[0].sequence == results[1].sequence


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"jobs": {"b": "oak", "c": "pine"}},
            "job 'a' on machine 'Saw' has begun, but the instance has no such job",
        ),
        (
            {"machine_names": ["Saw", "Lathe"]},
            "job 'a' on machine 'Mill' has begun, but the instance has no such machine",
        ),
        (
            {"processing": [[10, 10], [12, 10], [10, 10], [10, 10]]},
            "job 'b' on machine 'Saw' lasts 10, but its processing time is 12",
        ),
        (
            {"processing": [[10, 10], [10, 10], [8, 10], [10, 10]]},
            "job 'c' on machine 'Saw' lasts 10, but its processing time is 8",
        ),
        (
            {"processing": [[10, None], *[[10, 10]] * 3]},
            "job 'a' on machine 'Mill' has begun, but the instance gives it no time",
        ),
        (
            {"processing": [[1, 10, 10]] * 4, "machine_names": ["Cut", "Saw", "Mill"]},
            "job 'a' on machine 'Saw' has begun, but has not been through 'Cut'",
        ),
        (
            {"release": [0, 15, 0, 0]},
            "job 'b' on machine 'Saw' starts at 10, before its release at 15",
        ),
        (
            {"down": {"Mill": [[18, 40]]}},
            "job 'b' on machine 'Mill' starts at 20, while the machine is down",
        ),
        ({"down": {"Mill": [[12, 14]]}}, "job 'a' on machine 'Mill' ends at 20, but pauses"),
        (
            {"setup": [[0, 9, 6], [7, 0, 8], [9, 9, 0]]},
            "job 'c' on machine 'Saw' starts at 25, before the setup",
        ),
        (
            {"setup": [[0, None, 6], [7, 0, 8], [9, 9, 0]]},
            "job 'c' on machine 'Saw' has begun, but the changeover to its family 'pine'",
        ),
    ],
)
def test_a_kept_operation_that_contradicts_the_instance_is_named(changes, cause):
    with pytest.raises(gpusa.InputError) as refusal:
        again(shop(**changes), 27)
    assert str(refusal.value).startswith(f"keep plan.csv: {cause}")


def test_what_has_not_begun_may_contradict_it():
    assert again(shop(processing=[[10, 10]] * 3 + [[30, None]]), 27).makespan == 65


def test_a_mode_that_the_begun_work_has_broken_is_refused():
    Path("plan.csv").write_text("job,machine,start\na,Saw,0\nb,Saw,10\nb,Mill,20\na,Mill,30\n")
    with pytest.raises(gpusa.InputError, match=r"overtaken each other.*--mode shared-families"):
        again(shop(), 35, mode="permutation")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"keep": "plan.csv"}, "keep and now go together"),
        ({"now": 5}, "keep and now go together"),
        ({"keep": "plan.csv", "now": -1}, "now must be a time from 0"),
        ({"keep": "plan.csv", "now": float("nan")}, "now must be a time from 0"),
        ({"keep": "plan.csv", "now": [5]}, "now must be a time or a date"),
        ({"keep": "plan.csv", "now": "2027-01-13 10:00"}, "now: .* needs a calendar"),
        ({"keep": [0, 1], "now": 5}, "keep must be a Result or its file"),
        ({"keep": "absent.csv", "now": 5}, "cannot read absent.csv"),
        ({"keep": "order.csv", "now": 5}, "order.csv: found no plan with times"),
        ({"keep": "order.json", "now": 5}, "order.json: found no times"),
        ({"keep": "plan.csv", "now": 5, "start": "plan.csv"}, "start and keep contradict"),
    ],
)
def test_wrong_arguments_are_refused(arguments, cause):
    Path("order.csv").write_text("a\nb\nc\nd\n")
    Path("order.json").write_text('{"sequence": [0, 1, 2, 3]}')
    with pytest.raises(gpusa.InputError, match=cause):
        gpusa.solve(shop(), **arguments)


CALENDAR = {"begin": "2027-01-11 06:00", "shifts": "Mon-Fri 06:00-06:30", "unit": "minutes"}
TUESDAY = "2027-01-12 06:06"  # 36 minutes of work


def dated_plan(path):
    again(shop(**CALENDAR), 0).save(path)


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json"])
def test_the_command_replans_from_any_saved_plan_and_check_accepts_that(suffix, capsys):
    old, new = f"old{suffix}", f"new{suffix}"
    dated_plan(old)
    shop(JOBS | {"e": "oak"}, **CALENDAR).save("week.xlsx")
    replan = ["--keep", old, "--now", "12 Jan 2027 6:06"]
    assert (
        main(
            ["solve", "week.xlsx", *replan, "--output", new, "--steps", "20", "--backend", BACKEND]
        )
        == 0
    )
    assert "from Tue 2027-01-12 06:06: 7 operations kept, 0 moved" in capsys.readouterr().out
    for flags in ([], replan):
        assert main(["check", "week.xlsx", new, *flags]) == 0
        printed = capsys.readouterr()
        assert "second runs  oak" in printed.out
        assert "waiting" not in printed.out
        assert printed.err == ""


def test_the_kept_plan_is_never_overwritten(capsys):
    shop().save("shop.json")
    assert (
        main(["solve", "shop.json", "--keep", "plan.csv", "--now", "5", "--output", "plan.csv"])
        == 2
    )
    assert "also reads it" in capsys.readouterr().err
    assert Path("plan.csv").read_text() == PLAN


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (
            ("a,Saw,0,10\noperation,b,Saw,10,20", "b,Saw,0,10\noperation,a,Saw,10,20"),
            "job 'a' has begun on machine 'Saw', so it must keep its place",
        ),
        (
            ("b,Mill,20,30", "b,Mill,21,31"),
            "job 'b' on machine 'Mill' starts at 21, but began at 20",
        ),
    ],
)
def test_check_holds_a_plan_to_the_one_before(edit, cause, capsys):
    shop().save("shop.json")
    Path("new.csv").write_text(PLAN.replace(*edit))
    assert main(["check", "shop.json", "new.csv", "--keep", "plan.csv", "--now", "22"]) == 1
    assert cause in capsys.readouterr().err


def test_check_refuses_new_work_in_the_past(capsys):
    shop().save("shop.json")
    Path("late.csv").write_text(PLAN.replace("d,Mill,45,55", "d,Mill,70,80"))
    assert main(["check", "shop.json", "plan.csv", "--keep", "late.csv", "--now", "60"]) == 1
    assert (
        "job 'd' on machine 'Mill' starts at 45, but had not begun by 60" in capsys.readouterr().err
    )


def test_in_a_replan_a_family_that_had_not_begun_still_runs_unbroken(capsys):
    shop(JOBS | {"e": "teak"}).save("shop.json")
    Path("new.txt").write_text("a\nb\nc\ne\nd\n")
    assert main(["check", "shop.json", "new.txt", "--keep", "plan.csv", "--now", "5"]) == 1
    assert "family 'pine' is split" in capsys.readouterr().err


def test_times_follow_the_clock_when_the_calendar_begins_earlier():
    dated_plan("old.xlsx")
    earlier = shop(**CALENDAR | {"begin": "2027-01-08 06:00"})
    with pytest.warns(gpusa.GpusaWarning, match="the times on the clock are used"):
        first = again(earlier, TUESDAY, "old.xlsx").operations.iloc[0]
    assert (first.start, first.start_at) == (30, datetime(2027, 1, 11, 6))


def test_a_calendar_that_begins_after_the_plan_is_refused():
    dated_plan("old.json")
    with pytest.raises(
        gpusa.InputError, match=r"job 'a' on machine 'Saw' starts at Mon .* leave --begin"
    ):
        again(shop(**CALENDAR | {"begin": "2027-01-12 06:00"}), TUESDAY, "old.json")


def test_overtime_from_now_on_ends_the_running_work_sooner():
    dated_plan("old.csv")
    overtime = shop(**CALENDAR | {"shifts": "Mon-Fri 06:00-08:00"})
    with pytest.warns(gpusa.GpusaWarning, match="does not fit its time under this calendar"):
        result = again(overtime, datetime(2027, 1, 11, 6, 27), "old.csv")
    assert result.operations.iloc[3].end_at == datetime(2027, 1, 11, 6, 35)
    assert result.makespan == 55


def test_a_running_operation_takes_longer_if_the_plan_and_the_instance_say_so():
    dated_plan("old.csv")
    edited = (
        Path("old.csv")
        .read_text()
        .replace("06:00:00,2027-01-11 06:10", "06:00:00,2027-01-11 06:14")
    )
    Path("old.csv").write_text(edited)
    with pytest.warns(gpusa.GpusaWarning, match="row 2, column 'end_at'.*raise that time too"):
        assert rows(again(shop(**CALENDAR), 5, "old.csv"), "Saw")[0][3] == 10
    slower = shop(processing=[[14, 10], *[[10, 10]] * 3], **CALENDAR)
    assert rows(again(slower, 5, "old.csv"), "Saw")[0] == ("operation", "oak", 0, 14, True)


@pytest.mark.parametrize("spelling", [r"\1.01.2027", r"1/\1/2027"])
def test_a_plan_that_was_saved_with_regional_dates_settles_their_order_itself(spelling):
    line = shop(**CALENDAR | {"begin": "2027-01-12 06:00"})
    plan = again(line, 0)
    plan.save("old.csv")
    Path("old.csv").write_text(re.sub(r"2027-01-(\d\d)", spelling, Path("old.csv").read_text()))
    assert again(line, 36, "old.csv").operations.start.equals(plan.operations.start)


def test_a_date_without_marks_is_no_number_of_minutes():
    assert summary(again(shop(**CALENDAR), "20270112"))["re-plan"].startswith("from Tue 2027-01-12")


def test_a_moment_that_looks_mistaken_is_warned_of():
    with pytest.warns(gpusa.GpusaWarning, match="before the calendar begins, so nothing is kept"):
        again(shop(**CALENDAR), "2026-01-12 06:00")
    with pytest.warns(gpusa.GpusaWarning, match="made later than now"):
        again(shop(), 5, again(shop(), 22))


@pytest.mark.parametrize("path", ["old.json", "old.xlsx"])
def test_options_of_the_plan_before_do_not_lapse_unnoticed(path):
    again(shop(), 0, objective="flowtime", mode="permutation").save(path)
    with pytest.warns(
        gpusa.GpusaWarning, match="made with --objective flowtime --mode permutation"
    ):
        again(shop(), 22, path)


def test_a_setup_serves_a_new_job_of_its_family_in_place_of_a_cancelled_one():
    before = again(shop(), 0)
    result = again(shop({"a": "oak", "b": "oak", "e": "pine"}), 24, before)
    assert rows(result, "Saw")[2:] == [
        ("setup", "pine", 20, 25, True),
        ("operation", "pine", 25, 35, False),
    ]


def test_a_setup_that_no_job_follows_is_no_part_of_the_makespan():
    Path("kilns.csv").write_text(
        "kind,job,machine,start,end\noperation,a,A,0,10\nsetup,c,B,0,8\noperation,c,B,8,18\n"
    )
    line = shop(
        {"a": "oak", "c": "pine"},
        machine_names=["A", "B"],
        stage=[0, 0],
        initial_setup=[0, 8, 0],
        down={"B": [[4, 1000]]},
    )
    result = again(line, 4, "kilns.csv")
    assert (result.makespan, result.sequence) == (25, [[0, 1], []])
    assert rows(result, "B") == [("setup", "pine", 0, 1004, True)]
    spent = machine_times(timetable(result._line._data, result.sequence))
    assert {name: times[1] for name, times in spent.items()} == {
        "busy": 0,
        "setup": 4,
        "idle": 0,
        "down": 21,
    }


def test_work_of_no_length_waits_for_a_begun_setup_on_a_parallel_machine():
    Path("kilns.csv").write_text(
        "kind,job,machine,start,end\noperation,a,A,0,10\nsetup,c,B,0,8\noperation,c,B,8,8\n"
    )
    line = shop(
        {"a": "oak", "c": "pine"},
        processing=[[10, 10], [0, 0]],
        machine_names=["A", "B"],
        stage=[0, 0],
        initial_setup=[0, 8, 0],
    )
    assert rows(again(line, 4, "kilns.csv"), "B")[1] == ("operation", "pine", 8, 8, False)


def test_forbidden_changeovers_that_leave_no_replan_are_not_called_a_proof():
    line = shop(JOBS | {"e": "oak"}, setup=[[0, 5, 6], [None, 0, 8], [9, 9, 0]])
    with pytest.raises(
        gpusa.ScheduleError, match="found no re-plan without a forbidden changeover"
    ):
        again(line, 26)


def test_a_time_of_day_alone_is_not_taken_for_now():
    with pytest.raises(gpusa.InputError, match="now: '10:00' has no day"):
        again(shop(**CALENDAR), "10:00")


def test_check_notices_an_edited_time_on_the_clock(capsys):
    shop(**CALENDAR).save("week.json")
    dated_plan("old.csv")
    edited = Path("old.csv").read_text().replace("0,10,2027-01-11 06:00", "0,10,2027-01-11 06:05")
    Path("old.csv").write_text(edited)
    assert main(["check", "week.json", "old.csv"]) == 1
    assert "job 'a' on machine 'Saw' lasts 5" in capsys.readouterr().err


def test_an_edited_sheet_of_a_machine_is_warned_of():
    dated_plan("old.xlsx")
    book = openpyxl.load_workbook("old.xlsx")
    column = [cell.value for cell in book["Mill"][1]].index("start")
    book["Mill"][2][column].value = datetime(2027, 1, 11, 6, 12)
    book.save("old.xlsx")
    with pytest.warns(gpusa.GpusaWarning, match="sheet 'Mill', row 2 differs from 'operations'"):
        again(shop(**CALENDAR), TUESDAY, "old.xlsx")


def rush_order():
    return shop(JOBS | {"e": "teak"}, due=[None, None, None, None, 0])


def test_a_stored_replan_opens():
    result = gpusa.read_result(SAMPLES / "replan-result-v2.json", rush_order())
    assert (result.cost, result.makespan) == (53, 82)
    assert summary(result)["re-plan"] == "from 22: 4 operations kept, 4 moved"
    assert rows(result, "Saw")[2] == ("setup", "pine", 20, 25, True)


@pytest.mark.parametrize(
    "damage",
    [
        lambda stored: stored["replan"].pop("now"),
        lambda stored: stored["replan"].update(added=3),
        lambda stored: stored.update(replan=None),
        lambda stored: stored["operations"][1].pop("kept"),
        lambda stored: stored["operations"][1].update(start="soon"),
    ],
)
def test_a_damaged_one_is_refused(damage):
    stored = json.loads((SAMPLES / "replan-result-v2.json").read_text())
    damage(stored)
    Path("damaged.json").write_text(json.dumps(stored))
    with pytest.raises(gpusa.InputError, match=r"damaged.json.*damaged"):
        gpusa.read_result("damaged.json", rush_order())
