"""No signal costs a long command its finished work."""

import errno
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest
from ortools.sat.python import cp_model
from searches import CELL, ENDLESS, HOST, LINE, REPEATABLE, after_calls, assert_valid

import gpusa
from gpusa._cli import main
from gpusa._exact import solver
from gpusa._run.sweep import batches
from gpusa._run.sweep import sweep as sweep_module
from gpusa._run.sweep.book import SweepBook
from gpusa._search.search import Search
from gpusa.paper import _tables, _taguchi

if sys.platform == "win32":
    pytest.skip("POSIX signals", allow_module_level=True)

STOPS = {
    "ctrl-c": ([signal.SIGINT], 130),
    "two ctrl-cs": ([signal.SIGINT] * 2, 130),
    "kill": ([signal.SIGTERM], 143),
    "hang-up": ([signal.SIGHUP] * 2, 129),  # from the kernel, and again from the shell
}
ON_HOST = f"--backend {HOST} --threads 1"
SWEEP = f"sweep cell.json --steps 200 --chains 32 --seeds 0-3 {ON_HOST}"
TABLES = f"paper tables --replicates 10 --seeds 1 --time-limit 0.02 --exact-time-limit 0 {ON_HOST}"
TAGUCHI = f"paper taguchi cell.json --steps 5 10 20 --replicates 2 {ON_HOST}"

every_stop = pytest.mark.parametrize(("numbers", "status"), STOPS.values(), ids=STOPS)


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(batches, "BATCH_SECONDS", 0)
    CELL.save("cell.json")


@pytest.fixture(autouse=True)
def _default_hang_up():
    """Under nohup, the tests inherit an ignored SIGHUP."""
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    mask = signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGHUP})
    yield
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    assert signal.signal(signal.SIGHUP, inherited) == signal.SIG_DFL


def sending(*numbers):
    """Return an action that sends these signals, unless that would end the tests."""

    def send():
        for number in numbers:
            assert signal.getsignal(number) not in (signal.SIG_DFL, signal.default_int_handler)
            signal.raise_signal(number)

    return send


def after_calls_of(monkeypatch, module, name, count, action):
    function, calls = getattr(module, name), []

    def counted(*arguments, **options):
        calls.append(function(*arguments, **options))
        if len(calls) == count:
            action()
        return calls[-1]

    monkeypatch.setattr(module, name, counted)


@every_stop
@pytest.mark.parametrize("command", ["solve cell.json --steps 99999", "exact cell.json"])
def test_the_annealers_best_is_written(command, numbers, status):
    with after_calls(2, sending(*numbers)):
        assert main(f"{command} {ON_HOST} --output a.json".split()) == status
    assert gpusa.read_result("a.json", CELL).stop_reason == "interrupted"


