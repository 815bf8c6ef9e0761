"""Widths against the clock, on made-up devices whose depths take a floor and a time a child."""

from types import SimpleNamespace

import numpy as np
import pytest

from gpusa._search import fitted
from gpusa._search.beam.widths import Launch, TimedWidths

DEPTHS = 480
DEPTHS_A_LAUNCH = DEPTHS // fitted.REWEIGHINGS


def timed_passes(seconds, floor, seconds_a_child, shares=(0.03, 0.97)):
    """Return when the passes ended, and the width and the seconds a depth of each last launch."""
    one_machine = SimpleNamespace(processing=np.ones((DEPTHS, 1)))
    beam = SimpleNamespace(
        grouping=SimpleNamespace(count=DEPTHS, data=one_machine),
        device=SimpleNamespace(speed=0.3 / seconds_a_child),  # A device's claim is only a guess.
        widest_if_timed=10**9,
    )
    widths = TimedWidths(until=seconds, deadline=2 * seconds)
    now = 0.0
    for number in range(len(shares)):
        capacity = widths.begin_pass(beam, shares[number:], now)
        size, launches = 1, []
        for first in range(0, DEPTHS, DEPTHS_A_LAUNCH):
            width = widths.width(first, now)
            assert 1 <= width <= capacity
            nodes, spent = [], 0.0
            for depth in range(first, first + DEPTHS_A_LAUNCH):
                nodes.append(size)
                children = size * (DEPTHS - depth + DEPTHS * fitted.BEAM_DEPTH_OVERHEAD)
                spent += floor + children * seconds_a_child
                size = min(4 * size, width)
            widths.observe(Launch(first, nodes, spent, host_seconds=floor))
            now += floor + spent
            launches.append((width, spent / DEPTHS_A_LAUNCH))
    return now, launches


@pytest.mark.parametrize(("floor", "seconds_a_child"), [(1e-6, 2e-9), (6e-5, 5e-11), (6e-5, 1e-11)])
def test_passes_end_on_time_at_a_steady_width(floor, seconds_a_child):
    ended, launches = timed_passes(1.0, floor, seconds_a_child)
    assert ended == pytest.approx(1.0, rel=0.03)
    middle = [width for width, _ in launches[4:-4]]
    assert max(middle) < 1.5 * min(middle)


def test_a_late_beam_stays_as_wide_as_costs_little():
    floor = 1e-4
    ended, launches = timed_passes(0.5 * DEPTHS * floor, floor, 1e-10, shares=(1.0,))
    assert min(width for width, _ in launches[len(launches) // 2 :]) > 200
    assert ended < 1.5 * DEPTHS * floor


def test_a_long_limit_does_not_make_a_long_launch():
    _, launches = timed_passes(10_000.0, 6e-5, 1e-11)
    assert 0.05 < max(seconds for _, seconds in launches) < 0.2
