"""The fitted numbers of the search on a line with parallel machines. `fitted.py` says how to refit.

They were fitted on generated lines: identical machines for the makespan, and unequal ones with
families, setups and due dates. The public hybrid instances were in view too.
"""

from typing import Literal, NamedTuple

# ---- First schedules.

# The factors of a job's end, setup and time in a machine's price, and whether later stages take the
# jobs as they arrive. The first way keeps one order, so the kernel never refuses its schedule.
DEALINGS = (
    (2, 6, 2, False),
    (1, 0, 0, False),
    (1, 0, 0, True),
    (2, 2, 1, True),
    (1, 2, 1, True),
    (1, 6, 2, True),
    (1, 6, 6, True),
    (1, 16, 1, True),
    (1, 16, 4, True),
    (1, 16, 16, True),
    (1, 40, 2, True),
    (1, 40, 8, True),
)
THRIFTY_SETUP_FACTOR = 16  # from which a way keeps most families on one machine of a stage
ORDERS_DEALT_AGAIN = 3
# These two count jobs x machines: in a round of dealing, and in the second for a time limit of 1 s.
MOST_DEALT = 1.5e7
DEALT_A_SECOND = 2e6
FEWEST_DEALS = 4

# ---- Moves.

Stages = Literal["none", "one", "up to", "from", "all"]  # around the one that is drawn
FAR = float("inf")


class Template(NamedTuple):
    """A kind of move. `Recipe` in kernels/base/arguments.hpp explains most fields."""

    weight: int
    reordered: Stages
    reassigned: Stages
    reach: float = 1.0  # in units of NEAR_BLOCKS more than the stage has machines
    swaps: bool = False
    zone: float = 0.0  # for the makespan, in units of the line's ramp; 0 is the whole list
    cuts: bool = False
    any_machine: bool = False
    every_other: bool = False
    gathers: bool = False
    strays: bool = False  # whether a job may leave its run, if each machine has its own order


NEAR_BLOCKS = 2
ZONE_A_STAGE = 0.3  # The ramp is as many blocks as a stage has machines, and this for each stage.
REACH_IN_A_FAMILY = 0.5  # of the largest one's jobs
LONGEST_SPLIT_RUN = 8  # a guess, for the reach of runs
JOB_MOVES = (
    Template(1, "all", "none"),
    Template(1, "all", "all"),
    Template(2, "all", "all", zone=1.5),
    Template(2, "all", "all", swaps=True),
    Template(2, "one", "one", strays=True),
    Template(1, "one", "none", zone=1.5),
    Template(1, "one", "one", swaps=True, strays=True),
    Template(1, "up to", "none"),
    Template(1, "from", "none"),
    Template(1, "up to", "up to", zone=1.5, strays=True),
    Template(1, "from", "from", zone=1.5, strays=True),
    Template(1, "all", "all", FAR, strays=True),
    Template(1, "all", "none", 4),
    Template(2, "all", "all", FAR, zone=1),
    Template(1, "all", "all", FAR, swaps=True, zone=1),
    Template(2, "none", "one", any_machine=True),
    Template(2, "none", "one", swaps=True),
    Template(1, "none", "one", FAR, swaps=True),
)
RUN_MOVES = (
    Template(3, "all", "none"),
    Template(1, "all", "none", FAR),
    Template(2, "all", "all", gathers=True),
    Template(2, "all", "all", swaps=True, gathers=True),
    Template(1, "all", "all", FAR, swaps=True, gathers=True),
    Template(1, "one", "one", gathers=True),
    Template(1, "up to", "none"),
    Template(1, "from", "none"),
    Template(1, "all", "none", cuts=True),
    Template(3, "none", "one", any_machine=True, gathers=True),
    Template(2, "none", "one", swaps=True, gathers=True),
    Template(1, "none", "one", cuts=True, any_machine=True, gathers=True),
    Template(1, "none", "one", any_machine=True, every_other=True),
    Template(2, "none", "all", any_machine=True, gathers=True),
    Template(1, "none", "up to", any_machine=True, gathers=True),
    Template(1, "none", "from", any_machine=True, gathers=True),
    Template(2, "none", "all", swaps=True, gathers=True),
    Template(1, "none", "up to", swaps=True, gathers=True),
    Template(1, "none", "from", swaps=True, gathers=True),
)
MIRROR_STEPS = 20
# A makespan's energy falls by these shares of the time by which the last stage's mean machine, and
# the mean job, end before it.
RELIEFS = 0.375, 0.25
RELIEFS_WITH_SETUPS = 0.05, 0.05
# A forbidden changeover's least penalty, as a share of a bad family move's cost. A penalty lasts
# for so many steps, and one more for each job.
LEAST_PENALTY = 0.5
PENALTY_STEPS = 16

# ---- Phases and temperatures. A search's ease is the steps that a chain has for each operation.

ROUNDS_SHARE = 0.7  # of the budget; the rest goes to their best schedule
ROUNDS_SHARE_IF_WARM = 0.4
LONE_ROUND_SHARE = 0.92  # against the clock, unless its pools keep it from some schedules
ROUND_EASE = 150  # that one round suits; later ones lengthen as on any line
FIRST_ROUND_SECONDS = 0.15, 1.5  # the least that it takes, for the smallest and the largest lines
FILL_EASE = 3000  # at which a device's lanes are filled once
LAST_WARMTH = 0.3
# A first temperature, or share, is multiplied by (ease / 60)^0.5 if that is less than 1.
HOT_EASE = 60
HEAT_EXPONENT = 0.5
# The first and the last. For a makespan without setups they are in mean processing times.
MAKESPAN_TEMPERATURES = 0.05, 0.004
ACCEPTANCE = 0.1, 0.003  # the shares of uphill proposals accepted
LEAST_COOLING = 5  # the first share over the last

# ---- What work costs, in cells.

PLACE_COSTS = 1.5, 3.5  # of one job in one lane: in a pooled stage, and in another
PLACES_FOR_A_BLOCK = 3  # beside its jobs
CELLS_A_SECOND = 2.5e10  # of a chain, for planning rounds on any device
