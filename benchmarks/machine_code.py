"""What NVRTC and nvdisasm say about a kernel. Neither needs a GPU."""

import re
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import files
from pathlib import Path

_INSTRUCTION = re.compile(r"/\*[0-9a-f]+\*/\s+(?:@\S+\s+)?([\w.]+)(.*);")
_ACCESS_BYTES = {"U8": 1, "S8": 1, "U16": 2, "S16": 2, "64": 8, "128": 16}


@dataclass(frozen=True)
class Compiled:
    registers: int
    spilled_bytes: int
    stack_bytes: int  # not 0 if an array, such as a front, is in local memory
    cubin: bytes


@dataclass(frozen=True)
class Loop:
    """An innermost loop. A cell is one maximum, with the addition that goes with it."""

    line: int  # in the source
    opcodes: list[str]

    @property
    def cells(self) -> int:
        return sum((2 if "MNMX3" in opcode else 1) for opcode in self.opcodes if "MNMX" in opcode)

    def count(self, *prefixes: str) -> int:
        return sum(opcode.startswith(prefixes) for opcode in self.opcodes)

    def bytes_moved(self, *prefixes: str) -> int:
        accesses = [opcode.split(".") for opcode in self.opcodes if opcode.startswith(prefixes)]
        return sum(next((_ACCESS_BYTES[s] for s in a if s in _ACCESS_BYTES), 4) for a in accesses)


def compile_kernel(source: str, options: Sequence[str], architecture: int) -> Compiled:
    from cupy.cuda import nvrtc

    program = nvrtc.createProgram(source, "gpusa.cu", (), ())
    # CuPy adds the first of these to every compilation.
    more = ("--device-as-default-execution-space", f"-arch=sm_{architecture}", "--ptxas-options=-v")
    try:
        nvrtc.compileProgram(program, (*options, *more))
        log = nvrtc.getProgramLog(program)
        cubin = nvrtc.getCUBIN(program) + b"\0"  # CuPy drops the last byte, as from a string.
    except nvrtc.NVRTCError:
        raise RuntimeError(nvrtc.getProgramLog(program)) from None
    finally:
        nvrtc.destroyProgram(program)
    registers, spilled, stack = (
        max(map(int, re.findall(rf"(\d+) {what}", log)))
        for what in ("registers", "bytes spill", "bytes stack")
    )
    return Compiled(registers, spilled, stack, cubin)


def innermost_loops(cubin: bytes) -> Iterator[Loop]:
    """The cubin must have been compiled with -lineinfo."""
    opcodes: list[str] = []
    labels: dict[str, int] = {}
    source_line = end_of_last_loop = 0
    for line in _disassemble(cubin).splitlines():
        if place := re.search(r'//## File ".*", line (\d+)', line):
            source_line = int(place[1])
        elif line.startswith(".L"):
            labels[line.rstrip(":")] = len(opcodes)
        elif instruction := _INSTRUCTION.search(line):
            opcodes.append(instruction[1])
            target = re.search(r"`\((.*)\)", instruction[2])
            if instruction[1].startswith("BRA") and target and target[1] in labels:
                if labels[target[1]] >= end_of_last_loop:
                    yield Loop(source_line, opcodes[labels[target[1]] :])
                end_of_last_loop = len(opcodes)


def _disassemble(cubin: bytes) -> str:
    program = next(file for file in files("nvidia-cuda-nvdisasm") or () if file.stem == "nvdisasm")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "kernel.cubin")
        path.write_bytes(cubin)
        command = [str(program.locate()), "--print-code", "--print-line-info", str(path)]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout
