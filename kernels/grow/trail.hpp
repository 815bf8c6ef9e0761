// The trail, which holds the picks of every depth of a pass. The twin is gpusa/_device/nodes.py.
#pragma once

#include "base/arguments.hpp"

// Returns the side that a depth's picks extend.
DEVICE int picked_side(Depth depth) {
  return int(depth.sides & 1);
}

// Returns the side on which the children of a depth's nodes are scored.
DEVICE int near_side(Depth depth) {
  return int(depth.sides >> 1 & 1);
}

// Returns the depth that follows. A complete node has one child, which adds "none".
template <class Args>
DEVICE Depth next_depth(const Args& args) {
  const Depth depth = args.depth;
  const Int children_each =
      lower<Int>(higher<Int>(args.shop.families - depth.number, 1), Args::LISTED);
  const Int picks = lower(args.width, depth.size * children_each);
  return {depth.number + 1, picks, depth.first_pick + depth.size, depth.first_pick,
          depth.sides >> 1};
}

// Follows one of the depth's picks back to the root, and stores its path.
template <int LISTED, class Memory>
DEVICE void trace(const Memory& memory, Depth depth, Int index) {
  Int* path = memory.paths + index * (depth.number + 1);
  Pick pick = memory.trail[depth.first_pick + index];
  const Int first_child = (pick.parent - depth.first_parent) * LISTED;
  for (int child = LISTED - 1; child >= 0; child--) {
    if (memory.children[first_child + child] == pick.group) {
      path[depth.number] = Int(memory.guides[first_child + child]);
    }
  }
  for (Int back = 0; back < depth.number; back++) {
    path[back] = pick.group;
    pick = memory.trail[pick.parent];
  }
}
