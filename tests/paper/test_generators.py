import numpy as np
import pytest

from gpusa import InputError, generate
from gpusa.paper import taillard


@pytest.mark.parametrize(("setups", "longest"), [("S", 20), ("M", 50), ("l", 100)])
def test_times_fill_the_ranges_of_section_4_1(setups, longest):
    instance = generate(120, 3, setups)
    one_to_ten = set(range(1, 11))
    assert set(instance.processing.flat) == set(instance.release) == one_to_ten
    assert set(np.bincount(instance.family)) == one_to_ten
    assert set(instance.setup[~np.eye(120, dtype=bool)]) == set(range(1, longest + 1))
    assert not instance.initial_setup.any()


def test_a_seed_fixes_the_instance_and_the_classes_share_their_jobs():
    small, large = generate(5, 6, "S", seed=3), generate(5, 6, "L", seed=3)
    assert small == generate(5, 6, "S", seed=3) != generate(5, 6, "S", seed=4)
    assert (small.processing == large.processing).all()
    assert (small.name, large.name) == ("FMCSSU56", "FMCLSU56")


@pytest.mark.parametrize("jobs", [4, 5, 39, 40, 41, 1000])
def test_a_total_of_jobs_is_met_with_no_family_empty(jobs):
    instance = generate(4, 2, jobs=jobs)
    assert (instance.n_jobs, instance.n_families) == (jobs, 4)
    assert jobs > 40 or np.bincount(instance.family).max() <= 10


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"families": 0}, "families must be"),
        ({"machines": 2.5}, "machines must be"),
        ({"jobs": 2}, "jobs must be .* at least 3"),
        ({"seed": -1}, "seed must be"),
        ({"setups": "XL"}, "S, M or L"),
        ({"families": 10**9}, "too many"),
        ({"jobs": 10**12}, "too many jobs"),
    ],
)
def test_bad_sizes_are_refused(wrong, cause):
    with pytest.raises(InputError, match=cause):
        generate(**{"families": 3, "machines": 2, **wrong})


def test_taillards_instances_have_their_published_times():
    first = taillard("ta001")
    assert first.processing[:6, 0].tolist() == [54, 83, 15, 71, 77, 36]
    assert first.processing[-1].tolist() == [94, 77, 40, 31, 28]
    assert taillard("TA51").processing.shape == (50, 20)
    assert taillard("ta120").processing.shape == (500, 20)


@pytest.mark.parametrize("name", ["ta000", "ta121", "car1", "", 7])
def test_an_unknown_name_gets_the_known_ones(name):
    with pytest.raises(InputError, match="ta001 to ta120"):
        taillard(name)
