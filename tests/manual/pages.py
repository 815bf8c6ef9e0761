"""The manual's Markdown pages, and the listings, links and headings in them."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("[a-z]*/README.md")),
]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))

FENCED = re.compile(r"^ *```(?P<language>[^\n]*)\n(?P<text>.*?)^ *```$", re.MULTILINE | re.DOTALL)
OUTPUT = "text output"  # marks a listing as what the example before it prints


@dataclass
class Listing:
    """A fenced piece of a page, and the output that the page shows for it, if any."""

    language: str
    text: str
    output: str | None = None


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def listings(markdown):
    found = []
    for match in FENCED.finditer(markdown):
        text = textwrap.dedent(match["text"])
        if match["language"] == OUTPUT:
            found[-1].output = text
        else:
            found.append(Listing(match["language"], text))
    return found


def prose(markdown):
    return FENCED.sub("", markdown)


def links(markdown):
    """Return the target of every link and picture."""
    return re.findall(r"\]\(([^)\s]+)\)", prose(markdown))


def anchors(markdown):
    """Return the anchors of the headings, by GitHub's rule."""
    headings = re.findall(r"^#+ (.*)", prose(markdown), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
