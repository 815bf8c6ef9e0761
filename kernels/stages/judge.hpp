// The Metropolis rule on a line of stages. The twin is in gpusa/_device/reference/staged.py.
#pragma once

#include "base/metropolis.hpp"

// Judges the energies of one step's proposals.
//
// Forbidden changeovers can wall a machine off: no family may go there until another has. So for
// some stretches of steps they are only dear, by a penalty that is drawn for the stretch.
struct StagedJudge {
  // Of so many draws, the first few each double the least penalty, and the rest allow nothing.
  static constexpr int DRAWS = 8;
  static constexpr int PENALTIES = 5;

  Scoring scoring;  // as it lays out an energy
  Int penalty = 0;
  Metropolis metropolis;

  template <class Args>
  DEVICE StagedJudge(const Args& args, unsigned key, Int step, Metropolis of_energy)
      : scoring(args.scoring), metropolis(of_energy) {
    scoring.cost_bits += args.staging.fine_bits;
    if (args.rules.forbids && args.staging.least_penalty) {
      const int drawn = below(draw(~key, step / args.staging.penalty_steps), DRAWS);
      penalty = drawn < PENALTIES ? args.staging.least_penalty << drawn : 0;
    }
    metropolis.score = penalised(metropolis.score);
  }

  DEVICE Verdict judge(Int energy, unsigned bits) const {
    return metropolis.judge(scoring, penalised(energy), bits);
  }

 private:
  // Returns an energy whose forbidden changeovers have become part of its cost.
  DEVICE Int penalised(Int energy) const {
    if (!penalty) {
      return energy;
    }
    const Int highest = (Int(1) << (scoring.cost_bits + scoring.tie_bits)) - 1;
    const Int violations = energy >> (scoring.cost_bits + scoring.tie_bits);
    return lower((energy & highest) + (violations * penalty << scoring.tie_bits), highest);
  }
};
