// Scoring the children of a beam's nodes. The twin is gpusa/_device/reference/grow.py.
//
// Each lane holds a node, and scores each unplaced group as the next on one side: the near side. A
// child's guide, for which lower is better, is
//
//   offset + weights . fronts - weights . work + bound_weight * bound
//
// over both sides, where `bound` is the longest that any one machine must take.
#pragma once

#include "grow/best_children.hpp"
#include "grow/node.hpp"
#include "grow/open_groups.hpp"
#include "grow/siblings.hpp"

// Scores the children of one node in each lane, and keeps the best. With LONE_JOBS, each group is
// one job and there are no setups.
template <class L, class Guide, int M, bool LONE_JOBS>
struct ChildScorer : Line<L, M>,
                     BestChildren<L, Guide, GrowArgs<typename L::Stored, Guide>::LISTED> {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  using Stored = typename L::Stored;
  using Front = typename Line<L, M>::Front;
  using Row = UniformRow<L, M ? M + 1 : 0>;
  using Args = GrowArgs<Stored, Guide>;
  using Best = BestChildren<L, Guide, Args::LISTED>;
  using Best::add_product;
  using Best::all;
  using Best::offer;
  using Best::PARTS;
  using typename Best::GuideLanes;
  using typename Best::Guides;
  static constexpr bool IS_RULED = false;

  const GrowArgs<Stored, Guide>& args;
  NodeLayout layout;
  GroupTables<Stored> tables;
  const Stored* near_weights;  // of the front, copied from `front_weights`
  const Guide* credits;
  Front near_front;
  Front rest;    // what follows the near front on each machine: the unplaced work and the far front
  Ptr buffer;    // a fetched changeover
  Ptr spare;     // a working front
  Guides base;   // the terms of the guide that all of a node's children share
  V last_group;  // on the near side

  DEVICE ChildScorer(const GrowArgs<Stored, Guide>& args, const Stored* near_weights,
                     Arena<L::STRIDE>& arena)
      : Line<L, M>{args.shop},
        args(args),
        layout{this->machines(), int(args.shop.families)},
        tables(args, this->machines(), near_side(args.depth)),
        near_weights(near_weights),
        credits(args.ranking.weights + SIDES * layout.side_words() +
                near_side(args.depth) * layout.groups),
        near_front(arena.template take<V>(this->front_words())),
        rest(arena.template take<V>(this->front_words())),
        buffer(arena.template take<V>(this->front_words())),
        spare(arena.template take<V>(this->front_words())) {}

  // Returns the weights of the front that grows.
  DEVICE static const Guide* front_weights(const Args& args, NodeLayout layout) {
    return layout.side(args.ranking.weights, near_side(args.depth)).front;
  }

  // Takes up a node in each lane. Word w of `nodes` is word w of each.
  DEVICE void read(Ptr nodes) {
    const int m = this->machines();
    const int side = near_side(args.depth);
    const auto near = layout.side(nodes, side);
    const auto far = layout.side(nodes, 1 - side);
    const auto own_weights = layout.side(args.ranking.weights, side);
    const auto far_weights = layout.side(args.ranking.weights, 1 - side);
    const Row totals = {tables.row(tables.loads, tables.totals)};
    Guides fronts = all(args.ranking.offset);
    Guides work = all(0);
    UNROLL
    for (int k = 0; k < m; k++) {
      const int mirrored = m - 1 - k;
      add_product(fronts, far.front[mirrored], far_weights.front[mirrored]);
      add_product(work, far.work[mirrored], far_weights.work[mirrored]);
      add_product(work, near.work[k], own_weights.work[k]);
      const V unplaced_work = totals[k] - near.work[k] - far.work[mirrored];
      rest[k] = unplaced_work + far.front[mirrored];
      near_front[k] = near.front[k];
    }
    for (int part = 0; part < PARTS; part++) {
      base.parts[part] = fronts.parts[part] - work.parts[part];
    }
    Best::clear(layout.groups);
    last_group = near.last_group[0];
  }

  // Scores the unplaced groups from `first` up to `end`. `placed` are the lanes' words of that
  // name, and `open` has a bit for each group that is worth a look: unplaced in some lane.
  DEVICE void score(Ptr placed, const unsigned* open, int first, int end) {
    OpenGroups groups(open, first, end);
    const auto is_placed = [&](int group) INLINE_LAMBDA {
      return placed[layout.placed_word(group)] & L::all(layout.placed_bit(group));
    };
    for (int group = groups.next(); group < end; group = groups.next()) {
      if constexpr (LONE_JOBS && L::WIDTH > 1) {
        const int sibling = groups.next();
        const SiblingGuides guides = score_jobs(group, sibling < end ? sibling : group);
        offer(guides.of[0], is_placed(group), group);
        if (sibling < end) {
          offer(guides.of[1], is_placed(sibling), sibling);
        }
      } else if (L::WIDTH > 1 || L::any(is_placed(group) == L::all(0))) {
        offer(score_child(group), is_placed(group), group);
      }
    }
  }

  // Gives a complete node its one child, whose guide is the makespan: where the two fronts meet.
  DEVICE void score_complete() {
    V makespan = L::all(0);
    UNROLL
    for (int k = 0; k < this->machines(); k++) {
      makespan = higher<V>(makespan, near_front[k] + rest[k]);
    }
    Guides guides = all(0);
    add_product(guides, makespan, 1);
    offer(guides, L::all(0), layout.groups);
  }

 private:
  struct SiblingGuides {
    Guides of[2];
  };

  DEVICE Row row(int job) const {
    return {tables.row(tables.times, tables.first_job + job)};
  }

  // Returns the guide of the child that adds the group.
  DEVICE Guides score_child(int group) {
    if constexpr (LONE_JOBS) {
      const Row job = row(group);
      return score_last_job(near_front, group, job, job);
    } else {
      int job = this->shop.starts[group];
      const int last_job = this->shop.starts[group + 1] - 1;
      Front trial(spare);
      this->set_up(near_front, this->fetch_setup(buffer, last_group, L::all(group)), trial);
      for (; job + 1 < last_job; job += 2) {
        this->append(trial, row(job), row(job + 1));
      }
      if (job < last_job) {
        this->append(trial, row(job));
      }
      const Row load = {tables.row(tables.loads, tables.first_load + group)};
      return score_last_job(trial, group, row(last_job), load);
    }
  }

  // Returns a child's guide, given the head before its group's last job. The child's own front is
  // summed as it is worked out, and never stored.
  DEVICE Guides score_last_job(Front& head, int group, Row job, Row load) {
    const TableRow<Stored, M> weights(near_weights);
    Guides guides = base;
    V bound = L::all(0);
    this->walk_forward(head, {job}, [&](int k, V end) INLINE_LAMBDA {
      bound = higher<V>(bound, end - load[k] + rest[k]);
      add_product(guides, end, weights[k]);
    });
    return completed(guides, bound, group);
  }

  // Does the same for two lone jobs at once.
  DEVICE SiblingGuides score_jobs(int first, int second) {
    const int m = this->machines();
    const SiblingRows<V, Row> jobs = {{row(first), row(second)}};
    SiblingGuides guides = {{base, base}};
    V bounds[2] = {};
    const JobTimes<Siblings<V>, 1> releases = {{jobs[m]}};
    walk<FORWARD>(0, m, near_front, {jobs}, releases, [&](int k, Siblings<V> ends) INLINE_LAMBDA {
      for (int i = 0; i < 2; i++) {
        bounds[i] = higher<V>(bounds[i], ends.of[i] - jobs.of[i][k] + rest[k]);
        add_product(guides.of[i], ends.of[i], near_weights[k]);
      }
    });
    return {
        {completed(guides.of[0], bounds[0], first), completed(guides.of[1], bounds[1], second)}};
  }

  // Adds the terms of a guide that are not sums over the machines.
  DEVICE Guides completed(Guides guides, V bound, int group) const {
    add_product(guides, bound, args.ranking.bound_weight);
    for (int part = 0; part < PARTS; part++) {
      guides.parts[part] -= GuideLanes::all(credits[group]);
    }
    return guides;
  }
};
