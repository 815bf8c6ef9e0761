"""The search for an order without a forbidden changeover."""

import numpy as np
import pytest

from brute import Oracle
from gpusa import Instance
from gpusa._base.choices import MODES
from gpusa._model import changeovers
from gpusa._model.changeovers import avoid_forbidden
from gpusa._model.evaluator import measure
from gpusa._model.paths import repeats
from random_lines import random_line, staged_line


def outcome(instance, mode="permutation"):
    """Return "found", once the evaluator has accepted the orders; "impossible"; or "unknown"."""
    data = instance._data
    orders, is_impossible = avoid_forbidden(data, mode)
    if orders is None:
        return "impossible" if is_impossible else "unknown"
    assert not is_impossible
    if data.rules.stage is not None:
        assert (orders.shape, orders.dtype) == (data.uses.T.shape, np.int64)
        measure(data, [own[: np.count_nonzero(own != -1)] for own in orders], mode)
        return "found"
    assert (np.sort(orders) == np.arange(instance.n_jobs)).all()
    if not instance.split_families:
        assert ((np.diff(data.family[orders]) != 0).sum(axis=1) == instance.n_families - 1).all()
    orders = np.broadcast_to(orders, data.uses.T.shape)
    measure(data, [own[uses[own]] for own, uses in zip(orders, data.uses.T, strict=True)], mode)
    return "found"


def small_line(seed):
    random = np.random.default_rng(seed)
    rules = [rule for rule in ("skip", "split", "blocking") if random.random() < 0.5]
    jobs, machines = random.integers([3, 1], [6, 4])
    families = int(random.integers(2, min(jobs, 4) + 1))
    line = random_line(random, jobs, machines, families, rules, longest=0)
    layers = (machines,) if random.random() < 0.5 else ()
    for key, shape in ("setup", (families, families)), ("initial_setup", (families,)):
        line[key] = np.where(random.random((*layers, *shape)) < 0.35, None, 0).tolist()
    return line


@pytest.mark.parametrize("patching", [True, False])
def test_small_lines_get_the_verdict_of_brute_force(patching, monkeypatch):
    if not patching:
        monkeypatch.setattr(changeovers, "patched_path", lambda *_: None)
    seen = []
    for seed in range(200):
        line = small_line(seed)
        instance, oracle = Instance(**line), Oracle(line)
        for mode in MODES:
            seen.append(outcome(instance, mode))
            truth = "found" if oracle.best("makespan", mode) else "impossible"
            # One order of the jobs that fits no order of the families is beyond this search.
            is_beyond = mode == "free" and "flow" in line and "split_families" not in line
            assert seen[-1] == truth or (is_beyond and seen[-1] == "unknown"), (seed, mode)
    assert seen.count("unknown") < 10 < 100 < min(map(seen.count, ["found", "impossible"]))


def small_staged_line(seed):
    random = np.random.default_rng(seed)
    rules = [rule for rule in ("skip", "split") if random.random() < 0.5]
    sizes = [[2], [3], [2, 1], [1, 2], [2, 2]][seed % 5]
    jobs, families = 5 if sizes == [2] else 4, int(random.integers(2, 5))
    line = staged_line(random, jobs, sizes, rules, families=families, longest=0)
    layers = (sum(sizes),) if random.random() < 0.6 else ()
    for key, shape in ("setup", (families, families)), ("initial_setup", (families,)):
        line[key] = np.where(random.random((*layers, *shape)) < 0.5, None, 0).tolist()
    return line


@pytest.mark.parametrize("simple_deals", [True, False])
def test_small_lines_with_stages_get_the_verdict_of_brute_force(simple_deals, monkeypatch):
    if not simple_deals:
        monkeypatch.setattr(changeovers._StagedFinder, "_on_first_choices", lambda _: None)
        monkeypatch.setattr(changeovers._StagedFinder, "_in_pieces", lambda _: None)
    seen = []
    for seed in range(simple_deals, 160, 2):
        line = small_staged_line(seed)
        instance, oracle = Instance(**line), Oracle(line)
        for mode in MODES:
            seen.append(outcome(instance, mode))
            assert seen[-1] == ("found" if oracle.best("makespan", mode) else "impossible"), seed
    assert min(map(seen.count, ["found", "impossible"])) > 50


@pytest.mark.parametrize("make", [small_line, small_staged_line])
@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [(changeovers, "_STEPS", 60), (changeovers, "_STEPS", 200), (repeats, "_MOST_NODES", 3)],
)
def test_a_search_that_is_cut_short_claims_no_false_proof(make, module, limit, value, monkeypatch):
    cases = [(Instance(**make(seed)), mode) for seed in range(60) for mode in MODES]
    truths = [outcome(*case) for case in cases]
    monkeypatch.setattr(module, limit, value)
    hurried = [outcome(*case) for case in cases]
    assert all(own in (truth, "unknown") for own, truth in zip(hurried, truths, strict=True))
    assert hurried != truths


