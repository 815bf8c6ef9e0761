"""The colours of the families in a Gantt chart."""

import colorsys

import matplotlib as mpl
import numpy as np

from gpusa._base.arrays import Array, Floats

_TABLEAU_ORDER = [0, 1, 2, 3, 4, 9, 8, 6, 5]  # matplotlib's ten, without the grey
_TABLEAU_RED = 3
# For more families, hues go round the wheel by the golden ratio, which keeps them apart.
_FIRST_HUE = 0.58  # blue
_HUE_STEP = (5**0.5 - 1) / 2
_HUES_BUT_RED = (0.08, 0.86)  # from orange to purple
_LIGHTNESS = (0.68, 0.8, 0.66)  # in turn
_SATURATION = 0.62


def in_order_of_appearance(numbers: Array) -> list[int]:
    """Return the distinct numbers, in the order in which each is first met."""
    distinct, firsts = np.unique(numbers, return_index=True)
    return list(distinct[np.argsort(firsts)].tolist())


def family_colours(appearing: list[int], *, with_red: bool) -> Floats:
    """Return an RGB colour for each family, light enough for black labels.

    A few families keep their colours in every schedule, so that charts can be compared. Many get
    theirs in the order of `appearing`, so that neighbours differ. Where there are due dates, red
    is kept for late jobs.
    """
    count = len(appearing)
    tableau = [own for own in _TABLEAU_ORDER if with_red or own != _TABLEAU_RED]
    if count <= len(tableau):
        strong = mpl.colormaps["tab10"](tableau[:count])[:, :3]
        return np.asarray(0.7 * strong + 0.3)  # mixed with white
    colours = np.empty((count, 3))
    least, most = (0, 1) if with_red else _HUES_BUT_RED
    for index, family in enumerate(appearing):
        hue = least + (most - least) * ((_FIRST_HUE + index * _HUE_STEP) % 1)
        lightness = _LIGHTNESS[index % len(_LIGHTNESS)]
        colours[family] = colorsys.hls_to_rgb(hue, lightness, _SATURATION)
    return colours
