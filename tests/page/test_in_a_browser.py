"""The page in a real headless Chromium. No test may cause a request, an error or a dialog."""

import re

import pytest
from plans import HOSTILE, bakery, hostile, long_plan
from viewer import Viewer

from benchmarks.browser import MISSING, chromium, find_chromium, wait_until_drawn

if find_chromium() is None:
    pytest.skip(MISSING, allow_module_level=True)

SHOWN = [" ".join(name.split()) for name in HOSTILE]
KINDS = ("setup", "down", "late", "late frame")
SCREEN = {"width": 1400, "height": 1000}


@pytest.fixture(scope="module")
def browser():
    with chromium(find_chromium()) as browser:
        yield browser


@pytest.fixture
def visit(browser, tmp_path):
    """Return a function that opens a result's page, or some HTML, as a file."""
    viewers = []

    def visit(result, html=None, **settings):
        path = tmp_path / "plan.html"
        if html is None:
            result.page().save(path)
        else:
            path.write_text(html, "utf-8")
        context = browser.new_context(**{"viewport": SCREEN, "offline": True, **settings})
        viewers.append(Viewer(context, path))
        if html is None:
            wait_until_drawn(viewers[-1].page)
        return viewers[-1]

    yield visit
    for viewer in viewers:
        viewer.page.context.close()
        assert viewer.problems == []


# Each test does many things, because a page takes seconds to open.
def test_a_planner_reads_zooms_and_searches_a_week(visit):
    viewer = visit(bakery(), timezone_id="Europe/Berlin", locale="de-DE")
    assert viewer.drawn(".ytick text") == ["Mixer", "Oven A", "Oven B", "Due dates"]
    assert viewer.ticks()[:5] == ["Fri 26 Mar 06:00", "07:00", "08:00", "09:30", "10:00"]
    assert "Mon 29 Mar 06:00" in viewer.ticks()
    assert set(viewer.labels()) == {"Rye", "Crème brûlée", "Rye rolls"}
    starts = {kind: [(box[0], box[2]) for box in viewer.boxes(kind)] for kind in KINDS}
    assert starts == {
        "setup": [(300, 0), (480, 1)],
        "down": [(200, 1)],
        "late": [(0, 0), (330, 0), (120, 1), (260, 1), (510, 1)],
        "late frame": [(0, 0), (330, 0), (120, 1), (260, 1), (510, 1)],
    }
    check_the_details(viewer)
    check_the_zoom(viewer)
    check_the_search(viewer)
    viewer.page.wait_for_selector("#convergence .scatterlayer .trace")
    assert viewer.page.evaluate("document.getElementById('convergence').data[0].y") == [
        700,
        600,
        600,
    ]


def check_the_details(viewer):
    friday, monday = "Fri 26 Mar 2027", "Mon 29 Mar 2027"
    assert viewer.hover(140, 1) == (
        f"Rye | Large | Oven A | {friday}, 08:00 | {monday}, 06:30 | 5 h | {friday}, 14:00 | 30 min"
    )
    # An end falls before the weekend, not after it.
    assert f"| {friday}, 12:00 | {friday}, 14:00 | 2 h |" in viewer.hover(400, 0)
    assert viewer.hover(315, 0).startswith("Setup for Rye rolls | Small | Mixer")
    assert viewer.hover(230, 1).startswith(f"The machine is down | Oven A | {friday}, 09:50")
    assert viewer.hover(450, 2) == f"The line is closed | {friday}, 14:00 | {monday}, 06:00"
    assert viewer.hover(510, 3) == f"Due here | {monday}, 07:00: late by 1 h 30 min"
    assert viewer.hover(100, 2) is None


def check_the_zoom(viewer):
    whole = viewer.range()
    viewer.drag(100, 300)
    assert viewer.range() == pytest.approx([100, 300], abs=2)
    assert "08:15" in viewer.ticks()
    viewer.press("Zoom in")
    assert viewer.range() == pytest.approx([150, 250], abs=2)
    viewer.press("Later")
    assert viewer.range() == pytest.approx([225, 325], abs=2)
    viewer.page.mouse.move(*viewer.spot(275, 0))
    viewer.page.keyboard.down("Control")
    viewer.page.mouse.wheel(0, 200)
    viewer.page.keyboard.up("Control")
    viewer.wait_for("gantt.layout.xaxis.range[0] < 180")
    viewer.press("Whole plan")
    viewer.press("Zoom out")
    assert viewer.range() == whole


