// One chain's code in scratch: reading, rearranging and storing it.
#pragma once

#include "base/arguments.hpp"
#include "base/scratch.hpp"

// A working copy of a chain's code. Each chain follows its own orders, so L is scalar.
//
// An order is named by the index at which it starts in the code. Its items are families or jobs.
template <class L>
struct Code {
  using Stored = typename L::Stored;
  using Id = typename IdFor<Stored>::Type;
  using Ids = Strided<Id, L::STRIDE>;

  const Shop<Stored>& shop;
  const Chains<Stored>& chains;
  Int chain;
  int length;
  Ids items;
  Ids places;  // the inverse of each order: where each item is
  Ids saved;   // what a move needs to undo itself

  // Reads the chain's stored code into arrays that it takes from the arena.
  DEVICE Code(const Shop<Stored>& shop, const Chains<Stored>& chains, Int chain,
              Arena<L::STRIDE>& arena)
      : shop(shop),
        chains(chains),
        chain(chain),
        length(int(chains.family_orders * shop.families + chains.job_orders * shop.jobs)),
        items(arena.template take<Id>(length)),
        places(arena.template take<Id>(length)),
        saved(arena.template take<Id>(length)) {
    const Id* stored = chains.codes + chain * length;
    for (int kind = 0; kind < KINDS; kind++) {
      const int item_count = int(kind == JOB_MOVE ? shop.jobs : shop.families);
      for (int machine = 0; machine < order_count(kind); machine++) {
        const int start = order(kind, machine);
        for (int place = L::member(); place < item_count; place += L::TEAM) {
          put(start, place, stored[start + place]);
        }
      }
    }
    L::sync();
  }

  // Stores the code in the chain's row of `codes`.
  DEVICE void write(Id* codes) const {
    Id* stored = codes + chain * length;
    for (int i = L::member(); i < length; i += L::TEAM) {
      stored[i] = items[i];
    }
    L::sync();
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

  // Swaps two items. One member of a team does this alone.
  DEVICE void exchange(int order, Id first, Id second) const {
    const int first_place = places[order + first];
    const int second_place = places[order + second];
    put(order, first_place, second);
    put(order, second_place, first);
  }

  // Moves an item to place `to`, and closes up those in between. Returns the place that it left.
  // A team does this together.
  DEVICE int shift(int order, Id item, int to) const {
    const int from = places[order + item];
    const int step = to > from ? 1 : -1;
    const int distance = (to - from) * step;
    for (int done = 0; done < distance; done += L::TEAM) {
      const int own = done + L::member();
      const int place = from + own * step;
      const Id next = own < distance ? items[order + place + step] : item;
      L::sync();
      if (own < distance) {
        put(order, place, next);
      }
    }
    put(order, to, item);
    return from;
  }
};
