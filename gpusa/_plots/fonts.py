"""Finds installed fonts for the letters that Matplotlib's own font lacks, such as Chinese."""

import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from matplotlib import font_manager, rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_STAND_IN = "Last Resort"  # has a box for every letter
_REGULAR = 400  # a font's weight


@contextmanager
def with_fonts_for(ax: Axes, texts: Iterable[str]) -> Iterator[None]:
    """Let all that is drawn on `ax` meanwhile use fonts that have the letters of these texts."""
    usual = list(rcParams["font.family"])
    families = usual + _further_families(texts)
    with rc_context({"font.family": families}):
        yield
        if families != usual:  # titles and ticks were made with the axes
            for text in ax.findobj(Text):
                text.set_fontfamily(families)


def _further_families(texts: Iterable[str]) -> list[str]:
    """Return installed fonts for the letters that the usual one lacks, as far as there are any."""
    letters = {letter for text in texts if not text.isascii() for letter in text}
    lacking = {ord(letter) for letter in letters if unicodedata.category(letter)[0] not in "CZ"}
    if not lacking:
        return []
    lacking -= _letters_in(font_manager.findfont(font_manager.FontProperties()), lacking)
    families = []
    fonts = _installed_fonts()
    while lacking and (font := next(fonts, None)):
        if found := _letters_in(font.fname, lacking):
            families.append(font.name)
            lacking -= found
    return families


def _letters_in(path: str, wanted: set[int]) -> set[int]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):  # removed, or damaged
        return set()
    return {letter for letter in wanted if font.get_char_index(letter)}


def _installed_fonts() -> Iterator[font_manager.FontEntry]:
    """Yield one upright font of each family, those without serifs first."""
    manager = font_manager.fontManager
    # Matplotlib's list is cached on disk, so it lacks fonts that were installed since.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError, NotImplementedError):
            manager.addfont(path)
    seen = set()
    for font in sorted(manager.ttflist, key=_preference):
        if font.name not in seen and not font.name.startswith(_STAND_IN):
            seen.add(font.name)
            yield font


def _preference(font: font_manager.FontEntry) -> tuple[bool, bool, bool, str]:
    is_regular = font.weight in (_REGULAR, "normal", "regular")
    return font.style != "normal", not is_regular, "Sans" not in font.name, font.name
