// Adding a group to the start of a schedule, under any flow and objective.
//
// The line is regular: the host leaves out skips, downtime and setups that need the job.
#pragma once

#include "grow/node.hpp"
#include "rules/prefix.hpp"

// The groups of a shop under rules. Each is a run of jobs of one family.
template <class L, int M>
struct RuledGroups : RuledLine<L, M> {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  using Front = WorkingFront<V, M, L::STRIDE>;
  static constexpr int ROW_WORDS = M ? M + WEIGHT + 1 : 0;
  static constexpr int WORD_BITS = 32;

  const RuledGrowArgs& args;

  DEVICE explicit RuledGroups(const RuledGrowArgs& args)
      : RuledLine<L, M>{args.shop, args.rules, args.scoring}, args(args) {}

  // Makes `ready` the front of a node after a changeover to this family, which it counts.
  DEVICE void set_up(Ptr node, V family, Front& ready, Tally<L>& tally, Ptr buffer) const {
    const int m = this->machines();
    const int layers = int(args.shop.setup_layers);
    if (!layers) {
      copy(node, ready);
      return;
    }
    const V last = node[m + LAST_FAMILY];
    const Changeover<typename L::View> setup = {
        L::fetch(buffer, args.shop.setups, last, this->pair_stride(), family, layers),
        this->setup_step()};
    UNROLL
    for (int k = 0; k < m; k++) {
      ready[k] = node[k] + tally.change_over(args.scoring, args.rules.forbids, setup[k]);
    }
  }

  template <class In, class Out>
  DEVICE void copy(In& in, Out& out) const {
    const int m = this->machines();
    UNROLL
    for (int k = 0; k < m; k++) {
      out[k] = in[k];
    }
  }

  // Takes a job across the line. Returns its last end.
  template <class AnyFront, class Row>
  DEVICE V pass(AnyFront&& front, const Row& job) const {
    const int m = this->machines();
    return cross<FORWARD, V>(args.rules.flow, m, front, job, job[m + RELEASE]);
  }

  template <class Row>
  DEVICE void complete(Tally<L>& tally, V end, const Row& job) const {
    const int m = this->machines();
    tally.complete(args.scoring, end, [&](Fact fact) INLINE_LAMBDA { return job[m + fact]; });
  }

  // Makes, in each lane, the state that follows from adding a group. `after` may be `before`.
  DEVICE void add(Ptr before, V group, Ptr after, Arena<L::STRIDE> arena) const {
    const int m = this->machines();
    V job = L::all(0);
    V end_job = L::all(0);
    V family = L::all(0);
    for (int lane = 0; lane < L::WIDTH; lane++) {
      const int* starts = args.shop.starts + L::get(group, lane);
      L::set(job, lane, starts[0]);
      L::set(end_job, lane, starts[1]);
      L::set(family, lane, this->family(starts[0]));
    }
    Front front(after);
    Front trial(arena.template take<V>(m));
    const Ptr buffer = arena.template take<V>(args.rules.row_length);
    Tally<L> tally = {};
    set_up(before, family, front, tally, buffer);
    for (; L::any(job < end_job); job += 1) {
      // A lane whose group is done takes the job "none", which costs nothing if it ends at 0.
      const auto has_job = job < end_job;
      const auto row = own_row(has_job ? job : L::all(args.shop.jobs), buffer);
      copy(front, trial);
      const V end = pass(trial, row);
      complete(tally, has_job ? end : L::all(0), row);
      UNROLL
      for (int k = 0; k < m; k++) {
        front[k] = has_job ? trial[k] : front[k];
      }
    }
    if constexpr (M > 0) {
      copy(front, after);
    }
    after[m + LAST_FAMILY] = family;
    for (int lane = 0; lane < L::WIDTH; lane++) {
      Uint64 cost = Uint64(L::get(before[m + COST_HIGH], lane)) << WORD_BITS;
      cost += L::get(before[m + COST_LOW], lane) + tally.cost(args.scoring, lane);
      cost += args.violation_cost * tally.violations.get(lane);
      L::set(after[m + COST_LOW], lane, Uint32(cost));
      L::set(after[m + COST_HIGH], lane, Uint32(cost >> WORD_BITS));
    }
  }

 private:
  // Returns the row of each lane's job.
  DEVICE auto own_row(V job, Ptr buffer) const {
    if constexpr (L::WIDTH == 1) {
      return PackedRow<Uint32, ROW_WORDS>{this->row(job)};
    } else {
      return L::fetch(buffer, args.shop.times, job, 1, L::all(0), int(args.rules.row_length));
    }
  }
};
