// The job move: reinserting a job at its best other place within its family.
#pragma once

#include "insert/cohort.hpp"
#include "insert/slots.hpp"
#include "line/line.hpp"

// A cohort's schedules, held in scratch for a turn of job moves.
//
// Setups belong to positions and stay put, so lanes need not agree on where families begin, and no
// family is padded. Heads and tails are kept between moves, and mended only where they changed.
template <class L, int M>
struct JobMoves : Line<L, M> {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  using View = typename L::View;
  using Setup = typename Line<L, M>::Setup;
  using Front = typename Line<L, M>::Front;
  using Id = typename Cohort<L>::Id;

  // The words of a slot, which moves with its job.
  enum {
    JOB,  // its number
    ROW   // its held row, from here on
  };

  // The words of a position, which stay where they are.
  enum {
    FAMILY_FIRST,  // the first position of its family
    FAMILY_LAST,   // the last one
    CODE_PLACE,    // where the code's job order keeps the job at this position
    SETUP          // the held changeover before it, from here on
  };

  Cohort<L>& cohort;
  Ptr slots;
  Ptr positions;
  Ptr heads;
  Ptr tails;
  Ptr lifted;  // a slot on its way
  Ptr spare;   // a working front
  int jobs;
  int good_heads;  // the heads up to this position are current
  int good_tails;  // so are the tails from this position on
  Int offers[L::WIDTH] = {};

  OUTLINE JobMoves(Cohort<L>& cohort, Arena<L::STRIDE> arena)
      : Line<L, M>{cohort.args.shop}, cohort(cohort), jobs(int(cohort.args.shop.jobs)) {
    slots = arena.template take<V>(Int(jobs) * slot_words());
    positions = arena.template take<V>(Int(jobs) * position_words());
    heads = arena.template take<V>(Int(jobs) * this->front_words());
    tails = arena.template take<V>(Int(jobs) * this->front_words());
    lifted = arena.template take<V>(slot_words());
    spare = arena.template take<V>(this->front_words());

    for (int lane = 0; lane < L::WIDTH; lane++) {
      read_code(lane);
    }
    hold_tables();
    const Ptr empty = tail(jobs - 1);
    this->clear(empty);
    this->set_up(empty, setup(0), head(0));
    good_heads = 0;
    good_tails = jobs - 1;
  }

  // Takes one step with the job at position `from`.
  DEVICE void move(Int step, int from) {
    const int reach = int(cohort.args.turns.reach);
    const V first = higher<V>(position(from)[FAMILY_FIRST], L::all(higher(from - reach, 0)));
    const V last = lower<V>(position(from)[FAMILY_LAST], L::all(lower(from + reach, jobs - 1)));
    const int earliest = L::least(first);
    const int latest = L::most(last);
    if (earliest == latest) {
      return;  // The job is alone in its family in every lane.
    }
    for (int lane = 0; lane < L::WIDTH; lane++) {
      offers[lane] += L::get(last - first, lane);
    }
    mend_fronts(from);

    // Places are numbered from the earliest within reach, so the job's own is number `reach`.
    const int origin = from - reach;
    const V never = L::all(Choice<L>::NEVER);
    const View moving = row(from);
    Choice<L> choice = cohort.begin_step(step, JOB_MOVE);
    Front front(spare);
    this->copy_head(head(from), front);
    for (int to = from + 1; to <= latest; to++) {
      const V cost = score_later_place(front, moving, to);
      choice.offer(L::all(to) <= last ? cost : never, to - origin);
    }
    this->copy_tail(tail(from), front);
    for (int to = from - 1; to >= earliest; to--) {
      const V cost = score_earlier_place(front, moving, to);
      choice.offer(L::all(to) >= first ? cost : never, to - origin);
    }

    const V to = cohort.metropolis(choice, L::all(reach)) + L::all(from) - L::all(reach);
    if (!L::any(to != L::all(from))) {
      return;
    }
    move_slots<L>(slots, lifted, slot_words(), from, 1, to);
    good_heads = lower(good_heads, lower(from, L::least(to)));
    good_tails = higher(good_tails, higher(from, L::most(to)));
    cohort.keep_best_codes(*this);
  }

  DEVICE void write(int lane, Id* code) const {
    Id* job_order = code + this->shop.families;
    for (int i = 0; i < jobs; i++) {
      job_order[L::get(position(i)[CODE_PLACE], lane)] = Id(L::get(slot(i)[JOB], lane));
    }
  }

