// One multiprocessor: its blocks, and the schedulers that issue their warps' instructions.
#include "control.hpp"
#include "memory.hpp"

class Multiprocessor {
 public:
  Multiprocessor(const Launch& launch, Counts& counts)
      : launch(launch), counts(counts), memory(launch, counts) {
    std::memcpy(&threads, launch.constants, sizeof threads);  // blockDim.x
    warps_a_block = (threads + WARP - 1) / WARP;
    blocks.resize(std::min(launch.resident_blocks, launch.blocks));
    warps.resize(blocks.size() * warps_a_block);
    ready.resize(warps.size());
    for (size_t slot = 0; slot < blocks.size(); slot++) {
      start_block(slot, 0);
    }
  }

  void run() {
    for (int number = soonest_warp(); ready[number] != NEVER; number = soonest_warp()) {
      if (counts.instructions >= launch.limit) {
        throw Fault("the instruction limit was reached");
      }
      issue(number);
    }
    for (size_t number = 0; number < warps.size(); number++) {
      if (warps[number].alive) {
        counts.last_pc = warps[number].groups.back().pc - 1;
        counts.last_block = blocks[number / warps_a_block].number;
        throw Fault("deadlock: threads wait for others that never come");
      }
    }
    counts.clocks = std::max(counts.clocks, memory.drained());
  }

 private:
  static constexpr int SCHEDULERS = 4;
  static constexpr int MOST_WARPS = 64;
  static constexpr i64 NEVER = INT64_MAX / MOST_WARPS;

  // In clocks.
  static constexpr int PIPE_CLOCKS[] = {2, 2, 8, 0};  // for a warp, in each Pipe
  static constexpr int RESULT_LATENCY = 18;           // if it needs a scoreboard, but no memory
  static constexpr int SKIPPED_LATENCY = 2;  // of an instruction in which no lane takes part
  static constexpr int READ_LATENCY = 8;
  static constexpr int BARRIER_LATENCY = 20;
  static constexpr int NEW_BLOCK_LATENCY = 200;
  static constexpr int MATCH_PASSES = 16;  // a guess

  const Launch& launch;
  Counts& counts;
  Memory memory;
  int threads;  // in a block
  int warps_a_block;
  std::vector<Block> blocks;  // the resident ones, each in a slot
  std::vector<Warp> warps;
  i64 started_blocks = 0;
  // The clock at which each can issue.
  std::vector<i64> ready;
  i64 scheduler_free[SCHEDULERS] = {};
  i64 pipe_free[SCHEDULERS][std::size(PIPE_CLOCKS)] = {};

  // Returns the first of the warps that are ready soonest. This form of the search has no branch.
  int soonest_warp() const {
    i64 least = INT64_MAX;
    for (size_t number = 0; number < ready.size(); number++) {
      least = std::min<i64>(least, ready[number] * MOST_WARPS + number);
    }
    return least % MOST_WARPS;
  }

  void start_block(int slot, i64 now) {
    const i64 number = launch.first_block + started_blocks++;
    blocks[slot] = {number, threads, std::vector<u8>(launch.shared_bytes, RUBBISH)};
    for (int index = 0; index < warps_a_block; index++) {
      start_warp(warps[slot * warps_a_block + index], number, index * WARP, now);
      ready[slot * warps_a_block + index] = now;
    }
  }

  void start_warp(Warp& warp, u32 block, int first_thread, i64 now) {
    std::memset(warp.registers, RUBBISH, sizeof warp.registers);
    warp.registers[ZERO].fill(0);
    for (u32 lane = 0; lane < WARP; lane++) {
      const u32 own = 1u << lane;
      const u32 lower = own - 1;
      // In the order of _SPECIAL_REGISTERS in operands.py.
      const u32 special[SPECIAL_REGISTERS] = {
          first_thread + lane, 0,     0, block, 0, 0, lane, own, lower, own | lower,
          ~(own | lower),      ~lower};
      for (int k = 0; k < SPECIAL_REGISTERS; k++) {
        warp.registers[FIRST_SPECIAL + k][lane] = special[k];
      }
    }
    warp.predicates[TRUE] = ~0u;
    warp.alive = lanes_where([&](int lane) { return first_thread + lane < threads; });
    warp.groups = {{warp.alive, 0}};
    warp.local.assign(WARP * launch.local_bytes, RUBBISH);
    warp.constants = launch.constants;
    warp.last_issue = now;
    std::fill_n(warp.scoreboards, SCOREBOARDS, 0);
  }

