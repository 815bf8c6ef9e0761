"""Parallel machines in flags, tables and benchmark files, and their way through every format."""

import json
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from cell import HERE, write
from pottery import MACHINES, POTTERY

from gpusa import GpusaWarning, InputError, Instance, read
from gpusa._cli import main
from gpusa._io.stage_doubts import likely_groups
from gpusa._model.instance import changed
from random_lines import staged_line

pytestmark = pytest.mark.filterwarnings("error::gpusa.GpusaWarning", "ignore:.*but no setups")
HEADER = "job,Form,Kiln A,Kiln B,Pack\n"
WIDE = HEADER + "cup,2,9,12,1\nvase,3,8,,2\nbowl,1,7,6,2\n"
FULL = WIDE.replace(",,", ",5,")
LONG = """job,step,machine,time
cup,10,Form,2
cup,20,Kiln A,9
cup,20,Kiln B,12
cup,30,Pack,1
vase,10,Form,3
vase,20,Kiln A,8
vase,30,Pack,2
bowl,10,Form,1
bowl,20,Kiln B,6
bowl,20,Kiln A,7
bowl,30,Pack,2
"""
FULL_LONG = LONG + "vase,20,Kiln B,5\n"
STEPLESS = (
    pd.Series(LONG.splitlines()).str.replace(r",(step|\d0),", ",", regex=True).str.cat(sep="\n")
)
KILNS = "Kiln A,Kiln B"
OVEN = "job,family,Mix,Oven\nx,F,1,8\ny,G,2,-\n"


@pytest.mark.parametrize(
    ("text", "parallel"),
    [
        (WIDE, KILNS),
        (WIDE, ["Kiln A", "Kiln B"]),
        (WIDE, [("kiln b", " KILN A")]),
        (WIDE.replace(",,", ",-,"), [KILNS]),
        ("Machine/Job,cup,vase,bowl\nForm,2,3,1\nKiln A,9,8,7\nKiln B,12,,6\nPack,1,2,2", KILNS),
        (WIDE.replace(",,", ",n/a,"), KILNS),
        (LONG, None),
        (LONG, KILNS),
        (LONG + "vase,20,Kiln B,\n", None),
        (LONG + "vase,20,Kiln B,-\n", None),
        (LONG.replace("20,Kiln B", "21,Kiln B"), KILNS),
        (LONG.replace("vase,20", "vase,15"), None),
        (STEPLESS, KILNS),
    ],
)
def test_every_form_gives_the_same_line(tmp_path, text, parallel):
    path = write(tmp_path, text)
    assert read(path, parallel=parallel) == POTTERY
    assert read(path, parallel=parallel, skip="blank") == POTTERY
    assert read(path, parallel=KILNS, machines=MACHINES) == POTTERY
    assert Instance.from_frames(pd.read_csv(path), parallel=parallel) == POTTERY


