// Fronts and changeovers: the two things that have a time for each machine.
//
// A head is the front that says when each machine falls free. A tail is the front that gives the
// longest path from each machine to the end of the schedule. A tail has one more word, after the
// machines: the longest path that starts at the release date of one of its jobs.
#pragma once

#include "base/scratch.hpp"

// A front that a kernel is working on. With M machines known to the compiler, it is in registers.
template <class V, int M, int STRIDE>
struct WorkingFront {
  V times[M + 1];

  DEVICE explicit WorkingFront(Strided<V, STRIDE> /*spare*/) {}

  DEVICE V& operator[](int k) {
    return times[k];
  }
};

// With M = 0, it is in the spare scratch that it is given.
template <class V, int STRIDE>
struct WorkingFront<V, 0, STRIDE> : Strided<V, STRIDE> {
  DEVICE explicit WorkingFront(Strided<V, STRIDE> spare) : Strided<V, STRIDE>(spare) {}
};

// The setup on each machine, for a change from one family to another.
template <class View>
struct Changeover {
  View setups;
  int step;  // 1, or 0 if one setup serves every machine

  DEVICE auto operator[](int k) const {
    return setups[k * step];
  }
};
