"""Refuses an instance that the paper's problem does not cover."""

from gpusa._base.errors import InputError
from gpusa._model.facts import rule_facts
from gpusa._model.instance import Instance
from gpusa._model.objective import Objective


def papers_objective(instance: Instance, method: str, instead: str) -> Objective:
    """Return the makespan, which ignores due dates and weights. Refuse a line with rules."""
    if not instance._data.rules.are_plain:
        rules = "; ".join(rule_facts(instance).values())
        raise InputError(f"{method} cannot keep this line's rules ({rules}); use {instead}")
    return Objective.of(instance._data)
