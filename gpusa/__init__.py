"""Population annealing for flow lines with family setups and release dates.

The names in `__all__` and in `gpusa.paper.__all__` are the public interface.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gpusa._batch import evaluate
    from gpusa._errors import GpusaWarning, InputError, ScheduleError
    from gpusa._exact import exact
    from gpusa._formats import read, read_result
    from gpusa._instance import Instance
    from gpusa._plots.heatmap import plot_sweep
    from gpusa._progress import Progress
    from gpusa._result import Result
    from gpusa._solve import solve
    from gpusa._sweep import sweep
    from gpusa.paper._generator import generate

__version__ = "1.0.0"

# In a checkout, this folder hides the installed one, which holds the compiled module.
__path__ = extend_path(__path__, __name__)

__all__ = [
    "GpusaWarning",
    "InputError",
    "Instance",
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
]

# Names load on first use, so that `gpusa --help` does not wait for NumPy.
_HOMES = {
    "GpusaWarning": "_errors",
    "InputError": "_errors",
    "Instance": "_instance",
    "Progress": "_progress",
    "Result": "_result",
    "ScheduleError": "_errors",
    "evaluate": "_batch",
    "exact": "_exact",
    "generate": "paper._generator",
    "plot_sweep": "_plots.heatmap",
    "read": "_formats",
    "read_result": "_formats",
    "solve": "_solve",
    "sweep": "_sweep",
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
