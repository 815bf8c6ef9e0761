"""What the plots share. Matplotlib is imported only when something is drawn."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpusa._base.files import atomic_write

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Without this, a name with two dollar signs would be typeset as a formula.
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def prepared(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=size, layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def save(draw: Callable[[Axes], object], size: tuple[float, float], path: Path) -> None:
    """Without pyplot, so that no window system is touched."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    draw(figure.add_subplot())
    with atomic_write(path) as file:
        figure.savefig(file, dpi=120)
