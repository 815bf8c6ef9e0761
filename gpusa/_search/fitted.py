"""The search's fitted numbers. None is needed for a right answer; each buys a better one sooner.

How they were fitted: by trying values and comparing makespans at equal time limits, on the cpu
back end with AVX2 or AVX-512 and one or two threads. The instances were generated ones of each
class, those of the paper's Table 5, and some of the public group, SDST and Taillard instances. So
they suit those classes, and benchmarks on them are not independent of the fit. No number was fitted
on a GPU, or to one instance's name or size. The costs at the end are rough counts and timings of
the kernels on that processor.

To refit one, change it here and compare `python -m benchmarks` before and after, over several
seeds, then confirm the gain on instances that took no part. Most changes here alter the results
for given steps, chains and seed. A checkpoint holds what was decided from them, and stays valid.
"""

from typing import NamedTuple

# ---- Phases. A share is a part of the budget; an operation is one job on one machine.

# With fewer jobs in a lone family, or fewer families, annealing alone does as well as growing.
FEWEST_JOBS_TO_GROW = 12
FEWEST_FAMILIES_TO_GROW = 25
GROW_SHARE_OF_JOBS = 0.78
GROW_SHARE_OF_FAMILIES = 0.5
# Against the clock, a lone family of few jobs gains more from hot annealing than from growing.
GROW_SHARE_A_JOB = 0.008
LEAST_GROW_SHARE = 0.2
FRESH_SHARE = 0.8  # for annealing from random orders, as a rival to a given start

# One round suits a search of c = (items / 52)^1.5 seconds. A round that ends after t seconds takes
# c (t / c)^(1/3), but from 1/24 to 7/8 of t.
ITEMS_FOR_A_ONE_SECOND_ROUND = 52
ROUND_SIZE_EXPONENT = 1.5
ROUND_TIME_EXPONENT = 1 / 3
JOBS_FOR_AN_ITEM = 6  # where that gives more items than the families, or the largest one's jobs
SHORTEST_ROUND_SHARE = 1 / 24
LONGEST_ROUND_SHARE = 7 / 8
# The first round takes at least this long.
FIRST_ROUND_SECONDS = 0.2
FIRST_ROUND_SECONDS_AN_ITEM = 0.0002
# If the last takes under 70% of the time, rounds get 85%, and their best are annealed together.
RIVAL_ROUNDS_SHARE = 0.7
ROUNDS_SHARE = 0.85
POOL_SIZE = 8
NUMPY_SLOWDOWN = 30  # rounds are planned as for a limit that is this much shorter

RELAX_SHARE_OF_SECONDS = 0.04
RELAX_SHARE_OF_STEPS = 0.2

# Small instances relax in every round, which takes operations / 1500 seconds, counting 200 or more.
MOST_OPERATIONS_TO_RESTART = 500
RESTARTS_FACTOR = 1500
RESTARTS_LEAST_OPERATIONS = 200
RESTART_PERMUTATION_SHARE = 0.6
RESTART_WARMTHS = 1.0, 1.4  # multiply the relaxing temperatures of the rounds, in turn
# If no order has more than 12 items, rounds are shorter, and relax 4 rival permutations.
SHORT_ORDER = 12
SHORT_RESTARTS_FACTOR = 2500
RIVALS = 4
SHORT_RESTART_ENDS = 0.1, 0.55  # of inserting, and of relaxing the rivals
SHORT_RESTART_RELAXES_AS = 170  # operations: the temperature is that of this size, at any size

# Medium instances first try whether relaxing pays.
MOST_OPERATIONS_FOR_A_TRIAL = 8000
TRIAL_PERMUTATION_END = 0.05
TRIAL_END = 0.08
GAIN_THAT_PAYS = 0.0003  # as a share of the makespan
# If it does, 200 seconds / operations permutations are found and relaxed, then the best again.
RELAXED_PERMUTATIONS_FACTOR = 200
MOST_RELAXED_PERMUTATIONS = 3
RELAXED_PERMUTATION_SHARE = 0.55
LAST_RELAX_SHARE = 0.12

