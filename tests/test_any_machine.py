"""The suite itself: it runs as a background job, and CI cannot skip CUDA unnoticed."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
IGNORE_SIGNALS = """
import signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal(signal.SIGTERM, signal.SIG_IGN)
"""
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="both are about Linux")


def run_pytest(prelude, *arguments, **environment):
    code = f"{prelude}\nimport sys, pytest\nsys.exit(pytest.main())"
    command = [sys.executable, "-c", code, "-p", "no:cacheprovider", *arguments]
    env = os.environ | environment
    return subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)


def test_ctrl_c_is_tested_even_where_signals_were_ignored():
    done = run_pytest(IGNORE_SIGNALS, "tests/long", "-k", "last_moment or sigterm_ends")
    assert (done.returncode, "2 passed" in done.stdout) == (0, True), done.stdout


@pytest.mark.parametrize(
    ("ci", "status", "verdict"), [("", 0, "1 skipped"), ("true", 1, "1 error")]
)
def test_a_skipped_cuda_test_fails_only_in_ci(ci, status, verdict):
    without_cupy = "import sys; sys.modules['cupy'] = None"
    test = "tests/engine/test_annealing.py::test_the_search_stops_at_the_bound[cuda]"
    done = run_pytest(without_cupy, test, CI=ci)
    assert (done.returncode, verdict in done.stdout) == (status, True), done.stdout
