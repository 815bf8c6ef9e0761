// Branches, divergence and barriers: which lanes of a warp run, and where.
#pragma once

#include <utility>

#include "warp.hpp"

constexpr int BARRIERS = 16;  // of a block

struct Barrier {
  int arrived = 0;
  int expected = 0;  // or 0 for the whole block
  int ayes = 0;
  bool needs_all = false;  // whether its result is the AND of the votes, not their count
};

struct Block {
  i64 number;
  int alive;  // threads
  std::vector<u8> shared;
  std::array<Barrier, BARRIERS> barriers;
};

// Takes lanes out of a convergence barrier.
inline void leave(Warp& warp, int barrier, u32 lanes) {
  for (u32& members : warp.registers[barrier]) {
    members &= ~lanes;
  }
  for (Group& group : warp.groups) {
    if (group.wait == AT_BSYNC && group.barrier == barrier) {
      group.awaited &= ~lanes;
    }
  }
}

// Lets a group go on from a convergence barrier without the lanes that it waits for.
inline void give_up(Warp& warp, Group& group) {
  group.wait = RUNNING;
  leave(warp, group.barrier, group.lanes);
}

// Merges the groups that wait for each other at the same instruction.
inline void merge_groups(std::vector<Group>& groups) {
  for (Group& one : groups) {
    for (Group* other = groups.data(); other != &one; other++) {
      if (one.wait && one.wait == other->wait && one.pc == other->pc &&
          one.awaited & other->awaited) {
        one.lanes |= std::exchange(other->lanes, 0);
        one.awaited |= other->awaited;
      }
    }
  }
  std::erase_if(groups, [](Group& group) { return !group.lanes; });
}

// Returns the lanes that wait for no other lane any more.
inline u32 lanes_to_wake(const Warp& warp) {
  u32 woken = 0;
  for (const Group& one : warp.groups) {
    u32 arrived = one.lanes;
    for (const Group& other : warp.groups) {  // Two different WARPSYNCs can wait for each other.
      if (one.wait == AT_WARPSYNC && other.wait == AT_WARPSYNC && other.awaited & one.lanes) {
        arrived |= other.lanes;
      }
    }
    if (one.wait != AT_BARRIER && !(one.awaited & warp.alive & ~arrived)) {
      woken |= one.lanes;
    }
  }
  return woken;
}

// Merges the groups that have met, wakes those whose wait is over, and puts one that can run last.
inline void regroup(Warp& warp) {
  std::vector<Group>& groups = warp.groups;
  merge_groups(groups);
  const u32 woken = lanes_to_wake(warp);
  Group* next = nullptr;
  for (Group& group : groups) {
    if (group.lanes & woken) {
      group.wait = RUNNING;
    }
    if (group.wait == RUNNING) {
      next = &group;
    }
  }
  if (!next) {  // BSYNC gives up on lanes that are themselves blocked.
    for (Group& group : groups) {
      if (group.wait == AT_BSYNC && (!next || group.pc < next->pc)) {
        next = &group;
      }
    }
    if (!next) {
      return;
    }
    give_up(warp, *next);
  }
  std::rotate(next, next + 1, groups.data() + groups.size());
}

// One control instruction, as a warp's running group executes it.
class Control {
 public:
  // `guarded` are the lanes that the instruction's guard lets take part.
  Control(Warp& warp, Block& block, const Instruction& in, u32 guarded)
      : warp(warp),
        block(block),
        in(in),
        // A barrier's predicate is a vote, and any other's is a second guard.
        lanes(in.op == Op::BAR ? guarded : guarded & warp.predicate(in.predicates[0])) {}

