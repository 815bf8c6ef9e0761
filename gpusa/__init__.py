"""Population annealing for flow lines with family setups and release dates.

The names in `__all__` and in `gpusa.paper.__all__` are the public interface.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

from gpusa._base.version import __version__ as __version__

if TYPE_CHECKING:
    from gpusa._base.errors import GpusaWarning, InputError, ScheduleError
    from gpusa._exact import exact
    from gpusa._io import read, read_result
    from gpusa._io.template import template
    from gpusa._model.instance import Instance
    from gpusa._model.result import Result
    from gpusa._plots.heatmap import plot_sweep
    from gpusa._plots.page.document import Page
    from gpusa._run.evaluate import evaluate
    from gpusa._run.progress import Progress
    from gpusa._run.solve import solve
    from gpusa._run.sweep.sweep import sweep
    from gpusa.paper._generator import generate

# In a checkout, this folder hides the installed one, which holds the compiled module.
__path__ = extend_path(__path__, __name__)

__all__ = [
    "GpusaWarning",
    "InputError",
    "Instance",
    "Page",
    "Progress",
    "Result",
    "ScheduleError",
    "evaluate",
    "exact",
    "generate",
    "plot_sweep",
    "read",
    "read_result",
    "solve",
    "sweep",
    "template",
]

# Names load on first use, so that `gpusa --help` does not wait for NumPy.
_HOMES = {
    "GpusaWarning": "_base.errors",
    "InputError": "_base.errors",
    "Instance": "_model.instance",
    "Page": "_plots.page.document",
    "Progress": "_run.progress",
    "Result": "_model.result",
    "ScheduleError": "_base.errors",
    "evaluate": "_run.evaluate",
    "exact": "_exact",
    "generate": "paper._generator",
    "plot_sweep": "_plots.heatmap",
    "read": "_io",
    "read_result": "_io",
    "solve": "_run.solve",
    "sweep": "_run.sweep.sweep",
    "template": "_io.template",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "paper":
            return import_module("gpusa.paper")
        if name not in _HOMES:
            raise AttributeError(f"module 'gpusa' has no attribute {name!r}")
        return getattr(import_module(f"gpusa.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "paper", "__version__"]
