"""`python -m benchmarks.gpu`: what the compiler says about the CUDA kernels, and a roofline.

Needs no GPU, and measures none: every speed printed is an upper limit worked out on paper.
"""

import math
import re
from dataclasses import dataclass
from typing import Any

from benchmarks.machine_code import Compiled, Loop, compile_kernel, innermost_loops
from benchmarks.report import markdown
from gpusa._device.gpu import call
from gpusa._device.gpu.source import source

# Of one multiprocessor, on both cards.
REGISTERS = 65536
REGISTER_GRAIN = 8  # a thread's registers are rounded up to a multiple of this
# The thread instructions that it issues in a clock: in all, integer logic, and loads or stores.
ISSUED = 128
INTEGER_LANES = 64
MEMORY_LANES = 32

GLOBAL_ACCESSES = ("LDG", "STG")
SHARED_ACCESSES = ("LDS", "STS")


@dataclass(frozen=True)
class Card:
    """A GPU's published figures."""

    name: str
    architecture: int
    multiprocessors: int
    hertz: float
    bytes_per_second: float
    resident_threads: int  # on a multiprocessor, at most

    def occupancy(self, registers: int) -> str:
        """Return the threads that the registers allow on a multiprocessor, and their share."""
        for_a_thread = math.ceil(registers / REGISTER_GRAIN) * REGISTER_GRAIN
        blocks = REGISTERS // (for_a_thread * call.BLOCK)
        threads = min(blocks * call.BLOCK, self.resident_threads)
        return f"{threads} ({threads / self.resident_threads:.0%})"

    def cells_per_second(self, loop: Loop) -> tuple[float, float]:
        """Return the limits on a loop's speed that instructions and device memory set."""
        instructions = len(loop.opcodes)
        accesses = loop.count(*GLOBAL_ACCESSES, *SHARED_ACCESSES)
        integers = instructions - accesses - loop.count("IMAD")  # IMAD has its own pipe.
        clocks = max(instructions / ISSUED, integers / INTEGER_LANES, accesses / MEMORY_LANES)
        by_instructions = self.multiprocessors * self.hertz / clocks
        traffic = loop.bytes_moved(*GLOBAL_ACCESSES)
        by_memory = self.bytes_per_second / traffic if traffic else math.inf
        return loop.cells * by_instructions, loop.cells * by_memory


CARDS = (
    Card("RTX 4090", 89, 128, 2.52e9, 1008e9, 1536),
    Card("A100", 80, 108, 1.41e9, 1555e9, 2048),
)
DEFAULTS = {"time_bytes": 4, "machines": 0, "as_matrix": 0, "shared": 0, "per_machine": 1}
SMALL: dict[str, Any] = {"time_bytes": 2, "shared": 1}
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "insert, 20 machines": ("insert", SMALL | {"machines": 20}),
    "insert, 10 machines, matrices": ("insert", SMALL | {"machines": 10, "as_matrix": True}),
    "insert, any size": ("insert", {}),
    "swap": ("swap", SMALL),
    "grow, 20 machines": ("grow", {"machines": 20}),
}
# The functions whose loops do the bulk of the work. Backward passes mirror the forward ones.
# A loop over the machines is innermost only if their number is not compiled in.
LOOPS = {
    "append_family": "pass a family",
    "score_place": "score a family's place",
    "move": "score a job's place",
    "score_later_place": "score a job's place",
    "mend_fronts": "mend the fronts",
    "schedule_machine": "schedule a machine",
    "score_child": "extend a node",
}
# A loop in one of these belongs to the function that calls it.
WALKS = ("walk", "walk_forward", "walk_backward", "append")
_FUNCTION = re.compile(r"^ *(?:DEVICE|OUTLINE|ENTRY) [^(\n]*?(\w+)\(", re.MULTILINE)


def main() -> None:
    """Print the two tables of docs/gpu.md."""
    usage_rows = []
    loop_rows = []
    for name, (kernel, shape) in VARIANTS.items():
        options = (*call.variant(kernel, **DEFAULTS | shape).options, "-lineinfo")
        loops = {}
        for card in CARDS:
            code = compile_kernel(source(kernel), options, card.architecture)
            usage = (code.registers, code.spilled_bytes, code.stack_bytes)
            usage_rows.append((name, card.name, *usage, card.occupancy(code.registers)))
            loops[card] = _largest_loops(code, kernel)
        loop_rows += _loop_rows(name, loops)

    usage_names = ["registers", "spilled bytes", "stack bytes", "resident threads"]
    print(markdown(["kernel", "card", *usage_names], usage_rows))
    print("For each cell; then limits in 10^9 cells a second, by instructions / by memory:\n")
    cost_names = ["instructions", "global bytes", "shared bytes"]
    print(markdown(["kernel", "loop", *cost_names, *(card.name for card in CARDS)], loop_rows))


def _loop_rows(variant: str, loops: dict[Card, dict[str, Loop]]) -> list[list[str]]:
    """Return a row for each loop that every card's code has. The costs are the first card's."""
    rows = []
    for purpose in dict.fromkeys(LOOPS.values()):
        if not all(purpose in loops[card] for card in CARDS):
            continue
        loop = loops[CARDS[0]][purpose]
        totals = (len(loop.opcodes), loop.bytes_moved(*GLOBAL_ACCESSES), loop.bytes_moved("LDS"))
        row = [variant, purpose]
        row += [f"{total / loop.cells:.1f}" for total in totals]
        for card in CARDS:
            by_instructions, by_memory = card.cells_per_second(loops[card][purpose])
            row.append(f"{by_instructions / 1e9:.0f} / {by_memory / 1e9:.0f}")
        rows.append(row)
    if not rows:
        raise LookupError(f"{variant}: no function in LOOPS has a loop")
    return rows


def _largest_loops(code: Compiled, kernel: str) -> dict[str, Loop]:
    """Return, for each purpose in LOOPS, the innermost loop with the most cells."""
    loops = [loop for loop in innermost_loops(code.cubin) if loop.cells]
    loops.sort(key=lambda loop: (loop.cells, len(loop.opcodes)))
    largest = {}
    for loop in loops:
        functions = [_function_at(line, kernel) for line in loop.lines]
        owner = next(function for function in functions if function not in WALKS)
        if owner in LOOPS:
            largest[LOOPS[owner]] = loop
    return largest


def _function_at(line: int, kernel: str) -> str:
    """Return the name of the function around a line: the last one that starts before it."""
    before = "\n".join(source(kernel).splitlines()[:line])
    return str(_FUNCTION.findall(before)[-1])


if __name__ == "__main__":
    main()
