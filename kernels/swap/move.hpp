// The swap kernel's moves: drawing one, applying it and undoing it.
#pragma once

#include "base/draws.hpp"
#include "swap/code.hpp"

// The draws of one step.
enum SwapDraw {
  SITE_DRAW,     // the first item
  PARTNER_DRAW,  // the second item; its low half gives the length of a STRETCH
  SHAPE_DRAW,    // the machine, from the top bits, and the fields below
  METROPOLIS_DRAW,
  DRAWS_IN_A_STEP
};

// The fields of the shape draw.
using NearnessBits = BitField<0, 2>;  // a Nearness
using RangeBits = BitField<2, 3>;     // a MachineRange
using CopyBits = BitField<5, 4>;      // a copy is tried if this is below its chances in 16
using ShiftBits = BitField<9, 2>;     // a shift, unless this is 0
using ReverseBit = BitField<11, 1>;   // whether the second item shifts, rather than the first

// How far the second item may be from the first. Each name covers the values up to the next.
enum Nearness {
  ADJACENT = 0,
  NEARBY = 2,
  ANYWHERE = 3
};
constexpr int NEARBY_PLACES = 3;

// Which machines a move changes, given the one drawn. Each name covers the values up to the next.
enum MachineRange {
  ALL_MACHINES = 0,
  UP_TO_MACHINE = 2,
  FROM_MACHINE = 4,
  STRETCH = 6,  // from the machine to a later one, drawn too
  ONE_MACHINE = 7
};

// Copying a neighbouring machine's order undoes drift on a plateau of equal costs. It changes much
// in a large section, so there it is tried less often.
constexpr int SMALL_SECTION = 16;
constexpr int SMALL_COPY_CHANCES = 8;
constexpr int LARGE_COPY_CHANCES = 1;

DEVICE unsigned swap_draw(unsigned key, Int step, SwapDraw which) {
  return draw(key, step * DRAWS_IN_A_STEP + which);
}

// A change to one section of the orders of a range of machines: a swap of two items, a shift of one
// item to the other's place, or a copy of the section from the machine next to the range.
//
// Every swap is as likely as its reverse, which Metropolis needs.
template <class L>
struct SwapMove {
  using Id = typename Code<L>::Id;
  static constexpr int NO_MODEL = -1;

  const Code<L>& code;
  Site site;
  int first_machine;
  int last_machine;
  int model = NO_MODEL;  // the machine whose order is copied
  bool shifts = false;   // unless there is a model: `item` shifts, rather than swaps
  Id item;
  Id partner;

  // Draws the move of a step.
  DEVICE SwapMove(const SwapArgs<typename L::Stored>& args, const Code<L>& code, unsigned key,
                  Int step)
      : code(code), site(args.sites[below(swap_draw(key, step, SITE_DRAW), int(args.site_count))]) {
    const unsigned partner_bits = swap_draw(key, step, PARTNER_DRAW);
    const unsigned shape_bits = swap_draw(key, step, SHAPE_DRAW);
    const bool as_paper = args.style == PAPER_STYLE;
    const int machine = below(shape_bits, code.order_count(site.kind));
    choose_items(machine, as_paper ? ANYWHERE : NearnessBits::of(shape_bits), partner_bits);
    choose_machines(machine, as_paper ? ONE_MACHINE : RangeBits::of(shape_bits), partner_bits);
    if (args.style == RELAX_STYLE) {
      choose_shift(shape_bits);
      choose_model(shape_bits);
    }
  }

  DEVICE void apply() const {
    L::sync();  // The team has finished drawing, which reads the code.
    if (model != NO_MODEL) {
      for_each_place([&](int own, int place, int index) INLINE_LAMBDA {
        code.saved[index] = code.items[own + place];
        code.put(own, place, code.items[order(model) + place]);
      });
    } else if (shifts) {
      for (int machine = first_machine; machine <= last_machine; machine++) {
        const int own = order(machine);
        const int old_place = code.shift(own, item, code.places[own + partner]);
        code.saved[machine] = Id(old_place);
      }
    } else {
      exchange();
    }
    L::sync();
  }