def test_a_single_stage_and_machines_that_share_no_job(tmp_path):
    path = write(tmp_path, "job,step,machine,time\nx,1,U,3\ny,1,V,4\nz,1,U,5")
    instance = read(path)
    assert instance.stage.tolist() == [0, 0]
    assert instance.processing.tolist() == [[3, None], [None, 4], [5, None]]
    assert read(path, skip="blank").stage.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (WIDE.replace("8,,", "-,-,"), {"parallel": KILNS}),
        (WIDE.replace("8,,", ",,"), {"parallel": KILNS, "skip": "blank"}),
        (LONG.replace("vase,20,Kiln A,8\n", ""), {"skip": "blank"}),
    ],
)
def test_a_job_skips_a_whole_stage_only_if_that_is_said(tmp_path, text, options):
    assert read(write(tmp_path, text), **options).processing[1].tolist() == [3, None, None, 2]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (WIDE.replace("8,,", ",,"), {}, "row 3: no machine .* Kiln A, Kiln B can take job 'vase'"),
        (WIDE.replace("8,,", "-,,"), {}, "no machine .* can take job 'vase'"),
        (LONG.replace("vase,20,Kiln A,8\n", ""), {}, "row 6: no machine .* can take job 'vase'"),
        (LONG.replace("Kiln A,8", "Kiln A,"), {}, "no machine .* can take job 'vase'"),
        (WIDE.replace("vase,3", "vase,"), {}, "'Form'.*is blank"),
        (LONG.replace("Form,3", "Form,"), {}, "row 6.*is blank"),
        (WIDE, {"parallel": None}, f'is blank.*give --parallel "{KILNS}"'),
        (STEPLESS, {"parallel": None}, f'has no row.*give --parallel "{KILNS}"'),
        (WIDE, {"parallel": "Form,Kiln B"}, "'Form' and 'Kiln B' .* 'Kiln A' is between them"),
        (FULL_LONG, {"parallel": "Form,Pack"}, "job 'cup' has 'Kiln A' between .* neighbours"),
        (LONG.replace("bowl,20,Kiln B", "bowl,25,Kiln B"), {}, "job 'bowl' .* different steps"),
        (WIDE, {"parallel": "Kiln A,Kiln C"}, "names 'Kiln C', but the machines are Form, Kiln A"),
        (LONG, {"parallel": "Oven*2"}, r"jobs.csv: --parallel names 'Oven\*2'"),
        (WIDE, {"parallel": [KILNS, "Kiln B,Pack"]}, "names 'Kiln B' twice"),
        (WIDE, {"parallel": "Kiln A"}, "names only 'Kiln A'"),
        (WIDE, {"parallel": ""}, "names no machine"),
        (WIDE, {"parallel": 2}, "parallel must be a list"),
        (WIDE, {"parallel": {"Pack": 1.5}}, "whole number"),
        (WIDE, {"parallel": "Pack*0"}, "a count is from 1"),
        (WIDE, {"parallel": "Pack*999"}, "too many machines"),
        (FULL.replace("Form", "pack 2"), {"parallel": "Pack*2"}, "would be called 'Pack 2'"),
        (WIDE.replace("Kiln B", "Kiln A"), {"parallel": None}, '--parallel "Kiln A 1,Kiln A 2"'),
        (WIDE, {"flow": "blocking"}, "a blocking line cannot have parallel machines"),
        (LONG, {"flow": "no-wait"}, "a no-wait line cannot have parallel machines"),
        (LONG, {"parallel": None, "machines": MACHINES}, f'share a step.*--parallel "{KILNS}"'),
    ],
)
def test_what_makes_no_line_is_refused_by_name(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, text), **{"parallel": KILNS} | options)


def test_beside_named_machines_shared_steps_change_nothing_unless_they_are_named_too(tmp_path):
    path = write(tmp_path, FULL_LONG)
    with pytest.warns(GpusaWarning, match=f'run in series.*--parallel "{KILNS}"'):
        assert read(path, machines=MACHINES).stage.tolist() == [0, 1, 2, 3]
    assert read(path, machines=MACHINES, columns="step=step").stage.tolist() == [0, 1, 1, 2]


def test_steps_in_words_only_point_to_the_flag(tmp_path):
    warnings.filterwarnings("ignore", ".*no step is used")
    path = write(tmp_path, FULL_LONG.replace(",20,", ",Fire,"))
    with pytest.warns(GpusaWarning) as caught:
        assert read(path, machines=MACHINES).stage.tolist() == [0, 1, 2, 3]
    assert str(caught[-1].message).endswith(f'alternatives, give --parallel "{KILNS}"')
    assert read(path, machines=MACHINES, parallel=KILNS).stage.tolist() == [0, 1, 1, 2]
    assert read(path, machines=MACHINES, columns="ignore=step").stage.tolist() == [0, 1, 2, 3]
    with pytest.raises(InputError, match=r"has no row.*not every step is a number"):
        read(write(tmp_path, LONG.replace("cup,10", "cup,")))


def routed(heading, *steps, machines=("Saw", "Drill", "Paint")):
    """A long form with a job for each list of steps."""
    rows = [
        f"J{job},{step},{machine},{3 + place}"
        for job, own in enumerate(steps)
        for place, (step, machine) in enumerate(zip(own, machines, strict=True))
    ]
    return "\n".join([f"job,{heading},machine,time", *rows])


IN_SERIES = Instance(
    [[3, 4, 5]] * 2, job_names=["J0", "J1"], machine_names=["Saw", "Drill", "Paint"]
)
FALSE_TIES = [
    (["111", "222"], "seems to number the jobs"),
    ([["1.1", "1.2", "1.10"]] * 2, "'1.1' and '1.10' are the same number"),
    ([["1.1", "1.10", "2"]] * 2, "'1.1' and '1.10' are the same number"),
    ([["1.1", "1.2", "1.1"]] * 2, "1.1 comes back after another"),  # as a workbook stores 1.10
]


@pytest.mark.parametrize(("steps", "cause"), FALSE_TIES)
def test_steps_that_are_equal_by_accident_are_refused(tmp_path, steps, cause):
    path = write(tmp_path, routed("sequence", *steps))
    with pytest.raises(InputError, match=f"{cause}.*ignore=sequence.*step=sequence"):
        read(path)
    assert read(path, columns="ignore=sequence") == IN_SERIES
    assert read(path, columns="step=sequence").stage.tolist()[:2] == [0, 0]


