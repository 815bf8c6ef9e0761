// A node of the beam: a permutation schedule with groups placed at both ends and none in between.
//
// Side 0 is the start of the schedule. Side 1 is its end, grown as the start of the mirror image of
// the shop, so it lists the machines in reverse. The layout's twin is gpusa/_device/nodes.py.
#pragma once

#include "lanes/scalar.hpp"
#include "line/line.hpp"

constexpr int SIDES = 2;
// How many bits of each word mark placed groups, whatever the width of the word.
constexpr int GROUPS_IN_A_WORD = 32;

// One side of a node, or of the guide's weights.
template <class Word>
struct Side {
  Word* front;       // when each machine falls free
  Word* work;        // how much of each machine's work is placed
  Word* last_group;  // the group placed last, or "none"
};

// Where a node keeps what: its two sides, and then a bit for each group that is placed.
struct NodeLayout {
  int machines;
  int groups;

  DEVICE int side_words() const {
    return 2 * machines + 1;
  }

  // There is a bit for "none" too, which the root's pick adds.
  DEVICE int placed_words() const {
    return groups / GROUPS_IN_A_WORD + 1;
  }

  DEVICE int words() const {
    return SIDES * side_words() + placed_words();
  }

  template <class Word>
  DEVICE Side<Word> side(Word* node, Int which) const {
    Word* first = node + which * side_words();
    return {first, first + machines, first + 2 * machines};
  }

  template <class Word>
  DEVICE Word* placed(Word* node) const {
    return node + SIDES * side_words();
  }

  // A group's bit is `placed_bit` of word `placed_word`.
  DEVICE static int placed_word(int group) {
    return group / GROUPS_IN_A_WORD;
  }

  DEVICE static unsigned placed_bit(int group) {
    return 1u << (group % GROUPS_IN_A_WORD);
  }
};

// Makes node `index` by adding the picked group to a copy of its parent, and returns it.
template <class Stored>
DEVICE const Stored* make_node(const GrowArgs<Stored>& args, NodeLayout layout, Int index) {
  using One = Scalar<Stored, 1>;
  const Shop<Stored>& shop = args.picked_shop;
  const Line<One, 0> line{shop};
  const int m = line.machines();
  const Pick pick = args.picks[index];
  const int words = layout.words();
  const Stored* parent = args.parents + Int(pick.parent) * words;
  Stored* node = args.nodes + index * words;
  for (int w = 0; w < words; w++) {
    node[w] = parent[w];
  }

  const Side<Stored> side = layout.side(node, args.picked_side);
  const Stored pair = *side.last_group * shop.pair_stride() + pick.group;
  const Stored* setups = shop.setups + pair * shop.setup_layers;
  const Stored* load = args.picked_loads + pick.group * m;
  for (int k = 0; k < m; k++) {
    side.front[k] += setups[One::setups_differ(shop.setup_layers) ? k : 0];
    side.work[k] += load[k];
  }
  for (int job = shop.starts[pick.group]; job < shop.starts[pick.group + 1]; job++) {
    line.append(side.front, shop.times + job * (m + 1));
  }
  *side.last_group = pick.group;
  layout.placed(node)[layout.placed_word(pick.group)] |= layout.placed_bit(pick.group);
  return node;
}