# ---- Temperatures. The best fixed one varies 50-fold between instances, so they are steered.

# The shares of uphill moves accepted, at the first level and at the last.
INSERT_ACCEPTANCE_FROM_RANDOM = 0.11, 0.0045
INSERT_ACCEPTANCE_FROM_GOOD = 0.04, 0.003
# Against the clock a lone family is hotter, by (8e8 seconds / jobs^3 / machines)^0.35, up to 8.
HEAT_FACTOR = 8e8
HEAT_EXPONENT = 0.35
MOST_HEAT = 8.0
HEAT_POWERS = 1.0, 1.65, 0.55  # by which it multiplies the first share, the last, and the pressure
SWAP_ACCEPTANCE = 0.1, 0.001
ACCEPTANCE_BY_MOVE = 1.0, 0.6  # multiplies those for families and for jobs, which like it colder
STEERING_GAIN = 0.3
STEERING_MOST_CHANGE = 1.5  # the factor by which a temperature may change at one level
STEERING_PRIOR_MOVES = 2  # added to both counts, so that a handful of moves says little

# Where a user's schedule lacks an end: a bad family move's cost / 4, a bad job move's cost / 25.
T0_DIVISOR = 4
TF_DIVISOR = 25
# Relaxing starts at 20 x a bad job move's cost / operations, counting at least 50 of those.
RELAX_TEMPERATURE_FACTOR = 20
RELAX_LEAST_OPERATIONS = 50
RELAX_COOLING = 2.5  # the first temperature over the last

# ---- Populations.

RESAMPLING_PRESSURE = 0.19  # weights are exp(-pressure x cost / the costs' standard deviation)
RELAX_PRESSURE_SHARE = 0.5
MOST_LEVELS = 200
FEWEST_STEPS_A_LEVEL = 10
# Against the clock, a device's lanes are filled (sweeps / 400)^0.6 times over, where sweeps is how
# often each chain could move everything if they were filled once.
SWEEPS_FOR_ONE_FILL = 400
FILLS_EXPONENT = 0.6
MOST_DEFAULT_CHAINS = 8192  # but a device of many lanes may have `FILLS_ALWAYS_ALLOWED`
FILLS_ALWAYS_ALLOWED = 4
# NumPy gains from chains only while Python's overhead dominates a step.
NUMPY_OPERATIONS_A_SECOND = 4096
NUMPY_MOST_SECONDS = 4
NUMPY_MOST_CHAINS = 256
# Islands trade every ten levels, and a migrant replaces one chain in 32.
LEVELS_FOR_A_TRADE = 10
CHAINS_FOR_A_MIGRANT = 32

# ---- Moves.

FAMILY_WINDOW = 100  # families among which a turn moves; the kernel allows up to 254
JOB_REACH = 48  # places that a job may move; the kernel allows up to 127
# On a short line setups decide, and a longer segment keeps more good ones together.
SHORT_LINE_MACHINES = 4
LONGEST_SEGMENT_ON_A_SHORT_LINE = 5
LONGEST_SEGMENT = 3
FAMILY_SWEEPS_A_TURN = 2
FEWEST_FAMILY_STEPS = 16
FEWEST_JOB_STEPS = 32
# A turn with nothing to alternate with is longer, so that there are fewer to prepare.
FEWEST_LONE_JOB_STEPS = 1024
LONE_FAMILY_TURNS = 8
JOB_WORK_SHARE = 0.15  # of the family moves' work, where the window holds all the families
RELAX_JOB_ODDS = 4  # of moving a job over a family, once insertion has settled the family order

# ---- Exchanges: inserting under other objectives and rules. A unit is a job, or a run of a family.

