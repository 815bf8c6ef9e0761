// Keeping the best few children of each node.
#pragma once

#include "base/arguments.hpp"

// In each lane, the LISTED groups with the lowest guides so far, the lowest first.
template <class L, int LISTED>
struct Shortlist {
  using V = typename L::V;

  // The guide of an empty entry, and of a group that is placed already.
  static constexpr typename L::Stored NEVER = typename L::Stored(-1);

  V guides[LISTED];
  V groups[LISTED];

  DEVICE void clear(int no_group) {
    UNROLL
    for (int i = 0; i < LISTED; i++) {
      guides[i] = L::all(NEVER);
      groups[i] = L::all(no_group);
    }
  }

  // Inserts a group in the lanes where it is good enough, behind any with an equal guide.
  DEVICE void offer(V guide, int group) {
    if (!L::any(guide < guides[LISTED - 1])) {
      return;
    }
    UNROLL
    for (int i = LISTED - 1; i > 0; i--) {
      const auto beats_this = guide < guides[i];
      const auto beats_previous = guide < guides[i - 1];
      const V new_guide = beats_previous ? guides[i - 1] : guide;
      const V new_group = beats_previous ? groups[i - 1] : L::all(group);
      guides[i] = beats_this ? new_guide : guides[i];
      groups[i] = beats_this ? new_group : groups[i];
    }
    const auto beats_all = guide < guides[0];
    guides[0] = beats_all ? guide : guides[0];
    groups[0] = beats_all ? L::all(group) : groups[0];
  }
};
