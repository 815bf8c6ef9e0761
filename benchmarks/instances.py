"""The benchmark instances by name: public files from the data folder, and generated ones."""

import csv
from pathlib import Path

import numpy as np

import gpusa
from gpusa.paper import taillard


def load(name: str, data: Path, seed: int) -> gpusa.Instance:
    """Generated instances are named KIND-FAMILIES-MACHINES-SETUPS, and optionally -JOBS."""
    if name.startswith("ta"):
        return taillard(name)
    if name.startswith("car"):
        return gpusa.read(data / "orlib" / "flowshop1.txt", instance=name)
    if name.startswith(("FG_", "SDST")):
        return gpusa.read(data / ("group" if name.startswith("FG_") else "sdst") / f"{name}.txt")
    kind, families, machines, setups, *total = name.split("-")
    jobs = int(total[0]) if total else None
    cell = gpusa.generate(int(families), int(machines), setups, jobs=jobs, seed=seed)  # type: ignore[arg-type]
    if kind == "paper":
        return cell
    random = np.random.default_rng(seed)
    family = cell._data.family
    processing, release = np.asarray(cell.processing), np.asarray(cell.release)
    if kind == "released":
        release = random.integers(0, 4001, cell.n_families)[family]
    elif kind == "uneven":  # The first family grows to 150 jobs.
        more = 150 - int(np.count_nonzero(family == 0))
        family = np.pad(family, (0, more))
        release = np.append(release, random.integers(1, 11, more))
        processing = np.vstack([processing, random.integers(1, 11, (more, cell.n_machines))])
    else:
        raise ValueError(f"no instance is named {name}")
    return gpusa.Instance(processing, family=family, release=release, setup=cell.setup, name=name)


def public_names(data: Path, folder: str) -> list[str]:
    names = [file.stem for file in (data / folder).glob("*.txt")]
    if not names:
        raise gpusa.InputError(f"{data / folder} holds no instances")
    return sorted(names, key=lambda name: [part.zfill(8) for part in name.split("_")])


def best_known(data: Path, mode: str = "permutation") -> dict[str, int]:
    try:
        rows = csv.DictReader((data / "best_known.csv").read_text().splitlines())
    except OSError as error:
        raise gpusa.InputError(f"{error.filename}: {error.strerror}") from None
    return {row["name"]: int(row["makespan"]) for row in rows if row["mode"] == mode}