@pytest.mark.parametrize("steps", [["122", "122"], *(steps for steps, _ in FALSE_TIES)])
def test_a_doubtful_heading_leaves_a_whole_line_in_series(tmp_path, steps):
    path = write(tmp_path, routed("Reihenfolge", *steps))
    with pytest.warns(GpusaWarning, match="run in series.*--columns step=Reihenfolge"):
        assert read(path) == IN_SERIES


@pytest.mark.parametrize(
    ("steps", "stage"),
    [
        (["111", "111"], [0, 0, 0]),
        (["121", "121"], [0, 0, 1]),
        ([["10", "20", "020.0"]], [0, 1, 1]),
        ([["1.1", "1.2", "1.2"]], [0, 1, 1]),
        ([["1.1", "1.2", "1.3"], ["1.10", "1.20", "1.30"]], [0, 1, 2]),
    ],
)
def test_steps_that_are_meant_to_be_equal_pass(tmp_path, steps, stage):
    assert read(write(tmp_path, routed("step", *steps))).stage.tolist() == stage


def test_a_blank_step_is_named(tmp_path):
    merged = ["10", "20", ""]
    with pytest.warns(GpusaWarning, match="row 4, column 2 .*is blank.*merged cells.*ignore=step"):
        assert read(write(tmp_path, routed("step", merged, merged))) == IN_SERIES
    with pytest.raises(InputError, match=r"row 3004, column 2 .*is blank.*merged cells"):
        read(write(tmp_path, routed("step", *["122"] * 1000, merged)))


@pytest.mark.parametrize("cell", ["X", "no", "inf", "-1"])
def test_a_word_for_never_on_a_parallel_machine_points_to_a_dash(tmp_path, cell):
    for text in (WIDE.replace(",,", f",{cell},"), f"{LONG}vase,20,Kiln B,{cell}"):
        path = write(tmp_path, text)
        for load, source in ((read, path), (Instance.from_frames, pd.read_csv(path))):
            with pytest.raises(InputError, match=r"a dash or a blank .* cannot take") as caught:
                load(source, parallel=KILNS)
            assert "as 0" not in str(caught.value)


@pytest.mark.parametrize("times", [[[3, None], [None, 4], [5, 6]], [[1, 5], [2, None], [3, 4]]])
def test_a_grouped_first_column_never_holds_the_jobs_names(tmp_path, times):
    text = pd.DataFrame(times, columns=["U", "V"]).to_csv(index=False)
    assert read(write(tmp_path, text), parallel="U,V").processing.tolist() == times


def test_doubtful_steps_and_zeros_get_a_warning(tmp_path):
    with pytest.warns(GpusaWarning, match="makes alternatives of Kiln A, Kiln B"):
        assert read(write(tmp_path, LONG.replace("step", "Vorgang"))) == POTTERY
    path = write(tmp_path, WIDE.replace(",,", ",0,"))
    with pytest.warns(GpusaWarning, match="row 3: job 'vase' has 0 on 'Kiln B'.*--skip zero"):
        assert read(path, parallel=KILNS).processing[1, 2] == 0
    assert read(path, parallel=KILNS, skip="zero") == POTTERY


@pytest.mark.parametrize("parallel", ["Oven*3", "oven * 3", {"Oven": 3}, [{"Oven": 3}, "Mix*1"]])
def test_a_count_makes_identical_machines(tmp_path, parallel):
    instance = read(write(tmp_path, OVEN), parallel=parallel)
    assert instance.machine_names == ("Mix", "Oven 1", "Oven 2", "Oven 3")
    assert instance.stage.tolist() == [0, 1, 1, 1]
    assert instance.processing.tolist() == [[1, 8, 8, 8], [2, None, None, None]]
    instance.save(tmp_path / "saved.json")
    assert read(tmp_path / "saved.json", parallel=parallel) == instance


