"""Generates random instances, as section 4.1 of the paper does."""

from typing import Literal

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.checks import required_whole, whole
from gpusa._base.errors import InputError
from gpusa._base.limits import check_size
from gpusa._model.instance import Instance

# Small, medium or large setups.
SetupClass = Literal["S", "M", "L"]

# Each quantity is drawn uniformly from 1 to its limit.
_LONGEST_SETUP = {"S": 20, "M": 50, "L": 100}
_LONGEST_TIME = 10
_LATEST_RELEASE = 10
_LARGEST_FAMILY = 10


def generate(
    families: int,
    machines: int,
    setups: SetupClass = "S",
    *,
    jobs: int | None = None,
    seed: int = 0,
) -> Instance:
    """Generate a random instance, as in section 4.1 of Nikjo & Rezaeian (2014).

    Processing times and release dates are 1-10. One setup matrix serves all machines, and there
    are no initial setups.

    Args:
        families: the number of families.
        machines: the number of machines.
        setups: "S", "M" or "L", for setup times of 1-20, 1-50 or 1-100. The three instances of
            one size and seed differ only in their setups.
        jobs: the number of jobs in all, at least one for each family. By default each family
            draws 1-10.
        seed: the same seed gives the same instance, on any machine.

    Returns:
        The instance, named as in the paper: "FMC", the setup class, "SU", families and machines.

    Raises:
        InputError: if a size is not a whole number in range, or `setups` is unknown.

    Example:
        >>> import gpusa
        >>> gpusa.generate(5, 6, "M", jobs=13, seed=1)
        <Instance 'FMCMSU56': 13 jobs, 5 families, 6 machines>
    """
    families = required_whole("families", families, 1)
    machines = required_whole("machines", machines, 1)
    jobs = whole("jobs", jobs, families)
    whole("seed", seed, 0)
    if not isinstance(setups, str) or setups.upper() not in _LONGEST_SETUP:
        raise InputError(f"setups must be S, M or L, not {setups!r}")
    setup_class = setups.upper()
    check_size(jobs or families, machines, families)

    # RandomState's draws, unlike Generator's, are frozen across NumPy releases.
    random = np.random.RandomState(np.random.PCG64(seed))

    def draw(highest: int, *shape: int) -> Ints:
        return random.randint(1, highest + 1, shape, dtype=np.int64)

    if jobs is None:
        sizes = draw(_LARGEST_FAMILY, families)
    else:
        sizes = _family_sizes(jobs, families, random)
    family = np.repeat(np.arange(families), sizes)
    check_size(len(family), machines)
    processing = draw(_LONGEST_TIME, len(family), machines)
    release = draw(_LATEST_RELEASE, len(family))
    setup = draw(_LONGEST_SETUP[setup_class], families, families)
    np.fill_diagonal(setup, 0)
    name = f"FMC{setup_class}SU{families}{machines}"
    return Instance(processing, family=family, release=release, setup=setup, name=name)


def _family_sizes(jobs: int, families: int, random: np.random.RandomState) -> Ints:
    """Draw family sizes that add up to `jobs`, within the paper's 1-10 where that is possible.

    Each family has one job and some free places. The other jobs take places at random.
    """
    fits = jobs <= _LARGEST_FAMILY * families
    free_places = _LARGEST_FAMILY - 1 if fits else 2 * jobs // families
    taken = random.permutation(families * free_places)[: jobs - families]
    return 1 + np.bincount(taken // free_places, minlength=families)
