"""The words that a user chooses between, as `Literal` types and as tuples for the checks."""

from collections.abc import Mapping, Sequence
from typing import Literal, get_args

Mode = Literal["permutation", "shared-families", "free"]
Backend = Literal["auto", "cuda", "cpu", "numpy"]
Moves = Literal["auto", "swap", "insert"]
Cooling = Literal["auto", "linear", "exponential", "hyperbolic"]
Preset = Literal["paper"]
Flow = Literal["buffered", "blocking", "no-wait"]
ObjectiveName = Literal[
    "makespan", "flowtime", "tardiness", "late-jobs", "max-tardiness", "setup-time"
]
# A name, a sum as text such as "tardiness:10,makespan:1", or the factor of each name.
ObjectiveChoice = str | Mapping[str, float]
TimeUnit = Literal["milliseconds", "seconds", "minutes", "hours", "days", "weeks"]
# For each role, a column's heading or number; or the same as text: "job=Order,ignore=Price".
ColumnChoice = str | Mapping[str, str | int | Sequence[str | int]]
# Groups of parallel machines: "Kiln A,Kiln B", "Oven*3", {"Oven": 3}, names, or a list of such.
ParallelChoice = str | Mapping[str, int] | Sequence[str | Sequence[str] | Mapping[str, int]]
# "running" is only seen in the results that a callback asks for.
StopReason = Literal[
    "time_limit", "steps", "optimal", "target", "callback", "interrupted", "failure", "running"
]

MODES: tuple[Mode, ...] = get_args(Mode)
BACKENDS: tuple[Backend, ...] = get_args(Backend)
MOVES: tuple[Moves, ...] = get_args(Moves)
COOLINGS: tuple[Cooling, ...] = get_args(Cooling)
PRESETS: tuple[Preset, ...] = get_args(Preset)
FLOWS: tuple[Flow, ...] = get_args(Flow)
OBJECTIVES: tuple[ObjectiveName, ...] = get_args(ObjectiveName)

DEFAULT_MODE: Mode = "shared-families"
DEFAULT_OBJECTIVE: ObjectiveName = "makespan"