  // Returns the clocks that the warp loses.
  int run() {
    if (in.op == Op::NOP || (!lanes && !in.has(DIV))) {
      return 0;
    }
    int lost = 0;
    switch (in.op) {
      case Op::BRA:
        return branch();
      case Op::BSSY:
        warp.yields = 0;
        for_lanes(lanes, [&](int i) { warp.registers[barrier][i] = lanes; });
        return 0;
      case Op::BREAK:
        leave(warp, barrier, lanes);
        return 0;
      case Op::BRX:
      case Op::RET:
        for_each_value([&](u32 alike, u32 address) {
          split({alike, int(address) / INSTRUCTION_BYTES + in.target});
        });
        lost = JUMP_CLOCKS;
        break;
      case Op::BSYNC:
        for_each_value(
            [&](u32 alike, u32 members) { split({alike, next, AT_BSYNC, members, barrier}); });
        break;
      case Op::WARPSYNC:
        sync_warp();
        break;
      case Op::YIELD:
        yield();
        break;
      case Op::BAR:
        arrive_at_barrier();
        break;
      case Op::EXIT:
        warp.alive &= ~lanes;
        warp.groups.back().lanes &= ~lanes;
        block.alive -= std::popcount(lanes);
        break;
      default:
        throw Fault("the kernel trapped");
    }
    regroup(warp);
    return lost;
  }

 private:
  static constexpr int INSTRUCTION_BYTES = 16;
  static constexpr int JUMP_CLOCKS = 6;
  static constexpr int DIVERGING_CLOCKS = 10;
  static constexpr int YIELDS_TO_GIVE_UP = 64;

  Warp& warp;
  Block& block;
  const Instruction& in;
  const u32 lanes;
  const u32 active = warp.groups.back().lanes;
  const int next = warp.groups.back().pc;
  const int barrier = in.in[0].value;  // if the first operand is a convergence register
  const Lanes a = warp.read(in.in[0]);

  // Moves some of the running lanes to a group of their own.
  void split(Group part) {
    warp.groups.back().lanes &= ~part.lanes;
    warp.groups.insert(warp.groups.end() - 1, part);
  }

  // Calls the action for each value of the first operand, with the lanes that have it.
  template <class Action>
  void for_each_value(Action action) {
    for (u32 left = lanes; left;) {
      const u32 value = a[std::countr_zero(left)];
      const u32 alike = left & lanes_where([&](int i) { return a[i] == value; });
      action(alike, value);
      left &= ~alike;
    }
  }

  int branch() {
    u32 going = lanes;
    if (in.has(DIV) || in.has(CONV) || in.has(U)) {  // All lanes go, or none.
      const bool together = lanes == active && (in.has(U) || !(a[0] & warp.alive & ~active));
      going = together != in.has(DIV) ? active : 0;
    }
    if (!going) {
      return 0;
    }
    if (going == active) {
      warp.groups.back().pc = in.target;
      return JUMP_CLOCKS;
    }
    split({going, in.target});
    return DIVERGING_CLOCKS;
  }

  void sync_warp() {
    u32 everyone = 0;
    for_lanes(lanes, [&](int i) { everyone |= a[i]; });
    for_each_value([&](u32 alike, u32 members) {
      split({alike, next, AT_WARPSYNC, in.has(EXCLUSIVE) ? members : everyone});
    });
  }

  // Lanes that keep yielding may be spinning on a lock, so the others stop waiting for them.
  void yield() {
    warp.yields++;
    for (Group& group : warp.groups) {
      if (group.wait == AT_BSYNC && warp.yields % YIELDS_TO_GIVE_UP == 0) {
        give_up(warp, group);
      }
    }
    std::rotate(warp.groups.begin(), warp.groups.end() - 1, warp.groups.end());
  }

  void arrive_at_barrier() {
    const int first = std::countr_zero(lanes);
    const int name = a[first] % BARRIERS;
    Barrier& meeting = block.barriers[name];
    meeting.arrived += std::popcount(lanes);
    meeting.ayes += std::popcount(lanes & warp.predicate(in.predicates[0]));
    meeting.expected = warp.read(in.in[1])[first];
    meeting.needs_all = in.has(AND);
    if (!in.has(ARV)) {
      split({lanes, next, AT_BARRIER, ~0u, name});
    }
  }
};
