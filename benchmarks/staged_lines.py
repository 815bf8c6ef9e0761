"""Generates lines with stages of unequal machines, families, setups, due dates and weights."""

import numpy as np

import gpusa

_LONGEST_TIME = 99  # for each machine of the stage, so that the stages are about equally busy
_LONGEST_SETUP = 99
_SLOWNESS = 1, 2  # of a machine
_FIT = 0.8, 1.2  # a further factor, for each job on each machine
_DUE_SHARES = 0.3, 0.9  # of a good schedule's length
_HEAVIEST_WEIGHT = 10


def staged_line(
    families: int, sizes: list[int], jobs: int, random: np.random.Generator
) -> gpusa.Instance:
    """Draw a line. `sizes` has each stage's number of machines."""
    stage = np.arange(len(sizes)).repeat(sizes)
    work = random.integers(1, _LONGEST_TIME + 1, (jobs, len(sizes))) * sizes
    factors = random.uniform(*_SLOWNESS, len(stage)) * random.uniform(*_FIT, (jobs, len(stage)))
    processing = np.ceil(work[:, stage] * factors).astype(np.int64)
    family = np.append(np.arange(families), random.integers(0, families, jobs - families))
    setup = random.integers(1, _LONGEST_SETUP + 1, (len(stage), families, families))
    setup[:, range(families), range(families)] = 0

    # A good order pays about half of the mean setup.
    rates = np.bincount(stage, 1 / processing.sum(axis=0))
    length = (1 / rates + families * setup.mean() / 2 / np.array(sizes)).max()
    earliest, latest = (round(share * length) for share in _DUE_SHARES)
    alone = np.minimum.reduceat(processing, np.cumsum(sizes) - sizes, axis=1).sum(axis=1)
    return gpusa.Instance(
        processing,
        stage=stage,
        family=family,
        setup=setup,
        due=alone + random.integers(earliest, latest + 1, jobs),
        weight=random.integers(1, _HEAVIEST_WEIGHT + 1, jobs),
    )
