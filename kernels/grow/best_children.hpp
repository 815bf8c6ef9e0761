// What every scorer of children has: guides in lanes, and the best few children of each node.
#pragma once

#include "grow/groups.hpp"
#include "grow/shortlist.hpp"
#include "lanes/scalar.hpp"

// How lanes of times become lanes of guides, which may be wider. A vector of times then makes
// several PARTS, of which part p has the lanes p, p + PARTS and so on; see cpu/grow.hpp.
template <class L, class Guide>
struct Widening {
  using Lanes = Scalar<Guide, L::STRIDE>;
  static constexpr int PARTS = 1;

  DEVICE static Guide product(typename L::V times, int /*part*/, typename L::Time weight) {
    return Guide(times) * weight;
  }

  DEVICE static Guide total(const typename L::Sum& sum, int /*part*/) {
    return sum.total;
  }
};

// A table row that is the same in every lane.
template <class L, int LENGTH>
struct UniformRow {
  PackedRow<typename L::Stored, LENGTH> row;

  DEVICE typename L::V operator[](int k) const {
    return L::all(row[k]);
  }
};

// The LISTED children with the lowest guides so far, of one node in each lane.
template <class L, class Guide, int LISTED>
struct BestChildren {
  using V = typename L::V;
  using Stored = typename L::Stored;
  using Wide = Widening<L, Guide>;
  using GuideLanes = typename Wide::Lanes;
  using List = Shortlist<GuideLanes, LISTED>;
  static constexpr int PARTS = Wide::PARTS;

  // A guide for each lane.
  struct Guides {
    typename GuideLanes::V parts[PARTS];
  };

  List best[PARTS];

  DEVICE void clear(int no_group) {
    for (int part = 0; part < PARTS; part++) {
      best[part].clear(no_group);
    }
  }

  DEVICE static Guides all(Guide guide) {
    Guides guides;
    for (int part = 0; part < PARTS; part++) {
      guides.parts[part] = GuideLanes::all(guide);
    }
    return guides;
  }

  // A weight always fits in a time.
  DEVICE static void add_product(Guides& guides, V times, Guide weight) {
    for (int part = 0; part < PARTS; part++) {
      guides.parts[part] += Wide::product(times, part, Stored(weight));
    }
  }

  DEVICE void offer(Guides guides, V is_placed, int group) {
    const auto never = GuideLanes::all(List::NEVER);
    for (int part = 0; part < PARTS; part++) {
      const auto unplaced = Wide::product(is_placed, part, 1) == GuideLanes::all(0);
      best[part].offer(unplaced ? guides.parts[part] : never, group);
    }
  }

  // Stores the best children of a lane's node.
  DEVICE void report(const BeamMemory<Stored, Guide>& memory, int lane, Int node) const {
    const List& list = best[lane % PARTS];
    Packet<Guide, LISTED> guides;
    Packet<int, LISTED> children;
    UNROLL
    for (int i = 0; i < LISTED; i++) {
      guides.words[i] = GuideLanes::get(list.guides[i], lane / PARTS);
      children.words[i] = int(GuideLanes::get(list.groups[i], lane / PARTS));
    }
    ((decltype(guides)*)memory.guides)[node] = guides;
    ((decltype(children)*)memory.children)[node] = children;
  }
};