  DEVICE Int scored(int lane) const {
    return offers[lane];
  }

 private:
  DEVICE int slot_words() const {
    return ROW + this->row_words();
  }

  DEVICE int position_words() const {
    return SETUP + this->setup_words();
  }

  DEVICE Ptr slot(int i) const {
    return slots + i * slot_words();
  }

  DEVICE Ptr position(int i) const {
    return positions + i * position_words();
  }

  DEVICE View row(int i) const {
    return this->held_row(slot(i) + ROW);
  }

  DEVICE Setup setup(int i) const {
    return this->held_setup(position(i) + SETUP);
  }

  // The head of everything before the job at position i, its setup included.
  DEVICE Ptr head(int i) const {
    return heads + i * this->front_words();
  }

  // The tail of everything after the job at position i, the next setup included.
  DEVICE Ptr tail(int i) const {
    return tails + i * this->front_words();
  }

  // Lays one lane's jobs out in the order in which they run. Each position's family is left in its
  // SETUP word, for `hold_tables`.
  DEVICE void read_code(int lane) {
    const int families = int(this->shop.families);
    const Id* family_order = cohort.code(lane);
    const Id* job_order = family_order + families;
    int i = 0;
    for (int place = 0; place < families; place++) {
      const int family = family_order[place];
      const int start = this->shop.starts[family];
      const int first = i;
      const int last = first + this->shop.family_size(family) - 1;
      for (; i <= last; i++) {
        const Ptr words = position(i);
        const int code_place = start + i - first;
        L::set(words[FAMILY_FIRST], lane, first);
        L::set(words[FAMILY_LAST], lane, last);
        L::set(words[CODE_PLACE], lane, code_place);
        L::set(words[SETUP], lane, family);
        L::set(slot(i)[JOB], lane, job_order[code_place]);
      }
    }
  }

  // Holds each job's row and each position's changeover, which is zero within a family.
  DEVICE void hold_tables() {
    V previous = L::all(this->shop.families);
    for (int i = 0; i < jobs; i++) {
      const V family = position(i)[SETUP];
      this->hold_setup(position(i) + SETUP, previous, family);
      this->hold_row(slot(i) + ROW, slot(i)[JOB]);
      previous = family;
    }
  }

  // Brings the heads up to a position, and the tails from it on, up to date.
  DEVICE void mend_fronts(int at) {
    const int m = this->machines();
    for (; good_heads < at; good_heads++) {
      const Ptr in = head(good_heads);
      const Ptr out = head(good_heads + 1);
      const View job = row(good_heads);
      const Setup after = setup(good_heads + 1);
      const auto store = [&](int k, V end) INLINE_LAMBDA {
        out[k] = end + after[k];
      };
      this->walk_forward(in, {job}, store);
    }
    for (; good_tails > at; good_tails--) {
      const Ptr in = tail(good_tails);
      const Ptr out = tail(good_tails - 1);
      const View job = row(good_tails);
      const Setup before = setup(good_tails);
      const auto store = [&](int k, V path) INLINE_LAMBDA {
        out[k] = path + before[k];
      };
      const auto released = this->walk_backward(in, {job}, store);
      out[m] = higher<V>(in[m], released.of[0]);
    }
  }

  // Returns the makespan with the moving job just after the one now at position `to`.
  // `front` is the head of the other jobs before that one, and is extended by it.
  DEVICE V score_later_place(Front& front, View moving, int to) const {
    const View passed = row(to);
    const Ptr after = tail(to);
    V makespan = after[this->machines()];
    const auto join = [&](int k, V passed_end, V moving_end) INLINE_LAMBDA {
      front[k] = passed_end;
      makespan = higher<V>(makespan, moving_end + after[k]);
    };
    this->walk_forward(front, {passed, moving}, join);
    return makespan;
  }

  // Returns the makespan with the moving job just before the one now at position `to`.
  // `front` is the tail of the other jobs after that one, and is extended by it.
  DEVICE V score_earlier_place(Front& front, View moving, int to) const {
    const int m = this->machines();
    const View passed = row(to);
    const Ptr before = head(to);
    V makespan = L::all(0);
    const auto join = [&](int k, V passed_path, V moving_path) INLINE_LAMBDA {
      front[k] = passed_path;
      makespan = higher<V>(makespan, moving_path + before[k]);
    };
    const auto released = this->walk_backward(front, {passed, moving}, join);
    front[m] = higher<V>(front[m], released.of[0]);
    return higher(makespan, higher<V>(front[m], released.of[1]));
  }
};
