"""Dask clusters and workers that listen on the loopback interface only."""

import subprocess
import sys
from contextlib import contextmanager

from gpusa._run.cluster import link

LOCAL = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
LOCAL["scheduler_kwargs"] = {"dashboard": False}  # Dask serves a status page regardless
# Workers in the tests' own process, whose memory is no concern of theirs.
IN_PROCESS = LOCAL | {"processes": False, "protocol": "tcp", "memory_limit": 0}
LOOPBACK_FLAGS = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
WITHOUT_GPUSA = "import sys; sys.modules['gpusa'] = None"


def be_patient(monkeypatch):
    """A busy machine must not look like a lost scheduler or a lost worker."""
    monkeypatch.setattr(link, "PATIENCE", 120)
    monkeypatch.setattr(link, "ANSWER_SECONDS", 120)


@contextmanager
def dask_command(*words, prelude=""):
    """`dask WORDS` in a process of its own, after the Python code `prelude`."""
    code = f"{prelude}\nfrom dask.__main__ import main; main()"
    command = [sys.executable, "-c", code, *map(str, words), *LOOPBACK_FLAGS]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()
