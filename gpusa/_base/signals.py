"""Ctrl-C and SIGTERM as requests to stop, which a search grants between two launches."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Signals:
    received: int = 0  # the signal's number

    def _note(self, number: int, _frame: object) -> None:
        if self.received and number == signal.SIGINT:
            raise KeyboardInterrupt  # a second Ctrl-C does not wait
        self.received = number


_outermost: list[Signals] = []  # of the main thread


@contextmanager
def deferred_signals(*, sigterm: bool, resend: bool = True) -> Iterator[Signals]:
    """Only the main thread gets signals, and a handler of the program's own is left in place.

    With `resend`, a SIGTERM ends the process after the block, as it would have in it.
    """
    if threading.current_thread() is not threading.main_thread():
        yield Signals()
        return
    if _outermost:
        yield _outermost[0]
        return
    signals = Signals()
    defaults = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    taken = {
        number: signal.signal(number, signals._note)
        for number, default in defaults.items()
        if signal.getsignal(number) == default and (sigterm or number == signal.SIGINT)
    }
    _outermost.append(signals)
    try:
        yield signals
    finally:
        _outermost.clear()
        for number, handler in taken.items():
            signal.signal(number, handler)
        if resend and signals.received == signal.SIGTERM:
            signal.raise_signal(signal.SIGTERM)
