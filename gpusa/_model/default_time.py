"""The time limit of a search that is given none: sqrt(operations) / 10 seconds, from 1 to 30."""

from gpusa._model.data import IntegerInstance

_DIVISOR = 10
_LEAST_SECONDS = 1.0
_MOST_SECONDS = 30.0


def default_seconds(data: IntegerInstance) -> float:
    """Return the default time limit for an instance."""
    by_size = round(float(data.processing.size) ** 0.5 / _DIVISOR)
    return float(min(max(by_size, _LEAST_SECONDS), _MOST_SECONDS))
