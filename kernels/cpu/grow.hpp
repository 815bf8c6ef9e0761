// The grow kernel on a CPU, where a lane is a node. A depth is expanded, and then picked from.
#pragma once

#include "cpu/picking.hpp"
#include "grow/children.hpp"
#include "grow/ruled_children.hpp"
#include "lanes/vector.hpp"

template <class Stored, int BYTES, class Guide>
struct Widening<Vector<Stored, BYTES>, Guide> {
  using Lanes = Vector<Guide, BYTES>;
  using V = typename Lanes::V;
  static constexpr int PARTS = sizeof(Guide) / sizeof(Stored);

  DEVICE static V product(typename Vector<Stored, BYTES>::V times, int part, Stored weight) {
    if constexpr (PARTS == 1) {
      return times * weight;
    } else {
      constexpr int HALF = 8 * sizeof(Stored);
      const bool is_high_half = (part == 1) == (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
      const V halves = is_high_half ? (V)times >> HALF : (V)times;
      // These multiply the low halves alone, which compilers do not work out for themselves.
#ifdef __AVX512BW__
      return (V)_mm512_mul_epu32((__m512i)halves, _mm512_set1_epi32(weight));
#elif defined(__AVX2__)
      return (V)_mm256_mul_epu32((__m256i)halves, _mm256_set1_epi32(weight));
#else
      return (halves & Stored(-1)) * weight;
#endif
    }
  }

  DEVICE static V total(const typename Vector<Stored, BYTES>::Sum& sum, int part) {
    return sum.totals[(part + (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)) % PARTS];
  }
};

// Scores the children of the nodes from `first_node` on, whose words `nodes` holds.
template <class L, class Scorer>
OUTLINE void score_nodes(const typename Scorer::Args& args, Int first_node, int lanes,
                         typename L::Ptr nodes, Arena<1> arena) {
  // A whole number of vectors keeps the arena aligned.
  const auto weights = (typename L::Stored*)arena.take<typename L::V>(args.shop.machines).first;
  Scorer scorer(args, weights, arena);
  const NodeLayout layout = scorer.layout;
  for (int k = 0; k < layout.machines; k++) {
    weights[k] = Scorer::front_weights(args, layout)[k];
  }
  scorer.read(nodes);
  if (args.depth.number == layout.groups) {
    scorer.score_complete();
  } else {
    const auto placed = layout.placed(nodes);
    unsigned* open = arena.take<unsigned>(layout.placed_words()).first;
    for (int w = 0; w < layout.placed_words(); w++) {
      unsigned everywhere = ~0u;
      for (int lane = 0; lane < L::WIDTH; lane++) {
        everywhere &= unsigned(L::get(placed[w], lane));
      }
      open[w] = ~everywhere;
    }
    scorer.score(placed, open, 0, layout.groups);
  }
  if constexpr (Scorer::IS_RULED) {
    scorer.add_shared_terms();
  }
  for (int lane = 0; lane < lanes; lane++) {
    scorer.report(args.memory, lane, first_node + lane);
  }
}

// Returns the vector whose lane i is lane from[i] of `values`.
template <class L>
DEVICE typename L::V permuted(typename L::V values, typename L::V from) {
#ifdef __clang__
  typename L::V moved;
  for (int lane = 0; lane < L::WIDTH; lane++) {
    moved[lane] = values[from[lane]];
  }
  return moved;
#else
  return __builtin_shuffle(values, from);
#endif
}

// Copies each lane's parent into `made`. Picks are in the order of their parents, so a vector's
// parents mostly lie in two or three neighbouring vectors.
template <class L, class Nodes>
DEVICE void inherit(const Nodes& nodes, typename L::V parents, typename L::Ptr made) {
  const int words = nodes.layout.words();
  for (int lane = 0; lane < L::WIDTH;) {
    const typename L::Time first = parents[lane] / L::WIDTH * L::WIDTH;
    const auto source = nodes.parent(first);
    const auto is_here = parents >= first;  // Later vectors overwrite the lanes past this one.
    const typename L::V from = parents % L::WIDTH;
    for (int w = 0; w < words; w++) {
      made[w] = is_here ? permuted<L>(L::load(&source[w]), from) : made[w];
    }
    while (lane < L::WIDTH && parents[lane] < first + L::WIDTH) {
      lane++;
    }
  }
}

// Makes the nodes from `first_node` on, both in `made` and in the beam's memory.
template <class L, bool IS_RULED, class Args, class Nodes>
DEVICE void make_nodes(const Args& args, const Nodes& nodes, Int first_node, int lanes,
                       typename L::Ptr made, Arena<1> arena) {
  const NodeLayout layout = nodes.layout;
  typename L::V parents = L::all(0);
  typename L::V groups = L::all(0);
  for (int lane = 0; lane < L::WIDTH; lane++) {
    // A lane without a node repeats the last.
    const Pick pick = nodes.pick(first_node + lower(lane, lanes - 1));
    parents[lane] = nodes.parent_index(pick);
    groups[lane] = pick.group;
  }
  inherit<L>(nodes, parents, made);
  for (int lane = 0; lane < L::WIDTH; lane++) {
    layout.placed(made)[layout.placed_word(groups[lane])][lane] |= layout.placed_bit(groups[lane]);
  }
  if constexpr (IS_RULED) {
    RuledGroups<L, 0>(args).add(made, groups, made, arena);
  } else {
    const int side = picked_side(args.depth);
    const GroupTables<typename L::Stored> tables(args, layout.machines, side);
    const auto extended = layout.side(made, side);
    const auto buffer = arena.take<typename L::V>(tables.row_words);
    add_group(Line<L, 0>{args.shop}, tables, extended, groups, extended, buffer);
  }

  const auto stored = nodes.node(first_node);
  for (int w = 0; w < layout.words(); w++) {
    __builtin_memcpy(&stored[w], &made[w], sizeof(typename L::V));
  }
}

// Makes the nodes from `first_node` on, one in each lane, and reports their best children.
template <class L, class Guide, bool IS_RULED, class Args>
void expand(const Args& args, Int first_node, Arena<1> arena) {
  if (!args.depths) {
    return;
  }
  const NodeLayout layout = {int(args.shop.machines), int(args.shop.families), IS_RULED};
  const DepthNodes<typename L::Stored, Guide> nodes = {args, layout};
  if (args.depth.number == 0) {
    nodes.plant_root();
  }
  const int lanes = int(lower<Int>(L::WIDTH, args.depth.size - first_node));
  const auto made = arena.take<typename L::V>(layout.words());
  make_nodes<L, IS_RULED>(args, nodes, first_node, lanes, made, arena);
  for (int lane = 0; lane < lanes; lane++) {
    nodes.sample(first_node + lane);
  }
  if constexpr (IS_RULED) {
    score_nodes<L, RuledScorer<L, 0>>(args, first_node, lanes, made, arena);
  } else if (args.shop.jobs == args.shop.families && !args.shop.setup_layers) {
    score_nodes<L, ChildScorer<L, Guide, 0, true>>(args, first_node, lanes, made, arena);
  } else {
    score_nodes<L, ChildScorer<L, Guide, 0, false>>(args, first_node, lanes, made, arena);
  }
}

// Picks the next depth's nodes and moves the arguments on to it. Returns how many nodes it has, or
// 0 if the launch ends here.
template <class Args>
Int end_depth(Args& args) {
  if (args.depths) {
    const Depth next = next_depth(args);
    pick_lowest<Args::LISTED>(args.memory, args.depth, next.size);
    args.depth = next;
    args.depths--;
  }
  if (args.depths) {
    return args.depth.size;
  }
  for (Int index = 0; index < args.traced; index++) {
    trace<Args::LISTED>(args.memory, args.depth, index);
  }
  return 0;
}
