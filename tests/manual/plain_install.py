"""Makes this machine look like the one that the manual's outputs come from."""

import shutil
import sys
from contextlib import contextmanager

import pytest

from gpusa._device import missing


@contextmanager
def plain_install():
    """Hide CuPy and any NVIDIA driver, so that `auto` takes the cpu back end without a warning."""
    if cause := missing("cpu"):
        pytest.skip(f"no cpu back end: {cause}")
    which = shutil.which

    def which_but_nvidia(name, *args, **options):
        return None if name == "nvidia-smi" else which(name, *args, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "cupy", None)
        patch.setattr(shutil, "which", which_but_nvidia)
        yield
