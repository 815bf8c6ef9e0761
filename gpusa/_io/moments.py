"""Doubts moments of a schedule, such as releases, that seem to come from a calendar or a clock."""

from gpusa._base.arrays import Floats
from gpusa._base.errors import InputError, warn
from gpusa._io import evidence
from gpusa._io.durations import Amounts

_FAR = 10  # times the work of the busiest machine


def doubt_moments(
    moments: Amounts, processing: Floats, *, has_unit: bool, confirm: str | None = None
) -> None:
    """Refuse, or warn of, moments that seem to be dates or times of day.

    Args:
        moments: the releases, the due dates or the downtime.
        processing: the processing times, as [job][machine].
        has_unit: whether the unit of those is known.
        confirm: the flag that settles the doubt, if there is one.
    """
    values = moments.values if moments.nulls is None else moments.values[~moments.nulls]
    advice = "give numbers, counted from the start of the schedule in the unit of the other times"
    advice += ", or dates such as 2027-01-13 14:30 with --begin"
    if confirm:
        advice += f"; or confirm these with {confirm}"
    if moments.first_clock_time and values.min() > 0:
        doubt = f"{moments.first_clock_time}: this may be a clock time"
        if not has_unit:
            joint = ", and" if confirm else "; or"
            raise InputError(f"{doubt}; {advice}{joint} give the times' unit, as in --unit minutes")
        warn(f"{doubt}, and was counted from 0:00; {advice}")
    kind = evidence.kind_of_dates(values)
    if kind and values[values > 0].min() > _FAR * processing.sum(axis=0).max():
        if kind == evidence.COMPACT_DATES:
            raise InputError(f"{moments.places[0]}: this column holds {kind}; {advice}")
        warn(f"{moments.places[0]}: this column may hold {kind}; {advice}")
