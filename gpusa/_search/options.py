"""The table of a search's options, and the rules that tie them together.

Each field of `Settings`, `Run` and `Hardware` is one option. Its `Option` gives the default, the
check and the command-line flag, and stands in for the option where a checkpoint predates it.
This module imports no NumPy, so that `gpusa solve --help` is quick.
"""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, TypeVar

from gpusa._base import checks
from gpusa._base.choices import (
    BACKENDS,
    COOLINGS,
    DEFAULT_MODE,
    DEFAULT_OBJECTIVE,
    MODES,
    MOVES,
    OBJECTIVES,
    PRESETS,
    Backend,
    Cooling,
    Mode,
    Moves,
    Preset,
)
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_SEED, MAX_THREADS
from gpusa._base.objectives import objective_text

PAPER_STEPS = 2000
PAPER_T0 = 50.0
PAPER_TF = 0.1  # the paper gives none; here a rise of 1 is accepted once in 22,000 tries
PAPER_CHAINS = 2048
MAX_STEPS = 10**15
_RANDOM_SEED_BITS = 31


@dataclass(frozen=True)
class Option:
    """How one option is checked, and how the command line offers it."""

    help: str
    type: type  # of a value: str, int, float or bool
    check: Callable[[str, Any], Any]  # takes the name and a value; returns it or raises InputError
    default: object = None  # None leaves the choice to `settle`, or to the search
    metavar: str | None = None
    choices: Sequence[str] | None = None

    def checked(self, name: str, value: object) -> Any:
        """Return the value in plain Python, or raise InputError."""
        if value is None and self.default is None:
            return None
        return self.check(name, value)


def _choice(choices: Sequence[str], help: str, default: str | None = None) -> Option:
    return Option(help, str, partial(checks.one_of, choices=choices), default, choices=choices)


def _whole(least: int, most: int | None, help: str) -> Option:
    return Option(help, int, partial(checks.whole, least=least, most=most), metavar="N")


def _number(metavar: str, help: str, *, zero: bool = False) -> Option:
    return Option(help, float, partial(checks.number, zero=zero), metavar=metavar)


def _switch(help: str) -> Option:
    return Option(help, bool, checks.switch)


_OBJECTIVE = Option(
    f"what to minimise: {', '.join(OBJECTIVES)}, or a sum such as tardiness:10,makespan:1",
    str,
    lambda _, objective: objective_text(objective),
    DEFAULT_OBJECTIVE,
    metavar="NAME",
)


@dataclass(frozen=True)
class Settings:
    """The options that all the runs of a search share."""

    mode: Annotated[Mode, _choice(MODES, "what may differ between machines", DEFAULT_MODE)]
    moves: Annotated[Moves, _choice(MOVES, "auto inserts, then relaxes with swaps", "auto")]
    preset: Annotated[Preset | None, _choice(PRESETS, "Figure 1 of Nikjo & Rezaeian (2014)")]
    time_limit: Annotated[
        float | None, _number("SECONDS", "how long to search; by default 1 to 30, by size")
    ]
    target: Annotated[
        float | None,
        _number("COST", "stop at this makespan, or other cost", zero=True),
    ]
    objective: Annotated[str, _OBJECTIVE]


@dataclass(frozen=True)
class Run:
    """The options that may differ between runs; a sweep varies them in this order."""

    cooling: Annotated[Cooling, _choice(COOLINGS, "the cooling schedule; auto steers itself")]
    t0: Annotated[float | None, _number("T", "the first temperature, in the cost's unit")]
    tf: Annotated[float | None, _number("T", "the last temperature")]
    steps: Annotated[int | None, _whole(1, MAX_STEPS, "moves by every chain, in place of seconds")]
    chains: Annotated[int | None, _whole(1, None, "the size of the population")]
    resample: Annotated[bool, _switch("copy good chains over poor ones")]
    seed: Annotated[int, _whole(0, MAX_SEED, "with --steps and --chains, repeats a result")]