@every_stop
@pytest.mark.parametrize("command", ["exact --no-warm-start", "paper model"])
def test_what_cp_sat_has_found_is_written(command, numbers, status, monkeypatch):
    found, has_one, told_to_stop = [], threading.Event(), threading.Event()
    solve, stop_search, wait = cp_model.CpSolver.solve, cp_model.CpSolver.stop_search, solver.wait

    class PauseAtTheFirst(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.append(self.objective_value)
            has_one.set()
            told_to_stop.wait()

    def wait_with_signals(*arguments, **options):
        has_one.wait()
        if not told_to_stop.is_set():
            sending(*numbers)()
        return wait(*arguments, **options)

    monkeypatch.setattr(solver, "wait", wait_with_signals)
    monkeypatch.setattr(cp_model.CpSolver, "solve", lambda *own: solve(*own, PauseAtTheFirst()))
    monkeypatch.setattr(
        cp_model.CpSolver, "stop_search", lambda own: (stop_search(own), told_to_stop.set())
    )
    small = gpusa.paper.instance("FMCSSU34")
    small.save("small.json")
    words = f"{command} small.json --threads 1 --time-limit 1e6 --output a.json"
    assert main(words.split()) == status
    result = gpusa.read_result("a.json", small)
    assert result.stop_reason == "interrupted"
    assert result.makespan <= found[0]


def test_a_termination_ends_the_building_of_a_model(monkeypatch):
    monkeypatch.delattr(solver, "wait")
    with after_calls(1, sending(signal.SIGTERM), solver.Model, "check_deadline"):
        assert main(f"exact cell.json {ON_HOST} --output a.json".split()) == 143
    assert gpusa.read_result("a.json", CELL).candidates > 0


@every_stop
def test_a_sweeps_finished_rows_are_written(numbers, status):
    with after_calls(2, sending(*numbers), SweepBook, "enter"):
        assert main(f"{SWEEP} --output a.csv --histories b.csv".split()) == status
    assert pd.read_csv("a.csv")["seed"].tolist() == [0, 1]
    assert set(pd.read_csv("b.csv")["seed"]) == {0, 1}


@every_stop
def test_the_finished_rows_of_the_papers_tables_are_written(numbers, status, monkeypatch):
    after_calls_of(monkeypatch, _tables, "table_row", 1, sending(*numbers))
    assert main(f"{TABLES} table4-1 table4-2 --output out".split()) == status
    assert pd.read_csv("out/table4.csv")["instance"].tolist() == ["table4-1"]


@every_stop
def test_the_finished_trials_of_a_calibration_are_written(numbers, status, monkeypatch, capsys):
    after_calls_of(monkeypatch, _taguchi, "solve", 4, sending(*numbers))
    assert main(f"{TAGUCHI} --output out".split()) == status
    assert pd.read_csv("out/trials.csv")["steps"].tolist() == [5, 5, 5, 10]
    assert os.listdir("out") == ["trials.csv"]  # noqa: PTH208
    out, err = capsys.readouterr()
    assert "hyperbolic" in out
    assert "4 of 9 trials" in err


def test_a_signal_before_the_first_row_gives_its_own_status(capsys):
    with after_calls(1, sending(signal.SIGTERM)):
        assert main(f"{TABLES} table4-1".split()) == 143
    assert capsys.readouterr().err == "gpusa: interrupted\n"


@pytest.mark.parametrize(
    ("words", "files"),
    [
        (f"solve cell.json --steps 9 {ON_HOST} --output a.xlsx --gantt a.svg", ["a.xlsx", "a.svg"]),
        (f"exact tiny.json {ON_HOST} --output a.csv", ["a.csv"]),
        (f"{SWEEP} --output a.csv --histories b.csv", ["a.csv", "b.csv"]),
        (f"{TABLES} table4-1 FMCSSU33 --output .", ["table4.csv", "table5.csv", "figure3.png"]),
        (f"{TAGUCHI} --output .", ["trials.csv", "effects.csv", "figure2.png"]),
        ("paper model tiny.json --threads 1 --output a.json", ["a.json"]),
    ],
    ids=["solve", "exact", "sweep", "tables", "taguchi", "model"],
)
def test_no_signal_cuts_the_writing_short(words, files, monkeypatch):
    gpusa.Instance([[1, 2], [2, 1]]).save("tiny.json")
    storm = sending(signal.SIGINT, signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGINT)
    monkeypatch.setattr(os, "fsync", lambda _: storm())
    assert main(words.split()) == 0
    assert {file.name for file in Path().iterdir()} == {"cell.json", "tiny.json", *files}


class ClosedTerminal:
    encoding = "utf-8"

    def __init__(self, descriptor):
        self.fileno = lambda: descriptor

    def isatty(self):
        return False

    def write(self, _text):
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    def flush(self):
        pass


@pytest.mark.parametrize(
    ("words", "moment", "file"),
    [
        (f"{SWEEP} --histories a.csv", (1, SweepBook, "enter"), "a.csv"),
        (f"{TABLES} table4-1 table4-2 --output .", (1, _tables, "table_row"), "table4.csv"),
        (f"{TAGUCHI} --output .", (1, _taguchi, "solve"), "trials.csv"),
    ],
    ids=["sweep", "tables", "taguchi"],
)
def test_tables_are_written_when_nothing_can_be_printed(words, moment, file, monkeypatch):
    count, owner, name = moment
    after_calls_of(monkeypatch, owner, name, count, sending(signal.SIGHUP))
    with Path("terminal").open("w") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", ClosedTerminal(terminal.fileno()))
        patch.setattr(sys, "stderr", ClosedTerminal(terminal.fileno()))
        assert main(words.split()) == 129
    assert len(pd.read_csv(file)) > 0


def test_a_command_needs_no_standard_error(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert main(f"{SWEEP} --output a.csv".split()) == 0
    assert len(pd.read_csv("a.csv")) == 4


# Makes standard input the controlling terminal, whose closing sends the signal.
ON_A_TERMINAL = """
import fcntl, signal, sys, termios
signal.signal(signal.SIGHUP, signal.SIG_DFL)
fcntl.ioctl(0, termios.TIOCSCTTY, 0)
from gpusa._cli import main
sys.exit(main())
"""


def test_closing_a_real_terminal_leaves_the_best_schedule():
    LINE.save("line.json")
    words = f"solve line.json --time-limit 600 {ON_HOST} --output a.json".split()
    window, terminal = os.openpty()
    pytest.importorskip("termios").tcsetwinsize(terminal, (24, 100))
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    command = [sys.executable, "-c", ON_A_TERMINAL, *words]
    with subprocess.Popen(command, start_new_session=True, **streams) as process:
        try:
            os.close(terminal)
            shown = b""
            while b"makespan" not in shown:
                shown += os.read(window, 4096)
            os.close(window)
            assert process.wait() == 129
        finally:
            process.kill()
    assert gpusa.read_result("a.json", LINE).candidates > 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_ignored_signal_stays_ignored(number):
    before = signal.signal(number, signal.SIG_IGN)
    try:
        with after_calls(2, sending(number)):
            words = f"solve cell.json --steps 50 {ON_HOST} --checkpoint c --output a.json"
            assert main(words.split()) == 0
    finally:
        assert signal.signal(number, before) == signal.SIG_IGN
    assert gpusa.read_result("a.json", CELL).stop_reason == "steps"


def test_a_second_ctrl_c_does_not_wait_for_a_callback():
    def stuck(progress):
        if progress.improved and not calls:
            calls.append(progress.makespan)
            sending(signal.SIGINT, signal.SIGINT)()
            pytest.fail("the callback went on")

    calls = []
    result = gpusa.solve(LINE, callback=stuck, **ENDLESS)
    assert (result.stop_reason, result.makespan <= calls[0]) == ("interrupted", True)
    assert_valid(result)


def test_ctrl_c_while_a_sweeps_table_is_made_loses_no_row(monkeypatch):
    after_calls_of(monkeypatch, sweep_module, "sweep_table", 1, sending(*[signal.SIGINT] * 2))
    assert len(gpusa.sweep(CELL, steps=5, seeds=[0, 1], backend=HOST)) == 2


def test_two_ctrl_cs_leave_a_sweeps_finished_rows_in_its_checkpoint(monkeypatch):
    def twice_in_the_next_launch():
        after_calls_of(monkeypatch, Search, "advance", 1, sending(signal.SIGINT, signal.SIGINT))

    grid = {"steps": 200, "chains": 32, "seeds": range(4), "backend": HOST, "threads": 1}
    with after_calls(2, twice_in_the_next_launch, SweepBook, "enter"), pytest.warns(match="2 of 4"):
        gpusa.sweep(CELL, checkpoint="c", **grid)
    with after_calls(1), pytest.warns(match="2 of 4"):
        gpusa.sweep(CELL, checkpoint="c", **grid)
    whole = gpusa.sweep(CELL, **grid)
    pd.testing.assert_frame_equal(gpusa.sweep(CELL, checkpoint="c", **grid), whole)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_child_forked_in_a_callback_can_be_terminated(number):
    def fork_and_terminate(_progress):
        if not statuses:
            # It waits for word of the signal, so one that was lost ends it with status 0.
            near, far = multiprocessing.Pipe()
            process = multiprocessing.get_context("fork").Process(target=far.recv)
            process.start()
            os.kill(process.pid, number)
            near.send("sent")
            process.join()
            statuses.append(process.exitcode)

    statuses = []
    result = gpusa.solve(CELL, callback=fork_and_terminate, checkpoint="c", **REPEATABLE)
    assert (statuses, result.stop_reason) == ([-number], "steps")
