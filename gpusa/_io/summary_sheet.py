"""Lays out a result's summary: its facts, and below them how each machine spends its time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpusa._base.choices import DEFAULT_OBJECTIVE
from gpusa._io.cells import Written
from gpusa._io.machine_sheets import MOST_OPERATIONS, has_machine_sheets
from gpusa._io.result_json import SEARCH_FIELDS, version_of
from gpusa._io.result_look import (
    Formats,
    column_width,
    letters_of_numbers,
    moment_format,
    text_column,
)
from gpusa._io.workbook.look import (
    ALERT,
    FAINT,
    HEADER,
    LEFT,
    RIGHT,
    STRONG,
    TOP,
    WRAPPED,
    Bars,
    Look,
    Style,
    Styled,
    shown_as,
)
from gpusa._model.changes import replan_facts
from gpusa._model.facts import late_job_facts, rule_facts, stage_facts
from gpusa._model.operations import plan_span
from gpusa._model.result import Result
from gpusa._model.timetable import Timetable, timetable
from gpusa._model.utilisation import machine_times

_VALUES_WIDTH = 58  # letters
_COUNT = "#,##0"
_DECIMAL = "0.00"


class _Fact(NamedTuple):
    """A row of the summary."""

    label: str
    value: Written
    emphasis: Style
    code: str = "General"  # of its number format


def summary_sheet(result: Result, formats: Formats) -> Styled:
    """Return the sheet. What a planner needs is bold, and the details of the search are faint."""
    names = result.instance.machine_names
    times = timetable(result._line._data, result.sequence)
    facts = [*_figures(result, times, formats), *_search(result), *_line_facts(result, times)]
    spent = machine_times(times)
    machines = zip(names, *(column.tolist() for column in spent.values()), strict=True)
    rows = [*((fact.label, fact.value) for fact in facts), (), ("machine", *spent), *machines]

    header = len(facts) + 1
    cells = {}
    for row, fact in enumerate(facts):
        cells[row, 0] = TOP | fact.emphasis
        cells[row, 1] = TOP | LEFT | WRAPPED | fact.emphasis | shown_as(fact.code)
    of_names, letters = text_column({*names, *(fact.label for fact in facts)})
    of_times = dict.fromkeys(range(1, len(spent) + 1), shown_as(formats.length))
    cells |= {(header, column): RIGHT for column in of_times}
    digits = letters_of_numbers(np.array(result.makespan), formats.length)
    look = Look(
        columns={0: of_names, **of_times},
        rows={header: HEADER},
        cells=cells,
        widths={
            **dict.fromkeys(of_times, column_width(digits, max(spent, key=len))),
            0: column_width(letters, "machine"),
            1: _VALUES_WIDTH,
        },
        filter_row=header,
        bars=Bars(1, range(header + 1, len(rows)), result.makespan),
    )
    return Styled(rows, look)


def _figures(result: Result, times: Timetable, formats: Formats) -> Iterator[_Fact]:
    """Yield what the schedule achieves. The bound follows the figure that it bounds."""
    yield _Fact("instance", result.instance.name or "", {})
    makespan = _Fact("makespan", result.makespan, STRONG, formats.length)
    if result.objective == DEFAULT_OBJECTIVE:
        yield makespan
        yield _Fact("lower bound", result.lower_bound, {}, _bound_format(result, formats.length))
    else:
        code = "0" if isinstance(result.cost, int) else _DECIMAL + "##"
        yield _Fact("objective", result.objective, STRONG)
        yield _Fact("cost", result.cost, STRONG, code)
        yield _Fact("lower bound", result.lower_bound, {}, _bound_format(result, code))
        yield makespan
    if calendar := result._line._calendar:
        span = plan_span(calendar, times)
        for label, moment in zip(("begins", "ends"), span.tolist(), strict=True):
            yield _Fact(label, moment, STRONG, moment_format(span))


def _bound_format(result: Result, code: str) -> str:
    """Return a format that says what the bound means, while the cell still holds only a number."""
    is_optimal = result.cost == result.lower_bound
    meaning = "this plan is optimal" if is_optimal else f"no plan can beat it; gap {result.gap:.2%}"
    return f'{code}" ({meaning})"'


def _search(result: Result) -> Iterator[_Fact]:
    """Yield how the schedule was found."""
    for key in ("mode", *SEARCH_FIELDS):
        value = getattr(result, key)
        if key == "seed" and value is not None:
            value = str(value)  # a spreadsheet keeps only 15 digits of a number
        code = {int: _COUNT, float: _DECIMAL}.get(type(value), "General")
        yield _Fact(key.replace("_", " "), value, FAINT, code)
    yield _Fact("version", version_of(result), FAINT)


def _line_facts(result: Result, times: Timetable) -> Iterator[_Fact]:
    """Yield the unit, the stages, the rules and the late jobs, where there are any."""
    instance = result.instance
    unit = {"unit": instance.unit} if instance.unit else {}
    for label, text in (unit | stage_facts(instance) | rule_facts(instance)).items():
        yield _Fact(label, text, {})
    any_late = (times.completions > times.data.due_dates).any()
    for label, text in late_job_facts(result._line, result.sequence, result.objective).items():
        yield _Fact(label, text, ALERT if any_late else STRONG)
    for label, text in replan_facts(result._line, result.sequence, result._changes).items():
        yield _Fact(label, text, {})
    if not has_machine_sheets(result.sequence):
        text = f"left out past {MOST_OPERATIONS:,} operations; filter 'operations' by machine"
        yield _Fact("machines' sheets", text, {})
