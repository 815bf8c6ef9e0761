"""Instances, and ways to disturb a search at a chosen moment."""

import itertools
import json
import signal
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import gpusa
from gpusa._device import missing
from gpusa._model import evaluator
from gpusa._search.search import Search

HOST = "numpy" if missing("cpu") else "cpu"
CELL = gpusa.generate(9, 5, "M", jobs=30, seed=0)  # inserts, then relaxes; never meets its bound
LINE = gpusa.paper.taillard("ta051")  # grows first; its bound is far below its optimum
DUE = gpusa.Instance(CELL.processing, family=CELL.family, setup=CELL.setup, due=range(0, 600, 20))
RULED = gpusa.read(Path(__file__).parent / "samples" / "ruled.json")  # has most rules at once
STAGED = gpusa.read(Path(__file__).parent / "samples" / "staged.json")  # a pool among its stages
REPEATABLE = {"steps": 400, "chains": 32, "seed": 5, "backend": HOST, "threads": 1}
ENDLESS = {"steps": 10**9, "chains": 32, "seed": 5, "backend": HOST, "threads": 1, "t0": 9}


def essence(result, float_format=None):
    """All of a result that does not depend on the clock."""
    history = result.history.drop(columns="seconds").to_csv(float_format=float_format)
    counts = result.seed, result.chains, result.steps, result.candidates, result.stop_reason
    return result.makespan, result.sequence, result.chain_makespans.tolist(), counts, history


def assert_valid(result):
    ticks = result.instance._data
    assert ticks.to_user(evaluator.makespan(ticks, result.sequence, result.mode)) == result.makespan


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


@contextmanager
def after_calls(count, action=ctrl_c, owner=Search, name="advance"):
    """Do `action` when the method has returned for the count-th time."""
    method, calls = getattr(owner, name), itertools.count(1)

    def counted(*arguments):
        answer = method(*arguments)
        if next(calls) == count:
            action()
        return answer

    with mock.patch.object(owner, name, counted):
        yield


@contextmanager
def child(*words, prelude=""):
    """`gpusa WORDS` in a process of its own, after the Python code `prelude`."""
    code = f"{prelude}\nimport sys; from gpusa._cli import main; sys.exit(main())"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code, *map(str, words)], **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(path, process):
    while not path.exists() and process.poll() is None:
        time.sleep(0.002)


def rewrite(path, change):
    """Let `change` edit the header of a checkpoint."""
    with zipfile.ZipFile(path) as archive:
        header, blob = json.loads(archive.read("header.json")), archive.read("arrays.bin")
    change(header)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("header.json", json.dumps(header))
        archive.writestr("arrays.bin", blob)
