"""Searches on a device of the caller's, which `gpusa.solve` does not take."""

import gpusa
from gpusa._device.protocol import Device
from gpusa._search.budget import Budget
from gpusa._search.findings import Findings
from gpusa._search.options import settle
from gpusa._search.problem import Problem
from gpusa._search.search import Search


def new_search(instance: gpusa.Instance, device: Device, **options: object) -> Search:
    """Return the search that `solve` would run with these options."""
    settings, run = settle(**options)
    problem = Problem(instance._data, settings)
    return Search(problem, [run], Budget.of(problem.data, settings, [run]), device)


def finish(search: Search) -> Findings:
    """Run a search to its end."""
    while not search.finished:
        search.advance()
    return search.findings[0]