def check_the_search(viewer):
    viewer.search("CREME")
    assert viewer.boxes("chosen") == [(120, 300, 0), (300, 540, 2)]
    assert viewer.texts("#job-steps button") == ["Mixer", "Oven B"]
    viewer.search("rye")
    assert viewer.texts("#matches, #job-name") == ["1 of 2", "Rye"]
    viewer.press("Next")
    assert viewer.texts("#matches, #job-name") == ["2 of 2", "Rye rolls"]
    viewer.search("bagel")
    assert (viewer.texts("#matches"), viewer.boxes("chosen")) == (["No such job"], [])
    viewer.press("Rye rolls")  # in the table of late jobs
    assert viewer.boxes("chosen") == [(330, 450, 0), (510, 600, 1)]
    viewer.click(400, 2)
    assert viewer.texts("#job-name") == ["Crème brûlée"]
    viewer.press("Show all jobs")
    assert viewer.boxes("chosen") == []


def test_thousands_of_jobs_show_as_load_then_as_families_then_one_by_one(visit):
    viewer = visit(long_plan(jobs=3000, families=100))
    assert viewer.boxes("load")
    assert not viewer.boxes("work")
    assert viewer.labels()[0] == "| Order 0"
    assert re.match(r"Order 151\d \| Family 50 \| M1", viewer.hover(15_400, 0))  # 25 to a pixel
    viewer.press("Zoom in")
    assert "Family 50" in viewer.drawn(".annotation-text")
    viewer.click(15_255, 0)
    assert {"Order 1499", "Order 1500", "Order 1501"} <= set(viewer.labels())
    viewer.search("order 2999")
    assert viewer.labels().count("Order 2999") == 3
    assert [box[2] for box in viewer.boxes("chosen")] == [0, 1, 2]


def test_names_stay_text(visit):
    viewer = visit(hostile())
    assert viewer.page.title() == viewer.texts("h1")[0] == SHOWN[0]
    assert viewer.drawn(".ytick text")[: len(SHOWN)] == SHOWN
    assert viewer.texts("#legend li")[: len(SHOWN)] == SHOWN
    assert viewer.texts("#machines td:first-child") == SHOWN
    assert viewer.texts("#late td:first-child") == viewer.texts("#late td:nth-child(2)") == SHOWN
    for job, name in enumerate(SHOWN):
        assert viewer.hover(11 * job + 5, 0).startswith(f"{name} | {name} | {SHOWN[0]} |")
    for name, typed in zip(SHOWN, HOSTILE, strict=True):
        viewer.search(typed)
        assert viewer.texts("#job-name") == [name]
    assert viewer.texts("#job-steps button") == SHOWN
    viewer.press("Whole plan")
    viewer.page.set_viewport_size({"width": 4000, "height": 1000})
    viewer.wait_for("gantt.layout.width > 1500")
    viewer.drag(65, 85)  # where every job is on some machine
    assert set(viewer.labels()) == set(SHOWN)
    assert viewer.page.locator("img, b, a, tspan[style*=bold]").count() == 0
    assert viewer.page.locator("script").count() == 3


def test_a_notebooks_frame_shows_the_page_and_is_shut_off_from_the_notebook(visit):
    viewer = visit(None, html='<meta charset="utf-8">' + hostile().page()._repr_html_())
    _, frame = viewer.page.frames
    frame.wait_for_selector("#gantt[aria-busy=false]")
    assert frame.locator("#machines td:first-child").all_text_contents() == SHOWN
    assert viewer.page.locator("body *").count() == 1
    assert frame.evaluate("origin") == "null"


def test_a_phone_in_another_time_zone_shows_the_same_times_and_prints(visit):
    phone = {"viewport": {"width": 375, "height": 700}, "is_mobile": True, "has_touch": True}
    viewer = visit(bakery(), timezone_id="Pacific/Auckland", **phone)
    page = viewer.page
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    table = page.locator("#machines .scrolls")
    assert table.evaluate("(box) => box.scrollWidth <= box.clientWidth")
    assert {"Fri 26 Mar 06:00", "Mon 29 Mar 06:00"} <= set(viewer.ticks())
    assert viewer.texts("#late th:visible") == ["Job", "Due", "Late by"]
    page.touchscreen.tap(*viewer.spot(60, 0))
    assert viewer.texts("#job-steps td")[1:3] == [
        "Fri 26 Mar 2027, 06:00",
        "Fri 26 Mar 2027, 08:00",
    ]
    page.evaluate("addEventListener('beforeprint', () => printed = gantt.layout.width)")
    paper = re.search(rb"MediaBox \[0 0 (\S+) (\S+)\]", page.pdf(prefer_css_page_size=True))
    width, height = map(float, paper.groups())
    assert width > height
    assert page.evaluate("printed") > 900
    assert page.evaluate("gantt.layout.width") < 375
