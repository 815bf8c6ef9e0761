// A node of the beam: a permutation schedule with groups placed at both ends and none in between.
//
// The layout's twin is gpusa/_device/nodes.py.
#pragma once

#include "grow/groups.hpp"
#include "grow/trail.hpp"
#include "line/line.hpp"

// How many bits of each word mark placed groups, whatever the width of the word.
constexpr int GROUPS_IN_A_WORD = 32;
// So many nodes interleave their words, so that a warp or a vector reads a word of each at once.
constexpr int NODES_IN_A_TILE = 32;

// One side of a node, or of the guide's weights.
template <class Words>
struct Side {
  Words front;       // when each machine falls free
  Words work;        // how much of each machine's work is placed
  Words last_group;  // one word: the group placed last, or "none"
};

// A node under rules has only a start. These words follow its front.
enum RuledWord {
  LAST_FAMILY,
  COST_LOW,  // the two halves of what its jobs and setups cost
  COST_HIGH,
  RULED_WORDS
};

// Where a node keeps what: its state, and then a bit for each group that is placed.
struct NodeLayout {
  int machines;
  int groups;
  bool is_ruled = false;  // if not, the state is two sides

  DEVICE int side_words() const {
    return 2 * machines + 1;
  }

  // There is a bit for "none" too, which the root's pick adds.
  DEVICE int placed_words() const {
    return groups / GROUPS_IN_A_WORD + 1;
  }

  DEVICE int state_words() const {
    return is_ruled ? machines + RULED_WORDS : SIDES * side_words();
  }

  DEVICE int words() const {
    return state_words() + placed_words();
  }

  DEVICE int sampled_words() const {
    return is_ruled ? words() : state_words();
  }

  template <class Words>
  DEVICE Side<Words> side(Words node, int which) const {
    const Words first = node + which * side_words();
    return {first, first + machines, first + 2 * machines};
  }

  template <class Words>
  DEVICE Words placed(Words node) const {
    return node + state_words();
  }

  // A group's bit is `placed_bit` of word `placed_word`.
  DEVICE static int placed_word(unsigned group) {
    return group / GROUPS_IN_A_WORD;
  }

  DEVICE static unsigned placed_bit(unsigned group) {
    return 1u << (group % GROUPS_IN_A_WORD);
  }
};

// The nodes of a depth, and their parents, in the beam's memory.
template <class Stored, class Guide>
struct DepthNodes {
  using Node = Strided<Stored, NODES_IN_A_TILE>;

  const GrowArgs<Stored, Guide>& args;
  NodeLayout layout;

  DEVICE Pick pick(Int index) const {
    return args.memory.trail[args.depth.first_pick + index];
  }

  DEVICE Node node(Int index) const {
    return node_at(args.depth.number, index);
  }

  DEVICE Int parent_index(Pick pick) const {
    return pick.parent - args.depth.first_parent;
  }

  DEVICE Node parent(Int index) const {
    return node_at(args.depth.number + 1, index);
  }

  // Makes the root the parent of a pass's first node. Several threads may take words in turn.
  DEVICE void plant_root(int first_word = 0, int step = 1) const {
    for (int w = first_word; w < layout.words(); w += step) {
      parent(0)[w] = args.memory.root[w];
    }
  }

  // Copies a node to the sample, if it belongs there. Threads may share it as above.
  DEVICE void sample(Int index, int first_word = 0, int step = 1) const {
    if (args.depths > 1) {
      return;
    }
    const unsigned spacing = unsigned(args.depth.size - 1) / unsigned(args.memory.most_sampled) + 1;
    if (unsigned(index) % spacing == 0) {
      const int words = layout.sampled_words();
      Stored* row = args.memory.sample + unsigned(index) / spacing * words;
      for (int w = first_word; w < words; w += step) {
        row[w] = node(index)[w];
      }
    }
  }

 private:
  DEVICE Node node_at(Int depth_number, Int index) const {
    const Uint64 place = (depth_number & 1) * args.memory.capacity + index;
    const Uint64 lane = place % NODES_IN_A_TILE;
    return {args.memory.nodes + (place - lane) * layout.words() + lane};
  }
};

// Makes, in each lane, the side that follows from adding a group. `after` may be `before`. A vector
// needs a `buffer` with room for a row of the tables.
template <class L, int M>
DEVICE void add_group(const Line<L, M>& line, GroupTables<typename L::Stored> tables,
                      Side<typename L::Ptr> before, typename L::V group,
                      Side<typename L::Ptr> after, typename L::Ptr buffer) {
  using V = typename L::V;
  const auto row = [&](const typename L::Stored* table, V number) INLINE_LAMBDA {
    if constexpr (L::WIDTH == 1) {
      return TableRow<typename L::Stored, M>{tables.row(table, number)};
    } else {
      return L::fetch(buffer, table, number, 1, L::all(0), tables.row_words);
    }
  };
  V job = L::all(0);
  V end_job = L::all(0);
  for (int lane = 0; lane < L::WIDTH; lane++) {
    L::set(job, lane, line.shop.starts[L::get(group, lane)]);
    L::set(end_job, lane, line.shop.starts[L::get(group, lane) + 1]);
  }

  typename Line<L, M>::Front front(after.front);
  typename Line<L, M>::Front work(after.work);
  line.set_up(before.front, line.fetch_setup(buffer, before.last_group[0], group), front);
  const auto load = row(tables.loads, tables.first_load + group);
  const int m = line.machines();
  UNROLL
  for (int k = 0; k < m; k++) {
    work[k] = before.work[k] + load[k];
  }
  for (; L::any(job < end_job); job += 1) {
    const auto has_job = job < end_job;
    const auto times = row(tables.times, has_job ? tables.first_job + job : L::all(0));
    line.walk_forward(front, {times},
                      [&](int k, V end) INLINE_LAMBDA { front[k] = has_job ? end : front[k]; });
  }
  if constexpr (M > 0) {
    line.copy_head(front, after.front);
    line.copy_head(work, after.work);
  }
  after.last_group[0] = group;
}