  DEVICE void undo() const {
    if (model != NO_MODEL) {
      for_each_place([&](int own, int place, int index)
                         INLINE_LAMBDA { code.put(own, place, code.saved[index]); });
    } else if (shifts) {
      for (int machine = first_machine; machine <= last_machine; machine++) {
        code.shift(order(machine), item, code.saved[machine]);
      }
    } else {
      exchange();
    }
    L::sync();
  }

 private:
  DEVICE void exchange() const {
    for (int machine = first_machine + L::member(); machine <= last_machine; machine += L::TEAM) {
      code.exchange(order(machine), item, partner);
    }
  }

  // Calls visit(order, place, index) for this member's share of the section, on each machine of
  // the range. No two calls in a team have the same index.
  template <class Visit>
  DEVICE void for_each_place(Visit visit) const {
    for (int machine = first_machine; machine <= last_machine; machine++) {
      const int first_index = (machine - first_machine) * site.section_size;
      for (int i = L::member(); i < site.section_size; i += L::TEAM) {
        visit(order(machine), site.section_start + i, first_index + i);
      }
    }
  }

  DEVICE int order(int machine) const {
    return code.order(site.kind, machine);
  }

  DEVICE int section_end() const {
    return site.section_start + site.section_size;
  }

  // Takes the item at the site on one machine, and a later one, going round the section's end.
  DEVICE void choose_items(int machine, int nearness, unsigned partner_bits) {
    const int limit = nearness < NEARBY    ? 1
                      : nearness == NEARBY ? NEARBY_PLACES
                                           : site.section_size;
    const int farthest = lower(site.section_size - 1, limit);
    const int ahead = site.place + 1 + below(partner_bits, farthest);
    const int partner_place = ahead < section_end() ? ahead : ahead - site.section_size;
    item = code.items[order(machine) + site.place];
    partner = code.items[order(machine) + partner_place];
  }

  DEVICE void choose_machines(int machine, int range, unsigned partner_bits) {
    const int machines = code.order_count(site.kind);
    const bool to_the_end = range < UP_TO_MACHINE || (range >= FROM_MACHINE && range < STRETCH);
    first_machine = range < FROM_MACHINE ? 0 : machine;
    last_machine = to_the_end ? machines - 1 : machine;
    if (range == STRETCH) {
      last_machine += below(low_half(partner_bits), machines - machine);
    }
  }

  DEVICE void choose_shift(unsigned shape_bits) {
    shifts = ShiftBits::of(shape_bits) != 0;
    if (shifts && ReverseBit::of(shape_bits)) {
      const Id first = item;
      item = partner;
      partner = first;
    }
  }

  // The model is the machine before the range or, if there is none, the one after it. It is of no
  // use if the nearest machine of the range agrees with it already.
  DEVICE void choose_model(unsigned shape_bits) {
    const int neighbour = first_machine > 0 ? first_machine - 1 : last_machine + 1;
    const int nearest = first_machine > 0 ? first_machine : last_machine;
    const int chances =
        site.section_size <= SMALL_SECTION ? SMALL_COPY_CHANCES : LARGE_COPY_CHANCES;
    const bool tried = CopyBits::of(shape_bits) < chances;
    if (tried && neighbour < code.order_count(site.kind) && sections_differ(neighbour, nearest)) {
      model = neighbour;
    }
  }

  DEVICE bool sections_differ(int machine, int other_machine) const {
    const int one = order(machine);
    const int other = order(other_machine);
    unsigned differences = 0;
    for (int place = site.section_start + L::member(); place < section_end(); place += L::TEAM) {
      differences |= code.items[one + place] ^ code.items[other + place];
    }
    return L::any(differences != 0);
  }
};