# The shares of single uphill proposals accepted. A sum of the jobs' times likes it far hotter.
EXCHANGE_ACCEPTANCE = 0.035, 0.0007
EXCHANGE_ACCEPTANCE_FROM_GOOD = 0.01, 0.001
SUM_ACCEPTANCE = 0.33, 0.025
SUM_ACCEPTANCE_FROM_GOOD = 0.05, 0.005
# That takes so many passes through the schedule, for each job and for each pair of families.
HOT_PASSES_A_JOB = 4000
HOT_PASSES_A_PAIR = 2000
FAMILY_HEAT_EXPONENT = 0.8
LEAST_SUM_HEAT = 0.1
# Where relaxing pays, a permutation takes 5 times as long as a plain one, and 70% of its round.
EXCHANGE_SLOWDOWN = 5
EXCHANGE_SHARE = 0.7
EXCHANGE_ITEMS = 100  # a search takes as long as one for the plain makespan of 100 times the items
EXCHANGE_SWEEP_COST = 0.01  # for each job, in choosing the size of a population
DELAYED_JOBS_EXPONENT = 0.75  # a bad move costs a sum as much as delaying jobs^0.75 of the jobs
MOST_JOBS_FROM_RANDOM = 30  # with more, chains start from a dispatching rule
DISPATCH_WAVES = 2, 4, 8, 16, 32  # into which such a rule may cut families that can be split
# The ATCS rule is tried with each k1, as a share of all the work, and each k2.
URGENCY_LOOK_AHEADS = 0.01, 0.03, 0.1, 0.3
URGENCY_SETUP_SCALES = 0.02, 0.06, 0.2, 0.6
URGENCY_LEAST_SETUP = 0.2  # that the rule reckons with, in a family's mean work
TIE_TEMPERATURE = 0.02  # for the makespan among equal costs, in mean processing times
# At the lower bound, a run goes on shortening its makespan until it has stalled for so many levels.
POLISH_PATIENCE = 5
MOST_POLISH_LEVELS = 30
SPREAD = 8  # units past the sweep's own at which an exchange may begin
# How far a sweep goes with each step.
JOBS_A_STEP = 2.0
FAMILIES_A_STEP = 0.35
SPLIT_JOBS_A_FAMILY_STEP = 8.0
SPLIT_JOBS_A_RUN = 4  # a guess, for the reach of runs
# Reaches go from 8 units to all of them, evenly in the 2nd root of the logarithm.
SHORTEST_REACH = 8
REACH_SKEW = 2.0
# The lengths of the two blocks; 0 takes all that lies between. Each is drawn as often as listed.
JOB_SHAPES = (1, 0), (0, 1), (1, 1), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2)
RUN_SHAPES = (1, 0), (0, 1), (1, 1), (1, 0), (0, 1), (2, 0), (0, 2), (1, 0), (0, 1), (3, 0), (0, 3)
TOUR_SWEEP_COST = 0.3
TOUR_ACCEPTANCE = 0.015, 0.0003
# A link is drawn from a job's 12 likeliest successors, evenly in the 1.5th root of their rank.
TOUR_SUCCESSORS = 12
TOUR_SKEW = 1.5
TOUR_PRICE_ROUNDS = 20

# ---- The beam search.

BEAM_SCHEDULES_KEPT = 32  # handed on to the annealer
LATE_RELEASE = 4  # in mean processing times; earlier releases reach only the first few jobs
# Trial passes vary the guide before the wide one. Each needs this much, or is mostly overhead.
TRIAL_SECONDS_A_DEPTH = 0.001
# Where both ends grow, the guide matters far more than the width, so narrower trials still pay.
TWO_SIDED_TRIAL_SECONDS_A_DEPTH = 0.0003
TRIAL_WIDTH = 100
FEWEST_TRIALS = 5  # with room for fewer there is one, as a fallback and to time the device
MOST_TRIALS = 28
TRIALS_SHARE = 0.75  # of the beam's budget, when there are that many
LAST_TRIAL_OVER_FIRST = 4
# The guide is weighed anew 48 times in a pass, and at each of the first and last 8 depths.
REWEIGHINGS = 48
ALWAYS_REWEIGHED_DEPTHS = 8
SAMPLED_NODES = 32  # whose mean is the typical node
FIRST_TIMED_WIDTH = 8
LEAST_TIMED_WIDTH = 4