def line_of(allowed, sizes=1, skips=0.0, machines=2, **rules):
    family = np.arange(allowed.shape[-1]).repeat(sizes)
    skipped = np.random.default_rng(0).random((len(family), machines)) < skips
    skipped[:, 0] = False
    processing = np.ma.MaskedArray(np.ones(skipped.shape, int), skipped)
    setup = np.ma.MaskedArray(np.ones(allowed.shape, int), ~allowed)
    return Instance(processing, family=family, setup=setup, **rules)


def planted(families, other_arcs, seed=0):
    """One hidden path, and on average so many other arcs from each family."""
    random = np.random.default_rng(seed)
    allowed = random.random((families, families)) < other_arcs / families
    path = random.permutation(families)
    allowed[path[:-1], path[1:]] = True
    return allowed


@pytest.mark.parametrize(("families", "other_arcs"), [(60, 1), (300, 2), (300, 0), (1000, 3)])
def test_a_hidden_path_is_found_among_few_arcs(families, other_arcs):
    assert outcome(line_of(planted(families, other_arcs))) == "found"


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("split", [False, True])
def test_colours_go_from_light_to_dark_on_a_line_with_skips(split, mode):
    shade = np.random.default_rng(0).permutation(200)
    line = line_of(shade[:, None] < shade, 2, skips=0.4, machines=6, split_families=split)
    assert outcome(line, mode) == "found"


def test_widths_may_change_only_a_little_at_a_time():
    width = np.random.default_rng(0).permutation(300)
    assert outcome(line_of(abs(width[:, None] - width) <= 2)) == "found"


def test_each_machine_may_need_its_own_order():
    line = line_of(np.stack([planted(80, 2, seed) for seed in range(3)]), machines=3)
    assert [outcome(line, mode) for mode in MODES] == ["impossible", "impossible", "found"]


@pytest.mark.parametrize(("rinses", "verdict"), [(39, "found"), (38, "impossible")])
def test_a_split_family_can_stand_between_the_others_once_for_each_job(rinses, verdict):
    allowed = np.zeros((41, 41), bool)
    allowed[0] = allowed[:, 0] = True
    assert outcome(line_of(allowed, [rinses] + [3] * 40, split_families=True)) == verdict


def test_two_groups_with_no_way_back_from_either_are_proved_impossible():
    group = np.arange(90) // 30
    assert outcome(line_of((group[:, None] == group) | (group[:, None] == 0))) == "impossible"


@pytest.mark.parametrize("mode", MODES)
def test_without_forbidden_changeovers_every_machine_of_a_stage_gets_jobs(mode):
    line = Instance(np.ones((6, 4), int), family=[0, 1] * 3, stage=[0, 1, 1, 1])
    assert outcome(line, mode) == "found"
    assert (avoid_forbidden(line._data, mode).orders >= 0).sum(axis=1).tolist() == [6, 2, 2, 2]


@pytest.mark.parametrize("mode", MODES)
def test_groups_that_cannot_mix_each_get_a_machine(mode):
    group = np.arange(240) // 80
    allowed = (group[:, None] == group) & np.tile(planted(80, 2), (3, 3))
    assert outcome(line_of(allowed, 2, machines=6, stage=[0, 0, 0, 1, 1, 1]), mode) == "found"
    assert outcome(line_of(allowed, 2, machines=4, stage=[0, 0, 0, 1]), mode) == "impossible"


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("split", [False, True])
def test_two_kinds_of_paint_go_from_light_to_dark_where_one_booth_takes_only_one(split, mode):
    shade = np.random.default_rng(0).permutation(200)
    allowed = (shade[:, None] < shade) & (shade[:, None] % 2 == shade % 2)
    family = np.arange(200).repeat(3)
    processing = np.ma.ones((600, 4), int)
    processing[shade[family] % 2 == 0, 1] = np.ma.masked
    processing[shade[family] % 2 == 1, 3] = np.ma.masked
    setup = np.ma.MaskedArray(np.ones(allowed.shape, int), ~allowed)
    line = Instance(
        processing, family=family, setup=setup, stage=[0, 0, 1, 1], split_families=split
    )
    assert outcome(line, mode) == "found"


def test_a_family_may_have_to_lead_on_both_machines():
    allowed = np.zeros((3, 3), bool)
    allowed[0] = True
    rules = {"stage": [0, 0], "initial_setup": [0, None, None]}
    assert outcome(line_of(allowed, [2, 1, 1], **rules)) == "found"
    assert outcome(line_of(allowed, [1, 2, 2], **rules)) == "impossible"
