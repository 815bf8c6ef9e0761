"""What the plots share: their axes, the style of their text, and saving them.

Matplotlib is imported only when something is drawn.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpusa._base.errors import InputError
from gpusa._base.files import atomic_write
from gpusa._base.names import one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Without this, a name with two dollar signs would be typeset as a formula.
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
LONGEST_TITLE_NAME = 60
_LONGEST_LABEL = 28
_DOTS_PER_INCH = 120


def prepared(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    """Return `ax` without its top and right frame. For None, open a figure of `size` inches."""
    from matplotlib.axes import Axes

    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=size, layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        advice = "to save a plot, call .figure.savefig(path) on the axes that it returns"
        raise InputError(f"ax must be Matplotlib axes, not {type(ax).__name__}; {advice}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def shortened(name: str, most: int = _LONGEST_LABEL) -> str:
    """Return a name on one line, ending in an ellipsis if it has more than `most` letters."""
    name = one_line(name)
    return name if len(name) <= most else name[: most - 1] + "…"


def save(draw: Callable[["Axes"], object], size: tuple[float, float], path: Path) -> None:
    """Let `draw` fill a figure of `size` inches, and write it to a file.

    Pyplot is not used, so no window system is touched.
    """
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    draw(figure.add_subplot())
    with atomic_write(path) as file:
        figure.savefig(file, dpi=_DOTS_PER_INCH)
