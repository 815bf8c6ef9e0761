"""What the page says without a browser, and the commands that write it."""

import html
import json
import re
import sys

import pytest
from plans import FRIDAY, bakery, hostile, replanned, result_of

import gpusa
from gpusa import InputError, Instance
from gpusa._cli import main


def words(text, pattern):
    """Return the texts in the part of a page that a pattern picks."""
    part = re.search(pattern, text, re.DOTALL)[0]
    return [html.unescape(own).replace("\xa0", " ") for own in re.findall(r">([^<>\n]+)<", part)]


def section(text, name):
    return words(text, rf'<section id="{name}">.*?</section>')


def figures(text):
    return words(text, r'<dl id="figures">.*?</dl>')


def data_of(text):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', text)[1])


@pytest.fixture
def line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Instance([[4, 2], [1, 5], [3, 3]], job_names=["a", "b", "c"]).save("line.json")
    (tmp_path / "order.txt").write_text("b\nc\na\n")
    return tmp_path


def test_the_figures_and_tables_have_the_plans_times():
    text = bakery().page()._html
    assert figures(text) == [
        *("Starts", "Fri 26 Mar 2027, 06:00"),
        *("Ends", "Mon 29 Mar 2027, 08:30", "after 10 h of working time"),
        *("Late jobs", "2 of 3", "by up to 1 h 30 min"),
        *("Setup time", "1 h", "2 setups, on all machines"),
        *("Room to improve", "At most 10%", "of the length; perhaps none"),
    ]
    assert section(text, "late")[6:-1] == [
        *("Rye rolls", "Small", "Mon 29 Mar 2027, 07:00", "Mon 29 Mar 2027, 08:30", "1 h 30 min"),
        *("Rye", "Large", "Fri 26 Mar 2027, 14:00", "Mon 29 Mar 2027, 06:30", "30 min"),
    ]
    machines = section(text, "machines")
    assert machines[1:6] == ["Machine", "Busy", "Setup", "Idle", "Down"]
    assert machines[15:24] == [
        *("Oven A", "6 h 30 min", "65%", "30 min", "5%", "2 h", "20%", "1 h", "10%")
    ]


def test_a_plan_without_a_calendar_has_numbers_and_names_its_objective():
    instance = Instance([[0.1, 1000], [0.2, 2]], due=[2000, None], flow="blocking")
    text = result_of(instance, [[0, 1]] * 2, "makespan:2,tardiness:1").page()._html
    assert figures(text)[:9] == [
        *("Length of the plan", "1,002.1", "until the last job ends"),
        *("Late jobs", "None", "every due date is met"),
        *("Score", "2,004.2", "2 x length of the plan + total lateness; lower is better"),
    ]
    assert data_of(text)["machines"][0]["blocked"] == {"start": [0.3], "end": [1000.1], "job": [1]}
    assert data_of(text)["jobs"]["due"] == [2000, None]


def test_a_due_date_in_closed_hours_is_shown_as_it_was_given():
    week = {"begin": "2027-01-08 06:00", "shifts": "Mon-Fri 06:00-14:00", "unit": "hours"}
    instance = Instance([[9]], due=["2027-01-09 12:00"], **week)
    late = section(result_of(instance, [[0]]).page()._html, "late")
    assert late[-4:-1] == ["Sat 9 Jan 2027, 12:00", "Mon 11 Jan 2027, 07:00", "1 h"]


def test_a_replan_says_when_it_was_made_and_what_it_kept():
    text = replanned().page()._html
    assert figures(text)[5:7] == ["Planned again from", "Fri 26 Mar 2027, 11:45"]
    assert figures(text)[7].startswith("4 operations kept, ")
    assert data_of(text)["now"] == 315


def test_a_setup_that_a_replan_abandons_is_still_drawn():
    line = {"family": [0, 1, 2], "setup": [[0, 4, 4], [4, 0, 4], [4, 4, 0]]}
    before = result_of(Instance([[5]] * 3, **line), [[0, 1, 2]])
    rushed = Instance([[5]] * 3, due=[None, None, 0], **line)
    after = gpusa.solve(
        rushed, keep=before, now=6, objective="tardiness", steps=50, seed=0, backend="numpy"
    )
    setups = data_of(after.page()._html)["machines"][0]["setup"]
    assert setups == {"start": [5, 9, 18], "end": [9, 13, 22], "job": [1, 2, 1]}


def test_a_plan_that_outlasts_all_dates_falls_back_on_numbers():
    instance = Instance([[10**6]], begin=FRIDAY, unit="weeks")
    assert data_of(result_of(instance, [[0]]).page()._html)["calendar"] is None


def test_a_plan_of_no_work_has_a_page():
    assert figures(result_of(Instance([[0]]), [[0]]).page()._html)[1] == "0"


def test_the_policy_forbids_every_request_and_comes_before_any_name():
    head = hostile().page()._html.partition("<title>")[0]
    policy = re.search(r'Content-Security-Policy" content="(.*?)"', head)[1]
    assert policy.startswith("default-src 'none'; script-src 'sha256-")
    assert not re.search(r"\*|https?:|'self'|unsafe-eval", policy)


@pytest.mark.parametrize(
    ("command", "tells_of_a_search"),
    [
        ("solve line.json --steps 20 --backend numpy", True),
        ("exact line.json --threads 1 --backend numpy", True),
        ("check line.json order.txt", False),
    ],
)
def test_the_commands_write_a_page(line, command, tells_of_a_search):
    assert main([*command.split(), "--gantt", "plan.HTML"]) == 0
    shown = figures((line / "plan.HTML").read_text("utf-8"))
    assert shown[:2] == ["Length of the plan", "11"]
    assert ("Room to improve" in shown) == tells_of_a_search


def test_without_plotly_the_command_says_so_before_it_searches(line, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    monkeypatch.setattr(gpusa, "solve", lambda *_, **__: pytest.fail("it searched"))
    assert main(["solve", "line.json", "--gantt", "plan.html"]) == 2
    assert "pip install plotly" in capsys.readouterr().err
    assert not (line / "plan.html").exists()
    with pytest.raises(InputError, match="pip install plotly"):
        bakery().page()


def test_a_page_is_saved_only_under_a_pages_name(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.html"):
        bakery().page().save(tmp_path / "plan.png")
    assert not list(tmp_path.iterdir())
