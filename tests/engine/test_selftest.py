"""`gpusa selftest`: what it reaches, what it notices, and what it prints."""

import sys
from collections import defaultdict
from pathlib import Path
from random import Random

import pytest

import gpusa
import host_gpu
from gpusa import _device
from gpusa._cli import main
from gpusa._device import cuda_install, missing
from gpusa._device.cpu import Cpu
from gpusa._device.gpu import copy_call, launch_calls
from gpusa._device.gpu.call import Card
from gpusa._device.gpu.capacity import GpuCapacity
from gpusa._run import devices
from gpusa._run.selftest import cases, race
from gpusa._run.selftest.cases import CASES, Case

pytestmark = pytest.mark.skipif(bool(missing("cpu")), reason="no cpu back end")
pretend = pytest.mark.skipif(not host_gpu.cards, reason="needs CUDA on the pretend GPUs")
ENTRIES = {path.stem for path in Path(gpusa.__file__).parents[1].glob("kernels/cuda/*.cu")}
CARDS = Card(1, 75), Card(40, 75), Card(188, 120)
LARGEST_CHOICE = 2  # a definition that goes higher is a size, of which only zero is special


def definitions_reached(searches, monkeypatch):
    """Run searches on the CPU. For each card, return each (entry, name, value) of their calls."""
    reached = {card: set() for card in CARDS}

    def note(card, calls):
        for entry, _, options in {call.variant for call in calls}:
            pairs = (option[2:].split("=") for option in options if option.startswith("-D"))
            reached[card].update((entry, name, value) for name, value in pairs)

    class Recorder(Cpu):
        copies_rows = GpuCapacity.copies_rows

        def launch(self, args):
            for card in CARDS:
                note(card, launch_calls(args, card))
            super().launch(args)

        def copy_rows(self, source, rows, target, places):
            for card in CARDS:
                note(card, [copy_call(source, rows, target, places)])
            super().copy_rows(source, rows, target, places)

    monkeypatch.setattr(devices, "open_device", lambda *_: Recorder(1))
    for search in searches:
        search.answer("cpu")
    return reached


def all_kinds_of_search():
    """Yield searches of every shape that a kernel might care about, whatever the self-test has."""
    random = Random(0)
    shapes = (14, 1), (14, 2), (24, 24), (30, 30), (60, 26), (250, 1), (250, 2)
    for _ in range(120):
        jobs, families = random.choice(shapes)
        machines = random.choice((2, 8, 20, 66, 180) if jobs < 250 else (2, 20, 66))
        setups, bits = random.choice(("none", "shared", "own")), random.choice((16, 32, 64))
        options = {"steps": 2, "chains": 33, "moves": random.choice(("insert", "swap"))}
        yield Case(jobs, families, machines, setups, bits, options)
    for _ in range(60):
        jobs, families = random.choice([(8, 3), (14, 14), (40, 30)])
        machines, bits = random.choice((2, 8, 66)), random.choice((16, 32, 64))
        options = {"steps": 2, "chains": 2, "moves": random.choice(("insert", "swap"))}
        options["objective"] = random.choice(("makespan", "flowtime", "tardiness"))
        rules = ["weights", "skips", "forbidden changeovers", "split_families"]
        rules += random.choice((["blocking"], ["no-wait"], ["downtime", "setup_needs_job"]))
        setups = random.choice(("shared", "own"))
        yield Case(jobs, families, machines, setups, bits, options, random.sample(rules, 2))
    for _ in range(30):
        jobs, families, machines = random.choice([(8, 3, 4), (14, 1, 5), (200, 4, 40)])
        options = {"steps": 2, "chains": 2, "mode": random.choice(("free", "permutation"))}
        options["objective"] = random.choice(("makespan", "flowtime", "tardiness"))
        rules = [
            "two stages",
            *random.sample(["weights", "skips", "downtime", "setup_needs_job"], 2),
        ]
        setups, bits = random.choice(("none", "shared", "own")), random.choice((16, 32, 64))
        yield Case(jobs, families, machines, setups, bits, options, rules)
    yield Case(14, 1, 3, "none", 16, {"steps": 2, "chains": 2}, ["no-wait"])
    yield Case(14, 1, 3, "none", 16, {"steps": 2, "chains": 2, "objective": "flowtime"})
    yield Case(800, 2, 66, "shared", 16, {"steps": 1, "chains": 1, "moves": "insert"})
    for families in (1, 3):
        yield Case(7000, families, 2, "shared", 64, {"steps": 2, "chains": 1, "moves": "swap"})


