"""The source of each CUDA entry."""

import re
from functools import cache
from pathlib import Path

_INCLUDE = re.compile(r'^#include "(.+)"\n', re.MULTILINE)


@cache
def source(entry: str) -> str:
    """Return kernels/cuda/ENTRY.cu with its headers written out in it.

    It is one text because CuPy's disk cache does not notice changes to included files.
    """
    folder = _kernel_folder()
    included: set[str] = set()

    def expanded(name: str) -> str:
        if name in included:
            return ""
        included.add(name)
        text = (folder / name).read_text(encoding="utf-8").replace("#pragma once\n", "")
        return _INCLUDE.sub(lambda line: expanded(line[1]), text)

    return expanded(f"cuda/{entry}.cu")


def _kernel_folder() -> Path:
    """Return the wheel's copy of the kernels or, in an editable install, the checkout's."""
    package = Path(__file__).parents[2]
    shipped = package / "_kernels"
    return shipped if shipped.is_dir() else package.parent / "kernels"
