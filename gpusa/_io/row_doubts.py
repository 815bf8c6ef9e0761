"""Looks over a jobs table once it is read, for rows that are no jobs."""

import numpy as np

from gpusa._base.arrays import Floats
from gpusa._base.errors import warn
from gpusa._base.names import quoted
from gpusa._io import evidence, headings
from gpusa._io.columns import Columns
from gpusa._io.job_columns import Jobs
from gpusa._io.row_roles import totals_error

# With fewer terms or machines, a sum is too often a coincidence.
_LEAST_TERMS = 3
_SAMPLE_JOBS = 1000
_SAMPLE_TOTALS = 50
_OUTER_ROWS = 3


def check_rows(columns: Columns, jobs: Jobs) -> None:
    """Refuse rows that are called totals and are, and warn of sums under other names."""
    times = jobs.processing.values
    named = [job for job, name in enumerate(jobs.names) if headings.mentions_total(name)]
    terms = {job: _terms_of_total(jobs, job, named) for job in named[:_SAMPLE_TOTALS]}
    # A single row may be equal by chance, unless it is a pattern or the table ends so.
    is_pattern = len(named) > 1 and all(terms.values())
    for job in terms:
        if terms[job] > 1 or (terms[job] and (is_pattern or len(times) == job + 1 == 2)):
            if not columns.is_long:
                raise totals_error(columns, jobs.names[job], jobs.rows[job])
            if not columns.is_by_hand(columns.of("job") or 0):
                return _warn_of_sum(columns, jobs, job, "other jobs")
    if columns.of("job") is not None and columns.is_by_hand(columns.of("job") or 0):
        return None
    total = times.sum(axis=0)
    for job, others in ((-1, "the rows above"), (0, "the rows below")):
        is_wide = times.shape[1] > 1
        least_terms = 2 if is_wide and job == -1 else _LEAST_TERMS
        may_be_total = len(times) > least_terms and (is_wide or job == -1)
        if may_be_total and evidence.is_sum(times[job], total - times[job]):
            return _warn_of_sum(columns, jobs, job, others)
    subtotals = _subtotals(times, jobs.family)
    if len(subtotals) * times.shape[1] > 1:
        return _warn_of_sum(columns, jobs, subtotals[0], "its family's rows above")
    if not columns.is_long:
        _check_outer_rows(columns, jobs)


def _check_outer_rows(columns: Columns, jobs: Jobs) -> None:
    """Warn of a first row, or one of the last, whose name is hardly that of a job."""
    for job in sorted({0, *range(len(jobs.names))[-_OUTER_ROWS:]}):
        if headings.is_unlike_a_job(jobs.names[job]):
            confirm = columns.table.role_flag("job", columns.of("job") or 0)
            doubt = f"{quoted(jobs.names[job])} was read as a job; remove the row if it is none"
            columns.table.warn(f"{doubt}, or confirm it with {confirm}", jobs.rows[job])


def _warn_of_sum(columns: Columns, jobs: Jobs, job: int, others: str) -> None:
    place = columns.table.place(jobs.rows[job])
    column = columns.of("job")
    confirm = (
        "" if column is None else f", or confirm it with {columns.table.role_flag('job', column)}"
    )
    advice = f"remove it if it is a total{confirm}"
    warn(f"{place} is the sum of {others}, but was read as a job; {advice}")


def _terms_of_total(jobs: Jobs, job: int, totals: list[int]) -> int:
    """Return how many rows just above or below a row it is the sum or mean of; 0 for none."""
    times = jobs.processing.values
    most = 0
    for step in (-1, 1):
        end = min(max(job + step * _SAMPLE_JOBS, -1), len(times))
        run = np.arange(job + step, end, step)
        run = run[~np.isin(run, totals)]
        counts = np.arange(1, len(run) + 1)
        sums = np.cumsum(times[run], axis=0)
        agrees = evidence.is_sum(times[job], sums)
        if times.shape[1] > 1 and (times[run] != times[job]).any():
            agrees |= evidence.is_mean(times[job], sums / counts[:, None], 1)
        for count, last in zip(counts[agrees], run[agrees], strict=True):
            # On few machines some run agrees by chance, so it must be a whole block.
            if times.shape[1] >= _LEAST_TERMS or _ends_a_block(jobs, last, step, totals):
                most = max(most, count)
    if not most and evidence.is_sum(times[job], times.sum(axis=0) - times[totals].sum(axis=0)):
        return len(times) - len(totals)
    return most


def _ends_a_block(jobs: Jobs, job: int, step: int, totals: list[int]) -> bool:
    """Tell whether the table ends beyond a row, or a total or another family follows."""
    beyond = job + step
    if not 0 <= beyond < len(jobs.names) or beyond in totals:
        return True
    return jobs.family is not None and jobs.family[beyond] != jobs.family[job]


def _subtotals(times: Floats, family: list[str] | None) -> list[int]:
    """Return the last row of each run of a family, if every one is the sum of its run."""
    if family is None:
        return []
    ends = [job for job in range(1, len(family)) if family[job] != family[job - 1]]
    runs = list(zip([0, *ends], [*ends, len(family)], strict=True))
    if all(end - first <= 2 for first, end in runs):
        return []
    if all(
        evidence.is_sum(times[end - 1], times[first : end - 1].sum(axis=0)) for first, end in runs
    ):
        return [end - 1 for _, end in runs]
    return []
