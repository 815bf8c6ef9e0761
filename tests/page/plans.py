"""Small plans whose times are worked out by hand."""

from datetime import datetime

import numpy as np

import gpusa
from gpusa import Instance
from gpusa._model.evaluator import measure
from gpusa._model.objective import Objective
from gpusa._model.result import checked_result

EARLY_SHIFT = "Mon-Fri 06:00-09:00,09:30-14:00"  # 450 minutes a day
# The clocks change on the Sunday after it in Berlin, and on no such day in Auckland.
FRIDAY = datetime(2027, 3, 26, 6)

HOSTILE = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(1)>",
    "<b>x</b>",
    '<a href="x.html">x</a>',
    "%{x} $x$ $title",
    "&amp; &lt; &#60;",
    "one\u2028two",
    "<!--<script> \"'`\\",
]


def result_of(instance, sequence, objective="makespan", history=None):
    """Return a given schedule as the result of a search."""
    goal = Objective.of(instance._data, objective)
    cost = goal.cost(measure(goal.data, sequence, "free"))
    return checked_result(
        instance,
        sequence,
        objective=goal,
        claimed=cost,
        lower_bound=cost * 9 // 10,
        mode="free",
        stop_reason="steps",
        backend="cpu",
        seed=0,
        chains=1,
        steps=1,
        seconds=2,
        candidates=1,
        history=history,
    )


def bakery():
    """Return a plan from Friday to Monday, in minutes of work:

    Mixer   Rye 0-120, Crème brûlée 120-300, setup 300-330, Rye rolls 330-450
    Oven A  Rye 120-480 (down 200-260), setup 480-510, Rye rolls 510-600
    Oven B  Crème brûlée 300-540
    """
    instance = Instance(
        [[120, 300, 300], [180, 240, 240], [120, 90, 90]],
        family=[0, 0, 1],
        setup=[[0, 30], [30, 0]],
        due=[450, 900, 510],
        stage=[0, 1, 1],
        down={"Oven A": [[200, 260]]},
        name="Bakery",
        job_names=["Rye", "Crème brûlée", "Rye rolls"],
        family_names=["Large", "Small"],
        machine_names=["Mixer", "Oven A", "Oven B"],
        begin=FRIDAY,
        shifts=EARLY_SHIFT,
        unit="minutes",
    )
    history = {"seconds": [0.1, 0.5, 0.9, 1.5], "best": [np.inf, 700, 700, 600]}
    return result_of(instance, [[0, 1, 2], [0, 2], [1]], history=history)


def replanned():
    """Return a plan made again at 11:45, in the middle of the Mixer's setup."""
    before = bakery()
    return gpusa.solve(
        before.instance, keep=before, now="2027-03-26 11:45", steps=20, seed=0, backend="numpy"
    )


def hostile():
    """Return a plan in which every name looks like markup, and every job is late."""
    count = len(HOSTILE)
    instance = Instance(
        np.full((count, count), 10),
        family=range(count),
        setup=1 - np.eye(count),
        due=np.arange(count) * 11 + 5,
        name=HOSTILE[0],
        job_names=HOSTILE,
        family_names=HOSTILE,
        machine_names=HOSTILE,
    )
    return result_of(instance, [range(count)] * count)


def long_plan(jobs, families, machines=3):
    """Return a plan of ten-minute operations, in the order of the jobs' numbers."""
    instance = Instance(
        np.full((jobs, machines), 10),
        family=np.arange(jobs) * families // jobs,
        setup=5 * (1 - np.eye(families)),
        job_names=[f"Order {job}" for job in range(jobs)],
        family_names=[f"Family {family}" for family in range(families)],
    )
    return result_of(instance, [range(jobs)] * machines)
