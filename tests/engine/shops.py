"""Instances and populations for the tests of the kernels."""

import numpy as np

import gpusa
from gpusa._model import evaluator
from gpusa._search.anneal.annealer import NO_COST
from gpusa._search.anneal.pacing import Pacer
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.population import DevicePopulation
from gpusa._search.tables import DeviceTables, Tables


def shop(sizes, machines, *, setups="own", release=30, scale=1, seed=0):
    """Families of these sizes, their jobs interleaved. Some times are zero."""
    rng = np.random.default_rng(seed)
    family, count = rng.permutation(np.repeat(np.arange(len(sizes)), sizes)), len(sizes)
    depth = {"own": (machines,), "shared": (), None: ()}[setups]
    top = 30 * scale if setups else 1
    return gpusa.Instance(
        rng.integers(0, 10 * scale, (len(family), machines)),
        family=family,
        release=rng.integers(0, release * scale + 1, len(family)),
        setup=rng.integers(0, top, (*depth, count, count)),
        initial_setup=rng.integers(0, top, (*depth, count)),
    )


# Each takes another path through the kernels. CUDA compiles anew for each, so they are few.
SHOPS = {
    "uneven": shop([60, 1, 2, 3, 2], 3),  # matrices; a family longer than a job's reach
    "long line": shop([2, 3, 1, 2, 2, 3], 66),  # rows; too long for a team on a GPU
    "one family": shop([20], 3, setups="shared", release=0),  # grown from both ends
    "many families": shop([1, 2] * 55, 3, setups="shared", release=400),  # windows; grown
    "wide times": shop([4, 3, 5, 1], 3, scale=10**9),  # 64 bits
}
CPU_SHOPS = {
    "32 bits": shop([4, 3, 5, 1, 6], 5, scale=10**4),
    "odd matrix": shop([12, 9, 3, 11], 13),
    "short matrix": shop([7, 2, 9, 4, 5, 1], 8, release=0),
    "job to job": shop([1] * 30, 9),
    "no setups": shop([2, 3] * 14, 4, setups=None, release=0),
    "one machine": shop([2, 3, 1, 2], 1),
}


def population(instance, device, move, mode, chains=40, seed=1):
    """One run's chains, started at random."""
    one, tables = np.ones(1, np.int64), Tables(instance._data)
    found = DevicePopulation(
        DeviceTables(tables, device), Encoding(tables, mode), move, one * chains, one, one * seed
    )
    found.start([None])
    return found


def advance(chains, first, steps, temperature):
    one = np.ones(1, np.int64)
    chains.advance(one * first, one * steps, np.full((1, 1, 2), temperature), one * NO_COST)


def codes(chains):
    return chains.state().codes[chains.rows]


def plain_makespan(encoding, code):
    sequence = np.broadcast_to(encoding.decode(code), encoding.data.processing.T.shape)
    return evaluator.makespan(encoding.data, sequence, encoding.mode)


def fingerprint(result):
    history = result.history.drop(columns="seconds").fillna(-1).to_numpy().tolist()
    return result.sequence, result.chain_makespans.tolist(), result.candidates, history


def outcome(line, **options):
    """Search a line, and return its cost and fingerprint, or why it has no schedule."""
    try:
        result = gpusa.solve(gpusa.Instance(**line), seed=3, **options)
    except gpusa.ScheduleError as error:
        return str(error)
    return result.cost, fingerprint(result)


def assert_all_agree(line, options, monkeypatch):
    """Every instruction set, on any threads and however launches are cut, does what NumPy does."""
    from gpusa import _native

    expected = outcome(line, backend="numpy", **options)
    for threads, instruction_set in enumerate(_native.instruction_sets(), 1):
        monkeypatch.setenv("GPUSA_SIMD", instruction_set)
        assert outcome(line, backend="cpu", threads=threads, **options) == expected
    monkeypatch.setattr(Pacer, "_steps_for", lambda *_: 1)
    assert outcome(line, backend="cpu", **options) == expected
