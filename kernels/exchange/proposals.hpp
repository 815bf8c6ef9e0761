// Drawing the exchanges of a step. The twin is gpusa/_device/reference/exchange.py.
#pragma once

#include "base/draws.hpp"
#include "exchange/order.hpp"
#include "rules/prefix.hpp"

// The runs of an order: its longest stretches of one family. They are found when they are needed.
template <class L>
struct Runs {
  using Id = typename Order<L>::Id;

  int count = 0;  // 0 if the order has changed them
  Id* starts;     // of each run, and then the end of the last
  Id* at;         // for each position, its run

  DEVICE Runs(int jobs, Arena<L::STRIDE>& arena)
      : starts(arena.template take_shared<Id>(jobs + 1)),
        at(arena.template take_shared<Id>(jobs)) {}

  // The members of a team all store the same values.
  template <class Line>
  DEVICE void find(const Line& line, const Order<L>& order) {
    if (count) {
      return;
    }
    int last_family = -1;
    for (int i = 0; i < order.count; i++) {
      const int family = line.family(order.jobs[i]);
      if (family != last_family) {
        starts[count++] = Id(i);
        last_family = family;
      }
      at[i] = Id(count - 1);
    }
    starts[count] = Id(order.count);
  }
};

// The exchanges that one step proposes. They move units: whole runs, or single jobs. All begin
// near the place that the turn's sweep has reached, so they share the jobs before it.
template <class L>
struct Proposals {
  // The fields of a proposal's draw. Its top bits give the distance between its ends.
  using ShapeBits = BitField<0, 5>;
  using OffsetBits = BitField<5, 8>;
  static constexpr int OFFSET_SHIFT = 8;

  const Sweeps<typename L::Stored>& sweeps;
  const Runs<L>& runs;
  int kind;
  unsigned bits;        // the step's own draw
  bool stays_in_a_run;  // whether jobs move only within their families
  int units;
  int swept;  // the unit that the sweep has reached
  int reach;

  // `done` is the number of steps that the turn has taken.
  DEVICE Proposals(const Sweeps<typename L::Stored>& sweeps, const Runs<L>& runs, int jobs,
                   int kind, int done, unsigned bits, bool stays_in_a_run)
      : sweeps(sweeps),
        runs(runs),
        kind(kind),
        bits(bits),
        stays_in_a_run(stays_in_a_run),
        units(kind == JOB_MOVE ? jobs : runs.count),
        reach(sweeps.reaches[kind * CHOICES + bits % CHOICES]) {
    const Int steps = kind == JOB_MOVE ? sweeps.job_steps : sweeps.family_steps;
    swept = int(Int(done) * (units - 1) / steps);
  }

  // Returns the position before which no proposal changes anything.
  DEVICE int first_position() const {
    return position(swept);
  }

  DEVICE Exchange<int> exchange(int proposal) const {
    const unsigned own = draw(bits, proposal);
    const int offsets = lower(int(sweeps.spread), units - 1 - swept);
    const int first = swept + (OffsetBits::of(own) * offsets >> OFFSET_SHIFT);
    const int limit = stays_in_a_run ? runs.starts[runs.at[first] + 1] : units;
    const int farthest = lower(reach, limit - 1 - first);
    if (farthest == 0) {
      return {0, 0, 0, 0};
    }
    const int span = 2 + below(own, farthest);
    const Shape shape = sweeps.shapes[kind * CHOICES + ShapeBits::of(own)];
    const int second_wanted = lower(shape.second, span - 1);
    const int first_length =
        lower(shape.first ? shape.first : span, span - higher(second_wanted, 1));
    const int second_length = second_wanted ? second_wanted : span - first_length;
    const int end = first + span;
    return {position(first), position(first + first_length), position(end - second_length),
            position(end)};
  }

 private:
  DEVICE int position(int unit) const {
    return kind == JOB_MOVE ? unit : runs.starts[unit];
  }
};