def kinds_of(reached, sizes):
    return {
        (entry, name, value != "0" if (entry, name) in sizes else value)
        for entry, name, value in reached
    }


def test_it_reaches_every_entry_and_each_value_of_its_definitions(monkeypatch):
    existing = set().union(*definitions_reached(all_kinds_of_search(), monkeypatch).values())
    assert {entry for entry, _, _ in existing} == ENTRIES
    values = defaultdict(set)
    for entry, name, value in existing:
        values[entry, name].add(value)
    switches = defaultdict(set)
    for _, name, value in existing:
        switches[name].add(value)
    stuck = [name for name, own in switches.items() if own in ({"0"}, {"1"})]
    assert not stuck, "all_kinds_of_search needs a shape that switches these"
    sizes = {
        definition
        for definition, own in values.items()
        if len(own) > 2 and any(value.isdigit() and int(value) > LARGEST_CHOICE for value in own)
    }
    for card, reached in definitions_reached(CASES, monkeypatch).items():
        left_out = kinds_of(existing, sizes) - kinds_of(reached, sizes)
        assert not left_out, f"gpusa/_run/selftest/cases.py needs a case for these, on {card}"


@pytest.fixture
def brief(monkeypatch):
    """Cut the self-test down to two kernels, as each takes seconds to build for a pretend GPU."""
    case = Case(30, 9, 5, "shared", 16, {"steps": 20, "moves": "swap"})
    monkeypatch.setattr(cases, "CASES", [case])
    monkeypatch.setattr(race, "HEATS", [race.Heat("swaps a second", case, {"moves": "swap"})])


def selftest(capsys):
    return main(["selftest", "--seconds", "0.02"]), capsys.readouterr().out


def test_without_a_gpu_it_races_the_cpu(capsys, monkeypatch):
    monkeypatch.setattr(_device, "find_spec", lambda name: name != "cupy" or None)
    monkeypatch.setattr(cases, "CASES", CASES[1:3])  # the test above runs them all
    status, printed = selftest(capsys)
    assert (status, printed.count("agrees with numpy bit for bit")) == (0, 1)
    assert "cuda: not available: CuPy is not installed" in printed
    heading, *rows = printed.split("\n\n")[-1].splitlines()
    assert heading.split()[-2:] == ["cpu", "numpy"]
    assert [row[-1].isdigit() for row in rows] == [True] * len(race.HEATS)


@pretend
def test_it_races_the_card_and_says_what_a_bug_report_needs(brief, capsys, monkeypatch):
    monkeypatch.setattr(race, "_DRIVER_QUERY", (sys.executable, "-c", "print('570.1\\n570.1')"))
    status, printed = selftest(capsys)
    assert (status, printed.count("agrees with numpy bit for bit")) == (0, 2)
    facts = f"gpusa {gpusa.__version__}", "CuPy 1", "NVRTC 1", "GPU 0: Host", "driver 570.1\n"
    assert [fact for fact in facts if fact not in printed] == []
    assert printed.splitlines()[-2].split()[-2:] == ["cuda", "cpu"]


def test_it_notices_a_back_end_that_differs(brief, capsys, monkeypatch):
    launch = Cpu.launch

    def colder(self, args):
        if hasattr(args, "level"):
            args.level.temperatures[:] //= 8
        launch(self, args)

    monkeypatch.setattr(Cpu, "launch", colder)
    status, printed = selftest(capsys)
    assert (status, "DISAGREES with numpy\n  30 x 5" in printed) == (1, True)


@pretend
def test_it_reports_a_gpu_that_fails(brief, capsys, monkeypatch):
    monkeypatch.setattr(cuda_install, "source", lambda _: "no kernel")
    status, printed = selftest(capsys)
    assert (status, "DISAGREES" in printed, "GPU 0 failed" in printed) == (1, True, True)
    monkeypatch.setitem(host_gpu.machine.ATTRIBUTES, 75, 3)
    status, printed = selftest(capsys)
    assert (status, "CANNOT START" in printed, "too old" in printed) == (2, True, True)
