"""The swap kernel in NumPy. The twins are swap.hpp and move.hpp in kernels/swap/."""

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.draws import below, draw
from gpusa._device.arguments import (
    FIRST_STEP,
    JOB_MOVE,
    STEPS,
    SWAP_STYLES,
    RuledSwapArgs,
    SwapArgs,
)
from gpusa._device.reference.bits import BitField, low_half
from gpusa._device.reference.line import batches, evaluator
from gpusa._device.reference.metropolis import end_step, metropolis

# The draws of one step.
SITE_DRAW = 0  # the first item
PARTNER_DRAW = 1  # the second item; its low half gives the length of a STRETCH
SHAPE_DRAW = 2  # the machine, from the top bits, and the fields below
METROPOLIS_DRAW = 3
DRAWS_IN_A_STEP = 4

# The fields of the shape draw.
NEARNESS_BITS = BitField(0, 2)
RANGE_BITS = BitField(2, 3)
COPY_BITS = BitField(5, 4)  # a copy is tried if this is below its chances in 16
SHIFT_BITS = BitField(9, 2)  # a shift, unless this is 0
REVERSE_BIT = BitField(11, 1)  # whether the second item shifts, rather than the first

# The nearness: how far the second item may be from the first. Below NEARBY, it is adjacent.
NEARBY = 2
ANYWHERE = 3
NEARBY_PLACES = 3

# The range: which machines change, given the one drawn. Each name covers the values up to the
# next. Below UP_TO_MACHINE, all machines change.
UP_TO_MACHINE = 2
FROM_MACHINE = 4
STRETCH = 6  # from the machine to a later one, drawn too
ONE_MACHINE = 7

# A copy changes much in a large section, so there it is tried less often.
SMALL_SECTION = 16
SMALL_COPY_CHANCES = 8
LARGE_COPY_CHANCES = 1


def swap(args: SwapArgs | RuledSwapArgs) -> None:
    """Take each chain's steps: propose a move, evaluate it in full, and apply Metropolis."""
    scores, shop = evaluator(args), args.shop
    chains = args.chains
    level = args.level
    first_steps = level.plan[chains.runs, FIRST_STEP]
    steps = level.plan[chains.runs, STEPS]
    draws = np.arange(DRAWS_IN_A_STEP)[:, None]
    for done in range(steps.max()):
        for batch in batches(np.flatnonzero(steps > done), shop.jobs * shop.machines):
            step = first_steps[batch] + done
            bits = draw(chains.keys[batch], step * DRAWS_IN_A_STEP + draws)
            moves = _Moves(args, chains.codes[batch], bits)
            proposed = moves.proposed_codes()
            costs = scores(proposed)
            accepted = metropolis(args, batch, done, moves.kind, costs, bits[METROPOLIS_DRAW])
            chains.codes[batch[accepted]] = proposed[accepted]
            end_step(chains, level, batch, candidates=1)


