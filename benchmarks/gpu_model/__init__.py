"""Runs a CUDA kernel's machine code without a GPU, and estimates its time. See README.md."""

from benchmarks.gpu_model.cards import CARDS
from benchmarks.gpu_model.device import ModelledGpu
from benchmarks.gpu_model.kernel import Kernel
from benchmarks.gpu_model.report import Report
from benchmarks.gpu_model.toolchain import ModelError

__all__ = ["CARDS", "Kernel", "ModelError", "ModelledGpu", "Report"]
