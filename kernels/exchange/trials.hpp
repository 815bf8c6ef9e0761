// The trials of one step's proposals. Each has its own, and the one that passes by most is taken.
#pragma once

#include "base/metropolis.hpp"

// Returns the draw of a proposal's trial. `bits` is the step's own draw.
DEVICE unsigned trial_draw(unsigned bits, int proposal) {
  return draw(bits, PROPOSALS + proposal);
}

// The proposal that has passed its trial by most, and the counts of the trials.
struct Trials {
  Int excess = 1;
  int proposal = PROPOSALS;
  Int score = 0;
  int scored = 0;
  int uphill = 0;
  int accepted = 0;

  // Proposals come in rising order, so the lowest wins a tie.
  DEVICE void add(int own_proposal, Int own_score, Verdict verdict) {
    scored++;
    uphill += verdict.is_uphill;
    accepted += verdict.is_uphill & verdict.accepts();
    if (verdict.excess < excess) {
      excess = verdict.excess;
      proposal = own_proposal;
      score = own_score;
    }
  }

  // Adds the trials of a whole team to its chain's counters.
  template <class L>
  DEVICE void count(Int* counters, int kind) const {
    const int all_scored = L::team_sum(scored);
    const int all_uphill = L::team_sum(uphill);
    const int all_accepted = L::team_sum(accepted);
    if (L::member() == 0) {
      counters[CANDIDATES] += all_scored;
      counters[UPHILL + kind] += all_uphill;
      counters[ACCEPTED + kind] += all_accepted;
    }
  }

  // Gives every member of a team the winner of them all. Returns whether there is one.
  template <class L>
  DEVICE bool agree() {
    if (!L::any(L::all(excess <= 0) != L::all(0))) {
      return false;
    }
    constexpr Int HIGHEST = ~Uint64(0) >> 1;
    const Int least = L::team_least(excess);
    const int winner = int(L::team_least(excess == least ? proposal : PROPOSALS));
    score = L::team_least(proposal == winner ? score : HIGHEST);
    proposal = winner;
    return true;
  }
};
