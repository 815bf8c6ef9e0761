import pytest

from gpusa._search.anneal.pacing import Pacer


@pytest.fixture(autouse=True)
def _steady_launches(monkeypatch):
    """These tests disturb a search after so many calls. A launch's length follows the clock, so
    they would otherwise catch it at another point on a faster or a busier machine."""
    monkeypatch.setattr(Pacer, "_steps_for", lambda *_: 100)
