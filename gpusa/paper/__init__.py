"""The experiments of Nikjo & Rezaeian (2014), and the instance generators."""

from gpusa.paper._generator import generate, taillard

__all__ = ["generate", "taillard"]
