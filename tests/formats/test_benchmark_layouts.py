import pytest
from cell import write

from gpusa import InputError, read

TIMES = [[1, 2], [3, 0], [5, 6]]
SETUPS = [[[0, 1, 2], [3, 0, 4], [5, 6, 0]], [[0, 7, 8], [9, 0, 1], [2, 3, 0]]]
PAIRS = "3 2\n 0 1 1 2\n 0 3 1 0\n 0 5 1 6\n"
FIRST, SECOND = "0 1 2\n3 0 4\n5 6 0\n", "0 7 8\n9 0 1\n2 3 0\n"
TAILLARD = """number of jobs, number of machines, initial seed, upper bound and lower bound :
           3           2   873654221        12        11
processing times :
  1  3  5
  2  0  6
"""
OR_LIBRARY = f"""Some prose, with commas, about 2 instances.
 ++++++
 instance one1

 ++++++
 A 1x1 instance
 1 1
 0 9
 ++++++
 instance twO2
 ++++++
 A 3x2 instance
 {PAIRS}
 +++ END OF DATA +++
"""
GROUP = """Factories\t2\nFamilies\t2\nMachines\t2\nSetupType\t1

Number of Jobs in each Family\n2\t1\t

Jobs in each Family\n0\t2\t\n1\t

Total number of jobs\n3

Processing times of jobs\n1\t2\t\n3\t0\t\n5\t6\t

Stepup times between Families, where [f][f] represents initial setup time
On machine\t1\n1\t2\t\n3\t4\t
On machine\t2\n5\t6\t\n7\t8\t
"""


@pytest.mark.parametrize(
    ("text", "choice"),
    [
        (PAIRS, None),
        ("3 2\n1 2\n3 0\n5 6", None),
        ("3 2\n1 3 5\n2 0 6", 1),
        (TAILLARD, None),
        (TAILLARD.replace(" ", "\xa0"), None),
        ((TAILLARD.replace("  5", "  9") + TAILLARD).replace("\n", "\r\n"), "2"),
        (OR_LIBRARY, "two2"),
        (OR_LIBRARY, 2),
    ],
)
def test_flow_shops(tmp_path, text, choice):
    instance = read(write(tmp_path, text), instance=choice)
    assert (instance.processing.tolist(), instance.n_families) == (TIMES, 1)


@pytest.mark.parametrize(
    "text",
    [f"3\n2\n1\t2\t\n3\t0\t\n5\t6\t\n{FIRST}{SECOND}", f"{PAIRS}SSD\nM0\n{FIRST}M1\n{SECOND}"],
)
def test_both_sdst_layouts(tmp_path, text):
    instance = read(write(tmp_path, text))
    assert (instance.processing.tolist(), instance.family.tolist()) == (TIMES, [0, 1, 2])
    assert instance.setup.tolist() == SETUPS
    assert not instance.initial_setup.any()


@pytest.mark.parametrize(
    "text", [GROUP, GROUP.replace("Stepup", "Setup").replace("\t\n", "\n").replace("\n\n", "\n")]
)
def test_the_group_layout_has_its_initial_setups_on_the_diagonal(tmp_path, text):
    instance = read(write(tmp_path, text))
    assert (instance.processing.tolist(), instance.family.tolist()) == (TIMES, [0, 1, 0])
    assert instance.setup.tolist() == [[[0, 2], [3, 0]], [[0, 6], [7, 0]]]
    assert instance.initial_setup.tolist() == [[1, 4], [5, 8]]


def test_a_whole_set_of_taillards_has_the_usual_names(tmp_path):
    caption = TAILLARD.splitlines()[0]
    ten = (
        f"{caption}\n50 5 1 1 1\nprocessing times :\n" + f"{f'{t} ' * 50}\n" * 5
        for t in range(1, 11)
    )
    assert read(write(tmp_path, "".join(ten)), instance="ta033").processing[0, 0] == 3


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (OR_LIBRARY, {}, "holds 2 instances.*--instance.*one1, twO2"),
        (OR_LIBRARY, {"instance": 0}, "no instance '0'"),
        (PAIRS, {"instance": 2}, "no instance '2'"),
        (PAIRS, {"setups": "s.csv"}, "--setups goes with a jobs table"),
        (PAIRS + " 0 1 1 1", {}, "line 5.*declares 3 rows"),
        (PAIRS.replace("0 3 1 0", "1 3 0 0"), {}, "line 3.*flow shop"),
        (PAIRS.replace("0 3", "0 -3"), {}, "line 3.*not negative"),
        (PAIRS + "SSD\nM0\n" + FIRST, {}, "label M1.*end of the file"),
        (TAILLARD[:-4], {}, "line 5: expected 3 numbers"),
        (GROUP.replace("5\t6\t\n\n", "5\t6\n7\t8\n"), {}, "line 20.*declares 3 rows"),
        (GROUP.replace("0\t2", "0\t1"), {}, "job 1 is listed twice"),
        (GROUP.replace("jobs\n3", "jobs\n4"), {}, "expected 3 jobs"),
    ],
)
def test_refusals(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, text), **options)


@pytest.mark.parametrize(
    ("text", "times", "due"),
    [
        ("3\n2\n9\t4\t20\t\n1\t2\t\n3\t0\t\n5\t6\t\n", TIMES, [9, 4, 20]),
        ("3 2\n9 4 20\n1 2\n3 0\n5 6\n", TIMES, [9, 4, 20]),
        ("2\n3\n9 4\n1 3 5\n2 0 6\n", [[1, 3, 5], [2, 0, 6]], [9, 4]),
        ("2\n2\n9 14\n1 2\n3 0\n", TIMES[:2], [9, 14]),
    ],
)
def test_the_tardiness_layout(tmp_path, text, times, due):
    instance = read(write(tmp_path, text))
    assert (instance.processing.tolist(), instance.due.tolist()) == (times, due)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\n2\n9 4 20\n1 2\n3 0\n", "a job's processing times"),
        ("3\n2\n2 30\n1 2\n3 0\n5 6\n", "line 3.*one more row.*parallel machines"),
        ("3\n2\n2 0\n1 2\n3 0\n5 6\n", "line 3.*one more row.*parallel machines"),
        ("3\n2\n2 1.5\n1 2\n3 0\n5 6\n", "line 3.*one more row.*parallel machines"),
    ],
)
def test_what_only_resembles_the_tardiness_layout(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, text))
