"""Builds and runs the baselines: an iterated greedy for the makespan, and one for tardiness."""

import hashlib
import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import gpusa
from benchmarks.runs import Measurement

HEADER = Path(__file__).with_name("baseline.hpp")
SOURCES = {  # by objective
    "makespan": HEADER.with_name("iterated_greedy.cpp"),
    "tardiness": HEADER.with_name("tardiness_greedy.cpp"),
}


def revision(objective: str) -> str:
    """Return a digest of the source. It is part of each run, so that no older one is reused."""
    source = HEADER.read_text() + SOURCES[objective].read_text()
    return hashlib.sha256(source.encode()).hexdigest()[:8]


def build(folder: Path, objective: str) -> None:
    """Compile an objective's baseline into a folder, for this processor, with $CXX or g++."""
    compiler = os.environ.get("CXX", "g++")
    files = folder / objective, SOURCES[objective]
    try:
        subprocess.run([compiler, "-O3", "-march=native", "-o", *files], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise gpusa.InputError(f"cannot build the baseline ({error}); set CXX") from error


def search(
    folder: Path,
    instance: gpusa.Instance,
    budgets: Sequence[float],
    *,
    heat: float,
    seed: int,
    objective: str = "makespan",
) -> list[Measurement]:
    """Run a built baseline once, and return a checked measurement for each rising budget."""
    command = [str(word) for word in (folder / objective, seed, heat, *budgets)]
    output = subprocess.run(command, input=_encode(instance), stdout=subprocess.PIPE, check=True)
    measurements = []
    for line in output.stdout.splitlines():
        claimed, seconds, candidates, *jobs = line.split()
        cost = int(claimed)
        orders = [[int(job) for job in jobs]]
        [actual] = gpusa.evaluate(instance, orders, objective=objective, backend="numpy")
        if actual != cost:
            raise RuntimeError(f"the baseline claims {objective} {cost}, but has {actual}")
        key = "makespan" if objective == "makespan" else "cost"
        measurements.append({key: cost, "seconds": float(seconds), "candidates": int(candidates)})
    return measurements


def _encode(instance: gpusa.Instance) -> bytes:
    """Write an instance with whole times as the 32-bit integers that the baseline reads."""
    machines = instance.n_machines
    families = instance.n_families
    setups = np.empty((machines, families + 1, families), np.int32)  # [machine][from][to]
    setups[:, :families] = instance.setup
    setups[:, families] = instance.initial_setup
    tables = [
        np.array([instance.n_jobs, machines, families]),
        instance.family,
        instance.release,
        instance.processing,
        setups.transpose(1, 2, 0),
    ]
    if instance.due is not None:
        tables += [instance.due, instance.weight]
    return b"".join(table.astype(np.int32).tobytes() for table in tables)
