"""The options of a search, checked before it starts."""

import secrets
from collections.abc import Hashable
from dataclasses import dataclass

from gpusa._base.checks import number, one_of, whole
from gpusa._base.choices import BACKENDS, COOLINGS, MODES, MOVES, PRESETS
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_SEED, MAX_THREADS

PAPER_STEPS, PAPER_T0, PAPER_CHAINS = 2000, 50.0, 2048
PAPER_TF = 0.1  # the paper gives none; here a rise of 1 is accepted once in 22,000 tries


@dataclass(frozen=True)
class Settings:
    """What the runs of one batch share."""

    mode: str
    moves: str
    preset: str | None
    time_limit: float | None  # None with steps, or to take the default
    target: float | None


@dataclass(frozen=True)
class Run:
    """What may differ between them. Temperatures are in the user's unit; None means the default."""

    seed: int
    steps: int | None
    chains: int | None
    cooling: str
    t0: float | None
    tf: float | None
    resample: bool


def settle(
    *,
    mode: str = "shared-families",
    time_limit: float | None = None,
    steps: int | None = None,
    chains: int | None = None,
    seed: int | None = None,
    moves: str = "auto",
    preset: str | None = None,
    cooling: str | None = None,
    t0: float | None = None,
    tf: float | None = None,
    resample: bool | None = None,
    target: float | None = None,
) -> tuple[Settings, Run]:
    """Check the options, and fill in the defaults that depend on neither instance nor device."""
    one_of("mode", mode, MODES)
    one_of("moves", moves, MOVES)
    if cooling is not None:
        one_of("cooling", cooling, COOLINGS)
    if resample is not None and not (isinstance(resample, Hashable) and resample in (True, False)):
        raise InputError(f"resample must be True or False, not {resample!r}")
    time_limit, t0, tf = number("time_limit", time_limit), number("t0", t0), number("tf", tf)
    steps, chains = whole("steps", steps, 1, 10**15), whole("chains", chains, 1, None)
    seed = secrets.randbits(31) if seed is None else whole("seed", seed, 0, MAX_SEED) or 0
    if time_limit is not None and steps is not None:
        raise InputError("time_limit and steps contradict each other: give one of them")
    if cooling == "auto" and (t0 is not None or tf is not None):
        raise InputError(
            "cooling 'auto' finds its own temperatures: leave out t0 and tf,"
            " or choose linear, exponential or hyperbolic"
        )
    if preset is not None:
        one_of("preset", preset, PRESETS)
        for given, what in (
            (time_limit is not None, "takes steps, not a time limit"),
            (moves == "insert", "only swaps, so moves cannot be 'insert'"),
            (cooling == "auto", "needs a fixed schedule, so cooling cannot be 'auto'"),
            (resample, "runs independent chains, so it cannot resample"),
        ):
            if given:
                raise InputError(f"the paper preset {what}")
        steps, chains, moves = steps or PAPER_STEPS, chains or PAPER_CHAINS, "swap"
        t0, resample = t0 or max(PAPER_T0, tf or 0), False
        tf = tf or min(PAPER_TF, t0)
    if t0 is not None and tf is not None and tf > t0:
        raise InputError(f"tf ({tf:g}) is above t0 ({t0:g}): cooling goes from t0 down to tf")
    cooling = cooling or ("auto" if t0 is None and tf is None else "exponential")
    settings = Settings(mode, moves, preset, time_limit, number("target", target, zero=True))
    return settings, Run(seed, steps, chains, cooling, t0, tf, resample is None or bool(resample))


def check_device_options(backend: str, threads: int | None) -> None:
    one_of("backend", backend, BACKENDS)
    whole("threads", threads, 1, MAX_THREADS)
