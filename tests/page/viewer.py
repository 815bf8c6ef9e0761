"""Works a page in a browser as a person would: by what is on the screen."""

import re

from benchmarks.browser import wait_until_drawn

_MOST_FRAMES = 300
_MIDDLES = """(nodes) => nodes.map((node) => {
  const box = node.getBoundingClientRect();
  return [node.textContent, box.x + box.width / 2, box.y + box.height / 2];
})"""
_LINES = """(nodes) => nodes.map((node) => {
  const lines = [...node.querySelectorAll('.line')].map((line) => line.textContent);
  const text = lines.length ? lines.join(' ') : node.textContent;
  return text.replace(/[\\u00a0\\u200b]/g, '').trim();
})"""


class Viewer:
    """An open page. `problems` gathers its requests, its errors and its dialogs."""

    def __init__(self, context, path):
        self.page = page = context.new_page()
        self.problems = problems = []
        address = path.as_uri()
        page.on("request", lambda request: request.url == address or problems.append(request.url))
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.goto(address)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()
        wait_until_drawn(self.page)

    def search(self, text):
        self.page.fill("#query", text)
        wait_until_drawn(self.page)

    def wait_for(self, condition):
        """Wait until a script is true. Playwright's way needs `eval`, which is forbidden."""
        for _ in range(_MOST_FRAMES):
            wait_until_drawn(self.page)
            if self.page.evaluate(condition):
                return
        raise AssertionError(f"never true: {condition}")

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def drawn(self, selector):
        """Return the texts in the Gantt chart, with spaces between the lines of each."""
        return self.page.locator(f"#gantt {selector}").evaluate_all(_LINES)

    def labels(self):
        return self.drawn(".textpoint text")

    def ticks(self):
        return self.drawn(".xtick text")

    def range(self):
        return self.page.evaluate("document.getElementById('gantt').layout.xaxis.range")

    def boxes(self, name):
        """Return the start, the end and the row of each box in the traces with a name."""
        traces = self.page.evaluate("document.getElementById('gantt').data")
        return [
            (own["x"][at], own["x"][at + 1], round((own["y"][at] + own["y"][at + 2]) / 2))
            for own in traces
            if own["name"] == name
            for at in range(0, len(own["x"]), 6)
        ]

    def spot(self, time, row):
        """Return where a time in a row is on the screen, going by what Plotly has drawn."""
        self.page.locator("#gantt").scroll_into_view_if_needed()
        area = self.page.locator("#gantt .nsewdrag").bounding_box()
        first, last = self.range()
        _, _, y = self.page.locator("#gantt .ytick text").evaluate_all(_MIDDLES)[row]
        return area["x"] + area["width"] * (time - first) / (last - first), y

    def hover(self, time, row):
        """Return the words in the box of details, or None if none shows."""
        self.page.mouse.move(*self.spot(time, row))
        if not self.page.is_visible("#tip"):
            return None
        return re.sub(r"\s+", " ", " | ".join(self.texts("#tip :is(strong, dd)")))

    def click(self, time, row):
        self.page.mouse.click(*self.spot(time, row))
        wait_until_drawn(self.page)

    def drag(self, first, last):
        start, end = self.spot(first, 0), self.spot(last, 0)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()
        wait_until_drawn(self.page)
