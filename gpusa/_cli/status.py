"""The exit statuses of the commands."""

import signal

WRONG_ANSWER = 1  # a schedule breaks a rule, none is found, or a back end disagrees with NumPy
BAD_INPUT = 2
BROKEN_PIPE = 141  # as if ended by SIGPIPE, which Windows does not name
_SIGNALLED = 128


def ended_by(signal_number: int) -> int:
    """Return the status that shells give a command that this signal has ended."""
    return _SIGNALLED + signal_number


INTERRUPTED = ended_by(signal.SIGINT)
