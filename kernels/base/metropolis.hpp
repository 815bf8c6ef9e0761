// The Metropolis rule for one proposal. The twin is gpusa/_device/reference/metropolis.py.
#pragma once

#include "base/draws.hpp"

// Stands for a Scoring where a score is only a makespan.
struct PlainScoring {};

struct Verdict {
  Int excess;      // of the proposal's score over the highest that would be accepted
  bool is_uphill;  // whether it raises the cost, and so counts towards steering the temperature

  DEVICE bool accepts() const {
    return excess <= 0;
  }
};

// Judges the proposals of one step of one chain.
struct Metropolis {
  // Quantiles have 12 fraction bits, and Scoring::tie_temperature has 8.
  static constexpr int TIE_FRACTION_BITS = 20;
  // A chain that has forbidden changeovers accepts more of them with one draw in so many.
  static constexpr unsigned ESCAPE_ODDS = 16;

  const Level& level;
  Int temperature;
  Int score;  // the chain's own

  DEVICE Metropolis(const Level& level, int run, Int steps_done, int kind, Int score)
      : level(level), temperature(temperature_at(level, run, steps_done, kind)), score(score) {}

  DEVICE Verdict judge(PlainScoring, Int proposed, unsigned bits) const {
    return {proposed - score - allowed_rise(level, temperature, bits), proposed > score};
  }

  // The temperature acts on the cost. Equal costs have one of their own, which acts on the
  // makespan. A chain that has forbidden changeovers ignores both until it is rid of them.
  DEVICE Verdict judge(const Scoring& scoring, Int proposed, unsigned bits) const {
    const int violation_shift = int(scoring.cost_bits + scoring.tie_bits);
    const Int violations = score >> violation_shift;
    const Int more_violations = (proposed >> violation_shift) - violations;
    if (violations || more_violations) {
      const bool escapes = violations && bits % ESCAPE_ODDS == 0;
      return {escapes ? lower<Int>(more_violations, 0) : more_violations, false};
    }
    const Int rise = (proposed >> scoring.tie_bits) - (score >> scoring.tie_bits);
    if (rise == 0) {
      const Int quantile = level.exponentials[bits % QUANTILES];
      return {proposed - score - (scoring.tie_temperature * quantile >> TIE_FRACTION_BITS), false};
    }
    // No cost rises by more than this, and the shift below must not overflow.
    const Int allowed = lower(allowed_rise(level, temperature, bits), Int(1) << scoring.cost_bits);
    return {(rise - allowed) * (Int(1) << scoring.tie_bits), rise > 0};
  }
};
