// What passes from stage to stage as jobs go down a line, and what each kind of stage must do.
//
// A stage has `fetch(job, machine)`, which reads an operation; `run(operation, runs)`, which adds
// it in the lanes of a mask; and `finish(passage)`. Its lanes type C has no team: the threads of a
// GPU are on different machines, and cannot vote.
#pragma once

#include "rules/prefix.hpp"

// The type that holds a time for each lane. A GPU thread stores it as narrow as the tables do.
template <class C, bool IS_SCALAR = C::WIDTH == 1>
struct StoredLanes {
  using Type = typename C::V;
};

template <class C>
struct StoredLanes<C, true> {
  using Type = typename C::Stored;
};

// Each job's last end so far.
template <class C>
using Arrivals = Strided<typename StoredLanes<C>::Type, C::STRIDE>;

template <class C>
struct Operation {
  typename C::V arrival;
  int job;
  int machine;
  int family;
  typename C::Stored duration;
};

template <class C>
struct Passage {
  using V = typename C::V;

  Tally<C> tally;
  V latest = C::all(0);    // of the ends in pools. If it is within the ceiling, none has wrapped.
  V splits = C::all(0);    // not 0 if a machine has returned to a family that it may not split
  typename C::Sum fronts;  // of the machines of the last stage so far
};