@pytest.mark.parametrize(
    ("header", "parallel", "names", "stage"),
    [
        ("Press*2,Big press", "Press*2,Big press", ["Press*2", "Big press"], [0, 0]),
        ("Press*2,Pack", {"Press*2": 2}, ["Press*2 1", "Press*2 2", "Pack"], [0, 0, 1]),
        ('"Oven, big",Kiln', '"Oven, big",Kiln', ["Oven, big", "Kiln"], [0, 0]),
        (
            '"Oven, big",Kiln',
            [["Oven, big*2", "Kiln"]],
            ["Oven, big 1", "Oven, big 2", "Kiln"],
            [0] * 3,
        ),
        ("Mix (min),Oven (min)", "Oven*2", ["Mix (min)", "Oven 1", "Oven 2"], [0, 1, 1]),
    ],
)
def test_names_may_have_stars_commas_and_units(tmp_path, header, parallel, names, stage):
    instance = read(write(tmp_path, f"job,{header}\nx,1,2\ny,4,3"), parallel=parallel)
    assert (list(instance.machine_names), instance.stage.tolist()) == (names, stage)
    instance.save(tmp_path / "saved.xlsx")
    assert read(tmp_path / "saved.xlsx") == instance


def test_setups_name_an_original_or_a_copy(tmp_path):
    setups = write(
        tmp_path, "machine,from,to,setup\n,*,*,1\nOven,F,G,2\nOven 2,F,G,X", "setups.csv"
    )
    instance = read(write(tmp_path, OVEN), setups=setups, parallel="Oven*3")
    assert instance.setup[:, 0, 1].tolist() == [1, 2, None, 2]
    assert instance.setup[:, 1, 0].tolist() == [1, 1, 1, 1]


def test_downtime_names_an_original_or_a_copy(tmp_path):
    jobs = write(tmp_path, OVEN)
    by_name = {"Oven": [[1, 2]], "Oven 2": [[5, 6]]}
    for down in (
        write(tmp_path, "machine,from,to\nOven,1,2\nOven 2,5,6", "down.csv"),
        write(tmp_path, json.dumps(by_name), "down.json"),
        by_name,
        [[], [[1, 2]], [[1, 2], [5, 6]]],
    ):
        assert read(jobs, parallel="Oven*2", down=down).down == [[], [[1, 2]], [[1, 2], [5, 6]]]
    assert read(jobs, parallel="Oven*2", down=[[], [[1, 2]]]).down == [[], [[1, 2]], [[1, 2]]]
    assert read(jobs, parallel="Oven*2", down=[("all", 1, 2)]).down == [[[1, 2]]] * 3


def test_a_copy_in_json_has_all_that_its_original_had_and_the_files_stages_stay(tmp_path):
    setup = [[[0, time], [1, 0]] for time in (1, 2, None, 4)]
    initial = [[time, 0] for time in range(4)]
    rules = {"family": [0, 1, 0], "family_names": ["F", "G"], "down": {"Kiln B": [[1, 2]]}}
    changed(POTTERY, setup=setup, initial_setup=initial, **rules).save(tmp_path / "line.json")
    instance = read(tmp_path / "line.json", parallel="Kiln B*2")
    assert instance.stage.tolist() == [0, 1, 1, 1, 2]
    assert instance.processing[1].tolist() == [3, 8, None, None, 2]
    assert instance.setup[:, 0, 1].tolist() == [1, 2, None, None, 4]
    assert instance.initial_setup[:, 0].tolist() == [0, 1, 2, 2, 3]
    assert instance.down == [[], [], [[1, 2]], [[1, 2]], []]


def test_flags_replace_a_flow_that_allows_no_stages(tmp_path):
    path = write(tmp_path, '{"processing": [[1, 2]], "flow": "blocking"}', "line.json")
    assert read(path, parallel="M1,M2", flow="buffered").stage.tolist() == [0, 0]
    with pytest.raises(InputError, match=r"line\.json: a blocking line cannot have parallel"):
        read(path, parallel="M1,M2")


