"""Turns Ctrl-C and SIGTERM into requests to stop, which a search grants between two launches."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Signals:
    """Notes a request to stop. `received` is the signal's number, or 0 until one comes."""

    received: int = 0

    def _note(self, number: int, _frame: object) -> None:
        if self.received and number == signal.SIGINT:
            raise KeyboardInterrupt  # a second Ctrl-C does not wait
        self.received = number


# The Signals of the outermost `deferred_signals`, which nested ones share; empty outside it.
_outermost: list[Signals] = []


@contextmanager
def deferred_signals(*, sigterm: bool, resend: bool = True) -> Iterator[Signals]:
    """Note Ctrl-C in the yielded Signals, instead of letting it interrupt the code.

    Only the main thread gets signals, and a handler of the program's own is left in place.

    Args:
        sigterm: note SIGTERM too.
        resend: let a SIGTERM that was noted end the process on leaving the `with` statement.
    """
    if threading.current_thread() is not threading.main_thread():
        yield Signals()
        return
    if _outermost:
        yield _outermost[0]
        return
    signals = Signals()
    replaced = {}
    if signal.getsignal(signal.SIGINT) == signal.default_int_handler:
        replaced[signal.SIGINT] = signal.signal(signal.SIGINT, signals._note)
    if sigterm and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        replaced[signal.SIGTERM] = signal.signal(signal.SIGTERM, signals._note)
    _outermost.append(signals)
    try:
        yield signals
    finally:
        _outermost.clear()
        for number, handler in replaced.items():
            signal.signal(number, handler)
        if resend and signals.received == signal.SIGTERM:
            signal.raise_signal(signal.SIGTERM)
