"""The Matplotlib chart's time axis, and its labels where jobs are too many to name."""

from colorsys import rgb_to_hls
from itertools import pairwise

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from plans import EARLY_SHIFT, FRIDAY, bakery, long_plan, replanned, result_of

from gpusa import Instance
from gpusa._plots.page.schedule import Schedule

NIGHTS = "Mon-Fri 22:00-06:00"


def chart_of(result):
    figure = Figure(figsize=(10, 3), layout="constrained")
    FigureCanvasAgg(figure)
    ax = result.plot_gantt(figure.add_subplot())
    figure.draw_without_rendering()
    return ax


def ticks_of(ax):
    return {label.get_position()[0]: label.get_text() for label in ax.get_xticklabels()}


def test_the_axis_shows_the_clock_and_marks_where_the_line_is_closed():
    ax = chart_of(bakery())
    ticks = ticks_of(ax)
    assert (ticks[0], ticks[120]) == ("06:00\nFri 26 Mar\n2027", "08:00")
    assert ticks[450] == "06:00\nMon 29 Mar"
    (closed,) = (own for own in ax.collections if own.get_gid() == "closed")
    assert [line[0, 0] for line in closed.get_segments()] == [180, 450]
    assert ax.get_title(loc="left") == "Bakery: makespan 600 minutes, ends Mon 29 Mar 08:30"


def test_a_replan_has_a_line_at_its_moment():
    ax = chart_of(replanned())
    assert [line.get_xdata()[0] for line in ax.lines if line.get_gid() == "now"] == [315]
    assert "planned again" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_ticks_follow_a_zoom():
    ax = chart_of(bakery())
    ax.set_xlim(170, 200)
    assert list(ticks_of(ax).values())[1:4] == ["08:55", "09:30", "09:35"]


@pytest.mark.parametrize("shifts", [(), EARLY_SHIFT, NIGHTS], ids=["always", "early", "nights"])
@pytest.mark.parametrize("hours", [0.1, 7, 40, 500, 9000])
def test_from_minutes_to_years_the_ticks_are_true_and_apart(shifts, hours):
    week = {"begin": "2027-01-08 07:10", "shifts": shifts, "holidays": ["2027-01-12"]}
    instance = Instance([[hours]], unit="hours", **week)
    calendar = instance._calendar
    ax = chart_of(result_of(instance, [[0]]))
    ticks = ticks_of(ax)
    assert len(ticks) >= 4
    for time, text in ticks.items():
        moment = calendar.starts_at(time).item()
        truths = {f"{moment:%H:%M}", f"{moment:%a} {moment.day} {moment:%b}", f"{moment.year}"}
        assert set(text.split("\n")) <= truths
    for line in range(2):  # a date may reach below the time of day beside it
        labels = [own for own in ax.get_xticklabels() if own.get_text().count("\n") >= line]
        assert all(
            one.get_window_extent().x1 < other.get_window_extent().x0
            for one, other in pairwise(labels)
            if line or "\n" not in one.get_text() + other.get_text()
        )


def test_a_plan_that_outlasts_all_dates_keeps_a_plain_axis():
    instance = Instance([[10**6]], begin=FRIDAY, unit="weeks")
    assert chart_of(result_of(instance, [[0]])).get_title(loc="left") == "makespan 1000000"


@pytest.mark.parametrize("families", [1, 150])
def test_thousands_of_jobs_get_signposts_and_a_pointer_to_the_page(families):
    result = long_plan(jobs=2800, families=families)
    ax = chart_of(result)
    starts = result.operations.query("kind == 'operation'").set_index(["job", "machine"])["start"]
    assert len(ax.texts) >= 9
    for label in ax.texts:
        time, row = label.get_position()
        assert starts[label.get_text(), f"M{row + 1}"] == time
    assert ".html" in ax.get_title(loc="right")


@pytest.mark.parametrize("families", [4, 9, 20])
@pytest.mark.parametrize("due", [None, 1000])
def test_no_family_is_red_beside_due_dates(families, due):
    line = Instance([[1]] * families, family=range(families), due=due and [due] * families)
    result = result_of(line, [range(families)])
    in_picture = [row[:3] for own in chart_of(result).collections for row in own.get_facecolor()]
    on_page = map(to_rgb, Schedule(line, result.sequence, "makespan", None).colours)
    for colours in (in_picture, on_page):
        shades = [rgb_to_hls(*colour) for colour in colours]
        has_red = any(min(hue, 1 - hue) < 0.05 and strength > 0.5 for hue, _, strength in shades)
        assert has_red == (due is None)
