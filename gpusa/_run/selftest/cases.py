"""Short searches that between them launch every variant of every kernel."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np

from gpusa._base.choices import Backend
from gpusa._base.names import counted
from gpusa._model.instance import Instance
from gpusa._run.solve import solve

# The longest operations with which a small instance's times take 16, 32 and 64 bits.
_LONGEST = {16: 9, 32: 10**5, 64: 10**10}
_CHAINS = 40  # more than a cohort, and not a whole number of them
_SETUPS = {"none": "no setups", "shared": "setups", "own": "setups for each machine"}

Rule = Literal[
    "weights",
    "blocking",
    "no-wait",
    "skips",
    "forbidden changeovers",
    "downtime",
    "split_families",
    "setup_needs_job",
    "two stages",
    "identical machines",
]


class Case(NamedTuple):
    """A random instance of some shape, and how to search it."""

    jobs: int
    families: int
    machines: int
    setups: Literal["none", "shared", "own"] = "none"
    bits: int = 16
    options: Mapping[str, Any] = MappingProxyType({})
    rules: tuple[Rule, ...] = ()

    def __str__(self) -> str:
        shape = f"{self.jobs} x {self.machines}, {counted(self.families, 'family')}"
        options = "".join(f", {name} {value}" for name, value in self.options.items())
        return ", ".join([shape, _SETUPS[self.setups], *self.rules, f"{self.bits} bits{options}"])

    def instance(self) -> Instance:
        """Return the instance. Only one with setups has release dates."""
        random, end = np.random.default_rng(self.jobs), _LONGEST[self.bits] + 1
        line: dict[str, Any] = {
            "processing": random.integers(0, end, (self.jobs, self.machines)),
            "family": random.permutation(np.arange(self.jobs) % self.families),
        }
        if self.setups != "none":
            layers = (self.machines,) if self.setups == "own" else ()
            line["release"] = random.integers(0, end, self.jobs)
            line["setup"] = random.integers(0, end, (*layers, self.families, self.families))
            line["initial_setup"] = random.integers(0, end, (*layers, self.families))
        if "objective" in self.options:
            line["due"] = random.integers(0, end * self.jobs // 2, self.jobs)
        for rule in self.rules:
            line |= self._keys_of(rule, line)
        return Instance(**line)

    def _keys_of(self, rule: Rule, line: Mapping[str, Any]) -> dict[str, Any]:
        """Return the arguments that give a line this rule."""
        longest = _LONGEST[self.bits]
        skips = np.eye(self.jobs, self.machines, dtype=bool)
        stage = np.arange(self.machines) * 2 // self.machines
        match rule:
            case "two stages":
                return {"stage": stage}
            case "identical machines":
                return {"processing": line["processing"][:, stage]}
            case "weights":
                return {"weight": np.arange(self.jobs) % self.families + 1}
            case "blocking" | "no-wait":
                return {"flow": rule}
            case "skips":
                return {"processing": np.where(skips, None, line["processing"].astype(object))}
            case "forbidden changeovers":
                setup = line["setup"].astype(object)
                setup[..., 0, 1] = None
                return {"setup": setup}
            case "downtime":
                spells = [(longest, 2 * longest), (5 * longest, 7 * longest)]
                return {"down": [spells] * self.machines}
            case "split_families" | "setup_needs_job":
                return {rule: True}

    def answer(self, backend: Backend) -> object:
        """Search, and return all of the result that must not depend on the back end."""
        options: dict[str, Any] = {"chains": _CHAINS, "seed": 1, **self.options}
        result = solve(self.instance(), backend=backend, **options)
        counts = result.candidates, result.stop_reason
        return result.cost, result.sequence, result.chain_makespans.tolist(), counts


_WHOLE = {"steps": 260}  # enough to move both families and jobs, and then to relax
_INSERTS = {"steps": 100, "moves": "insert"}
_FEW_SWAPS = {"steps": 10, "moves": "swap", "mode": "free"}
_CROWD = {"steps": 3, "moves": "swap", "chains": 8192}  # so many that each gets only a thread
_EVERY_MEASURE = "makespan,flowtime,tardiness,late-jobs,max-tardiness,setup-time"
_BRIEF = {"steps": 30, "chains": 3, "mode": "free"}
_FOR_FLOW_TIME = {"steps": 10, "chains": 3, "objective": "flowtime"}
_IRREGULAR: tuple[Rule, ...] = "skips", "downtime", "setup_needs_job", "forbidden changeovers"
_POOLS: tuple[Rule, ...] = "two stages", "identical machines"

# Each variant takes seconds to compile, so a case covers as much as it can.
CASES = (
    # Each mode and each style of swap.
    Case(70, 26, 6, "shared", 16, _WHOLE | {"mode": "free"}),
    Case(70, 26, 6, "shared", 16, _WHOLE | {"moves": "swap", "cooling": "linear"}),
    Case(70, 26, 6, "shared", 16, _WHOLE | {"preset": "paper"}),
    # The other kinds of setups, and wider times.
    Case(200, 1, 12, "none", 32, _WHOLE),
    Case(50, 25, 20, "own", 64, _WHOLE),
    # Tables that do not fit in shared memory.
    Case(100, 1, 64, "none", 32, _INSERTS | {"steps": 30}),
    Case(3200, 40, 2, "shared", 64, _FEW_SWAPS),
    # Lines too long for a team of threads.
    Case(12, 4, 66, "own", 16, _INSERTS),
    Case(40, 20, 66, "own", 32, _INSERTS),
    Case(380, 2, 33, "shared", 64, _INSERTS | {"steps": 30}),  # families held as matrices
    # Large populations of few jobs.
    Case(8, 3, 3, "shared", 16, _CROWD | {"preset": "paper", "steps": 20}),
    Case(24, 24, 14, "own", 32, _CROWD),
    Case(24, 4, 171, "shared", 64, _CROWD | {"mode": "permutation", "steps": 1}),
    # Other objectives and rules.
    Case(20, 5, 4, "own", 16, _BRIEF | {"objective": _EVERY_MEASURE}, ("weights", *_IRREGULAR)),
    Case(20, 5, 4, "shared", 64, _BRIEF | {"objective": "tardiness"}, ("split_families",)),
    Case(20, 5, 4, "shared", 32, _BRIEF, ("blocking",)),
    Case(20, 1, 4, "none", 32, _BRIEF, ("no-wait",)),
    Case(20, 5, 4, "shared", 32, _FEW_SWAPS, ("blocking",)),
    Case(20, 1, 4, "none", 32, _FEW_SWAPS, ("no-wait",)),
    # The beam under them.
    Case(40, 1, 4, "none", 32, _FOR_FLOW_TIME, ("no-wait",)),
    Case(20, 14, 34, "own", 32, _FOR_FLOW_TIME, ("blocking", "weights", "forbidden changeovers")),
    # Parallel machines.
    Case(20, 1, 6, "none", 16, {"steps": 30, "chains": 3}, _POOLS),
    Case(200, 1, 40, "none", 64, {"steps": 3, "chains": 2}, _POOLS),
    Case(20, 5, 5, "shared", 32, _BRIEF, ("two stages", "split_families")),
    Case(
        20,
        5,
        5,
        "own",
        16,
        _BRIEF | {"objective": _EVERY_MEASURE},
        ("two stages", "weights", *_IRREGULAR),
    ),
)
