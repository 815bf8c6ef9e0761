"""Gives an instance one of the rules of real lines."""

from typing import Any

import numpy as np

import gpusa
from gpusa._model.instance import changed

_SWITCHES: dict[str, dict[str, Any]] = {
    "blocking": {"flow": "blocking"},
    "no-wait": {"flow": "no-wait"},
    "split-families": {"split_families": True},
    "setup-needs-job": {"setup_needs_job": True},
}
RULES = (*_SWITCHES, "skips", "forbidden", "down")

_SKIPPED_SHARE = 0.2  # of the operations
_FORBIDDEN_SHARE = 0.2  # of the changeovers
_SPELLS = 20  # of downtime, on each machine
_DOWN_SHARE = 0.05  # of the heaviest machine's work


def with_rule(cell: gpusa.Instance, rule: str, seed: int) -> gpusa.Instance:
    """Return a copy of an instance under one of RULES. The last three are drawn at random."""
    random = np.random.default_rng(seed)
    if rule == "skips":
        skipped = random.random(cell.processing.shape) < _SKIPPED_SHARE
        skipped[skipped.all(axis=1), 0] = False
        return changed(cell, processing=np.ma.MaskedArray(cell.processing, skipped))
    if rule == "forbidden":
        forbidden = random.random(cell.setup.shape) < _FORBIDDEN_SHARE
        forbidden &= ~np.eye(cell.n_families, dtype=bool)
        return changed(cell, setup=np.ma.MaskedArray(cell.setup, forbidden))
    if rule == "down":
        work = int(cell.processing.sum(axis=0).max())
        starts = random.integers(0, work, (cell.n_machines, _SPELLS))
        ends = starts + max(1, round(work * _DOWN_SHARE / _SPELLS))
        return changed(cell, down=np.stack([starts, ends], axis=2).tolist())
    return changed(cell, **_SWITCHES[rule])
