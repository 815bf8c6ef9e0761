"""Writes the file that `--gantt` names: a picture, or a page."""

from pathlib import Path

from gpusa._base.files import PAGE_SUFFIXES, PLOT_SUFFIXES, FilePath, check_writable
from gpusa._model.instance import Instance
from gpusa._model.result import Result
from gpusa._model.sequences import AnySequence
from gpusa._plots.page.library import plotly_script


def check_chart(path: FilePath) -> None:
    """Raise InputError unless `save_chart` can be expected to succeed."""
    check_writable(path, PLOT_SUFFIXES + PAGE_SUFFIXES)
    if _is_page(path):
        plotly_script()


def save_chart(
    instance: Instance,
    sequence: AnySequence,
    path: FilePath,
    objective: str,
    search: Result | None = None,
) -> None:
    """Write a schedule's chart. A page also tells of the search that found it, if there was one."""
    if _is_page(path):
        from gpusa._plots.page.document import page_of

        page_of(instance, sequence, objective, search).save(path)
    else:
        from gpusa._plots.gantt import save_gantt

        save_gantt(instance, sequence, path, objective)


def _is_page(path: FilePath) -> bool:
    return Path(path).suffix.lower() in PAGE_SUFFIXES
