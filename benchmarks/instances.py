"""The benchmark's instances by name, and their best known costs.

Public files are read from the data folder, and Taillard's instances are remade from their seeds.
The others are generated, and named KIND-FAMILIES-MACHINES-SETUPS, or that and -JOBS. The kinds are:

- paper: the paper's generator.
- released: the same, with each family released at a random time.
- uneven: the same, with one very large family.
- due: the same, with due dates, weights, and families released early in the schedule.

A flow shop with times from 1 to 99 and no families is named plain-JOBS-MACHINES.
A line with parallel machines is named staged-FAMILIES-SIZES-JOBS, as in staged-20-2x3x1-100, whose
three stages have 2, 3 and 1 machines.
Any name may end in +RULE, for one of `line_rules.RULES`.
"""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

import gpusa
import gpusa.paper
from benchmarks.line_rules import with_rule
from benchmarks.staged_lines import staged_line
from gpusa._model.instance import changed

# FG_2_FAMILIES_MACHINES_SETUPS_1, in the data folder's group/.
GROUP = [
    "FG_2_20_2_1_1", "FG_2_20_4_2_1", "FG_2_20_6_3_1",
    "FG_2_20_10_1_1", "FG_2_20_20_2_1", "FG_2_20_40_3_1",
    "FG_2_40_2_2_1", "FG_2_40_4_3_1", "FG_2_40_6_1_1",
    "FG_2_40_10_2_1", "FG_2_40_20_3_1", "FG_2_40_40_1_1",
    "FG_2_60_2_3_1", "FG_2_60_4_1_1", "FG_2_60_6_2_1",
    "FG_2_60_10_1_1", "FG_2_60_20_2_1", "FG_2_60_40_3_1",
]  # fmt: skip
# In the data folder's sdst/.
SDST = [
    "SDST10_ta001", "SDST10_ta021", "SDST10_ta051", "SDST10_ta081",
    "SDST50_ta001", "SDST50_ta021", "SDST50_ta051", "SDST100_ta001",
    "SDST100_ta021", "SDST100_ta051", "SDST125_ta001", "SDST125_ta021",
    "SDST125_ta051", "SDST125_ta081",
]  # fmt: skip
# In the data folder's vrf/, as NAME_Gap.txt.
VRF = [
    "VFR100_20_1", "VFR100_60_1", "VFR200_40_1", "VFR300_20_1",
    "VFR400_60_1", "VFR500_40_1", "VFR700_20_1", "VFR800_60_1",
]  # fmt: skip
# In the data folder's tardiness/, as NUMBER_TIGHTNESS_RANGE_SIZE.txt.
TARDINESS = [
    "tt001_T0.2_R0.2_50x10", "tt041_T0.2_R0.2_250x50", "tt051_T0.2_R0.2_350x30",
    "tt086_T0.2_R0.6_150x50", "tt196_T0.4_R0.2_150x10", "tt246_T0.4_R0.6_50x30",
    "tt286_T0.4_R0.6_350x10", "tt336_T0.4_R1_250x30", "tt391_T0.6_R0.2_250x10",
    "tt441_T0.6_R0.6_150x30", "tt476_T0.6_R0.6_350x50", "tt491_T0.6_R1_50x50",
]  # fmt: skip
# In the data folder's hybrid/, as NUMBER_JOBSxSTAGES.txt.
HYBRID = [
    "hfs0001_50x5", "hfs0121_50x5", "hfs0241_50x10", "hfs0361_100x5",
    "hfs0481_100x5", "hfs0601_100x10", "hfs0721_150x5", "hfs0841_150x5",
    "hfs0961_150x10", "hfs1081_200x5", "hfs1202_200x5", "hfs1321_200x10",
]  # fmt: skip
# The largest classes of the paper's Table 5.
TABLE_5 = [f"FMC{setups}SU{size}" for size in ("88", "108", "1010") for setups in "SML"]
TAILLARD = [f"ta{number:03}" for number in range(1, 121)]

_BEST_KNOWN = Path(__file__).with_name("best_known.csv")
_BEST_KNOWN_BY_PROBLEM = _BEST_KNOWN.with_name("best_known_by_problem.csv")
_LATEST_FAMILY_RELEASE = 4000
# As shares of a good schedule's length: a tardiness factor of 0.4, and a range of 0.6.
_DUE_SHARES = 0.3, 0.9
_LATEST_RELEASE_SHARE = 0.3
_HEAVIEST_WEIGHT = 10
_LARGE_FAMILY_JOBS = 150
_LONGEST_PLAIN_TIME = 99
_LONGEST_TIME = 10  # and the latest release, as in the paper's generator