# Setup prices. Their softness is a share of the step from the cheapest setup to the fifth cheapest.
PRICE_SOFTNESS = 0.2
PRICE_RIVAL = 4
PRICE_LEAST_SOFTNESS = 0.25  # ticks


class Guide(NamedTuple):
    """The parameters of the estimate that ranks a beam's nodes, in mean processing times."""

    softness: float  # how far behind the longest path another still counts, for each sqrt(job left)
    firming: float  # how quickly that fades as the schedule fills
    stair: float  # what a path pays to go down one machine
    drift: float  # what it gains by having machines left to choose from
    bound: float  # weight of the plain machine bound
    balance: float  # weight of the machines' idle ratios, which builds buffers between them
    forward: float = 0.5  # the share of depths that extend the head, where both ends grow


# Each was fitted on generated instances of its class, and the likeliest comes first. Less balance
# suits a line with one bottleneck, and more a short one.
GUIDES_WITHOUT_SETUPS = (
    Guide(0.22, 0.05, 1.4, 0.02, 0.72, 0.06),
    Guide(0.20, 0.0, 1.05, 0.01, 0.88, 0.006),
    Guide(0.42, 0.35, 1.35, 0.02, 0.40, 0.35),
    Guide(0.30, 0.0, 1.0, 0.02, 0.55, 0.04),
)
# Against the clock there are two more: for 35 machines or more, and for machines^2 >= 3 jobs.
GUIDE_FOR_A_LONG_LINE = Guide(0.35, 0.45, 1.35, 0.08, 0.13, 0.65, 0.59)
GUIDE_FOR_A_MIDDLING_LINE = Guide(0.18, 0.25, 1.3, 0.02, 0.25, 0.17, 0.6)
LONG_LINE_MACHINES = 35
MIDDLING_LINE_FACTOR = 3
GUIDE_FOR_SHARED_SETUPS = Guide(0.25, 0.2, 1.75, 0.43, 0.03, 0.007)
GUIDE_FOR_SETUPS_BY_MACHINE = Guide(0.65, 0.5, 1.45, 0.46, 0.025, 0.007)
GUIDE_FOR_SMALL_FAMILIES = Guide(0.85, 0.05, 0.85, 0.8, 0.02, 0.2)
# How far a trial strays from the best guide: firming by this sum, the others by this log factor.
GUIDE_STRIDES = Guide(0.7, 0.2, 0.4, 0.7, 0.8, 0.7, 1.0)

# The shape of the estimate, shared by all guides; `beam/guide.py` shows where each one acts.
APPEAL_SOFTNESS = 0.6
NOISE_IN_DRIFT = 4
NOISE_IN_SPREAD = 15
NOISE_IN_SOFTNESS = 25
LIKELIHOOD_POWER = 4
BALANCE_FADING = 0.45
IDLE_AS_WORK = 0.8

# ---- The beam search under other objectives and rules. `beam/forward_guide.py` has the formulas.
# The guides were fitted by an evolution strategy, in narrow passes on generated lines of 30 to 200
# jobs with uniform times.

RULED_GROW_SHARE = 0.8
RULED_GROW_SHARE_WITH_SETUPS = 0.45
# It is less with due dates, downtime or skips, where the guide is rough, and with few jobs.
ROUGH_GROW_SHARE = 0.35
MOST_JOBS_TO_GROW_BRIEFLY = 30
# With more groups x operations for each second of the limit, even the narrowest pass ends too late.
MOST_PASS_CELLS_A_SECOND = 2.5e8
WARMTH_AFTER_GROWING_TO_DATES = 4.0  # Where few jobs are late, a beam may be far from the best.
FEWEST_FAMILIES_WITH_DUE_DATES = 40
LARGEST_SPLIT_FAMILY = 4  # jobs on average, with due dates and setups


