"""Builds and runs the baseline, iterated_greedy.cpp."""

import hashlib
import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import gpusa
from benchmarks.runs import Measurement

SOURCE = Path(__file__).with_name("iterated_greedy.cpp")


def revision() -> str:
    """Return a digest of the source. It is part of each run, so that no older one is reused."""
    return hashlib.sha256(SOURCE.read_text().encode()).hexdigest()[:8]


def build(program: Path) -> None:
    """Compile the baseline for this processor, with $CXX or g++."""
    compiler = os.environ.get("CXX", "g++")
    try:
        subprocess.run([compiler, "-O3", "-march=native", "-o", program, SOURCE], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise gpusa.InputError(f"cannot build the baseline ({error}); set CXX") from error


def search(
    program: Path, instance: gpusa.Instance, budgets: Sequence[float], *, heat: float, seed: int
) -> list[Measurement]:
    """Run the baseline once, and return a checked measurement for each of the rising budgets."""
    command = [str(word) for word in (program, seed, heat, *budgets)]
    output = subprocess.run(command, input=_encode(instance), stdout=subprocess.PIPE, check=True)
    measurements = []
    for line in output.stdout.splitlines():
        claimed, seconds, candidates, *jobs = line.split()
        order = [int(job) for job in jobs]
        actual = gpusa.evaluate(instance, [order], mode="permutation", backend="numpy")[0]
        if actual != int(claimed):
            raise RuntimeError(f"the baseline claims makespan {int(claimed)}, but has {actual}")
        measurements.append(
            {"makespan": int(claimed), "seconds": float(seconds), "candidates": int(candidates)}
        )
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
    return b"".join(table.astype(np.int32).tobytes() for table in tables)
