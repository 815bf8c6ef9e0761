"""The errors that gpusa raises, and its warnings."""

import re
import warnings

# What a terminal would act on, or let reorder a line. Line breaks and tabs are harmless.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Return text with an escape such as \\x1b in place of each control character."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


class _Refusal(ValueError):
    """An error whose message may hold the user's text, and is safe to print."""

    def __str__(self) -> str:
        return printable(super().__str__())


class InputError(_Refusal):
    """A file, a table or an option cannot be used.

    The message names the place and the cause. The command line prints it and exits with 2.

    Example:
        >>> import gpusa
        >>> try:
        ...     gpusa.Instance([[4, 2], [3, -1]])
        ... except gpusa.InputError as error:
        ...     print(error)
        processing[1][1] is -1: a time cannot be negative
    """


class ScheduleError(_Refusal):
    """A schedule breaks a rule of the problem, or does not have the cost it claims.

    It is also raised if no schedule was found that avoids the forbidden changeovers. The message
    names the rule. The command line prints it and exits with 1.

    Example:
        >>> import gpusa
        >>> instance = gpusa.Instance([[4, 2], [3, 1]])
        >>> try:
        ...     gpusa.evaluate(instance, [[0, 0]], backend="numpy")
        ... except gpusa.ScheduleError as error:
        ...     print(error)
        schedule 0: each machine must run each job once, but machine 'M1' runs job '0' 2 times
    """


class NoScheduleError(ScheduleError):
    """Every schedule that was found has a forbidden changeover."""

    def __init__(self, proved: bool, advice: str = "") -> None:
        super().__init__(proved, advice)
        self.proved = proved
        self._advice = f". {advice}" if advice else ""

    def __str__(self) -> str:
        if self.proved:
            proof = "there is no schedule without a forbidden changeover; this is proved"
            return proof + self._advice
        return (
            "found no schedule without a forbidden changeover, but it is not proved that there is"
            " none; search for longer, or try exact"
        )


class GpusaWarning(UserWarning):
    """Tells of something that the user should know, but which does not stop the work.

    Python's warning filters can silence these warnings, or turn them into errors.

    Example:
        >>> import gpusa
        >>> import warnings
        >>> gpusa.Instance([[4, 2], [3, 1]], family=[0, 1]).save("no-setups.json")
        >>> with warnings.catch_warnings(action="error", category=gpusa.GpusaWarning):
        ...     try:
        ...         gpusa.read("no-setups.json")
        ...     except gpusa.GpusaWarning as warning:
        ...         print(str(warning).partition(",")[0])
        no-setups.json has 2 families but no setups
    """


class DeviceError(RuntimeError):
    """A GPU failed or ran out of memory."""


def warn(message: str) -> None:
    """Issue a GpusaWarning."""
    warnings.warn(printable(message), GpusaWarning, stacklevel=2)
