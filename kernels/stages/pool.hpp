// A stage of identical machines without setups or downtime, of which each job takes the first free.
#pragma once

#include "stages/passage.hpp"

// The machines need no names, so the times at which they fall free are kept sorted: in registers if
// there are at most SIZE, or in scratch if SIZE is 0.
template <class C, int SIZE>
struct Pool {
  using V = typename C::V;
  using Stored = typename C::Stored;

  const Stored* times;  // the first machine's column
  unsigned row_length;
  bool has_skips;
  int count;
  Arrivals<C> arrivals;
  WorkingFront<V, SIZE, C::STRIDE> free;
  V latest = C::all(0);

  DEVICE Pool(const Stored* times, const Rules<Stored>& rules, int count, Arrivals<C> arrivals,
              typename C::Ptr scratch)
      : times(times),
        row_length(unsigned(rules.row_length)),
        has_skips(rules.has_skips),
        count(count),
        arrivals(arrivals),
        free(scratch) {
    const int size = SIZE ? SIZE : count;
    UNROLL_SHORT
    for (int k = 0; k < size; k++) {
      free[k] = C::all(k < count ? 0 : NO_TIME<Stored>);
    }
  }

  DEVICE Operation<C> fetch(int job, int machine) const {
    return {arrivals[job], job, machine, 0, times[job * row_length]};
  }

  template <class Mask>
  DEVICE void run(const Operation<C>& operation, Mask runs) {
    if (has_skips && operation.duration == NO_TIME<Stored>) {
      return;
    }
    const V first_free = free[0];
    V end = operation_end(operation.arrival, first_free, C::all(operation.duration));
    arrivals[operation.job] = runs ? end : operation.arrival;
    end = runs ? end : first_free;
    latest = higher(latest, end);
    const int size = SIZE ? SIZE : count;
    UNROLL_SHORT
    for (int k = 1; k < size; k++) {
      const V next = free[k];
      free[k - 1] = lower(end, next);
      end = higher(end, next);
    }
    free[size - 1] = end;
  }

  DEVICE void finish(Passage<C>& passage) {
    passage.latest = higher(passage.latest, latest);
    passage.fronts = {};
    const int size = SIZE ? SIZE : count;
    UNROLL_SHORT
    for (int k = 0; k < size; k++) {
      passage.fronts.add(k < count ? free[k] : C::all(0));
    }
  }
};
