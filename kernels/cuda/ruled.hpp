// What the CUDA entries of the general kernels share. They need these definitions, which let the
// compiler drop the rules and the measures that an instance does not have:
//   FLOW, NEEDS_JOB, HAS_SKIPS, HAS_DOWNTIME, FORBIDS   as in Rules
//   ROW_LENGTH                                          likewise
//   MEASURES                                            a bit for each factor of Scoring, if not 0
//   HAS_WEIGHTS                                         as in Scoring
#pragma once

#include "base/arguments.hpp"
#include "cuda/entry.hpp"

DEVICE void fix_rules(Rules<STORED>& rules, Scoring& scoring) {
  rules.flow = FLOW;
  rules.setup_needs_job = NEEDS_JOB;
  rules.has_skips = HAS_SKIPS;
  rules.has_downtime = HAS_DOWNTIME;
  rules.forbids = FORBIDS;
  rules.row_length = ROW_LENGTH;
  scoring.has_weights = HAS_WEIGHTS;
  int bit = 1;
  const auto fix = [&](Int& factor) {
    factor = MEASURES & bit ? higher<Int>(factor, 1) : 0;
    bit *= 2;
  };
  fix(scoring.makespan);
  fix(scoring.flowtime);
  fix(scoring.tardiness);
  fix(scoring.late_jobs);
  fix(scoring.max_tardiness);
  fix(scoring.setup_time);
}
