"""The GPU benchmark's estimates follow the model, and change no result."""

import json
from functools import cache

import numpy as np
import pytest

import host_gpu
from benchmarks.gpu import works
from benchmarks.gpu.__main__ import main
from benchmarks.gpu.devices import Cores, EstimatedGpu
from benchmarks.gpu.searches import finish, new_search
from benchmarks.gpu_model import CARDS, ModelledGpu
from gpusa._device import open_device
from gpusa._search.clock import Clock

pytestmark = pytest.mark.skipif(
    not host_gpu.is_supported(), reason="compiling CUDA here needs Linux, g++ and CuPy"
)

SMALL_CARD = CARDS["T4"]._replace(multiprocessors=2)
DEVICES = {
    "exact": lambda: ModelledGpu(SMALL_CARD),
    "sampled": lambda: ModelledGpu(SMALL_CARD, exact=False),
    "estimated": lambda: EstimatedGpu(SMALL_CARD),
    "cores": lambda: Cores(8),
    "cpu": lambda: open_device("cpu"),
}


@cache
def solved(name):
    """Return a device, and the outcome of a search on it that grows, inserts and relaxes."""
    device = DEVICES[name]()
    search = new_search(works.plain(40), device, mode="free", steps=60, chains=64, seed=1)
    findings = finish(search)
    assert [kind for kind, _ in findings.history] == ["grow", "insert", "swap"]
    return device, (findings.incumbent.orders.tolist(), findings.chain_costs.tolist())


@pytest.mark.parametrize("name", ["sampled", "estimated", "cores"])
def test_a_modelled_clock_changes_no_result(name):
    assert solved(name)[1] == solved("cpu")[1]


@pytest.mark.parametrize("name", ["sampled", "estimated"])
def test_samples_add_up_to_about_the_time_of_every_block(name):
    exact, estimate = (solved(own)[0].spent for own in ("exact", name))
    assert estimate.kernels == pytest.approx(exact.kernels, rel=0.25)
    assert estimate.transfers == pytest.approx(exact.transfers)


def test_short_scratch_costs_time_and_changes_no_result(monkeypatch):
    roomy, outcome = solved("exact")
    monkeypatch.setattr("benchmarks.gpu_model.device.MOST_SCRATCH_BYTES", 1)
    cramped, cramped_outcome = solved.__wrapped__("exact")
    assert cramped_outcome == outcome
    assert cramped.spent.kernels > roomy.spent.kernels


def test_a_search_reads_the_modelled_clock():
    device = EstimatedGpu("T4")
    clock = Clock(device)
    device.spent.kernels += 1e6
    device.get(device.put(np.zeros(10**6, np.uint8)))
    assert device.spent.transfers > 2 * 10**6 / CARDS["T4"].bus_bytes_a_second
    assert clock() == pytest.approx(1e6, rel=0.01)


def test_json_lists_the_chosen_works_and_cards(capsys):
    assert main(["--json", "--work", "80x20 grow", "--card", "T4"]) == 0
    (record,) = json.loads(capsys.readouterr().out)
    assert record.pop("times_one_core") > 0
    assert record == {"work": "80x20 grow", "card": "T4", "modelled": True}


def test_the_tables_are_labelled_as_modelled(capsys):
    rows = ["throughput", "replay", "--seconds", "0.01", "--profile"]
    assert main([*rows, "--work", "80x20 swap", "--card", "T4"]) == 0
    printed = capsys.readouterr().out
    headings = [line for line in printed.splitlines() if line.startswith("#")]
    assert len(headings) == 4
    assert all("modelled" in heading for heading in headings)
    assert "| The worst work | " in printed
    assert "| A whole solve of 80x20" in printed


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fastest"], "no row is named fastest"),
        (["--work", "80x20 shrink"], "no work is named 80x20 shrink"),
        (["--card", "K80"], "invalid choice"),
        (["replay", "--json"], "--json lists only"),
        (["replay", "--seconds", "0"], "--seconds must be above 0"),
        (["replay", "--seeds", "-1"], "--seeds"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert cause in capsys.readouterr().err
