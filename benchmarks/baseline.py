"""Builds and runs the baseline, iterated_greedy.cpp."""

import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gpusa import Instance
from gpusa._model.evaluator import makespan


def build(folder: Path) -> Path:
    source = Path(__file__).with_name("iterated_greedy.cpp")
    program = folder / source.stem
    compiler = os.environ.get("CXX", "g++")
    subprocess.run([compiler, "-O3", "-march=native", "-o", program, source], check=True)
    return program


def search(
    program: Path, instance: Instance, budgets: Sequence[float], *, heat: float, seed: int
) -> list[dict[str, float]]:
    """One run, with a checked result for each of the rising `budgets`."""
    command = [str(word) for word in (program, seed, heat, *budgets)]
    output = subprocess.run(command, input=_encode(instance), stdout=subprocess.PIPE, check=True)
    records = []
    for line in output.stdout.splitlines():
        claimed, seconds, candidates, *jobs = line.split()
        sequence = np.tile(np.array(jobs, dtype=np.int64), (instance.n_machines, 1))
        actual = makespan(instance._data, sequence, "permutation")
        if actual != int(claimed):
            raise RuntimeError(f"the baseline claims makespan {int(claimed)}, but has {actual}")
        records.append(
            {
                "makespan": instance._data.to_user(actual),
                "seconds": float(seconds),
                "candidates": int(candidates),
            }
        )
    return records


def _encode(instance: Instance) -> bytes:
    ticks, families = instance._data, instance.n_families
    setups = np.empty((families + 1, families, instance.n_machines), np.int32)
    setups[:families] = ticks.setup.transpose(1, 2, 0)
    setups[families] = ticks.initial_setup.T
    sizes = (instance.n_jobs, instance.n_machines, families)
    tables = (sizes, ticks.family, ticks.release, ticks.processing, setups)
    return b"".join(np.asarray(table, np.int32).tobytes() for table in tables)