def load(name: str, seed: int, data_folder: Path | None = None) -> gpusa.Instance:
    """Read or make the named instance. Only a generated one depends on the seed."""
    base, _, rule = name.partition("+")
    if rule:
        return with_rule(load(base, seed, data_folder), rule, seed)
    if name in TAILLARD:
        return gpusa.paper.taillard(name)
    if name in TABLE_5:
        return gpusa.paper.instance(name)
    file = _file_of(name)
    if file is None:
        return _generate(name, seed)
    if data_folder is None:
        raise gpusa.InputError(f"{name} needs a data folder that holds {file}")
    return gpusa.read(data_folder / file, instance=name if name.startswith("car") else None)


def missing_files(names: Iterable[str], data_folder: Path | None) -> list[Path]:
    """Return the files that these instances need and the data folder lacks, relative to it."""
    files = dict.fromkeys(_file_of(name) for name in names)
    needed = [file for file in files if file is not None]
    return [file for file in needed if data_folder is None or not (data_folder / file).is_file()]


def group_size(name: str) -> tuple[int, int]:
    """Return the families and machines of a group instance, which are in its name."""
    families, machines = name.split("_")[2:4]
    return int(families), int(machines)


def best_known(mode: str) -> dict[str, int]:
    """Return the shortest published makespan in a mode, for each instance that has one."""
    rows = csv.DictReader(_BEST_KNOWN.read_text().splitlines())
    return {row["name"]: int(row["makespan"]) for row in rows if row["mode"] == mode}


def best_known_costs(problem: str) -> dict[str, int]:
    """Return the least published costs for a problem, such as "flowtime" or "hybrid"."""
    rows = csv.DictReader(_BEST_KNOWN_BY_PROBLEM.read_text().splitlines())
    return {row["name"]: int(row["cost"]) for row in rows if row["problem"] == problem}


def _file_of(name: str) -> Path | None:
    """Return where the data folder keeps an instance, or None if it needs no file."""
    name = name.partition("+")[0]
    if name in TARDINESS:
        return Path("tardiness", f"{name}.txt")
    if name in HYBRID:
        return Path("hybrid", f"{name}.txt")
    if name in GROUP:
        return Path("group", f"{name}.txt")
    if name in SDST:
        return Path("sdst", f"{name}.txt")
    if name in VRF:
        return Path("vrf", f"{name}_Gap.txt")
    if name.startswith("car"):
        return Path("orlib", "flowshop1.txt")
    return None


def _generate(name: str, seed: int) -> gpusa.Instance:
    words: list[Any] = name.split("-")
    random = np.random.default_rng(seed)
    if words[0] == "plain":
        shape = int(words[1]), int(words[2])
        return gpusa.Instance(random.integers(1, _LONGEST_PLAIN_TIME + 1, shape))
    if words[0] == "staged":
        sizes = [int(size) for size in words[2].split("x")]
        return staged_line(int(words[1]), sizes, int(words[3]), random)
    kind, families, machines, setups = words[:4]
    jobs = int(words[4]) if len(words) > 4 else None
    cell = gpusa.generate(int(families), int(machines), setups, jobs=jobs, seed=seed)
    if kind == "paper":
        return cell
    if kind == "released":
        return _with_late_families(cell, random)
    if kind == "due":
        return _with_due_dates(cell, random)
    if kind == "uneven":
        return _with_a_large_family(cell, random)
    raise ValueError(f"no instance is named {name}")


def _with_late_families(cell: gpusa.Instance, random: np.random.Generator) -> gpusa.Instance:
    """Release all the jobs of each family together, at a random time."""
    family_release = random.integers(0, _LATEST_FAMILY_RELEASE + 1, cell.n_families)
    release = family_release[cell.family]
    return gpusa.Instance(cell.processing, family=cell.family, release=release, setup=cell.setup)


def _with_due_dates(cell: gpusa.Instance, random: np.random.Generator) -> gpusa.Instance:
    """Draw each job's due date and weight, and delay the releases of each family together."""
    # A good order pays about half of the mean setup.
    length = cell.processing.sum(axis=0).max() + cell.n_families * cell.setup.mean() / 2
    earliest, latest = (round(share * length) for share in _DUE_SHARES)
    delay = random.integers(0, round(_LATEST_RELEASE_SHARE * length) + 1, cell.n_families)
    return changed(
        cell,
        release=cell.release + delay[cell.family],
        due=random.integers(earliest, latest + 1, cell.n_jobs),
        weight=random.integers(1, _HEAVIEST_WEIGHT + 1, cell.n_jobs),
    )


def _with_a_large_family(cell: gpusa.Instance, random: np.random.Generator) -> gpusa.Instance:
    """Add random jobs to the first family until it is large."""
    added = _LARGE_FAMILY_JOBS - int(np.count_nonzero(cell.family == 0))
    release = random.integers(1, _LONGEST_TIME + 1, added)
    processing = random.integers(1, _LONGEST_TIME + 1, (added, cell.n_machines))
    return gpusa.Instance(
        np.vstack([cell.processing, processing]),
        family=np.append(cell.family, [0] * added),
        release=np.append(cell.release, release),
        setup=cell.setup,
    )