class ForwardGuide(NamedTuple):
    """The parameters of the estimate of the cost to come. The defaults weigh all machines alike.

    Those named early or late act near those ends of a pass.
    """

    # The logarithm of a machine's share of the front's weight has these terms.
    front_bottleneck: float = 0.0  # for the work that it has left
    front_lag: float = 0.0  # for falling free late
    tilt: float = 0.0  # for being late in the line
    late_tilt: float = 0.0
    last_tilt: float = 0.0  # for the last few jobs
    bow: float = 0.0  # for being near either end of the line
    late_bow: float = 0.0
    first_front: float = 0.0  # for being the first machine
    last_front: float = 0.0
    # Likewise for its share of a group's work.
    bottleneck: float = 0.0
    lag: float = 0.0
    work_tilt: float = 0.0
    early_work_tilt: float = 0.0
    late_work_tilt: float = 0.0
    last_work: float = 0.0
    # A group's pace has these.
    work: float = 1.0
    uneven: float = 0.0  # for the deviation of its times between machines
    early_uneven: float = 0.0
    odd: float = 0.0  # for being longer or shorter than most
    pairs: float = 0.0  # the share that comes from how it fits the other groups
    pair_softness: float = -3.0  # the logarithm of a misfit that matters, in mean processing times
    leaving: float = 0.0  # for the last group's fit with those that may follow
    # The makespan to come is less while good last groups are left.
    reserve: float = 0.0
    reserved: float = 0.0  # the logarithm of their number, for each sqrt(machine)
    # The flow time to come has these.
    front: float = 1.0
    sorted: float = 0.0  # for that of the rest by Smith's rule
    shuffled: float = 0.0  # and in a random order
    crossing: float = 0.0  # for a job's own way across the line
    # Where dates matter, these say when a group will end, and how it chooses its slot.
    stretch: float = 1.0  # of the paces
    late_stretch: float = 0.0
    delay: float = 0.0  # for each sqrt(machine)
    blur: float = 0.0  # the logarithm of an end's uncertainty, for each sqrt(job before it)
    slot_softness: float = 0.0  # a logarithm
    waiting: float = 0.0  # the logarithm of what a slot before the release costs
    freedom: float = 0.0  # for suiting many slots
    side: float = 0  # 1 to grow the schedule from its end


AnyGuide = Guide | ForwardGuide

