// Scoring the children of a beam's nodes under other objectives and rules. The twin is
// gpusa/_device/reference/ruled_grow.py.
//
// Schedules grow forward only. A child's guide, for which lower is better, is
//
//   its cost so far + front_factor * (weights . its front)
//     + the prices of the groups that its parent has left + the surcharge of its own group
//
// Ranking::weights holds a weight for each machine, then a price and a surcharge for each group.
// The host keeps a weighted front within 32 bits.
#pragma once

#include "grow/best_children.hpp"
#include "grow/open_groups.hpp"
#include "grow/ruled_groups.hpp"

// A front that adds up the times written to it, each by its weight, and does not store them.
template <class V, class Front, class Weights>
struct WeighingFront {
  struct Cell {
    const WeighingFront& front;
    int k;

    DEVICE operator V() const {
      return front.before[k];
    }

    DEVICE void operator=(V time) const {
      front.sum += time * front.weights[k];
    }
  };

  Front& before;
  const Weights& weights;
  V& sum;

  DEVICE Cell operator[](int k) const {
    return {*this, k};
  }
};

// Scores the children of one node in each lane, and keeps the best. With LONE_JOBS, each group is
// known to be one job.
template <class L, int M, bool LONE_JOBS = false>
struct RuledScorer : BestChildren<L, Uint64, RuledGrowArgs::LISTED> {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  using Args = RuledGrowArgs;
  using Groups = RuledGroups<L, M>;
  using Front = typename Groups::Front;
  using Row = UniformRow<L, Groups::ROW_WORDS>;
  using Weights = PackedRow<Uint32, M>;
  using Best = BestChildren<L, Uint64, RuledGrowArgs::LISTED>;
  using Best::add_product;
  using Best::all;
  using Best::PARTS;
  using typename Best::GuideLanes;
  using typename Best::Guides;
  using typename Best::Wide;
  static constexpr bool IS_RULED = true;

  const Args& args;
  Groups groups;
  NodeLayout layout;
  const Uint32* weights;  // copied from `front_weights`
  Ptr node = {};
  Front ready;  // the node's front, after any changeover to the family in hand
  Ptr spare;    // a working front
  Ptr buffer;   // a fetched changeover
  Guides cost = all(0);
  Guides prices = all(0);  // of the unplaced groups that have been scored

  DEVICE RuledScorer(const Args& args, const Uint32* weights, Arena<L::STRIDE>& arena)
      : args(args),
        groups(args),
        layout{groups.machines(), int(args.shop.families), IS_RULED},
        weights(weights),
        ready(arena.template take<V>(layout.machines)),
        spare(arena.template take<V>(layout.machines)),
        buffer(arena.template take<V>(layout.machines)) {}

  DEVICE static const Uint64* front_weights(const Args& args, NodeLayout /*layout*/) {
    return args.ranking.weights;
  }

  // Takes up a node in each lane. Word w of `nodes` is word w of each.
  DEVICE void read(Ptr nodes) {
    const int m = layout.machines;
    node = nodes;
    groups.copy(node, ready);
    for (int part = 0; part < PARTS; part++) {
      cost.parts[part] = Wide::product(node[m + COST_HIGH], part, 1) << Groups::WORD_BITS;
    }
    add_product(cost, node[m + COST_LOW], 1);
    Best::clear(layout.groups);
  }

  // Scores the unplaced groups from `first` up to `end`, as ChildScorer::score does.
  DEVICE void score(Ptr placed, const unsigned* open, int first, int end) {
    const auto* price_table = (const Uint64(*)[2])(args.ranking.weights + layout.machines);
    OpenGroups unplaced(open, first, end);
    int family = -1;
    Guides changeover = all(0);
    for (int group = unplaced.next(); group < end; group = unplaced.next()) {
      const V is_placed = placed[layout.placed_word(group)] & L::all(layout.placed_bit(group));
      if (L::WIDTH == 1 && L::any(is_placed != L::all(0))) {
        continue;
      }
      const int job = LONE_JOBS ? group : args.shop.starts[group];
      const int jobs = LONE_JOBS ? 1 : args.shop.starts[group + 1] - job;
      // The jobs of a family that may be split are neighbours, and share their changeover.
      if (args.shop.setup_layers && groups.family(job) != family) {
        family = groups.family(job);
        changeover = change_over(family);
      }
      Guides guides = changeover;
      add_jobs(guides, job, jobs);
      for (int part = 0; part < PARTS; part++) {
        const auto is_left = Wide::product(is_placed, part, 1) == GuideLanes::all(0);
        prices.parts[part] += is_left ? GuideLanes::all(price_table[group][0]) : GuideLanes::all(0);
        guides.parts[part] += price_table[group][1];
      }
      this->offer(guides, is_placed, group);
    }
  }

  // Gives a complete node its one child, which adds nothing.
  DEVICE void score_complete() {
    Guides guides = all(0);
    add_product(guides, weighed(ready), args.front_factor);
    this->offer(guides, L::all(0), layout.groups);
  }

  // Completes the guides of the best children, once `prices` counts every unplaced group.
  DEVICE void add_shared_terms() {
    const auto never = GuideLanes::all(Best::List::NEVER);
    for (int part = 0; part < PARTS; part++) {
      UNROLL
      for (auto& guide : this->best[part].guides) {
        guide = guide == never ? never : guide + cost.parts[part] + prices.parts[part];
      }
    }
  }

 private:
  DEVICE static void add_sum(Guides& guides, const typename L::Sum& sum, Uint64 factor) {
    for (int part = 0; part < PARTS && factor; part++) {
      guides.parts[part] += Wide::total(sum, part) * factor;
    }
  }

  // Gets `ready` for a family, and returns what that costs.
  DEVICE Guides change_over(int family) {
    Tally<L> tally = {};
    groups.set_up(node, L::all(family), ready, tally, buffer);
    Guides guides = all(0);
    add_sum(guides, tally.setup_time, args.scoring.setup_time);
    add_sum(guides, tally.violations, args.rules.forbids ? args.violation_cost : 0);
    return guides;
  }

  DEVICE V weighed(Front& front) const {
    const Weights row(weights);
    V sum = L::all(0);
    UNROLL
    for (int k = 0; k < groups.machines(); k++) {
      sum += front[k] * row[k];
    }
    return sum;
  }

  // Adds what these jobs cost if they come next, and the weight of the front that they leave.
  DEVICE void add_jobs(Guides& guides, int first, int count) {
    Tally<L> tally = {};
    V sum = L::all(0);
    // A job that may not wait writes its front twice, so it needs a real one.
    if (count == 1 && args.rules.flow != NO_WAIT) {
      const Row job = {groups.row(first)};
      const Weights row(weights);
      groups.complete(tally, groups.pass(WeighingFront<V, Front, Weights>{ready, row, sum}, job),
                      job);
    } else {
      Front trial(spare);
      groups.copy(ready, trial);
      for (int number = first; number < first + count; number++) {
        const Row job = {groups.row(number)};
        groups.complete(tally, groups.pass(trial, job), job);
      }
      sum = weighed(trial);
    }
    add_product(guides, sum, args.front_factor);
    add_sum(guides, tally.flowtime, args.scoring.flowtime);
    add_sum(guides, tally.tardiness, args.scoring.tardiness);
    add_sum(guides, tally.late_jobs, args.scoring.late_jobs);
  }
};
