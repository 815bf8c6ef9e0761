"""The plain line that a beam grows in place of one with rules.

Most rules change little in what makes an order short, and the plain beam finds such orders far
sooner than annealing does. They are then scored, and annealed, under the real rules.
"""

from dataclasses import replace

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._model.rules import Rules
from gpusa._search.tables import Tables


def grown_tables(tables: Tables) -> Tables:
    """Return the tables of the line that a beam grows: a plain stand-in, or else these."""
    data, rules = tables.data, tables.data.rules
    if tables.is_plain or tables.is_tour or not tables.objective.is_makespan:
        return tables
    if rules.has_one_order and not tables.setup_layers:  # The flow alone decides what is short.
        return tables
    plain = replace(data, rules=Rules())
    if rules.split_families and not tables.setup_layers:
        no_setups = np.zeros((1, 1, 1), np.int64)
        one_family = np.zeros_like(data.family)
        return Tables(
            replace(plain, family=one_family, setup=no_setups, initial_setup=no_setups[0])
        )
    dearest = data.setup.max() + data.initial_setup.max() + data.processing.max()

    def dear(setups: Ints, forbidden: Bools | None) -> Ints:
        return setups if forbidden is None else np.where(forbidden, dearest, setups)

    setup = dear(data.setup, rules.forbidden)
    initial_setup = dear(data.initial_setup, rules.forbidden_first)
    return Tables(replace(plain, setup=setup, initial_setup=initial_setup))
