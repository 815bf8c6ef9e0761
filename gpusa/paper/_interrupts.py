"""Keeps a search that Ctrl-C has cut short out of an experiment's figures."""

from gpusa._model.result import Result


def finished(result: Result) -> Result:
    """Return the result of a complete search; raise KeyboardInterrupt for an interrupted one."""
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return result
