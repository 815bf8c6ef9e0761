"""The place in which the manual's examples run."""

import shutil

import matplotlib
import matplotlib.pyplot as plt
import pytest
from pages import ROOT


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    """Work in an empty folder with a copy of instances/, and draw without a window."""
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    yield tmp_path
    plt.close("all")
