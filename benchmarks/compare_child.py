"""Times one work for compare.py, with whichever gpusa this interpreter has installed.

It is run as a script, with the work as JSON in its argument, and prints its measurement as JSON.
The other install may be any release, so it uses only the public interface, and no other module of
the benchmarks.
"""

import hashlib
import json
import sys
import time
from pathlib import Path
from typing import Any

import gpusa
import gpusa.paper

_WARM_UP_STEPS = 2
_START_STEPS = 100  # for the schedule that a work relaxes


def measure(work: dict[str, Any], seed: int) -> dict[str, Any]:
    """Run a work, given as the fields of `compare.Work`, on one thread of the cpu back end."""
    if isinstance(work["instance"], str):
        instance = gpusa.paper.taillard(work["instance"])
    else:
        instance = gpusa.generate(**work["instance"])
    options: dict[str, Any] = {"backend": "cpu", "threads": 1, **work["options"]}
    if work["sweep_seeds"]:
        first = seed * work["sweep_seeds"]
        return _sweep(instance, options | {"seeds": range(first, first + work["sweep_seeds"])})
    options["seed"] = seed
    if work["from_permutation"]:
        permute: dict[str, Any] = {"mode": "permutation", "moves": "insert", "steps": _START_STEPS}
        options["start"] = gpusa.solve(instance, **(options | permute))
    return _solve(instance, options)


def _solve(instance: gpusa.Instance, options: dict[str, Any]) -> dict[str, Any]:
    gpusa.solve(gpusa.generate(3, 2), steps=_WARM_UP_STEPS, backend="cpu")  # imports come first
    began = time.perf_counter()
    result = gpusa.solve(instance, **options)
    seconds = time.perf_counter() - began
    found = [result.sequence, result.chain_makespans.tolist(), result.candidates]
    return {
        "seconds": seconds,
        "digest": _digest(found),
        "candidates": result.candidates,
        "makespan": result.makespan,
    }


def _sweep(instance: gpusa.Instance, options: dict[str, Any]) -> dict[str, Any]:
    gpusa.sweep(instance, steps=_WARM_UP_STEPS, backend="cpu", progress=False)  # imports come first
    began = time.perf_counter()
    table = gpusa.sweep(instance, progress=False, **options)
    seconds = time.perf_counter() - began
    found = [table["makespan"].tolist(), table["candidates"].tolist()]
    return {"seconds": seconds, "digest": _digest(found)}


def _digest(found: list[Any]) -> str:
    return hashlib.sha256(json.dumps(found).encode()).hexdigest()


if __name__ == "__main__":
    request = json.loads(sys.argv[1])
    if request:
        print(json.dumps(measure(**request)))
    else:  # an empty request asks which install this is
        folder = Path(gpusa.__file__).resolve().parent
        print(json.dumps({"version": gpusa.__version__, "folder": str(folder)}))
