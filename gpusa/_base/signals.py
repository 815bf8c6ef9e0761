"""Turns Ctrl-C, SIGTERM and SIGHUP into requests to stop, granted where that loses no work.

Inside `deferred_signals` they are only noted. The one exception is a second Ctrl-C inside
`interruptible`, which marks the waits that can be given up.
"""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

# What ends a program from outside: `kill`, and the closing of its terminal, which Windows lacks.
_TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@dataclass
class Signals:
    """Notes a request to stop. `received` is the signal's number, or 0 until one comes."""

    received: int = 0
    _is_interruptible: bool = False

    def _note(self, number: int, _frame: object) -> None:
        if number != signal.SIGINT or not self.received:
            self.received = number
        elif self._is_interruptible:
            self._is_interruptible = False  # or a third could break into the clearing up
            raise KeyboardInterrupt


@dataclass
class _Deferral:
    """The state of the main thread, which alone gets signals."""

    signals: Signals | None = None  # shared by nested `deferred_signals`
    replaced: dict[int, Any] = field(default_factory=dict)  # the handlers to put back


_deferral = _Deferral()
_forking = threading.local()  # `mask` is the thread's signal mask from before its fork


@contextmanager
def deferred_signals(*, terminations: bool = False, resend: bool = True) -> Iterator[Signals]:
    """Note Ctrl-C in the yielded Signals, instead of letting it interrupt the code.

    A signal that is ignored, as under nohup, or that the program handles itself, is left alone.

    Args:
        terminations: note SIGTERM and SIGHUP too.
        resend: let one of those that was noted end the process on leaving the `with` statement.
    """
    if not _is_main_thread():
        yield Signals()
        return
    outer = _deferral.signals
    signals = outer or Signals()
    was_interruptible = signals._is_interruptible
    taken: list[int] = []
    try:
        signals._is_interruptible = False
        _deferral.signals = signals
        for number, default in _default_handlers(terminations).items():
            if signal.getsignal(number) == default:
                taken.append(number)
                _deferral.replaced[number] = default
                signal.signal(number, signals._note)
        yield signals
    finally:
        _deferral.signals = outer
        _give_back(taken)
        if resend and signals.received in taken and signals.received != signal.SIGINT:
            signal.raise_signal(signals.received)
        signals._is_interruptible = was_interruptible


@contextmanager
def interruptible() -> Iterator[None]:
    """Let a second Ctrl-C raise KeyboardInterrupt here, although signals are deferred."""
    signals = _current()
    was_interruptible = signals._is_interruptible
    try:
        signals._is_interruptible = True
        yield
    finally:
        signals._is_interruptible = was_interruptible


def is_stop_requested() -> bool:
    """Return whether a signal has been noted, and waits for this thread to stop."""
    return bool(_current().received)


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _current() -> Signals:
    """Return the Signals that this thread notes in; a blank one if it defers none."""
    return (_deferral.signals if _is_main_thread() else None) or Signals()


def _default_handlers(terminations: bool) -> dict[int, Any]:
    """Return the signals to defer, each with the handler that Python starts with."""
    handlers: dict[int, Any] = {signal.SIGINT: signal.default_int_handler}
    if terminations:
        handlers |= dict.fromkeys(_TERMINATIONS, signal.SIG_DFL)
    return handlers


def _give_back(numbers: list[int]) -> None:
    """Restore the handlers of these signals. Ctrl-C's comes last, since it may raise at once."""
    for number in reversed(numbers):
        if number in _deferral.replaced:  # a forked child has given them back already
            signal.signal(number, _deferral.replaced.pop(number))


def _block_for_fork() -> None:
    """Hold signals back, since Python drops one that reaches a child before its first line."""
    _forking.mask = signal.pthread_sigmask(signal.SIG_BLOCK, list(_deferral.replaced))


def _unblock_after_fork() -> None:
    signal.pthread_sigmask(signal.SIG_SETMASK, _forking.mask)


def _reset_in_child() -> None:
    """Give a forked child the usual handlers. It runs no search that would ever grant a stop."""
    _deferral.signals = None
    _give_back(list(_deferral.replaced))
    _unblock_after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_block_for_fork, after_in_parent=_unblock_after_fork, after_in_child=_reset_in_child
    )
