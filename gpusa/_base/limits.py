"""The largest instance that is accepted. Readers check these before they allocate."""

from gpusa._base.errors import InputError

MAX_JOBS = 100_000
MAX_MACHINES = 1_000
MAX_FAMILIES = 5_000
MAX_OPERATIONS = 10_000_000
MAX_SETUPS = 50_000_000  # setup times in all the matrices
MAX_TICKS = 2**53  # a float64 holds every integer up to this
MAX_COST_BITS = 60  # a cost must leave room in 64 bits to mark forbidden changeovers
MAX_SPELLS = 1_000_000  # of downtime, on all the machines
MAX_DECIMALS = 9
MAX_NAME_LENGTH = 1_000
MAX_FILE_BYTES = 512 * 2**20
MAX_LINE_LENGTH = 8 * 2**20
MAX_THREADS = 1024
MAX_SEED = 2**63 - 1
MAX_SHEET_ROWS = 1_048_576  # of the .xlsx format
MAX_SHEET_COLUMNS = 16_384  # likewise


def check_size(jobs: int = 1, machines: int = 1, families: int = 1, matrices: int = 1) -> None:
    """Refuse counts that are past a limit; they may be a header's promise, or a count so far."""
    for count, limit, what in (
        (jobs, MAX_JOBS, "jobs"),
        (machines, MAX_MACHINES, "machines"),
        (families, MAX_FAMILIES, "families"),
        (jobs * machines, MAX_OPERATIONS, "operations (jobs x machines)"),
        (matrices * families**2, MAX_SETUPS, "setup times"),
    ):
        if count > limit:
            raise InputError(f"too many {what}: the limit is {limit:,}, and {count:,} is past it")
