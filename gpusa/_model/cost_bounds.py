"""A lower bound on the cost under any objective and any rules."""

from gpusa._base.choices import Mode
from gpusa._model.bounds import lower_bound
from gpusa._model.objective import Objective


def cost_bound(objective: Objective, mode: Mode, time_limit: float | None = None) -> int:
    """Return a whole cost that no schedule in this mode can beat."""
    return lower_bound(objective.data, mode, time_limit) if objective.is_plain else 0
