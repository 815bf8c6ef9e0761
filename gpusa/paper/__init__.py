"""The experiments of Nikjo & Rezaeian (2014), and the instances they run on."""

from gpusa.paper._figures import plot_figure2, plot_figure3
from gpusa.paper._generator import generate
from gpusa.paper._instances import instance
from gpusa.paper._model import solve_model
from gpusa.paper._tables import tables
from gpusa.paper._taguchi import Calibration, taguchi
from gpusa.paper._taillard import taillard

__all__ = [
    "Calibration",
    "generate",
    "instance",
    "plot_figure2",
    "plot_figure3",
    "solve_model",
    "tables",
    "taguchi",
    "taillard",
]
