"""The CUDA kernels' optimised machine code agrees with NumPy, and keeps its data in registers.

Their source also runs cleanly under ASan and UBSan. Every variant here is one that a search asks
for, so no test names an entry or its definitions.
"""

import itertools
import os
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import gpusa
import host_gpu
from benchmarks.gpu.searches import finish, new_search
from benchmarks.gpu_model import CARDS, ModelledGpu
from benchmarks.gpu_model.cubin import Cubin
from benchmarks.gpu_model.toolchain import compile_cubin
from gpusa._device import open_device
from gpusa._device.gpu import copy_call, launch_calls
from gpusa._device.gpu.source import source
from gpusa._search.beam.beam import HEAD, Beam
from gpusa._search.beam.guide import GuideModel
from gpusa._search.tables import DeviceTables
from random_lines import OBJECTIVES, random_line, staged_line

pytestmark = pytest.mark.skipif(
    not host_gpu.is_supported(), reason="compiling CUDA here needs Linux, g++ and CuPy"
)

ENTRIES = {path.stem for path in Path(__file__).parents[1].glob("kernels/cuda/*.cu")}
ARCHITECTURES = (70, 75, 80, 86, 89, 90, 100, 120)
ALL_BUILDS = bool(os.environ.get("GPUSA_TEST_ALL_BUILDS"))


def shop(sizes, machines, longest, setup_layers=None):
    """Return families of these sizes. `setup_layers` is () for one table of setups."""
    random = np.random.default_rng(1)
    family = np.repeat(np.arange(len(sizes)), sizes)
    processing = random.integers(0, longest, (len(family), machines))
    if setup_layers is None:
        return gpusa.Instance(processing, family=family)
    return gpusa.Instance(
        processing,
        family=family,
        release=random.integers(0, 4 * longest, len(family)),
        setup=random.integers(0, 2 * longest, (*setup_layers, len(sizes), len(sizes))),
        initial_setup=random.integers(0, 2 * longest, (*setup_layers, len(sizes))),
    )


def line(jobs, machines, families, *rules):
    """Return an instance with due dates and these rules."""
    return gpusa.Instance(**random_line(np.random.default_rng(2), jobs, machines, families, rules))


def stages(jobs, sizes, families, *rules):
    """Return an instance with due dates, these rules, and so many machines in each stage."""
    random = np.random.default_rng(2)
    return gpusa.Instance(**staged_line(random, jobs, sizes, rules, families=families))


def pools(jobs, sizes):
    """Return an instance with so many identical machines in each stage."""
    stage = np.arange(len(sizes)).repeat(sizes)
    return gpusa.Instance(shop([jobs], len(sizes), 99).processing[:, stage], stage=stage)


def search(instance, mode, steps, chains=33, **more):
    """Return a function that runs this search on a device, and returns what came of it."""

    def run(device):
        options = {"mode": mode, "steps": steps, "chains": chains, "seed": 1, **more}
        findings = finish(new_search(instance, device, **options))
        orders = findings.incumbent.orders
        return orders.tolist(), findings.chain_costs.tolist(), findings.candidates

    return run


def wide_beam(device):
    """Grow a beam that is too wide for one block to pick from."""
    problem = new_search(shop([1, 2] * 4, 5, 10, ()), device).problem
    beam = Beam(DeviceTables(problem.tables, device), problem.grouping, None)
    guides = GuideModel(problem.grouping)
    guide = guides.stock_guides[0]
    beam.begin(5000)
    beam.rank_by(guides.weights(guide, beam.typical_node(), 0.5), guide.bound)
    assert max(beam.extend([HEAD] * problem.grouping.count, 5000)) == 5000
    return beam.typical_node().tolist(), beam.orders().tolist()


class Case(NamedTuple):
    """A small piece of work, and the card that does it unless all do."""

    card: str
    run: Callable


