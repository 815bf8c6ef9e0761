"""Seeded instances: the paper's generator (section 4.1) and Taillard's (1993)."""

import re

import numpy as np

from gpusa._base.checks import whole
from gpusa._base.errors import InputError
from gpusa._base.limits import check_size
from gpusa._model.instance import Instance

LONGEST_SETUP = {"S": 20, "M": 50, "L": 100}
_LONGEST_TIME = _LATEST_RELEASE = _LARGEST_FAMILY = 10

# Ten instances of each size, in order, and the seed that Taillard published for each.
_TAILLARD_SIZES = [(jobs, machines) for jobs in (20, 50, 100) for machines in (5, 10, 20)]
_TAILLARD_SIZES += [(200, 10), (200, 20), (500, 20)]
_TAILLARD_SEEDS = """
    873654221 379008056 1866992158 216771124 495070989 402959317 1369363414 2021925980 573109518
    88325120 587595453 1401007982 873136276 268827376 1634173168 691823909 73807235 1273398721
    2065119309 1672900551 479340445 268827376 1958948863 918272953 555010963 2010851491
    1519833303 1748670931 1923497586 1829909967 1328042058 200382020 496319842 1203030903
    1730708564 450926852 1303135678 1273398721 587288402 248421594 1958948863 575633267
    655816003 1977864101 93805469 1803345551 49612559 1899802599 2013025619 578962478 1539989115
    691823909 655816003 1315102446 1949668355 1923497586 1805594913 1861070898 715643788
    464843328 896678084 1179439976 1122278347 416756875 267829958 1835213917 1328833962
    1418570761 161033112 304212574 1539989115 655816003 960914243 1915696806 2013025619
    1168140026 1923497586 167698528 1528387973 993794175 450926852 1462772409 1021685265
    83696007 508154254 1861070898 26482542 444956424 2115448041 118254244 471503978 1215892992
    135346136 1602504050 160037322 551454346 519485142 383947510 1968171878 540872513 2013025619
    475051709 914834335 810642687 1019331795 2056065863 1342855162 1325809384 1988803007
    765656702 1368624604 450181436 1927888393 1759567256 606425239 19268348 1298201670
    2041736264 379756761 28837162
"""


def generate(
    families: int, machines: int, setups: str = "S", *, jobs: int | None = None, seed: int = 0
) -> Instance:
    """A random cell, as in section 4.1 of the paper.

    Processing times and release dates are 1-10. One setup matrix serves all machines, with times
    of 1-20, 1-50 or 1-100 for `setups` "S", "M" or "L". Each family has 1-10 jobs, unless `jobs`
    gives the total. The three classes of one size and seed differ only in their setups.
    """
    whole("families", families, 1, None)
    whole("machines", machines, 1, None)
    whole("jobs", jobs, families, None)
    whole("seed", seed, 0, None)
    if not isinstance(setups, str) or setups.upper() not in LONGEST_SETUP:
        raise InputError(f"setups must be S, M or L, not {setups!r}")
    setups = setups.upper()
    check_size(jobs or families, machines, families)

    # RandomState's draws, unlike Generator's, are frozen across NumPy releases.
    random = np.random.RandomState(np.random.PCG64(seed))

    def draw(highest: int, *shape: int) -> np.ndarray:
        return random.randint(1, highest + 1, shape, dtype=np.int64)

    sizes = draw(_LARGEST_FAMILY, families) if jobs is None else _share(jobs, families, random)
    family = np.repeat(np.arange(families), sizes)
    check_size(len(family), machines)
    processing = draw(_LONGEST_TIME, len(family), machines)
    release = draw(_LATEST_RELEASE, len(family))
    setup = draw(LONGEST_SETUP[setups], families, families)
    np.fill_diagonal(setup, 0)
    name = f"FMC{setups}SU{families}{machines}"
    return Instance(processing, family=family, release=release, setup=setup, name=name)


def taillard(name: str) -> Instance:
    """One of Taillard's 120 flow shops, "ta001" to "ta120", remade from its published seed."""
    match = re.fullmatch(r"ta([0-9]{1,3})", str(name).lower())
    number = int(match[1]) if match else 0
    if not 1 <= number <= 10 * len(_TAILLARD_SIZES):
        raise InputError(f"Taillard's instances are named ta001 to ta120, not {name!r}")
    jobs, machines = _TAILLARD_SIZES[(number - 1) // 10]
    state, modulus = int(_TAILLARD_SEEDS.split()[number - 1]), 2**31 - 1
    times = []
    for _ in range(machines * jobs):
        state = state * 16807 % modulus
        times.append(1 + 99 * state // modulus)
    return Instance(np.reshape(times, (machines, jobs)).T, name=f"ta{number:03}")


def _share(jobs: int, families: int, random: np.random.RandomState) -> np.ndarray:
    """Family sizes that add up to `jobs`, within the paper's 1-10 where that is possible."""
    fits = jobs <= _LARGEST_FAMILY * families
    spare_seats = _LARGEST_FAMILY - 1 if fits else 2 * jobs // families
    taken = random.permutation(families * spare_seats)[: jobs - families]
    return 1 + np.bincount(taken // spare_seats, minlength=families)
