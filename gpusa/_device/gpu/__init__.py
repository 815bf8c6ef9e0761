"""How work is laid out on a GPU: which CUDA entries run, in which variants and on which grids.

Nothing here needs a GPU or CuPy.
"""

from collections.abc import Iterable

from gpusa._device.arguments import Arguments, BeamArgs, Buffer, RuledArgs
from gpusa._device.gpu.beam import beam_calls
from gpusa._device.gpu.call import Call, Card, variant
from gpusa._device.gpu.chains import chain_calls
from gpusa._device.gpu.ruled import ruled_call

_COPY_WORD_BYTES = 2  # the narrowest type among codes, costs and nodes


def launch_calls(args: Arguments, card: Card) -> Iterable[Call]:
    """Return the calls that make up a launch. They run in order, and none waits for the host."""
    if isinstance(args, BeamArgs):
        return beam_calls(args, card)
    if isinstance(args, RuledArgs):
        return [ruled_call(args)]
    return chain_calls(args, card)


def copy_call(source: Buffer, rows: Buffer, target: Buffer, places: Buffer) -> Call:
    """Return the call that sets target[places] = source[rows]. The indexes are 32 bits wide."""
    if source.itemsize != target.itemsize:  # The kernel copies bytes, and cannot convert.
        raise TypeError(f"cannot copy rows of {source.dtype} to rows of {target.dtype}")
    length = source.nbytes // len(source) // _COPY_WORD_BYTES
    parameters = (source, rows, target, places, length)
    return Call(variant("copy", _COPY_WORD_BYTES), len(rows), parameters)
