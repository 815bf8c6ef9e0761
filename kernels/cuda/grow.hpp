// How a GPU makes the nodes of one depth of a beam, and reports their best children.
//
// A team of threads shares each node, and each member scores a stretch of the groups. In a wide
// beam a team is one thread. Neighbouring threads have neighbouring nodes and the same stretch, so
// they read the same rows of the tables. An entry needs these definitions:
//   GUIDE_BITS      the width of a guide
//   MACHINES        their number, to keep fronts in registers; 0 if there are too many
//   PER_MACHINE     whether each machine has its own setups
//   RESIDENT        blocks that a multiprocessor should hold, which limits their registers
//   LONE_JOBS_ONLY  whether each group is one job, and there are no setups
#pragma once

#include "cuda/entry.hpp"
#include "grow/ruled_children.hpp"

struct Thread : Scalar<STORED, WARP> {
  DEVICE static constexpr bool setups_differ(Int /*setup_layers*/) {
    return PER_MACHINE;
  }

  // A row of setups has a word for each machine, so it starts wherever such rows can.
  static constexpr int PACKET_WORDS = MACHINES % 2 ? 1 : MACHINES % 4 ? 2 : 4;
  using View = PackedRow<Stored, PER_MACHINE ? MACHINES : 0, PACKET_WORDS>;

  DEVICE static View fetch(Ptr buffer, const Stored* table, V major, unsigned stride, V minor,
                           int columns) {
    return {Scalar::fetch(buffer, table, major, stride, minor, columns).row};
  }
};

#if GUIDE_BITS == 32
using Guide = Uint32;
#else
using Guide = Uint64;
#endif
using Nodes = DepthNodes<STORED, Guide>;

// Which of a team's threads this is. Their number is a power of two.
struct Share {
  int member;
  int members;
};

// Copies a member's share of some words. It loads several before it stores any, so that it waits
// only once for them.
DEVICE void copy_words(Thread::Ptr in, Thread::Ptr out, int words, Share share) {
  constexpr int BURST = 16;
  for (int first = share.member; first < words; first += BURST * share.members) {
    STORED burst[BURST];
    UNROLL
    for (int i = 0; i < BURST; i++) {
      const int w = first + i * share.members;
      burst[i] = w < words ? in[w] : 0;
    }
    UNROLL
    for (int i = 0; i < BURST; i++) {
      const int w = first + i * share.members;
      if (w < words) {
        out[w] = burst[i];
      }
    }
  }
}

// Makes a node from its pick. The members write different words, so none waits for another.
template <bool IS_RULED, class Args>
DEVICE void make_node(const Args& args, const Nodes& nodes, Int index, Share share,
                      Arena<WARP> arena) {
  const NodeLayout layout = nodes.layout;
  const Pick pick = nodes.pick(index);
  const Thread::Ptr parent = nodes.parent(nodes.parent_index(pick));
  const Thread::Ptr node = nodes.node(index);
  const int side = picked_side(args.depth);
  if constexpr (!IS_RULED) {
    const int other = (1 - side) * layout.side_words();
    copy_words(parent + other, node + other, layout.side_words(), share);
  }

  const int word = layout.placed_word(pick.group);
  copy_words(layout.placed(parent), layout.placed(node), layout.placed_words(), share);
  if ((word & (share.members - 1)) == share.member) {
    layout.placed(node)[word] = layout.placed(parent)[word] | layout.placed_bit(pick.group);
  }
  if (share.member != 0) {
    return;
  }
  if constexpr (IS_RULED) {
    RuledGroups<Thread, MACHINES>(args).add(parent, pick.group, node, arena);
  } else {
    add_group(Line<Thread, MACHINES>{args.shop}, {args, layout.machines, side},
              layout.side(parent, side), pick.group, layout.side(node, side), {});
  }
}

// Returns the sum of a number over a team, to its first member. Every thread must call it.
DEVICE Guide team_sum(Guide own, Share share, int teams) {
  __shared__ Guide sums[BLOCK];
  for (int apart = share.members / 2; apart > 0; apart /= 2) {
    sums[threadIdx.x] = own;
    __syncthreads();
    own += share.member < apart ? sums[threadIdx.x + apart * teams] : 0;
    __syncthreads();
  }
  return own;
}

