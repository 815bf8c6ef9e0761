"""Reads from a cubin, which is an ELF file, what a driver would need to launch one kernel."""

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.gpu_model.toolchain import ModelError
from gpusa._base.arrays import Array

BANK_BYTES = 2**16
# The banks of constant memory, after that of the parameters.
_LITERALS = 2
_CONSTANT_VARIABLES = 3
_ADDRESSES = 4  # of __device__ variables
_BANKS = 5

# Attributes in the .nv.info sections.
_MOST_THREADS = 0x05
_STACK = 0x12
_PARAMETER = 0x17
_REGISTERS = 0x2F
_HAS_PAYLOAD = 4  # the format of an attribute whose value has a length of its own
_PARAMETER_SIZE_SHIFT = 18

_NO_CONTENTS = 8  # a type of section
_MOST_LOCAL_BYTES = 2**16  # stands for a stack of unknown size, as with recursion
_MOST_THREADS_ON_ANY_CARD = 1024


class _Symbol(NamedTuple):
    """A named part of a section."""

    name: str
    section: int
    start: int
    size: int


class Cubin:
    """One kernel's needs, its parameters, and the memory that comes with it."""

    def __init__(self, file: Path, kernel: str) -> None:
        self._sections = sections = _sections(file.read_bytes())
        self._symbols = [
            _Symbol(_text(sections[".strtab"], name), *place)
            for name, *place in struct.iter_unpack("<I2xHQQ", sections[".symtab"])
        ]
        names = [symbol.name for symbol in self._symbols]
        if kernel not in names:
            raise ModelError(f'no kernel is named {kernel}; is it extern "C"?')
        self.symbol_number = names.index(kernel)
        self.shared_bytes = len(sections.get(f".nv.shared.{kernel}", b""))

        usage = {
            attribute: int.from_bytes(value[4:], "little")
            for attribute, value in _attributes(sections[".nv.info"])
            if int.from_bytes(value[:4], "little") == self.symbol_number
        }
        self.registers = usage[_REGISTERS]
        # Spilled registers, and arrays that are indexed at run time.
        self.local_bytes = min(usage[_STACK], _MOST_LOCAL_BYTES)

        self.most_threads = _MOST_THREADS_ON_ANY_CARD
        self.parameters: list[tuple[int, int]] = []  # the offset and the size of each
        for attribute, value in _attributes(sections[f".nv.info.{kernel}"]):
            if attribute == _PARAMETER:
                offset, flags = struct.unpack("<6xHI", value)
                self.parameters.append((offset, flags >> _PARAMETER_SIZE_SHIFT))
            elif attribute == _MOST_THREADS:
                self.most_threads = math.prod(struct.unpack("<3I", value))
        self.parameters.sort()

        self.constants = np.zeros((_BANKS, BANK_BYTES), np.uint8)
        self._fill_bank(_LITERALS, f".nv.constant2.{kernel}")
        self._fill_bank(_CONSTANT_VARIABLES, ".nv.constant3")
        self.variables = self._place_variables()

    def _fill_bank(self, bank: int, section: str) -> None:
        contents = np.frombuffer(self._sections.get(section, b""), np.uint8)
        self.constants[bank, : len(contents)] = contents

    def _place_variables(self) -> dict[str, Array]:
        """Give each __device__ and __constant__ variable its bytes, and the kernel its address."""
        homes = {}
        for number, (name, contents) in enumerate(self._sections.items()):
            if name == ".nv.constant3":
                homes[number] = self.constants[_CONSTANT_VARIABLES]
            elif name in (".nv.global", ".nv.global.init"):
                homes[number] = np.frombuffer(contents, np.uint8).copy()
        variables = {
            name: homes[section][start : start + size]
            for name, section, start, size in self._symbols
            if section in homes and size
        }
        addresses = self.constants[_ADDRESSES].view(np.uint64)
        relocations = self._sections.get(".rel.nv.constant4", b"")
        for place, number in struct.iter_unpack("<Q4xI", relocations):
            name = self._symbols[number].name
            if name in variables:
                addresses[place // addresses.itemsize] = variables[name].ctypes.data
        return variables


def _sections(image: bytes) -> dict[str, bytes]:
    """Return the contents of each section, in the file's order."""
    table, step, count, names_section = struct.unpack_from("<40xQ10xHHH", image)
    headers = [struct.unpack_from("<II16xQQ", image, table + i * step) for i in range(count)]
    names_start = headers[names_section][2]
    sections = {}
    for name, kind, start, size in headers:
        contents = bytes(size) if kind == _NO_CONTENTS else image[start : start + size]
        sections[_text(image, names_start + name)] = contents
    return sections


def _text(table: bytes, start: int) -> str:
    return table[start : table.index(0, start)].decode()


def _attributes(section: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the number and the value of each attribute that has a payload."""
    place = 0
    while place < len(section):
        form, attribute, size = struct.unpack_from("<BBH", section, place)
        place += 4
        if form == _HAS_PAYLOAD:
            yield attribute, section[place : place + size]
            place += size
