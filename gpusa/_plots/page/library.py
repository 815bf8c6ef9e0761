"""Finds plotly.js, which draws the page's charts, in the plotly package."""

from gpusa._base.errors import InputError


def plotly_script() -> str:
    """Return the source of plotly.js, or raise an InputError that says what to install."""
    try:
        from plotly.offline import get_plotlyjs
    except ImportError as error:
        raise InputError(
            f"an .html page needs Plotly ({error}): pip install plotly, or gpusa's extra 'page'"
        ) from error
    return str(get_plotlyjs())
