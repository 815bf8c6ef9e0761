// The part of a lanes type whose chains each have one thread.
//
// On a GPU, several threads may share a chain instead: a team, see cuda/team.hpp. All its members
// draw the same moves and reach the same decisions, and they split the loops between them.
#pragma once

#include "base/basics.hpp"

struct Alone {
  static constexpr int TEAM = 1;  // threads that share a chain

  // Returns this thread's number in its team.
  DEVICE static constexpr int member() {
    return 0;
  }

  // Waits for the threads that move in step with this one, and makes their stores visible.
  DEVICE static void sync() {}

  // Return the sum, and the least, of a number from each member.
  DEVICE static int team_sum(int number) {
    return number;
  }

  DEVICE static Int team_least(Int number) {
    return number;
  }

  // Returns the first of the chains that move in step with a thread's first chain.
  DEVICE static Int leading_chain(Int first_chain) {
    return first_chain;
  }
};