def test_a_sheet_of_rules_has_a_row_for_each_group(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "jobs"
    for line in WIDE.splitlines():
        book.active.append(line.split(","))
    rules = book.create_sheet("rules")
    for row in (["Parallel", KILNS], ["parallel", "Pack*2"]):
        rules.append(row)
    book.save(path := tmp_path / "line.xlsx")
    assert read(path).stage.tolist() == [0, 1, 1, 2, 2]
    assert read(path, parallel="Pack*3").stage.tolist() == [0, 1, 1, 2, 2, 2]
    assert read(path, parallel="Pack*1") == POTTERY
    with pytest.warns(GpusaWarning, match="row 1 names 'Kiln B'.*not used"):
        assert read(path, machines="Form,Kiln A,Pack").stage.tolist() == [0, 1, 2, 2]


def test_the_hybrid_layout_counts_each_stages_machines(tmp_path):
    path = write(tmp_path, "3\n2\n2\t3\t\n1\t2\t\n3\t0\t\n5\t6\t", "hybrid.txt")
    times = [[1, 1, 2, 2, 2], [3, 3, 0, 0, 0], [5, 5, 6, 6, 6]]
    assert read(path) == Instance(times, stage=[0, 0, 1, 1, 1])
    assert read(path, parallel="M1*2").stage.tolist() == [0, 0, 0, 1, 1, 1]
    one_stage = read(write(tmp_path, "3\n1\n2\n4\n5\n6", "one.txt"))
    assert one_stage == Instance([[4, 4], [5, 5], [6, 6]], stage=[0, 0])
    with pytest.warns(GpusaWarning, match="line 3, may hold due dates"):
        assert read(write(tmp_path, "2\n2\n2 3\n11 12\n13 10\n", "square.txt")).n_machines == 5


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv"])
def test_staged_lines_survive_each_format(tmp_path, suffix):
    random = np.random.default_rng(3)
    in_text = ["skip", "forbid"] if suffix == ".csv" else None
    for number in range(12):
        line = staged_line(random, rules=in_text)
        # A table numbers the families as they first appear.
        instance = Instance(**line | {"family": sorted(line["family"])})
        if number % 3 == 0:  # this name takes the long form
            instance = changed(instance, machine_names=["due date", *instance.machine_names[1:]])
        instance.save(path := tmp_path / f"line{number}{suffix}")
        setups = path.with_stem(f"{path.stem}-setups")
        with warnings.catch_warnings(action="ignore"):  # a random time may be 0
            again = read(path, setups=setups if setups.exists() else None)
        assert again == instance


def test_a_stored_staged_instance_stays_readable_and_is_what_is_written(tmp_path):
    stored = HERE / "samples/staged-instance-v2.json"
    assert read(stored) == read(stored.with_suffix(".xlsx")) == POTTERY
    POTTERY.save(tmp_path / "instance.json")
    assert (tmp_path / "instance.json").read_bytes() == stored.read_bytes()


def test_convert_takes_the_flag_for_each_stage(tmp_path, capsys):
    command = ["convert", str(write(tmp_path, WIDE)), str(tmp_path / "line.tsv")]
    assert main([*command, "--parallel", KILNS, "--parallel", "Pack*2"]) == 0
    assert "Form > Kiln A | Kiln B > Pack 1 | Pack 2\n" in capsys.readouterr().out
    assert read(tmp_path / "line.tsv").stage.tolist() == [0, 1, 1, 2, 2]
    assert main([*command, "--parallel", "Form", "--parallel", "Kiln A"]) == 2


def test_inspect_shows_the_stages_or_points_to_the_flag(tmp_path, capsys):
    def inspect(text, *flags):
        assert main(["inspect", str(write(tmp_path, text)), *flags]) == 0
        return capsys.readouterr().out

    assert f'give --parallel "{KILNS}"' in inspect(FULL)
    fields = json.loads(inspect(FULL, "--json"))
    assert fields["perhaps_parallel"] == [MACHINES[1:3]]
    assert json.loads(inspect(LONG, "--json"))["rules"]["stage"] == [0, 1, 1, 2]
    shown = inspect(WIDE, "--parallel", KILNS)
    assert "Form > Kiln A | Kiln B > Pack" in shown
    assert "cannot take  vase on Kiln B" in shown
    assert "--parallel" not in shown
    assert "skip" not in shown


@pytest.mark.parametrize(
    ("names", "are_alike"),
    [
        ("Oven1;Oven2;Oven10", True),
        ("Kiln A (h);kiln B (h)", True),
        ("Press (left);Press (right)", True),
        ("M2a;M2b", True),
        ("Ofen_I;Ofen_II", True),
        ("M1;M2", False),
        ("P11;P12", False),
        ("11;12", False),
        ("machine1;machine2", False),
        ("Step 1;Step 2", False),
        ("Kiln A;Glaze;Kiln B", False),
        ("Saw;Sand", False),
    ],
)
def test_which_headings_suggest_alternatives(names, are_alike):
    machines = names.split(";")
    assert likely_groups(machines) == [machines] * are_alike


def test_a_column_headed_wt_stays_a_machine_but_not_silently(tmp_path):
    path = write(tmp_path, "job,Wt,Saw,Mill\nx,2,4,9\ny,1,7,3")
    with pytest.warns(GpusaWarning, match="read as a machine.*--columns weight=Wt"):
        assert read(path).machine_names == ("Wt", "Saw", "Mill")
    assert read(path, columns="weight=Wt").weight.tolist() == [2, 1]
    assert read(path, machines="Wt,Saw,Mill").n_machines == 3