GUIDE_FOR_FLOW_TIME = ForwardGuide(
    front_bottleneck=3.92,
    front_lag=0.06,
    tilt=-0.17,
    late_tilt=-0.42,
    last_tilt=-0.45,
    bow=-0.1,
    late_bow=0.27,
    first_front=0.07,
    last_front=0.35,
    bottleneck=3.96,
    lag=-1.41,
    work_tilt=-0.17,
    late_work_tilt=0.39,
    last_work=0.04,
    pairs=0.07,
    pair_softness=-3.12,
    leaving=0.11,
    front=0.9,
    sorted=0.49,
    shuffled=0.74,
    crossing=0.3,
)
GUIDE_FOR_BLOCKING = ForwardGuide(
    front_bottleneck=2.37,
    front_lag=0.51,
    tilt=0.19,
    late_tilt=-0.66,
    last_tilt=2.88,
    bow=-0.95,
    late_bow=2.26,
    first_front=-0.51,
    last_front=-0.49,
    bottleneck=3.55,
    lag=-0.48,
    work_tilt=0.37,
    early_work_tilt=0.21,
    late_work_tilt=1.02,
    last_work=-0.6,
    work=1.19,
    uneven=0.28,
    early_uneven=0.23,
    odd=0.33,
    pairs=0.62,
    pair_softness=-3.01,
    leaving=0.63,
    reserve=0.14,
    reserved=0.41,
)
GUIDE_FOR_DATES = ForwardGuide(
    front_bottleneck=4.38,
    front_lag=0.74,
    tilt=-0.18,
    late_tilt=-0.1,
    last_tilt=0.03,
    bow=0.06,
    late_bow=0.1,
    first_front=-0.14,
    last_front=0.42,
    bottleneck=4.8,
    lag=-0.73,
    early_work_tilt=0.95,
    late_work_tilt=0.65,
    last_work=-0.19,
    uneven=0.01,
    odd=0.05,
    pairs=0.21,
    pair_softness=-2.2,
    leaving=0.11,
    front=0.87,
    shuffled=-0.19,
    crossing=0.13,
    stretch=0.91,
    late_stretch=0.15,
    delay=1.51,
    blur=-0.83,
    slot_softness=-1.57,
    waiting=-0.66,
    freedom=1.02,
)
# How far a trial strays from the best guide.
FORWARD_GUIDE_STRIDES = ForwardGuide(
    front_bottleneck=1,
    front_lag=0.4,
    tilt=0.16,
    late_tilt=0.4,
    last_tilt=0.4,
    bow=0.2,
    late_bow=0.3,
    first_front=0.24,
    last_front=0.24,
    bottleneck=1,
    lag=0.5,
    work_tilt=0.12,
    late_work_tilt=0.24,
    last_work=0.16,
    work=0.08,
    uneven=0.08,
    early_uneven=0.08,
    odd=0.12,
    pairs=0.12,
    pair_softness=0.4,
    leaving=0.2,
    reserve=0.15,
    reserved=0.5,
    early_work_tilt=0.3,
    front=0.08,
    sorted=0.16,
    shuffled=0.16,
    crossing=0.2,
    stretch=0.04,
    late_stretch=0.1,
    delay=0.5,
    blur=0.5,
    slot_softness=0.5,
    waiting=0.6,
    freedom=0.4,
)
# The work that is left counts as (jobs left / 50)^0.3.
USUAL_JOBS = 50
BOTTLENECK_EXPONENT = 0.3
TAIL_SHIFT = 0.73  # A last job's work counts from (0.73 - 1) / 2 to (0.73 + 1) / 2 along the line.
SLOTS = 16  # into which the time that is left is cut, where dates matter
MOST_GROUPS_TO_PAIR = 600  # since pairs take time and memory as the square
# A pair meets a front that rises by 0.59 + 0.26 ln(machines) mean processing times a machine.
PAIR_STAIR = 0.59
PAIR_STAIR_GROWTH = 0.26
PAIR_BOW = 0.82  # by which the machines at either end count less
PAIR_LEAST_SHARE = 0.005  # with which a placed group still takes part
PAIR_FORBIDDEN_SETUPS = 3  # a forbidden changeover counts as so many of the longest

# ---- What work costs, in cells. A cell is one operation's maximum and addition in one lane.


class Cost(NamedTuple):
    """The cells that something takes, on a line of any length."""

    for_a_machine: float
    fixed: float

    def on(self, machines: int) -> float:
        """Return the cells on a line of this many machines."""
        return self.for_a_machine * machines + self.fixed


STEP_COST = 200  # of drawing a move and deciding on it
JOB_PLACE_COST = Cost(4.0, 10)
FAMILY_PLACE_COST = Cost(8.0, 40)  # beside its passes through a family
FAMILY_PLACE_PASSES = 3.0
LAUNCH_COST_A_JOB = Cost(8.0, 60)
MATRIX_COST_WITH_SHARED_ROWS = 10  # how much more a matrix cell costs where rows need no copy
SWAP_SWEEP_COST = 50  # for each operation squared
CROSSING_COST = Cost(0.4, 3)  # of a job that all of a step's proposals share
WINDOW_COST = 3  # how much more it costs where they differ
IRREGULAR_COST = 5  # how much more with skips, downtime, or setups that need the job
FIRST_LAUNCH_CAUTION = 8  # the first launch assumes a device this much slower than it claims
# A beam's node, over a whole pass and for each group and machine: its jobs, 3 a group, and 100.
BEAM_COST_A_GROUP = 3
BEAM_COST_A_NODE = 100.0
BEAM_DEPTH_OVERHEAD = 0.25  # of a depth, in units of scoring all the groups
# A sweep's first guess at a step, against a device's claimed speed. Its batches are then timed.
SWEEP_SLOWDOWN_OF_SWAPS = 64
SWEEP_SLOWDOWN_OF_INSERTS = 20
SWEEP_SLOWDOWN_OF_NUMPY = 3
