"""Taking several numbers from one random draw. The twins are in kernels/base/draws.hpp."""

from typing import NamedTuple

from gpusa._base.arrays import Ints


class BitField(NamedTuple):
    """Some neighbouring bits of a draw."""

    first: int
    width: int

    def of(self, bits: Ints) -> Ints:
        return (bits >> self.first) & ((1 << self.width) - 1)


def low_half(bits: Ints) -> Ints:
    """Move the low half of a draw to the top, where `below` can take a second number from it."""
    return bits << 16
