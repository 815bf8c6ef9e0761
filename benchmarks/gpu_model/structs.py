"""The twins of the structs, lists and constants in native/machine.hpp."""

import ctypes
import re

from benchmarks.gpu_model.toolchain import NATIVE

ZERO = 255  # the register that always reads as 0
FIRST_REGISTER = {"R": 0, "UR": 256, "B": 320, "SR": 336}  # of each kind
TRUE = 7  # the predicate that always holds
FIRST_UNIFORM_PREDICATE = 8
NEGATED = 16  # added to a predicate's number
# The high words of pointers to shared and to local memory.
SHARED_WINDOW = 0xFFF10000
LOCAL_WINDOW = 0xFFF20000


def _enum(name: str) -> dict[str, int]:
    header = re.sub(r"//.*", "", (NATIVE / "machine.hpp").read_text())
    (body,) = re.findall(rf"enum (?:class )?{name} {{(.*?)}}", header, re.DOTALL)
    return {word: number for number, word in enumerate(re.findall(r"\w+", body))}


OP = _enum("Op")
MODIFIER = _enum("Modifier")
KIND = _enum("Kind")
SPACE = _enum("Space")
PIPE = _enum("Pipe")


def _fields(kind: type, names: str) -> list[tuple[str, type]]:
    return [(name, kind) for name in names.split()]


class Operand(ctypes.Structure):
    """An input of an instruction."""

    _fields_ = _fields(ctypes.c_int, "kind value negate invert absolute shift")


class Instruction(ctypes.Structure):
    """A decoded instruction."""

    _fields_ = (
        ("modifiers", ctypes.c_uint64),
        *_fields(ctypes.c_int, "op guard out"),
        ("out_predicates", ctypes.c_int * 2),
        ("predicates", ctypes.c_int * 3),
        ("inputs", Operand * 4),
        *_fields(ctypes.c_int, "space base base_is_wide scale uniform_base offset"),
        *_fields(ctypes.c_int, "bytes comparison target"),
        *_fields(ctypes.c_int, "pipe stall write_scoreboard read_scoreboard wait_mask"),
    )


class Launch(ctypes.Structure):
    """One multiprocessor's part of a launch."""

    _fields_ = (
        *_fields(ctypes.c_void_p, "code constants buffers profile"),
        *_fields(ctypes.c_int64, "buffer_count first_block blocks resident_blocks"),
        *_fields(ctypes.c_int64, "shared_bytes local_bytes limit"),
        *_fields(ctypes.c_int64, "l1_bytes l2_bytes l1_latency l2_latency dram_latency"),
        *_fields(ctypes.c_double, "load_clocks l2_sector_clocks dram_sector_clocks"),
    )


class Counts(ctypes.Structure):
    """What one multiprocessor did."""

    _fields_ = (
        *_fields(ctypes.c_int64, "clocks instructions lanes dram_sectors"),
        *_fields(ctypes.c_int64, "shared_passes fewest_passes last_pc last_block"),
    )
