"""Reads the operands of an instruction, as nvdisasm writes them. An unknown one is a ValueError."""

import re

import numpy as np

from benchmarks.gpu_model.cubin import BANK_BYTES
from benchmarks.gpu_model.structs import (
    FIRST_REGISTER,
    FIRST_UNIFORM_PREDICATE,
    KIND,
    NEGATED,
    SPACE,
    TRUE,
    ZERO,
    Instruction,
    Operand,
)

# In the order in which native/multiprocessor.cpp fills them.
_SPECIAL_REGISTERS = [
    *(f"SR_{name}.{axis}" for name in ("TID", "CTAID") for axis in "XYZ"),
    "SR_LANEID",
    *(f"SR_{relation}MASK" for relation in ("EQ", "LT", "LE", "GT", "GE")),
]
_SPACES = {
    "LDS": "SHARED",
    "STS": "SHARED",
    "ATOMS": "SHARED",
    "LDL": "LOCAL",
    "STL": "LOCAL",
    "LDC": "CONSTANT",
}
_SCALES = {"": 1, "64": 1, "U32": 1, "X4": 4, "X8": 8, "X16": 16}  # by an address's suffix
_PART_SHIFTS = {"": 0, ".B0": 0, ".B1": 8, ".B2": 16, ".B3": 24, ".H0": 0, ".H1": 16}


def is_predicate(word: str) -> bool:
    return bool(re.fullmatch(r"!?U?P[0-6T]", word))


def predicate(word: str) -> int:
    """Return the number of a predicate such as P0, !PT or UP3."""
    number = TRUE if word.endswith("T") else int(word[-1]) + FIRST_UNIFORM_PREDICATE * ("U" in word)
    return number + NEGATED * word.startswith("!")


def register(word: str) -> int:
    """Return the number of a register such as R4, UR6, B0 or SR_TID.X."""
    if word in ("RZ", "URZ", "SRZ"):
        return ZERO
    if word in _SPECIAL_REGISTERS:
        return FIRST_REGISTER["SR"] + _SPECIAL_REGISTERS.index(word)
    found = re.fullmatch(r"(R|UR|B)(\d+)", word)
    if not found:
        raise ValueError(f"operand {word}")
    return FIRST_REGISTER[found[1]] + int(found[2])


def operand(word: str, *, is_float: bool) -> Operand:
    """Return an input such as 0x1f, -R2, |R3|, R5.B1 or c[0x0][0x160]."""
    if re.fullmatch(r"-?0x\w+", word):
        return Operand(KIND["IMMEDIATE"], int(word, 16))
    if is_float and re.match(r"[-+]?(\d|INF|QNAN)", word):
        return Operand(KIND["IMMEDIATE"], np.float32(word.replace("Q", "")).view(np.int32))
    signs = word.startswith("-"), word.startswith("~"), "|" in word
    name, part = re.findall(r"^[-~|]*(.*?)(\.B[0-3]|\.H[01])?\|?$", word)[0]
    if found := re.fullmatch(r"c\[0x([0-4])\]\[(0x\w+)\]", name):
        place = int(found[1]) * BANK_BYTES + int(found[2], 16)
        return Operand(KIND["CONSTANT_WORD"], place, *signs, _PART_SHIFTS[part])
    return Operand(KIND["REGISTER"], register(name), *signs, _PART_SHIFTS[part])


def set_address(into: Instruction, mnemonic: str, word: str) -> None:
    """Give an instruction an address such as [R2.64+UR4+0x10], [R5.X4] or c[0x3][R7]."""
    space = _SPACES.get(mnemonic, "GENERIC")
    *bank, terms = re.findall(r"\[(.*?)\]", word)
    into.space = SPACE[space]
    into.base = into.uniform_base = ZERO
    into.offset = int(bank[0], 16) * BANK_BYTES if bank else 0
    for term in terms.split("+"):
        name, _, suffix = term.partition(".")
        if term.startswith("R"):
            into.base = register(name)
            into.base_is_wide = space == "GENERIC" and suffix != "U32"
            into.scale = _SCALES[suffix]
        elif term.startswith("U"):
            into.uniform_base = register(term)
        else:
            into.offset += int(term, 16)
