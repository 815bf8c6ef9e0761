"""Puts a page together from its template, its scripts and a schedule."""

import base64
import hashlib
import json
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from string import Template

from gpusa._base.files import PAGE_SUFFIXES, FilePath, atomic_write, check_writable
from gpusa._base.names import one_line
from gpusa._base.version import __version__
from gpusa._model.instance import Instance
from gpusa._model.result import Result
from gpusa._model.sequences import AnySequence
from gpusa._plots.page import sections
from gpusa._plots.page.chart_data import chart_data
from gpusa._plots.page.figures import key_figures, subtitle
from gpusa._plots.page.library import plotly_script
from gpusa._plots.page.schedule import Schedule

# They become one script, so each may use the names of the others.
_SCRIPTS = (
    "text.js",
    "spans.js",
    "clock.js",
    "ticks.js",
    "bars.js",
    "labels.js",
    "marks.js",
    "gantt.js",
    "details.js",
    "search.js",
    "convergence.js",
    "main.js",
)
_UNNAMED = "Production plan"
_FRAME_STYLE = "width: 100%; height: 800px; border: 0"


@dataclass(frozen=True, repr=False, eq=False)
class Page:
    """A schedule as one web page, which needs neither Python nor a network.

    `Result.page` returns one. A notebook shows it if it is the last value in a cell.

    Example:
        >>> import gpusa
        >>> result = gpusa.solve(gpusa.Instance([[4, 2], [1, 5]]), steps=100, chains=8, seed=0)
        >>> isinstance(result.page(), gpusa.Page)
        True
    """

    _html: str

    def save(self, path: FilePath) -> None:
        """Write the page to a file.

        Args:
            path: a name that ends in `.html` or `.htm`.

        Raises:
            InputError: if the file cannot be written. An existing file is then left as it was.

        Example:
            >>> import gpusa
            >>> result = gpusa.solve(gpusa.Instance([[4, 2], [1, 5]]), steps=100, chains=8, seed=0)
            >>> result.page().save("plan.html")
        """
        check_writable(path, PAGE_SUFFIXES)
        with atomic_write(path) as file:
            file.write_bytes(self._html.encode())

    def __repr__(self) -> str:
        return "<gpusa.Page: show it in a notebook, or save it as .html>"

    def _repr_html_(self) -> str:
        """Return the page in a frame, from which its scripts cannot reach the notebook."""
        source = self._html.replace("&", "&amp;").replace('"', "&quot;").replace("<", "&lt;")
        settings = f'title="{_UNNAMED}" sandbox="allow-scripts" style="{_FRAME_STYLE}"'
        return f'<iframe {settings} srcdoc="{source}"></iframe>'


def page_of(
    instance: Instance, sequence: AnySequence, objective: str, search: Result | None = None
) -> Page:
    """Return a schedule's page. `search` is the result that it comes from, if any."""
    library = plotly_script()
    script = "\n".join(["'use strict';", *map(_web_file, _SCRIPTS)])
    schedule = Schedule(instance, sequence, objective, search)
    data = json.dumps(chart_data(schedule), separators=(",", ":"), allow_nan=False)
    html = Template(_web_file("page.html")).substitute(
        policy=_policy(library, script),
        version=__version__,
        style=_web_file("page.css"),
        title=escape(one_line(instance.name or _UNNAMED)),
        subtitle=escape(subtitle(schedule)),
        figures=key_figures(schedule),
        legend=sections.legend(schedule),
        sections=sections.below_the_chart(schedule),
        plan=data.replace("<", "\\u003c"),  # so that no name can end the element
        library=library,
        script=script,
    )
    return Page(html)


def _web_file(name: str) -> str:
    return (files("gpusa._plots.page") / "web" / name).read_text("utf-8")


def _policy(*scripts: str) -> str:
    """Return a content security policy that lets only these scripts run, and nothing be fetched."""
    digests = (base64.b64encode(hashlib.sha256(own.encode()).digest()).decode() for own in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )
