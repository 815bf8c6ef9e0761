"""How many chains fit on a device."""

from gpusa._base.errors import InputError
from gpusa._device.arguments import COHORT
from gpusa._device.protocol import Device
from gpusa._search.chains.encoding import Encoding

_CODES_FOR_A_CHAIN = 3  # its own, its best, and a copy while resampling
_OTHER_BYTES_FOR_A_CHAIN = 256  # its costs, counts and key, on the device and on the host
_MOST_CHAINS = 2**31 - COHORT  # the kernels number them in 32 bits, spare ones included
_GIB = 2**30


def chain_bytes(encoding: Encoding) -> int:
    """Return the memory that one chain takes."""
    code_bytes = encoding.length * encoding.code_type.itemsize
    return _CODES_FOR_A_CHAIN * code_bytes + _OTHER_BYTES_FOR_A_CHAIN


def most_chains(device: Device, encoding: Encoding) -> int:
    """Return the size of the largest population that fits."""
    return min(_bytes_for_chains(device) // chain_bytes(encoding), _MOST_CHAINS)


def require_room(device: Device, encoding: Encoding, chains: int) -> None:
    """Raise InputError unless this many chains fit."""
    most = most_chains(device, encoding)
    if chains > most:
        raise InputError(
            f"{chains:,} chains need {chains * chain_bytes(encoding) / _GIB:,.1f} GiB, and"
            f" {device.description} has {_bytes_for_chains(device) / _GIB:,.1f} GiB of memory for"
            f" them; use at most {most:,} chains"
        )


def _bytes_for_chains(device: Device) -> int:
    return device.free_bytes() // 2  # the other half is for scratch and tables