// Merges the shortlists of each team into that of its first member. Every thread must call it.
template <int LISTED>
DEVICE void merge_shortlists(Shortlist<Scalar<Guide, WARP>, LISTED>& best, Share share, int teams) {
  __shared__ Guide guides[LISTED][BLOCK];
  __shared__ int groups[LISTED][BLOCK];
  for (int apart = 1; apart < share.members; apart *= 2) {
    const int role = share.member & (2 * apart - 1);
    if (role == apart) {
      UNROLL
      for (int i = 0; i < LISTED; i++) {
        guides[i][threadIdx.x] = best.guides[i];
        groups[i][threadIdx.x] = int(best.groups[i]);
      }
    }
    __syncthreads();
    if (role == 0) {
      // The partner's groups are all later ones, so they rightly lose ties.
      const int partner = threadIdx.x + apart * teams;
      UNROLL
      for (int i = 0; i < LISTED; i++) {
        best.offer(guides[i][partner], groups[i][partner]);
      }
    }
  }
}

// A block has 2^team_bits teams. The call also clears the first `tally_words` of the tallies.
template <class Scorer>
DEVICE void grow_depth(const typename Scorer::Args& args, Int team_bits, Int tally_words,
                       Wave wave) {
  extern __shared__ unsigned open[];  // a bit for each group that some node here has not placed
  Arena<WARP> arena = wave.thread_arena();
#if MACHINES
  __shared__ Packet<STORED, ROW_ALIGNMENT> weight_packets[MACHINES / ROW_ALIGNMENT + 1];
  STORED* weights = (STORED*)weight_packets;
#else
  // Each warp has a copy in its scratch, since shared memory might not hold a long line.
  STORED* weights = arena.take<STORED>(args.shop.machines / WARP + 1).first - arena.lane;
#endif
  const int teams = 1 << team_bits;
  const Share share = {int(threadIdx.x >> team_bits), BLOCK >> team_bits};
  const Int index = wave.block() * teams + (threadIdx.x & (teams - 1));
  const bool has_node = index < args.depth.size;
  const NodeLayout layout = {MACHINES ? MACHINES : int(args.shop.machines), int(args.shop.families),
                             Scorer::IS_RULED};
  const Nodes nodes = {args, layout};
  const Thread::Ptr node = nodes.node(index);

  if (wave.block() == 0) {
    for (int w = threadIdx.x; w < tally_words; w += BLOCK) {
      args.memory.tallies[w] = 0;
    }
  }
  for (int w = threadIdx.x; w < layout.placed_words(); w += BLOCK) {
    open[w] = 0;
  }
  for (int k = MACHINES ? threadIdx.x : arena.lane; k < layout.machines;
       k += MACHINES ? BLOCK : WARP) {
    weights[k] = STORED(Scorer::front_weights(args, layout)[k]);
  }
  if (args.depth.number == 0) {
    nodes.plant_root(threadIdx.x, BLOCK);
    __syncthreads();
  }
  if (has_node) {
    make_node<Scorer::IS_RULED>(args, nodes, index, share, arena);
  }
  __syncthreads();

  Scorer scorer(args, weights, arena);
  scorer.best[0].clear(layout.groups);
  if (has_node) {
    nodes.sample(index, share.member, share.members);
    for (int w = share.member; w < layout.placed_words(); w += share.members) {
      const unsigned unplaced = ~unsigned(layout.placed(node)[w]);
      if (unplaced & ~open[w]) {  // Most nodes add nothing, and the look is cheaper.
        atomicOr(&open[w], unplaced);
      }
    }
  }
  __syncthreads();

  if (has_node) {
    scorer.read(node);
    if (args.depth.number < layout.groups) {
      const int first = layout.groups * share.member / share.members;
      const int end = layout.groups * (share.member + 1) / share.members;
      scorer.score(layout.placed(node), open, first, end);
    } else if (share.member == 0) {
      scorer.score_complete();
    }
  }
  merge_shortlists(scorer.best[0], share, teams);
  if constexpr (Scorer::IS_RULED) {
    scorer.prices.parts[0] = team_sum(scorer.prices.parts[0], share, teams);
    scorer.add_shared_terms();
  }
  if (has_node && share.member == 0) {
    scorer.report(args.memory, 0, index);
  }
}
