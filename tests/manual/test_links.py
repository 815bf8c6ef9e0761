"""Every link in the manual and the notebooks leads to a file, and to a heading that is there."""

import nbformat
import pytest
from pages import NOTEBOOKS, PAGES, anchors, links, name_of


def markdown_of(path):
    if path.suffix != ".ipynb":
        return path.read_text("utf-8")
    cells = nbformat.read(path, as_version=4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def broken_links(page):
    broken = []
    for target in links(markdown_of(page)):
        if target.startswith(("http:", "https:")):
            continue
        file, _, anchor = target.partition("#")
        path = page.parent / file if file else page
        if not path.exists() or (anchor and anchor not in anchors(markdown_of(path))):
            broken.append(target)
    return broken


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS, ids=name_of)
def test_every_link_leads_somewhere(page):
    assert broken_links(page) == []


def test_a_missing_file_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# `gpusa.read`, again\n\n"
        "[a](#gpusaread-again) [b](page.md#gone) ![c](gone.png) [d](https://example.org)\n"
    )
    assert broken_links(page) == ["page.md#gone", "gone.png"]
