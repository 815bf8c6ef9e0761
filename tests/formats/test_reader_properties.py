import pytest
from cell import CASES, CELL, JOBS, SETUPS, result_for, write
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from test_benchmark_layouts import GROUP, OR_LIBRARY, PAIRS, TAILLARD

from gpusa import InputError, Instance, ScheduleError, read
from gpusa._io.schedules import read_plan

pytestmark = pytest.mark.filterwarnings("ignore::gpusa.GpusaWarning")
# Shrinking would write thousands of files before it reports.
quick = settings(max_examples=40, phases=[Phase.generate])

AWKWARD = ["007", "7", "NA", "=A1+1", "#N/A", "Total", "initial", "job", "machine", "due date", "-"]
AWKWARD += ["from", "to", "setup", "time", "1.234", "1,5", "a", "A", "family", "start", "_x000D_"]
AWKWARD += [
    "'=x",
    "'",
    "@a",
    "<r>b</r>",
    "<r>",
    "*",
    "min",
    "Saw (min)",
    "Oven (h)",
    "Menge",
    "r_j",
    "d",
]
AWKWARD += ["Job 1", "Machine 1", "Auftrag", "Note: x", "Gesamt", "von", "nach", "a,1\nb", "1:30"]
names = st.sampled_from(AWKWARD) | st.text("aä語1 ,;|\"'\t\n$=", min_size=1).map(str.strip).filter(
    bool
)


@st.composite
def instances(draw):
    n, m, count = (draw(st.integers(1, most)) for most in (4, 3, 3))
    scale = draw(st.sampled_from([1, 10, 1000]))

    def times(*shape):
        if not shape:
            return draw(st.integers(0, 3000)) / scale
        return [times(*shape[1:]) for _ in range(shape[0])]

    def distinct(size):
        return draw(st.lists(names, min_size=size, max_size=size, unique=True))

    def optional(*shapes):
        shape = draw(st.sampled_from([None, *shapes]))
        return shape and times(*shape)

    return Instance(
        times(n, m),
        family=[job % count for job in range(n)],
        release=optional((n,)),
        setup=optional((count, count), (m, count, count)),
        initial_setup=optional((count,), (m, count)),
        job_names=distinct(n),
        family_names=distinct(count),
        machine_names=distinct(m),
    )


@pytest.mark.parametrize("suffix", [".json", ".csv", ".tsv", ".xlsx"])
@quick
@given(instance=instances())
def test_what_is_written_reads_back(tmp_path_factory, suffix, instance):
    folder = tmp_path_factory.mktemp("round")
    instance.save(folder / f"cell{suffix}")
    assert read(folder / f"cell{suffix}", setups=next(folder.glob("*-setups*"), None)) == instance
    result = result_for(instance)
    result.save(folder / f"result{suffix}")
    plan = read_plan(folder / f"result{suffix}", instance)
    assert [order.tolist() for order in plan.sequence] == result.sequence
    assert instance._data.to_user(plan.check(instance).makespan) == result.makespan
    assert (plan.stated_times(instance) is None) == (suffix == ".json")


LONG_SETUPS = CASES / "long/setups.csv"
ORDER = "job,machine,start\n" + "".join(
    f'"{j}",{k},0\n' for j in CELL.job_names for k in CELL.machine_names
)
READERS = [
    *((text.encode(), read) for text in (GROUP, PAIRS, TAILLARD)),
    (OR_LIBRARY.encode(), lambda path: read(path, instance=1)),
    *(((CASES / name).read_bytes(), read) for name in ("cell.json", "long/jobs.csv", "cell.xlsx")),
    (JOBS.read_bytes(), lambda path: read(path, setups=SETUPS)),
    *((s.read_bytes(), lambda path: read(JOBS, setups=path)) for s in (SETUPS, LONG_SETUPS)),
    *(
        (text.encode(), lambda path: read_plan(path, CELL))
        for text in (ORDER, "[0,3,4,8,1,5,7,2,6]")
    ),
]
SCRAPS = [
    b"",
    b"\n",
    b",",
    b";",
    b'"',
    b"-",
    b"0",
    b"9" * 30,
    b".5",
    b"\xff",
    b"\0",
    b"[",
    b"x",
    b" ",
]
edits = st.lists(
    st.tuples(st.integers(0, 999), st.integers(0, 40), st.sampled_from(SCRAPS)),
    min_size=1,
    max_size=3,
)


@pytest.mark.parametrize(("content", "reader"), READERS, ids=range(len(READERS)))
@quick
@given(edits=edits)
def test_a_damaged_file_is_read_or_refused_in_one_line(tmp_path_factory, content, reader, edits):
    for place, length, scrap in edits:
        start = place * len(content) // 1000
        content = content[:start] + scrap + content[start + length :]
    path = write(tmp_path_factory.getbasetemp(), content, "damaged")
    try:
        reader(path)
    except (InputError, ScheduleError) as error:
        assert "\n" not in str(error)
        assert isinstance(error, ScheduleError) or str(path) in str(error)
