// The grow kernel, which is one depth of a beam search over permutation schedules.
//
// Each lane makes a node, and then scores each unplaced group as the next on one side: the near
// side. A child's guide, for which lower is better, is
//
//   offset + weights . fronts - weights . work + bound_weight * bound
//
// over both sides, where `bound` is the longest that any one machine must take.
#pragma once

#include "grow/node.hpp"
#include "grow/shortlist.hpp"

// A table row that is the same in every lane.
template <class L>
struct UniformRow {
  const typename L::Stored* row;

  DEVICE typename L::V operator[](int k) const {
    return L::all(row[k]);
  }
};

// Scores the children of one node in each lane.
template <class L, int M>
struct ChildScorer : Line<L, M> {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  using Stored = typename L::Stored;
  using Front = typename Line<L, M>::Front;

  const GrowArgs<Stored>& args;
  NodeLayout layout;
  Ptr near_front;
  Ptr rest;    // what follows the near front on each machine: the unplaced work and the far front
  Ptr buffer;  // a fetched changeover
  Ptr placed;
  Ptr spare;     // a working front
  V base_guide;  // the terms of the guide that all of a node's children share
  V last_group;  // on the near side

  // Starts with every group placed in every lane, so that a lane without a node has no children.
  DEVICE ChildScorer(const GrowArgs<Stored>& args, Arena<L::STRIDE> arena)
      : Line<L, M>{args.shop},
        args(args),
        layout{this->machines(), int(args.shop.families)},
        near_front(arena.template take<V>(this->front_words())),
        rest(arena.template take<V>(this->front_words())),
        buffer(arena.template take<V>(this->front_words())),
        placed(arena.template take<V>(layout.placed_words())),
        spare(arena.template take<V>(this->front_words())),
        base_guide(L::all(0)),
        last_group(L::all(layout.groups)) {
    for (int w = 0; w < layout.placed_words(); w++) {
      placed[w] = L::all(~0u);
    }
  }

  // Puts a node in a lane.
  DEVICE void read_node(int lane, const Stored* node) {
    const int m = this->machines();
    const auto near = layout.side(node, args.side);
    const auto far = layout.side(node, 1 - args.side);
    const auto near_weights = layout.side(args.weights, args.side);
    const auto far_weights = layout.side(args.weights, 1 - args.side);
    Stored guide = Stored(args.offset);
    for (int k = 0; k < m; k++) {
      guide += far_weights.front[k] * far.front[k];
      guide -= far_weights.work[k] * far.work[k];
      guide -= near_weights.work[k] * near.work[k];
    }
    for (int k = 0; k < m; k++) {
      L::set(near_front[k], lane, near.front[k]);
      const int mirrored = m - 1 - k;
      const Stored unplaced_work = args.totals[k] - near.work[k] - far.work[mirrored];
      L::set(rest[k], lane, unplaced_work + far.front[mirrored]);
    }
    for (int w = 0; w < layout.placed_words(); w++) {
      L::set(placed[w], lane, layout.placed(node)[w]);
    }
    L::set(base_guide, lane, guide);
    L::set(last_group, lane, *near.last_group);
  }

  // Returns a mask of the lanes that have yet to place the group.
  DEVICE auto unplaced(int group) const {
    return (placed[layout.placed_word(group)] & L::all(layout.placed_bit(group))) == L::all(0);
  }

  // Returns the guide of the child that adds the group.
  DEVICE V score_child(int group) const {
    int job = this->shop.starts[group];
    const int last_job = this->shop.starts[group + 1] - 1;
    if (job == last_job && this->shop.setup_layers == 0) {
      return score_last_job(near_front, group, last_job);
    }
    Front trial(spare);
    this->set_up(near_front, this->fetch_setup(buffer, last_group, L::all(group)), trial);
    for (; job + 1 < last_job; job += 2) {
      this->append(trial, row(job), row(job + 1));
    }
    if (job < last_job) {
      this->append(trial, row(job));
    }
    return score_last_job(trial, group, last_job);
  }

 private:
  DEVICE UniformRow<L> row(int job) const {
    return {this->shop.times + job * (this->machines() + 1)};
  }

  // Returns a child's guide, given the head before its group's last job. The child's own front is
  // summed as it is worked out, and never stored.
  template <class Head>
  DEVICE V score_last_job(Head&& head, int group, int job) const {
    const UniformRow<L> load{args.loads + group * this->machines()};
    const UniformRow<L> weights{layout.side(args.weights, args.side).front};
    V guide = base_guide - L::all(args.credits[group]);
    V bound = L::all(0);
    this->walk_forward(head, {row(job)}, [&](int k, V end) INLINE_LAMBDA {
      bound = higher<V>(bound, end + rest[k] - load[k]);
      guide += end * weights[k];
    });
    return guide + bound * L::all(Stored(args.bound_weight));
  }
};

// Makes the nodes from `first_node` on, one in each lane, and reports their best children.
template <class L, int M>
DEVICE void grow(const GrowArgs<typename L::Stored>& args, Int first_node, Arena<L::STRIDE> arena) {
  const int groups = int(args.shop.families);
  const int lanes = int(lower<Int>(L::WIDTH, args.size - first_node));
  ChildScorer<L, M> scorer(args, arena);
  for (int lane = 0; lane < lanes; lane++) {
    scorer.read_node(lane, make_node(args, scorer.layout, first_node + lane));
  }

  Shortlist<L> best(groups);
  for (int group = 0; group < groups; group++) {
    const auto unplaced = scorer.unplaced(group);
    if (L::any(unplaced)) {
      const typename L::V guide = scorer.score_child(group);
      best.offer(unplaced ? guide : L::all(Shortlist<L>::NEVER), group);
    }
  }

  for (int lane = 0; lane < lanes; lane++) {
    const Int first_child = (first_node + lane) * CHILDREN;
    UNROLL
    for (int i = 0; i < CHILDREN; i++) {
      args.guides[first_child + i] = L::get(best.guides[i], lane);
      args.children[first_child + i] = L::get(best.groups[i], lane);
    }
  }
}