  // Executes a warp's next instruction, and works out when the one after it can follow.
  void issue(int number) {
    const int slot = number / warps_a_block;
    Block& block = blocks[slot];
    Warp& warp = warps[number];
    Group& group = warp.groups.back();
    const int pc = group.pc++;
    const Instruction& in = launch.code[pc];
    const u32 lanes = group.lanes & warp.predicate(in.guard);
    const i64 now = take_scheduler(number, in.pipe);

    counts.last_pc = pc;
    counts.last_block = block.number;
    counts.clocks = std::max(counts.clocks, now);
    counts.instructions++;
    counts.lanes += std::popcount(group.lanes);
    launch.profile[pc].issues++;
    launch.profile[pc].clocks += now - std::exchange(warp.last_issue, now);

    i64 done = now + (lanes ? RESULT_LATENCY : SKIPPED_LATENCY);
    i64 delay = 0;
    if (in.op >= Op::NOP) {
      delay = Control(warp, block, in, lanes).run();
    } else if (lanes && in.op >= Op::LD) {
      done = memory.access(warp, number, block.shared.data(), in, lanes, now);
      delay = memory.back_pressure(in, now);
    } else if (lanes) {
      Computation(warp, in, lanes).run();
      if (in.op == Op::SHFL || in.op == Op::REDUX || in.op == Op::MATCH) {
        done = memory.use_unit(now, in.op == Op::MATCH ? MATCH_PASSES : 1);
      }
    }
    warp.hold(in.write_scoreboard, done);
    warp.hold(in.read_scoreboard, now + READ_LATENCY);
    schedule(number, now + std::max(in.stall, 1) + delay);

    if (in.op == Op::BAR || in.op == Op::EXIT) {
      open_barriers(slot, now);
    }
    if (!block.alive && started_blocks < launch.blocks) {
      start_block(slot, now + NEW_BLOCK_LATENCY);
    }
  }

  // Returns the clock at which a warp gets its scheduler and this pipe.
  i64 take_scheduler(int number, int pipe) {
    const int scheduler = number % SCHEDULERS;
    const i64 now =
        std::max({ready[number], scheduler_free[scheduler], pipe_free[scheduler][pipe]});
    scheduler_free[scheduler] = now + 1;
    pipe_free[scheduler][pipe] = now + PIPE_CLOCKS[pipe];
    return now;
  }

  // Sets when a warp is ready: once its next instruction's scoreboards are free.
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

  // Lets a block's threads go on from each barrier that all of them have reached.
  void open_barriers(int slot, i64 now) {
    Block& block = blocks[slot];
    for (int name = 0; name < BARRIERS; name++) {
      Barrier& meeting = block.barriers[name];
      const int expected = meeting.expected ? meeting.expected : block.alive;
      if (!meeting.arrived || meeting.arrived < expected) {
        continue;
      }
      const u32 result = meeting.needs_all ? meeting.ayes == meeting.arrived : meeting.ayes;
      for (int index = 0; index < warps_a_block; index++) {
        release(slot * warps_a_block + index, name, result, now);
      }
      meeting = {};
    }
  }

  void release(int number, int barrier, u32 result, i64 now) {
    Warp& warp = warps[number];
    for (Group& group : warp.groups) {
      if (group.wait == AT_BARRIER && group.barrier == barrier) {
        group.wait = RUNNING;
        warp.barrier_result = result;
      }
    }
    if (ready[number] == NEVER) {
      regroup(warp);
      schedule(number, now + BARRIER_LATENCY);
    }
  }
};

// Runs one multiprocessor's blocks. Returns null, or what went wrong.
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
