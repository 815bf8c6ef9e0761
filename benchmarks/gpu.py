"""`python -m benchmarks.gpu`: what the compiler says about the CUDA kernels, and a roofline.

Needs no GPU, and measures none: every speed printed is an upper limit worked out on paper.
"""

import re
from dataclasses import dataclass
from typing import Any

from benchmarks.machine_code import Compiled, Loop, compile_kernel, innermost_loops
from benchmarks.suite import markdown
from gpusa._device import cuda_source

# For each multiprocessor and clock, on both cards.
REGISTERS, ISSUED, INTEGER_LANES, MEMORY_LANES = 65536, 128, 64, 32


@dataclass(frozen=True)
class Card:
    name: str
    architecture: int
    multiprocessors: int
    hertz: float
    bytes_per_second: float
    resident_threads: int

    def occupancy(self, registers: int) -> str:
        for_a_block = cuda_source.BLOCK * -(-registers // 8) * 8
        threads = min(REGISTERS // for_a_block * cuda_source.BLOCK, self.resident_threads)
        return f"{threads} ({threads / self.resident_threads:.0%})"

    def cells_per_second(self, loop: Loop) -> tuple[float, float]:
        """The limits set by instructions and by device memory."""
        accesses = loop.count("LDS", "LDG", "STS", "STG")
        integers = len(loop.opcodes) - accesses - loop.count("IMAD")  # IMAD has its own pipe.
        clocks = max(len(loop.opcodes) / ISSUED, integers / INTEGER_LANES, accesses / MEMORY_LANES)
        traffic = loop.bytes_moved("LDG", "STG")
        by_memory = self.bytes_per_second / traffic if traffic else float("inf")
        return loop.cells * self.multiprocessors * self.hertz / clocks, loop.cells * by_memory


CARDS = (
    Card("RTX 4090", 89, 128, 2.52e9, 1008e9, 1536),
    Card("A100", 80, 108, 1.41e9, 1555e9, 2048),
)
SMALL: dict[str, Any] = {"time_bytes": 2, "shared": 1}
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "insert, 20 machines": ("insert", SMALL | {"machines": 20}),
    "insert, 10 machines, matrices": ("insert", SMALL | {"machines": 10, "matrix": True}),
    "insert, any size": ("insert", {}),
    "swap": ("swap", SMALL),
    "grow, 20 machines": ("grow", {"machines": 20}),
}
# The functions whose loops do the bulk of the work. Backward passes mirror the forward ones.
LOOPS = {
    "pass_forward": "pass a family",
    "score": "score a family's place",
    "move": "score a job's place",
    "mend_fronts": "mend the fronts",
    "run_machine": "run a machine",
    "grow": "extend a node",
}


def main() -> None:
    kernels, loops = [], []
    for name, (kernel, shape) in VARIANTS.items():
        options = (*cuda_source.compile_options(kernel, **shape), "-lineinfo")
        built = {c: compile_kernel(cuda_source.source(), options, c.architecture) for c in CARDS}
        for card, code in built.items():
            usage = (code.registers, code.spilled_bytes, code.stack_bytes)
            kernels.append((name, card.name, *usage, card.occupancy(code.registers)))
        found = {card: _largest_loops(code) for card, code in built.items()}
        if not LOOPS.keys() & found[CARDS[0]].keys():
            raise LookupError(f"{name}: LOOPS names none of {list(found[CARDS[0]])}")
        for function, purpose in LOOPS.items():
            if all(function in own for own in found.values()):
                loop = found[CARDS[0]][function]
                totals = (
                    len(loop.opcodes),
                    loop.bytes_moved("LDG", "STG"),
                    loop.bytes_moved("LDS"),
                )
                limits = (card.cells_per_second(own[function]) for card, own in found.items())
                per_cell = (f"{total / loop.cells:.1f}" for total in totals)
                shown = (" / ".join(f"{x / 1e9:.0f}" for x in pair) for pair in limits)
                loops.append((name, purpose, *per_cell, *shown))
    usage_names = ["registers", "spilled bytes", "stack bytes", "resident threads"]
    print(markdown(["kernel", "card", *usage_names], kernels))
    print("For each cell; then limits in 10^9 cells a second, by instructions / by memory:\n")
    costs = ["instructions", "global bytes", "shared bytes"]
    print(markdown(["kernel", "loop", *costs, *(card.name for card in CARDS)], loops))


def _largest_loops(code: Compiled) -> dict[str, Loop]:
    """For each function, the innermost loop with the most cells."""
    loops = [loop for loop in innermost_loops(code.cubin) if loop.cells]
    loops.sort(key=lambda loop: (loop.cells, len(loop.opcodes)))
    return {_function(loop): loop for loop in loops}


def _function(loop: Loop) -> str:
    """The name of the function around the loop: the last one that starts before it."""
    before = "\n".join(cuda_source.source().splitlines()[: loop.line])
    return str(re.findall(r"(?m)^ *DEVICE [^(\n]*?(\w+)\(", before)[-1])


if __name__ == "__main__":
    main()
