"""What NVRTC and nvdisasm say about a CUDA kernel. Neither needs a GPU."""

import re
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import files
from pathlib import Path

# Lines of the disassembly, and the target among a branch's operands.
_SOURCE_LINE = re.compile(r'//## File "[^"]*", line (\d+)')
_INSTRUCTION = re.compile(r"/\*[0-9a-f]+\*/\s+(?:@\S+\s+)?(?P<opcode>[\w.]+)(?P<operands>.*);")
_TARGET = re.compile(r"`\((.*)\)")

# The bytes that a load or a store moves, by the suffix of its opcode.
_ACCESS_BYTES = {"U8": 1, "S8": 1, "U16": 2, "S16": 2, "64": 8, "128": 16}
_PLAIN_ACCESS_BYTES = 4


@dataclass(frozen=True)
class Compiled:
    """A kernel's machine code, and what each thread needs to run it."""

    registers: int
    spilled_bytes: int
    stack_bytes: int  # not 0 if an array, such as a front, is in local memory
    cubin: bytes


@dataclass(frozen=True)
class Loop:
    """An innermost loop of the machine code."""

    lines: list[int]  # its line in the source, then those of the inlined calls that lead to it
    opcodes: list[str]

    @property
    def cells(self) -> int:
        """Count the maximums: each is a cell, with the addition that goes with it."""
        maximums = [opcode for opcode in self.opcodes if "MNMX" in opcode]
        return sum(2 if "MNMX3" in opcode else 1 for opcode in maximums)

    def count(self, *prefixes: str) -> int:
        """Count the instructions whose opcodes start with one of these."""
        return sum(opcode.startswith(prefixes) for opcode in self.opcodes)

    def bytes_moved(self, *prefixes: str) -> int:
        """Add up the bytes of the loads or stores whose opcodes start with one of these."""
        return sum(_access_bytes(opcode) for opcode in self.opcodes if opcode.startswith(prefixes))


def _access_bytes(opcode: str) -> int:
    for suffix in opcode.split("."):
        if suffix in _ACCESS_BYTES:
            return _ACCESS_BYTES[suffix]
    return _PLAIN_ACCESS_BYTES


def compile_kernel(source: str, options: Sequence[str], architecture: int) -> Compiled:
    """Compile a kernel as CuPy would, for an architecture such as 89 (sm_89)."""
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

    def most(unit: str) -> int:
        return max(int(number) for number in re.findall(rf"(\d+) {unit}", log))

    return Compiled(most("registers"), most("bytes spill"), most("bytes stack"), cubin)


def innermost_loops(cubin: bytes) -> Iterator[Loop]:
    """Yield the loops that hold no other. The cubin must have been compiled with -lineinfo.

    A loop is the instructions from a label to a branch back to it.
    """
    opcodes: list[str] = []
    labels: dict[str, int] = {}
    source_lines: list[int] = []
    new_source_lines: list[int] = []
    end_of_last_loop = 0
    for text in _disassemble(cubin).splitlines():
        source_line = _SOURCE_LINE.search(text)
        instruction = _INSTRUCTION.search(text)
        if source_line:
            new_source_lines.append(int(source_line[1]))
        elif text.startswith(".L"):
            labels[text.rstrip(":")] = len(opcodes)
        elif instruction:
            # The source lines are printed only where they change.
            source_lines = new_source_lines or source_lines
            new_source_lines = []
            opcodes.append(instruction["opcode"])
            target = _TARGET.search(instruction["operands"])
            if instruction["opcode"].startswith("BRA") and target and target[1] in labels:
                start = labels[target[1]]
                if start >= end_of_last_loop:
                    yield Loop(source_lines, opcodes[start:])
                end_of_last_loop = len(opcodes)


def _disassemble(cubin: bytes) -> str:
    program = next(file for file in files("nvidia-cuda-nvdisasm") or () if file.stem == "nvdisasm")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "kernel.cubin")
        path.write_bytes(cubin)
        command = [str(program.locate()), "--print-code", "--print-line-info-inline", str(path)]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout
