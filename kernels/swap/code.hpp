// One chain's code in scratch: rearranging it, and working out its makespan.
#pragma once

#include "base/arguments.hpp"
#include "base/scratch.hpp"
#include "line/recurrence.hpp"

// A working copy of a chain's code. Each chain follows its own orders, so L is scalar.
//
// An order is named by the index at which it starts in the code. Its items are families or jobs.
template <class L>
struct Code {
  using Stored = typename L::Stored;
  using Time = typename L::Time;
  using Id = typename IdFor<Stored>::Type;
  using Ids = Strided<Id, L::STRIDE>;

  const Shop<Stored>& shop;
  const Chains<Stored>& chains;
  Int chain;
  int length;
  Ids items;
  Ids places;                     // the inverse of each order: where each item is
  Ids saved;                      // what a move needs to undo itself
  Strided<Time, L::STRIDE> ends;  // of the jobs on two successive machines, each in its job order

  // Reads the chain's stored code.
  DEVICE Code(const Shop<Stored>& shop, const Chains<Stored>& chains, Int chain,
              Arena<L::STRIDE> arena)
      : shop(shop),
        chains(chains),
        chain(chain),
        length(int(chains.family_orders * shop.families + chains.job_orders * shop.jobs)),
        items(arena.template take<Id>(length)),
        places(arena.template take<Id>(length)),
        saved(arena.template take<Id>(length)),
        ends(arena.template take<Time>(2 * shop.jobs)) {
    const Id* stored = chains.codes + chain * length;
    for (int kind = 0; kind < KINDS; kind++) {
      const int item_count = int(kind == JOB_MOVE ? shop.jobs : shop.families);
      for (int machine = 0; machine < order_count(kind); machine++) {
        const int start = order(kind, machine);
        for (int place = 0; place < item_count; place++) {
          put(start, place, stored[start + place]);
        }
      }
    }
  }

  // Stores the code in the chain's row of `codes`.
  DEVICE void write(Id* codes) const {
    Id* stored = codes + chain * length;
    for (int i = 0; i < length; i++) {
      stored[i] = items[i];
    }
  }

  // Returns how many orders of a kind there are: one for each machine, or one that all share.
  DEVICE int order_count(int kind) const {
    return int(kind == JOB_MOVE ? chains.job_orders : chains.family_orders);
  }

  // Returns a machine's order of the families or of the jobs.
  DEVICE int order(int kind, int machine) const {
    const int index = order_count(kind) > 1 ? machine : 0;
    const Int job_orders_start = chains.family_orders * shop.families;
    return int(kind == JOB_MOVE ? job_orders_start + index * shop.jobs : index * shop.families);
  }

  DEVICE void put(int order, int place, Id item) const {
    items[order + place] = item;
    places[order + item] = Id(place);
  }

  DEVICE void exchange(int order, Id first, Id second) const {
    const int first_place = places[order + first];
    const int second_place = places[order + second];
    put(order, first_place, second);
    put(order, second_place, first);
  }

  // Moves an item to place `to`, and closes up those in between. Returns the place that it left.
  DEVICE int shift(int order, Id item, int to) const {
    const int from = places[order + item];
    const int step = to > from ? 1 : -1;
    for (int place = from; place != to; place += step) {
      put(order, place, items[order + place + step]);
    }
    put(order, to, item);
    return from;
  }

  // Evaluates the whole schedule, a machine at a time.
  OUTLINE Time makespan() const {
    Time end = schedule_machine<true>(0);
    for (int machine = 1; machine < shop.machines; machine++) {
      end = schedule_machine<false>(machine);
    }
    return end;
  }

 private:
  // Works out the end of each operation on a machine, and returns the last.
  //
  // Ends are stored in the machine's job order and looked up through `places`, since scattered
  // stores would hold up the loads behind them.
  template <bool FIRST_MACHINE>
  DEVICE Time schedule_machine(int machine) const {
    const int jobs = int(shop.jobs);
    const int families = int(shop.families);
    const long row_length = shop.machines + 1;
    const unsigned layers = unsigned(shop.setup_layers);
    const unsigned pair_stride = shop.pair_stride();
    const int* starts = shop.starts;
    const Stored* durations = shop.times + machine;
    const Stored* releases = shop.times + shop.machines;
    const Stored* setups = shop.setups + (layers > 1 ? machine : 0);
    const Ids family_order = items + order(FAMILY_MOVE, machine);
    const Ids job_order = items + order(JOB_MOVE, machine);
    const Ids upstream_places = places + order(JOB_MOVE, FIRST_MACHINE ? 0 : machine - 1);
    const auto upstream_ends = ends + (machine + 1) % 2 * jobs;
    const auto own_ends = ends + machine % 2 * jobs;

    Time machine_free = 0;
    int previous = families;  // "none"
    for (int i = 0; i < families; i++) {
      const int family = family_order[i];
      machine_free += setups[(previous * pair_stride + family) * layers];
      previous = family;
      int place = starts[family];
      const int section_end = starts[family + 1];
      do {  // No family is empty.
        const int job = job_order[place];
        const Time arrival =
            FIRST_MACHINE ? releases[job * row_length] : upstream_ends[upstream_places[job]];
        machine_free = operation_end<Time>(arrival, machine_free, durations[job * row_length]);
        own_ends[place] = machine_free;
        place++;
      } while (place < section_end);
    }
    return machine_free;
  }
};
