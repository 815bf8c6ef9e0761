// The flow line's recurrence. Every kernel gets the end of every operation from this file, so a
// rule that changes when operations run belongs here.
//
// The twin is gpusa/_device/reference/recurrence.py.
#pragma once

#include "base/arguments.hpp"

// Returns when an operation ends: it starts once its job has arrived and its machine is free.
// This is one cell of the recurrence.
template <class V>
DEVICE V operation_end(V arrival, V machine_free, V duration) {
  return higher(arrival, machine_free) + duration;
}

// A walk backward is a walk forward through the mirror image of the schedule, where the last job
// comes first and crosses the last machine first. Its "ends" are the longest paths from the start
// of each operation to the end of the schedule.
enum Direction {
  FORWARD,
  BACKWARD
};

// A time for each job of a walk.
template <class V, int JOBS>
struct JobTimes {
  V of[JOBS];
};

// Takes one job, or two in succession, across the machines from `first_machine` to `machines` - 1.
// Returns their ends on the machine that they cross last.
//
// `front[k]` is when machine k is free, `jobs[j][k]` is a job's duration there, and `arrivals` is
// when each job enters. For each machine k, the walk calls visit(k, end) or visit(k, first_end,
// second_end). It stores nothing itself; the visitor may overwrite front[k].
//
// Two jobs are faster together than apart: they share one pass over the front, and the processor
// overlaps their dependent operations.
template <Direction DIRECTION, class V, int JOBS, class Front, class Row, class Visit>
DEVICE JobTimes<V, JOBS> walk(int first_machine, int machines, Front&& front,
                              const Row (&jobs)[JOBS], JobTimes<V, JOBS> arrivals, Visit visit) {
  static_assert(JOBS == 1 || JOBS == 2, "a walk takes one job or two");
  constexpr int STEP = DIRECTION == FORWARD ? 1 : -1;
  const int entry = DIRECTION == FORWARD ? first_machine : machines - 1;
  JobTimes<V, JOBS> ends = arrivals;
  UNROLL
  for (int k = entry; DIRECTION == FORWARD ? k < machines : k >= first_machine; k += STEP) {
    ends.of[0] = operation_end<V>(ends.of[0], front[k], jobs[0][k]);
    if constexpr (JOBS == 1) {
      visit(k, ends.of[0]);
    } else {
      ends.of[1] = operation_end<V>(ends.of[1], ends.of[0], jobs[1][k]);
      visit(k, ends.of[0], ends.of[1]);
    }
  }
  return ends;
}

// Takes one job across all the machines under a flow rule, and brings `front` up to date. Returns
// its end on the machine that it crosses last.
//
// Without buffers, a machine falls free when the job starts on the next one. A job that may not
// wait ends when it would have otherwise, and its earlier operations are put off to suit.
template <Direction DIRECTION, class V, class Front, class Row>
DEVICE V cross(Int flow, int machines, Front&& front, const Row& job, V arrival) {
  constexpr int STEP = DIRECTION == FORWARD ? 1 : -1;
  const int entry = DIRECTION == FORWARD ? 0 : machines - 1;
  const int exit = machines - 1 - entry;
  if (flow == BLOCKING) {
    V end = operation_end<V>(arrival, front[entry], job[entry]);
    UNROLL
    for (int k = entry; k != exit; k += STEP) {
      const V start = higher<V>(end, front[k + STEP]);
      front[k] = start;
      end = start + job[k + STEP];
    }
    front[exit] = end;
    return end;
  }
  const auto store = [&](int k, V end) INLINE_LAMBDA {
    front[k] = end;
  };
  const Row jobs[] = {job};
  const V end = walk<DIRECTION>(0, machines, front, jobs, JobTimes<V, 1>{{arrival}}, store).of[0];
  if (flow == NO_WAIT) {
    V start = end;
    UNROLL
    for (int k = exit; k != entry; k -= STEP) {
      start -= job[k];
      front[k - STEP] = start;
    }
  }
  return end;
}
