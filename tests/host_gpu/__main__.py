"""`python -m host_gpu MODULE [ARGUMENT ...]` is `python -m MODULE ...` with two pretend GPUs."""

import runpy
import sys

import host_gpu

host_gpu.install(devices=2)
del sys.argv[0]
runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