class _Moves:
    """One drawn move for each of some codes. Every array has an element for each code.

    A move changes one section (all the families, or the jobs of one) on a range of machines. It
    swaps two items. When relaxing, it may instead shift one item to the other's place, or copy the
    section from the machine next to the range.
    """

    def __init__(self, args: SwapArgs | RuledSwapArgs, codes: Array, bits: Ints) -> None:
        self.codes = codes
        self.style = SWAP_STYLES[args.style]
        self.shape_bits = bits[SHAPE_DRAW]
        sites = args.sites[below(bits[SITE_DRAW], args.site_count)].astype(np.int64)
        place, self.section_start, self.section_size, self.kind = sites.T

        # Where the code keeps the orders of the kind that moves.
        of_jobs = self.kind == JOB_MOVE
        self.orders_start = np.where(of_jobs, args.chains.family_orders * args.shop.families, 0)
        self.order_count = np.where(of_jobs, args.chains.job_orders, args.chains.family_orders)
        self.order_length = np.where(of_jobs, args.shop.jobs, args.shop.families)

        machine = below(self.shape_bits, self.order_count)
        self._choose_items(machine, place, bits[PARTNER_DRAW])
        self._choose_machines(machine, bits[PARTNER_DRAW])

    def proposed_codes(self) -> Array:
        """Return the codes as the moves would leave them."""
        proposed = self._swapped()
        if self.style == "relax":
            self._copy_or_shift(proposed)
        return proposed

    def _order(self, machine: Ints) -> Ints:
        """Return the index at which a machine's order starts in each code."""
        return np.asarray(self.orders_start + machine * self.order_length)

    def _shape_field(self, field: BitField, in_the_paper: int) -> Ints:
        """Return a field of the shape draw, which the paper's style holds at one value."""
        if self.style == "paper":
            return np.full(len(self.codes), in_the_paper, np.int64)
        return field.of(self.shape_bits)

    def _choose_items(self, machine: Ints, place: Ints, partner_bits: Ints) -> None:
        """Take the item at the site, and a later one, going round the section's end."""
        nearness = self._shape_field(NEARNESS_BITS, in_the_paper=ANYWHERE)
        limit = np.where(nearness == NEARBY, NEARBY_PLACES, self.section_size)
        limit[nearness < NEARBY] = 1
        farthest = np.minimum(self.section_size - 1, limit)
        ahead = place - self.section_start + 1 + below(partner_bits, farthest)
        partner_place = self.section_start + ahead % self.section_size
        chain = np.arange(len(self.codes))
        order = self._order(machine)
        self.item = self.codes[chain, order + place]
        self.partner = self.codes[chain, order + partner_place]

    def _choose_machines(self, machine: Ints, partner_bits: Ints) -> None:
        machine_range = self._shape_field(RANGE_BITS, in_the_paper=ONE_MACHINE)
        from_machine = (machine_range >= FROM_MACHINE) & (machine_range < STRETCH)
        to_the_end = (machine_range < UP_TO_MACHINE) | from_machine
        stretch = below(low_half(partner_bits), self.order_count - machine)
        self.first_machine = np.where(machine_range < FROM_MACHINE, 0, machine)
        self.last_machine = np.where(to_the_end, self.order_count - 1, machine)
        self.last_machine += np.where(machine_range == STRETCH, stretch, 0)

    def _swapped(self) -> Array:
        """Return the codes with the two items swapped on each machine of the range."""
        index = np.arange(self.codes.shape[1])
        begin = self._order(self.first_machine)[:, None]
        end = self._order(self.last_machine + 1)[:, None]
        in_range = (index >= begin) & (index < end)
        item = self.item[:, None]
        partner = self.partner[:, None]
        swapped = np.where(in_range & (self.codes == item), partner, self.codes)
        return np.where(in_range & (self.codes == partner), item, swapped)

    def _copy_or_shift(self, proposed: Array) -> None:
        """Replace the swap in each code whose draw asks for a copy or a shift.

        The model for a copy is the machine before the range or, if there is none, the one after
        it. It is of no use if the nearest machine of the range agrees with it already.
        """
        has_earlier = self.first_machine > 0
        model = np.where(has_earlier, self.first_machine - 1, self.last_machine + 1)
        nearest = np.where(has_earlier, self.first_machine, self.last_machine)
        is_small = self.section_size <= SMALL_SECTION
        chances = np.where(is_small, SMALL_COPY_CHANCES, LARGE_COPY_CHANCES)
        tries_copy = (COPY_BITS.of(self.shape_bits) < chances) & (model < self.order_count)
        shifts = SHIFT_BITS.of(self.shape_bits) != 0
        reverses = REVERSE_BIT.of(self.shape_bits)
        item = np.where(reverses, self.partner, self.item)
        partner = np.where(reverses, self.item, self.partner)

        for chain in range(len(self.codes)):
            code = self.codes[chain].copy()
            sections = self._sections(chain, code)
            changed = sections[self.first_machine[chain] : self.last_machine[chain] + 1]
            if tries_copy[chain] and (sections[model[chain]] != sections[nearest[chain]]).any():
                changed[:] = sections[model[chain]]
                proposed[chain] = code
            elif shifts[chain]:
                changed[:] = _shifted(changed, item[chain], partner[chain])
                proposed[chain] = code

    def _sections(self, chain: int, code: Array) -> Array:
        """Return a view of a code with a row for each machine: the section that the move is in."""
        count = self.order_count[chain]
        orders = code[self.orders_start[chain] :][: count * self.order_length[chain]]
        start = self.section_start[chain]
        return orders.reshape(count, -1)[:, start : start + self.section_size[chain]]


def _shifted(orders: Array, item: int, partner: int) -> Array:
    """Return the orders with `item` in the place of `partner`, and those between closed up."""
    source = np.argmax(orders == item, axis=1)[:, None]
    target = np.argmax(orders == partner, axis=1)[:, None]
    just_past_target = target + np.sign(target - source) / 2
    ranks = np.where(orders == item, just_past_target, np.arange(orders.shape[1]))
    return np.take_along_axis(orders, np.argsort(ranks, axis=1), axis=1)