@dataclass(frozen=True)
class Hardware:
    """The options that say where a search runs. They may change when a checkpoint is resumed."""

    backend: Annotated[Backend, _choice(BACKENDS, "auto is the fastest one available", "auto")]
    threads: Annotated[int | None, _whole(1, MAX_THREADS, "cores to use; by default all")]


Group = TypeVar("Group", Settings, Run, Hardware)


def options_of(group: type) -> dict[str, Option]:
    """Return the options that are the fields of `Settings`, `Run` or `Hardware`, by name."""
    return {name: hint.__metadata__[0] for name, hint in group.__annotations__.items()}


SEARCH_OPTIONS = options_of(Settings) | options_of(Run)  # those that decide the result
OPTIONS = SEARCH_OPTIONS | options_of(Hardware)


def settle(**given: object) -> tuple[Settings, Run]:
    """Check a search's options, and fill in the defaults that need no instance and no device."""
    if unknown := given.keys() - SEARCH_OPTIONS.keys():
        raise TypeError(f"no option is named {', '.join(sorted(unknown))}")
    values = _checked(SEARCH_OPTIONS, given)
    has_temperatures = values["t0"] is not None or values["tf"] is not None
    if values["time_limit"] is not None and values["steps"] is not None:
        raise InputError("time_limit and steps contradict each other: give one of them")
    if values["cooling"] == "auto" and has_temperatures:
        raise InputError(
            "cooling 'auto' finds its own temperatures: leave out t0 and tf,"
            " or choose linear, exponential or hyperbolic"
        )
    if values["preset"] == "paper":
        values |= _paper_preset(values)
    t0, tf = values["t0"], values["tf"]
    if t0 is not None and tf is not None and tf > t0:
        raise InputError(f"tf ({tf:g}) is above t0 ({t0:g}): cooling goes from t0 down to tf")
    if values["cooling"] is None:
        values["cooling"] = "auto" if t0 is None and tf is None else "exponential"
    if values["resample"] is None:
        values["resample"] = True
    if values["seed"] is None:
        values["seed"] = secrets.randbits(_RANDOM_SEED_BITS)
    return _grouped(Settings, values), _grouped(Run, values)


def check_device_options(backend: object, threads: object) -> Hardware:
    """Check the options that say where a search runs."""
    return Hardware(**_checked(options_of(Hardware), {"backend": backend, "threads": threads}))


def search_options(arguments: Mapping[str, object]) -> dict[str, object]:
    """Return those of a function's arguments that `settle` takes."""
    return {name: value for name, value in arguments.items() if name in SEARCH_OPTIONS}


def _checked(options: Mapping[str, Option], given: Mapping[str, object]) -> dict[str, Any]:
    return {
        name: option.checked(name, given.get(name, option.default))
        for name, option in options.items()
    }


def _grouped(group: type[Group], values: Mapping[str, Any]) -> Group:
    return group(**{name: values[name] for name in group.__annotations__})


def _paper_preset(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that make a search the paper's algorithm; refuse any that contradict."""
    contradictions = {
        "takes steps, not a time limit": values["time_limit"] is not None,
        "only swaps, so moves cannot be 'insert'": values["moves"] == "insert",
        "needs a fixed schedule, so cooling cannot be 'auto'": values["cooling"] == "auto",
        "runs independent chains, so it cannot resample": values["resample"],
    }
    for cause, applies in contradictions.items():
        if applies:
            raise InputError(f"the paper preset {cause}")
    t0 = values["t0"] or max(PAPER_T0, values["tf"] or 0)
    return {
        "moves": "swap",
        "steps": values["steps"] or PAPER_STEPS,
        "chains": values["chains"] or PAPER_CHAINS,
        "t0": t0,
        "tf": values["tf"] or min(PAPER_TF, t0),
        "resample": False,
    }
