"""Says what else would give a schedule, where the forbidden changeovers leave none."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from gpusa._base.choices import Mode
from gpusa._base.errors import NoScheduleError
from gpusa._model.changeovers import avoid_forbidden
from gpusa._model.data import IntegerInstance


@contextmanager
def naming_ways_out(data: IntegerInstance, mode: Mode) -> Iterator[None]:
    """Add to a NoScheduleError the options under which there is a schedule after all."""
    try:
        yield
    except NoScheduleError as error:
        if error.proved and (options := _ways_out(data, mode)):
            raise NoScheduleError(True, f"There is one with {' or '.join(options)}") from None
        raise


def _ways_out(data: IntegerInstance, mode: Mode) -> list[str]:
    options = []
    if mode != "free" and avoid_forbidden(data, "free").orders is not None:
        options.append("--mode free")
    split = replace(data, rules=replace(data.rules, split_families=True))
    if not data.rules.split_families and avoid_forbidden(split, mode).orders is not None:
        options.append("--split-families")
    return options
