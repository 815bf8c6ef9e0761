// An objective as a fold over a schedule's completions and setups.
//
// The twin is `scores` in gpusa/_device/reference/ruled.py.
#pragma once

#include "base/arguments.hpp"

// The measures of the jobs so far, in each lane. Only those that count in the cost are kept up.
//
// The host picks a type of time whose sums cannot wrap.
template <class L>
struct Tally {
  using V = typename L::V;
  using Sum = typename L::Sum;

  V makespan = L::all(0);
  V max_tardiness = L::all(0);
  Sum flowtime;
  Sum tardiness;
  Sum late_jobs;
  Sum setup_time;
  Sum violations;

  // Counts a job that has left the line. `fact(column)` reads a Fact of it.
  template <class Read>
  DEVICE void complete(const Scoring& scoring, V end, Read fact) {
    const auto add = [&](Sum& sum, V values) INLINE_LAMBDA {
      if (scoring.has_weights) {
        sum.add(values, fact(WEIGHT));
      } else {
        sum.add(values);
      }
    };
    makespan = higher(makespan, end);
    if (scoring.flowtime) {
      add(flowtime, end - fact(RELEASE));
    }
    if (scoring.tardiness | scoring.late_jobs | scoring.max_tardiness) {
      const V due = fact(DUE);
      const V late_by = higher(end, due) - due;
      max_tardiness = higher(max_tardiness, late_by);
      if (scoring.tardiness) {
        add(tardiness, late_by);
      }
      if (scoring.late_jobs) {
        add(late_jobs, lower(late_by, L::all(1)));
      }
    }
  }

  // Counts a changeover on one machine, given its entry in the table. Returns the time it takes.
  DEVICE V change_over(const Scoring& scoring, bool may_be_forbidden, V setup) {
    if (may_be_forbidden) {
      const auto is_forbidden = setup == L::all(NO_TIME<typename L::Stored>);
      violations.add(is_forbidden ? L::all(1) : L::all(0));
      setup = is_forbidden ? L::all(0) : setup;
    }
    if (scoring.setup_time) {
      setup_time.add(setup);
    }
    return setup;
  }

  DEVICE Int cost(const Scoring& scoring, int lane) const {
    return scoring.makespan * Int(L::get(makespan, lane)) + scoring.flowtime * flowtime.get(lane) +
           scoring.tardiness * tardiness.get(lane) + scoring.late_jobs * late_jobs.get(lane) +
           scoring.max_tardiness * Int(L::get(max_tardiness, lane)) +
           scoring.setup_time * setup_time.get(lane);
  }

  DEVICE Int score(const Scoring& scoring, int lane) const {
    const Int counted = lower(violations.get(lane), scoring.most_violations);
    const Int tie = Int(L::get(makespan, lane)) >> scoring.dropped_bits;
    return (((counted << scoring.cost_bits) + cost(scoring, lane)) << scoring.tie_bits) + tie;
  }
};
