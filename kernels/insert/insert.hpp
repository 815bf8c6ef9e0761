// The insert kernel, which anneals permutation schedules. A step scores every other place of a job
// or of a segment of families, proposes the best, and accepts it by Metropolis.
//
// What a step moves depends on its number alone, so lanes may belong to different runs.
//
// Each entry supplies a `Variants` class, which picks the code that suits a device and an instance.
// Its functions families() and jobs() take a turn, and segment() takes one step with families.
#pragma once

#include "insert/family_moves.hpp"
#include "insert/job_moves.hpp"

// The keys of the draws that all chains share.
constexpr unsigned WINDOW_KEY = 1;
constexpr unsigned SEGMENT_KEY = 2;

// The steps of one turn that fall within a launch.
struct TurnSteps {
  Int turn;        // how many turns of this kind came before
  Int first_step;  // counted from the start of the phase
  int done;        // steps of this turn that earlier launches took
  int count;
};

// Returns how many families a step moves. The lesser of two draws favours short segments.
DEVICE int segment_length(Int step, int longest) {
  const unsigned bits = draw(SEGMENT_KEY, step);
  return 1 + lower(below(bits, longest), below(low_half(bits), longest));
}

// Returns where a turn's window starts in the family order. The window's middle is drawn, and the
// window is then pulled inside, so that the first and last families get their share of turns.
template <class L>
DEVICE int window_offset(const Cohort<L>& cohort, TurnSteps steps) {
  const int window = int(cohort.args.turns.window);
  const int families = int(cohort.args.shop.families);
  const int middle = below(draw(WINDOW_KEY, steps.turn), families);
  return lower(higher(middle - window / 2, 0), families - window);
}

// Moves segments of families, sweeping along a window.
template <class Variants, class Window>
DEVICE void take_family_steps(Window& window, TurnSteps steps) {
  const Turns& turns = window.cohort.args.turns;
  const int size = int(turns.window);
  int swept = int((steps.turn * turns.family_steps + steps.done) % size);
  for (int i = 0; i < steps.count; i++) {
    const Int step = steps.first_step + i;
    const int length = segment_length(step, int(turns.longest_segment));
    const int first_slot = 1 + lower(swept, size - length);
    Variants::segment(window, step, first_slot, length);
    swept = swept + 1 < size ? swept + 1 : 0;
  }
  window.cohort.end_turn(window, FAMILY_MOVE);
}

// Moves jobs, sweeping along the schedule from where the last such turn stopped.
template <class Moves>
DEVICE void take_job_steps(Moves& moves, TurnSteps steps) {
  const int jobs = int(moves.cohort.args.shop.jobs);
  int from = int((steps.turn * moves.cohort.args.turns.job_steps + steps.done) % jobs);
  for (int i = 0; i < steps.count; i++) {
    moves.move(steps.first_step + i, from);
    from = from + 1 < jobs ? from + 1 : 0;
  }
  moves.cohort.end_turn(moves, JOB_MOVE);
}

// The two kinds of turn, for chains that have a lane or a thread each.
template <class L, int M, bool MATRIX, class Variants>
DEVICE void family_turn(Cohort<L>& cohort, Arena<L::STRIDE> arena, TurnSteps steps) {
  FamilyWindow<L, M, MATRIX> window(cohort, arena, window_offset(cohort, steps));
  take_family_steps<Variants>(window, steps);
}

template <class L, int M>
DEVICE void job_turn(Cohort<L>& cohort, Arena<L::STRIDE> arena, TurnSteps steps) {
  JobMoves<L, M> moves(cohort, arena);
  take_job_steps(moves, steps);
}

// Takes the launch's steps for one cohort. A cycle is a turn of families, then a turn of jobs.
template <class L, class Variants, class Scratch>
DEVICE void insert(const InsertArgs<typename L::Stored>& args, Int first_chain, Scratch scratch) {
  Cohort<L> cohort(args, first_chain);
  const Plan plan = cohort.shared_plan();
  const Int end = plan.first_step + plan.steps;
  const Int family_steps = args.turns.family_steps;
  const Int cycle = family_steps + args.turns.job_steps;
  Int step = plan.first_step;
  while (step < end) {
    const Int turn = step / cycle;
    const int into_cycle = int(step % cycle);
    const bool moves_families = into_cycle < family_steps;
    const Int left_in_turn = (moves_families ? family_steps : cycle) - into_cycle;
    const int count = int(lower(end - step, left_in_turn));
    if (moves_families) {
      Variants::families(cohort, scratch, {turn, step, into_cycle, count});
    } else {
      Variants::jobs(cohort, scratch, {turn, step, into_cycle - int(family_steps), count});
    }
    step += count;
  }
}
