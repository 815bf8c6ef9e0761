"""Hands a file that holds an instance to the reader of its format."""

from gpusa._base.files import FilePath
from gpusa._io.benchmarks import read_benchmark, recognise_benchmark
from gpusa._io.date_doubts import warn_of_rounding
from gpusa._io.dates import calendar_arguments
from gpusa._io.given_rules import with_given_rules
from gpusa._io.hints import Hints
from gpusa._io.instance_choice import InstanceChoice, pick
from gpusa._io.json_format import read_json
from gpusa._io.source import located, reading
from gpusa._io.stages import with_stages
from gpusa._io.tables import read_tables
from gpusa._io.units import UNIT_NAMES
from gpusa._model.instance import Instance, changed, with_origin
from gpusa._model.origin import Origin


def read_instance(
    path: FilePath, setups: FilePath | None, choice: InstanceChoice, hints: Hints, origin: Origin
) -> Instance:
    """Read an instance; see `gpusa.read`. What is decided is in `origin`, even after a refusal."""
    origin.day_first = hints.day_first
    instance = with_origin(_in_any_format(path, setups, choice, hints, origin), origin)
    warn_of_rounding(str(path), instance)
    return instance


def _in_any_format(
    path: FilePath, setups: FilePath | None, choice: InstanceChoice, hints: Hints, origin: Origin
) -> Instance:
    with reading(path, hints.encoding) as source:
        layout = None if source.is_workbook else recognise_benchmark(source)
        if layout is None and not source.is_json:
            return read_tables(source, setups, choice, hints, origin)
        for flag, is_given in (
            ("--setups", setups is not None),
            ("--machines", hints.machines),
            ("--columns", hints.columns or hints.ignored),
            ("--transposed", hints.transposed and layout is None),
        ):
            if is_given:
                raise source.error(f"{flag} goes with a jobs table, which this is not")
        origin.unit = UNIT_NAMES[hints.unit] if hints.unit else None
        calendar = calendar_arguments(hints, origin)
        if layout is not None:
            found = read_benchmark(source, layout, choice, hints.transposed)
            with located(source.label):
                found = changed(found, **calendar) if calendar else found
        else:
            found = read_json(source, calendar)
            origin.unit = origin.unit or found.unit
            pick(source.label, [found.name or source.stem], choice)  # refuses any other choice
    if hints.parallel:
        with located(source.label):
            found = with_stages(found, hints, origin)
    return with_given_rules(found, source.label, hints, origin)
