"""A search as plain values and arrays, and back.

All that the policy decided is part of it, so a search goes on as planned after the policy is tuned.
"""

from typing import Any

import numpy as np

from gpusa._device.protocol import Device
from gpusa._model.data import IntegerInstance
from gpusa._search.anneal.annealer import Heat
from gpusa._search.options import Run, Settings
from gpusa._search.phases import StagePlan
from gpusa._search.policy import Phase
from gpusa._search.search import Search
from gpusa._search.status import Outcome, Standing

State = dict[str, Any]
# What `restore` raises on the state of a release whose annealer is laid out differently.
MISFITS = (LookupError, TypeError)


def state(search: Search) -> State:
    """Valid between two calls of `advance`."""
    found: State = {
        "settings": vars(search.settings),
        "runs": [vars(run) for run in search.runs],
        "outcomes": [vars(outcome) for outcome in search.outcomes],
        "phases": [phase._asdict() for phase in search.phases],
        "handed": list(search.handed.items()),
        "used": search.clock(),
        **{name: getattr(search, name) for name in ("phase", "seconds", "chains", "growing")},
    }
    if search.growth:
        found |= {"cells": search.growth.cells, "growth": search.growth.state()}
    if search.plan and search.stage:
        heats = [heat._asdict() for heat in search.plan.heats]
        found |= {"plan": vars(search.plan) | {"heats": heats}, "stage": search.stage.state()}
    return found


def restore(stored: State, data: IntegerInstance, device: Device, bound: int) -> Search:
    runs = [Run(**run) for run in stored["runs"]]
    search = Search(data, Settings(**stored["settings"]), runs, device, bound=bound)
    for name in ("phase", "seconds", "chains", "growing"):
        setattr(search, name, stored[name])
    search.phases = [Phase(**phase) for phase in stored["phases"]]
    search.outcomes = [Outcome(**outcome) for outcome in stored["outcomes"]]
    search.running = np.array([not outcome.stop_reason for outcome in search.outcomes])
    search.handed = dict(stored["handed"])
    if "growth" in stored:
        search.growth = search.new_growth(stored["cells"])
        search.growth.restore(_fitted(stored["growth"], search.growth.state()))
    if "stage" in stored:
        heats = [Heat(**heat) for heat in stored["plan"]["heats"]]
        search.plan = StagePlan(**stored["plan"] | {"heats": heats})
        encoding = search.encodings[search.phases[search.phase].kind]
        search.stage = search.plan.build(device, encoding, search.clock)
        search.stage.restore(_fitted(stored["stage"], search.stage.state()))
    search.clock.set(stored["used"])
    return search


def _fitted(stored: State, fresh: State) -> State:
    """Kernels trust the shapes of their buffers. What is empty at first, like a log, may grow."""
    for name, array in fresh.items():
        if array.size and stored[name].shape != array.shape:
            raise TypeError(f"{name} has another shape")
    return stored


def standing_state(standing: Standing) -> State:
    return vars(standing) | {"outcome": vars(standing.outcome)}


def restore_standing(stored: State) -> Standing:
    fields: State = stored | {"outcome": Outcome(**stored["outcome"])}
    return Standing(**fields)
