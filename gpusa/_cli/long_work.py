"""Runs the long part of a command, so that no signal comes between its work and its files."""

import io
import sys
from collections.abc import Callable
from contextlib import redirect_stderr
from typing import Any, TextIO, cast

from gpusa._base.signals import deferred_signals
from gpusa._cli import status
from gpusa._cli.console import discard


def see_through(work: Callable[[], int]) -> int:
    """Do work that stops at a signal, saves, and then prints. Returns the exit status.

    Whatever sent the signal may also have closed the terminal, or ended the reader of a pipe.

    Args:
        work: returns 0 if it was finished, or else another status.
    """
    messages = _Expendable(sys.stderr or io.StringIO())  # None, if it was closed from the start
    with (
        deferred_signals(terminations=True, resend=False) as signals,
        redirect_stderr(cast(TextIO, messages)),
    ):
        try:
            code = work()
            sys.stdout.flush()
        except KeyboardInterrupt:
            print("gpusa: interrupted", file=sys.stderr)
            code = status.INTERRUPTED
        except OSError:
            if not signals.received:
                raise
            discard(sys.stdout)
            code = status.INTERRUPTED
    return status.ended_by(signals.received) if code and signals.received else code


class _Expendable:
    """A stream for warnings and progress, whose failure must not end the work."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError:
            discard(self._stream)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError:
            discard(self._stream)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