CASES = {
    "flow shop": Case("T4", search(shop([40], 20, 99), "free", 40)),
    "uneven": Case("RTX 4090", search(shop([20, 2, 1, 3, 1, 1, 2], 3, 10, (3,)), "free", 160)),
    "many families": Case("A100", search(shop([1, 2] * 55, 5, 10, ()), "shared-families", 20)),
    "wide beam": Case("A100", wide_beam),
    "long line": Case("RTX 4090", search(shop([31], 66, 9999), "free", 10)),
    "wide times": Case("T4", search(shop([1, 3] * 11, 16, 10**10, (16,)), "free", 20)),
    "replicates": Case(
        "A100", search(shop([3, 4, 2], 4, 10, (4,)), "free", 10, 256, preset="paper")
    ),
    "every rule": Case(
        "T4",
        search(
            line(12, 3, 4, "skip", "forbid", "split", "needs-job", "down"),
            "free",
            10,
            3,
            objective=OBJECTIVES[-1],
        ),
    ),
    "due dates": Case("A100", search(line(14, 20, 4), "permutation", 12, 9, objective="tardiness")),
    "blocking": Case("RTX 4090", search(line(10, 20, 4, "blocking"), "permutation", 12, 3)),
    "tour": Case(
        "T4", search(gpusa.Instance(shop([14], 3, 99).processing, flow="no-wait"), "free", 40, 3)
    ),
    "ruled beam": Case(
        "RTX 4090",
        search(line(14, 20, 13, "blocking", "forbid"), "permutation", 12, 3, objective="flowtime"),
    ),
    "pools": Case("T4", search(pools(14, [2, 3, 2]), "free", 30, 3)),
    "stages": Case(
        "RTX 4090",
        search(
            stages(12, [2, 1, 3], 4, "skip", "forbid", "needs-job", "down"),
            "free",
            12,
            3,
            objective=OBJECTIVES[-1],
        ),
    ),
}
# A build takes seconds, so each case is normally built for its card and at most one other.
RUNS = [(name, case.card) for name, case in CASES.items()]
BUILDS = [(name, CARDS[card].architecture) for name, card in RUNS]
BUILDS += [("flow shop", 120), ("uneven", 70), ("many families", 90)]
if ALL_BUILDS:
    RUNS = list(itertools.product(CASES, CARDS))
    BUILDS = list(itertools.product(CASES, ARCHITECTURES))


def small(card):
    """Return a card with so few multiprocessors that a small search can fill it."""
    return CARDS[card]._replace(multiprocessors=2)


class Recorder(ModelledGpu):
    """Notes the variants that a search asks for, and runs none of them."""

    def __init__(self, card):
        super().__init__(card)
        self.variants = set()

    def launch(self, args):
        self.variants |= {call.variant for call in launch_calls(args, self.card)}
        with self.unmodelled():
            super().launch(args)

    def copy_rows(self, source, rows, target, places):
        self.variants.add(copy_call(source, rows, target, places).variant)
        target[places] = source[rows]


@cache
def variants(name, architecture):
    device = Recorder(small("T4")._replace(architecture=architecture))
    CASES[name].run(device)
    return device.variants


@pytest.mark.parametrize(("name", "card"), RUNS)
def test_the_machine_code_agrees_with_numpy(name, card):
    device = ModelledGpu(small(card))
    assert CASES[name].run(device) == CASES[name].run(open_device("numpy"))
    asked_for = {variant.kernel_name for variant in variants(name, device.card.architecture)}
    assert {report.kernel for report in device.reports} == asked_for


def test_those_searches_run_every_entry():
    run = [variants(name, CARDS[card].architecture) for name, card in RUNS]
    assert {variant.entry for variant in set.union(*run)} == ENTRIES


@pytest.mark.parametrize(("name", "architecture"), BUILDS)
def test_no_kernel_spills_or_keeps_an_array_in_local_memory(name, architecture):
    for variant in variants(name, architecture):
        file = compile_cubin(source(variant.entry), variant.options, architecture)
        assert Cubin(file, variant.kernel_name).local_bytes == 0, variant


@pytest.mark.parametrize("architecture", [70, 120])
def test_a_spill_counts_as_local_memory(architecture):
    text = """extern "C" __global__ void BOUNDS line(const int* p, int* out, int jobs) {
      int front[40] = {};
      #pragma unroll 1
      for (int j = threadIdx.x; j < jobs; j += 32)
        for (int k = 0, t = out[j]; k < 40; k++) front[k] = t = max(t, front[k]) + p[j * 40 + k];
      for (int k = 0; k < 40; k++) out[k] = front[k];
    }"""
    roomy, tight = (
        Cubin(compile_cubin(text, [f"-DBOUNDS={bounds}"], architecture), "line")
        for bounds in ("", "__launch_bounds__(768,2)")
    )
    assert roomy.local_bytes == 0 < tight.local_bytes


def test_rows_of_another_width_are_not_copied():
    device = open_device("cuda")
    narrow = device.put(np.ones((1, 4), np.uint16))
    wide = device.empty((1, 4), np.uint32)
    first = np.zeros(1, np.int64)
    with pytest.raises(TypeError, match="uint16 to rows of uint32"):
        device.copy_rows(narrow, first, wide, first)


SANITIZED_CASES = [name for name in CASES if ALL_BUILDS or name not in ("flow shop", "wide times")]


def test_the_kernels_are_clean_under_the_sanitizers():
    command = [sys.executable, "-m", "host_gpu", __name__]
    run = subprocess.run(command, env=host_gpu.sanitizer_env(), capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.splitlines() == SANITIZED_CASES
    asked_for = set.union(
        *(variants(name, CARDS[CASES[name].card].architecture) for name in SANITIZED_CASES)
    )
    assert {variant.entry for variant in asked_for} == ENTRIES


if __name__ == "__main__":
    for name in SANITIZED_CASES:
        assert CASES[name].run(open_device("cuda")) == CASES[name].run(open_device("cpu"))
        print(name)
