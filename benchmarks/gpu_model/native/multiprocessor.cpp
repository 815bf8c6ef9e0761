// One multiprocessor: its blocks, four schedulers, divergence and barriers.
#include "memory.hpp"

constexpr i64 NEVER = INT64_MAX;

// Lanes take no further part in a convergence barrier.
static void leave(Warp& warp, int barrier, u32 lanes) {
  for (u32& members : warp.registers[barrier]) {
    members &= ~lanes;
  }
  for (Group& group : warp.groups) {
    if (group.wait == AT_BSYNC && group.barrier == barrier) {
      group.awaited &= ~lanes;
    }
  }
}

static void give_up(Warp& warp, Group& group) {
  group.wait = RUNNING;
  leave(warp, group.barrier, group.lanes);
}

// Merges the groups that have met, wakes those whose wait is over, and puts one that can run last.
static void regroup(Warp& warp) {
  std::vector<Group>& groups = warp.groups;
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
  u32 woken = 0;
  for (Group& one : groups) {
    u32 arrived = one.lanes;
    for (Group& other : groups) {  // two different WARPSYNCs can wait for each other
      if (one.wait == AT_WARPSYNC && other.wait == AT_WARPSYNC && other.awaited & one.lanes) {
        arrived |= other.lanes;
      }
    }
    if (one.wait != AT_BARRIER && !(one.awaited & warp.alive & ~arrived)) {
      woken |= one.lanes;
    }
  }
  Group* next = nullptr;
  for (Group& group : groups) {
    if (group.lanes & woken) {
      group.wait = RUNNING;
    }
    if (group.wait == RUNNING) {
      next = &group;
    }
  }
  if (!next) {  // BSYNC gives up on lanes that are themselves blocked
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

class Multiprocessor {
 public:
  Multiprocessor(const Launch& launch, Counts& counts)
      : launch(launch), counts(counts), memory(launch, counts) {
    std::memcpy(block_shape, launch.constants, 12);
    std::memcpy(grid_shape, launch.constants + 12, 12);
    threads = block_shape[0] * block_shape[1] * block_shape[2];
    warps_a_block = (threads + 31) / 32;
    blocks.resize(std::min(launch.resident_blocks, launch.blocks));
    warps.resize(blocks.size() * warps_a_block);
    ready.resize(warps.size());
    for (size_t slot = 0; slot < blocks.size(); slot++) {
      start_block(slot, 0);
    }
  }

  void run() {
    for (;;) {
      const auto soonest = std::min_element(ready.begin(), ready.end());
      if (*soonest == NEVER) {
        break;
      }
      if (counts.instructions >= launch.limit) {
        throw Fault("the instruction limit was reached");
      }
      issue(soonest - ready.begin());
    }
    for (size_t number = 0; number < warps.size(); number++) {
      if (!warps[number].alive) {
        continue;
      }
      counts.last_pc = warps[number].groups.back().pc - 1;
      counts.last_block = blocks[number / warps_a_block].number;
      throw Fault("deadlock: threads wait for others that never come");
    }
    counts.clocks = std::max<i64>({counts.clocks, i64(memory.l2_free), i64(memory.dram_free)});
  }

 private:
  struct Barrier {
    int arrived = 0, expected = 0, ayes = 0;
    bool needs_all = false;
  };
  struct Block {
    i64 number;
    int alive;
    std::vector<u8> shared;
    std::array<Barrier, 16> barriers;
  };
  const Launch& launch;
  Counts& counts;
  Memory memory;
  u32 block_shape[3], grid_shape[3];
  int threads, warps_a_block;
  std::vector<Block> blocks;
  std::vector<Warp> warps;
  std::vector<i64> ready;  // the clock at which each warp can issue
  i64 started = 0, scheduler_free[4] = {}, pipe_free[4][4] = {};

  void start_block(int slot, i64 now) {
    const i64 number = launch.first_block + started++;
    blocks[slot] = {number, threads, std::vector<u8>(launch.shared_bytes, RUBBISH)};
    for (int index = 0; index < warps_a_block; index++) {
      Warp& warp = warps[slot * warps_a_block + index];
      std::memset(warp.registers, RUBBISH, sizeof warp.registers);
      warp.registers[ZERO].fill(0);
      for (u32 lane = 0; lane < 32; lane++) {
        const u32 thread = 32 * index + lane, own = 1u << lane;
        const u32 *b = block_shape, *g = grid_shape;
        const i64 special[] = {// in the order of SPECIAL in decode.py
                               thread % b[0],
                               thread / b[0] % b[1],
                               thread / b[0] / b[1],
                               number % g[0],
                               number / g[0] % g[1],
                               number / g[0] / g[1],
                               lane,
                               own,
                               own - 1,
                               own | (own - 1),
                               ~(own | (own - 1)),
                               ~(own - 1)};
        for (int k = 0; k < 12; k++) {
          warp.registers[FIRST_SPECIAL + k][lane] = special[k];
        }
      }
      warp.predicates[TRUE] = ~0u;
      warp.alive = lanes_where([&](int lane) { return 32 * index + lane < threads; });
      warp.groups = {{warp.alive, 0}};
      warp.local.assign(32 * launch.local_bytes, RUBBISH);
      warp.constants = launch.constants;
      warp.last_issue = now;
      std::fill_n(warp.scoreboards, 6, 0);
      ready[slot * warps_a_block + index] = now;
    }
  }

  void issue(int number) {
    static constexpr int PIPE_CLOCKS[] = {2, 2, 8, 0};  // for a warp, in each Pipe
    const int slot = number / warps_a_block, scheduler = number % 4;
    Warp& warp = warps[number];
    Group& group = warp.groups.back();
    counts.last_pc = group.pc;
    counts.last_block = blocks[slot].number;
    const Instruction& in = launch.code[group.pc++];
    const u32 lanes = group.lanes & warp.predicate(in.guard);
    const i64 now =
        std::max({ready[number], scheduler_free[scheduler], pipe_free[scheduler][in.pipe]});
    scheduler_free[scheduler] = now + 1;
    pipe_free[scheduler][in.pipe] = now + PIPE_CLOCKS[in.pipe];
    counts.clocks = std::max(counts.clocks, now);
    counts.instructions++;
    launch.profile[counts.last_pc].issues++;
    launch.profile[counts.last_pc].clocks += now - std::exchange(warp.last_issue, now);
    counts.lanes += std::popcount(group.lanes);

    i64 done = now + (lanes ? 18 : 2), delay = 0;
    if (in.op >= Op::NOP) {
      delay = control(warp, blocks[slot], in, lanes);
    } else if (lanes && in.op >= Op::LD) {
      done = memory.access(warp, number, blocks[slot].shared.data(), in, lanes, now);
      delay = memory.back_pressure(in, now);
    } else if (lanes) {
      compute(warp, in, lanes);
      if (in.op == Op::SHFL || in.op == Op::REDUX) {
        done = memory.use_unit(now, 1);
      }
      if (in.op == Op::MATCH) {
        done = memory.use_unit(now, 16);  // a guess
      }
    }
    warp.hold(in.write_scoreboard, done);
    warp.hold(in.read_scoreboard, now + 8);
    schedule(number, now + std::max(in.stall, 1) + delay);
    if (in.op == Op::BAR || in.op == Op::EXIT) {
      open_barriers(slot, now);
    }
    if (!blocks[slot].alive && started < launch.blocks) {
      start_block(slot, now + 200);
    }
  }

  void schedule(int number, i64 earliest) {
    const Warp& warp = warps[number];
    ready[number] = NEVER;
    if (!warp.alive || warp.groups.back().wait) {
      return;
    }
    const u32 awaited = launch.code[warp.groups.back().pc].wait_mask;
    for_lanes(awaited, [&](int k) { earliest = std::max(earliest, warp.scoreboards[k]); });
    ready[number] = earliest;
  }

  // Returns the clocks that the warp loses.
  int control(Warp& warp, Block& block, const Instruction& in, u32 lanes) {
    const u32 active = warp.groups.back().lanes;
    const int next = warp.groups.back().pc, barrier = in.in[0].value;
    lanes &= in.op == Op::BAR ? ~0u : warp.predicate(in.predicates[0]);
    if (in.op == Op::NOP || (!lanes && !in.has(DIV))) {
      return 0;
    }
    const Lanes a = warp.read(in.in[0]);
    const auto split = [&](Group part) {
      warp.groups.back().lanes &= ~part.lanes;
      warp.groups.insert(warp.groups.end() - 1, part);
    };
    const auto for_each_value = [&](auto action) {  // of the first operand
      for (u32 left = lanes; left;) {
        const u32 value = a[std::countr_zero(left)];
        const u32 alike = left & lanes_where([&](int i) { return a[i] == value; });
        action(alike, value);
        left &= ~alike;
      }
    };
    int lost = 0;
    switch (in.op) {
      case Op::BRA:
        if (in.has(DIV) || in.has(CONV) || in.has(U)) {  // all lanes go, or none
          const bool together = lanes == active && (in.has(U) || !(a[0] & warp.alive & ~active));
          lanes = together != in.has(DIV) ? active : 0;
        }
        if (!lanes) {
          return 0;
        }
        if (lanes == active) {
          warp.groups.back().pc = in.target;
        } else {
          split({lanes, in.target});
        }
        return lanes == active ? 6 : 10;
      case Op::BRX:
      case Op::RET:
        for_each_value(
            [&](u32 alike, u32 address) { split({alike, int(address) / 16 + in.target}); });
        lost = 6;
        break;
      case Op::BSSY:
        warp.yields = 0;
        for_lanes(lanes, [&](int i) { warp.registers[barrier][i] = lanes; });
        return 0;
      case Op::BREAK:
        leave(warp, barrier, lanes);
        return 0;
      case Op::BSYNC:
        for_each_value(
            [&](u32 alike, u32 members) { split({alike, next, AT_BSYNC, members, barrier}); });
        break;
      case Op::WARPSYNC: {
        u32 everyone = 0;
        for_lanes(lanes, [&](int i) { everyone |= a[i]; });
        for_each_value([&](u32 alike, u32 members) {
          split({alike, next, AT_WARPSYNC, in.has(EXCLUSIVE) ? members : everyone});
        });
        break;
      }
      case Op::YIELD:  // lanes that keep yielding may be spinning on a lock, so stop waiting for
                       // them
        warp.yields++;
        for (Group& group : warp.groups) {
          if (group.wait == AT_BSYNC && warp.yields % 64 == 0) {
            give_up(warp, group);
          }
        }
        std::rotate(warp.groups.begin(), warp.groups.end() - 1, warp.groups.end());
        break;
      case Op::BAR: {
        const int name = a[std::countr_zero(lanes)] & 15;
        Barrier& meeting = block.barriers[name];
        meeting.arrived += std::popcount(lanes);
        meeting.ayes += std::popcount(lanes & warp.predicate(in.predicates[0]));
        meeting.expected = warp.read(in.in[1])[std::countr_zero(lanes)];  // 0 is the whole block
        meeting.needs_all = in.has(AND);
        if (!in.has(ARV)) {
          split({lanes, next, AT_BARRIER, ~0u, name});
        }
        break;
      }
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

  void open_barriers(int slot, i64 now) {
    Block& block = blocks[slot];
    for (int name = 0; name < 16; name++) {
      Barrier& meeting = block.barriers[name];
      if (!meeting.arrived ||
          meeting.arrived < (meeting.expected ? meeting.expected : block.alive)) {
        continue;
      }
      for (int number = slot * warps_a_block; number < (slot + 1) * warps_a_block; number++) {
        for (Group& group : warps[number].groups) {
          if (group.wait != AT_BARRIER || group.barrier != name) {
            continue;
          }
          group.wait = RUNNING;
          warps[number].barrier_result =
              meeting.needs_all ? meeting.ayes == meeting.arrived : meeting.ayes;
        }
        if (ready[number] != NEVER) {
          continue;
        }
        regroup(warps[number]);
        schedule(number, now + 20);
      }
      meeting = {};
    }
  }
};

// Returns null, or what went wrong.
extern "C" const char* run(const Launch* launch, Counts* counts) {
  static thread_local std::string message;
  try {
    Multiprocessor(*launch, *counts).run();
    return nullptr;
  } catch (const std::exception& fault) {
    message = fault.what();
    return message.c_str();
  }
}
