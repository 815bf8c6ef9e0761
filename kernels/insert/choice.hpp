// Choosing the best of the places that a move scores.
#pragma once

#include "base/basics.hpp"

// A salt is the top 8 bits of a step's draw. The host keeps the numbers of places below 256.
constexpr int SALT_SHIFT = 24;

// The cheapest place offered so far, in each lane.
//
// A tie goes to the lowest rank, which is the place's number XOR a random salt. So ties are broken
// at random, yet the order of the offers does not matter.
template <class L>
struct Choice {
  using V = typename L::V;

  // The cost of a place that a lane may not take. The host picks a type that no schedule fills.
  static constexpr typename L::Time NEVER = typename L::Time(-1);

  V salt;
  V cost = L::all(NEVER);
  V rank = L::all(0);

  DEVICE void offer(V offered_cost, int place) {
    const V offered_rank = L::all(place) ^ salt;
    const auto better = (offered_cost < cost) | ((offered_cost == cost) & (offered_rank < rank));
    rank = better ? offered_rank : rank;
    cost = lower(offered_cost, cost);
  }

  DEVICE V place() const {
    return rank ^ salt;
  }
};
