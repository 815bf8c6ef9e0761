// A pass down a line of stages, which scores a chain's code after a different move in each lane.
//
// The twin is gpusa/_device/reference/stages.py.
#pragma once

#include "stages/machines.hpp"
#include "stages/proposal.hpp"

// The score of a code that ends after the ceiling, or splits a family. It is above every other.
constexpr Int REFUSED = Int(1) << 61;

// What a pass finds in one lane. Metropolis acts on the energy, which is the score in finer steps,
// less a relief for the machines and the jobs that end before the makespan. Most moves leave a
// makespan as it is, and the relief tells which of those make room for a later gain.
struct Outcome {
  Int score;
  Int energy;
};

// What a pass does beside timing the jobs.
enum Errand {
  NO_ERRAND,
  DEAL,   // chooses the machines of an undealt code
  MIRROR  // lists each stage's jobs from the last end to the first
};

// L is the lanes type of the chain, and C that of its machines. A GPU compiles in its widest POOL.
template <class L, class C, int POOL>
struct StagedPass {
  using V = typename C::V;
  using Time = typename C::Time;
  using Stored = typename L::Stored;
  using Proposal = StagedProposal<L>;
  // On a CPU, these sizes of pool stay in registers.
  static constexpr int SMALL_POOL = 3;
  static constexpr int LARGE_POOL = 6;

  const StagedArgs<Stored>& args;
  RuledLine<L, 0> line;
  // Vectors come first in scratch, which keeps them aligned.
  typename C::Ptr arrivals;
  MachineWords<C> machine_words;
  StagedCode<L> code;
  unsigned* turning_lanes;  // for each place, the lanes in which a block begins there
  Tally<C> tally;
  V is_refused;
  typename C::Sum fronts;  // of the last stage's machines
  typename C::Sum flow;    // of the jobs' ends

  DEVICE StagedPass(const StagedArgs<Stored>& args, Int chain, Arena<L::STRIDE>& arena)
      : args(args),
        line{args.shop, args.rules, args.scoring},
        arrivals(arena.template take<V>(args.shop.jobs)),
        machine_words(args, arena),
        code(args, chain, arena),
        turning_lanes(arena.template take_shared<unsigned>(code.jobs + 1)) {
    for (int place = 0; C::WIDTH > 1 && place <= code.jobs; place++) {
      turning_lanes[place] = 0;
    }
  }

  // Times the code after each lane's proposal. With an errand, there must be none.
  OUTLINE void run(const Proposal* proposals, Errand errand) {
    const bool is_mirrored = code.state() == MIRRORED_CODE;
    Passage<C> passage = {arrivals};
    for (int job = 0; job < code.jobs; job++) {
      arrivals[job] = C::all(is_mirrored ? 0 : fact(job, RELEASE));
    }
    for (int done = 0; done < code.stages; done++) {
      const int stage = is_mirrored ? code.stages - 1 - done : done;
      if (errand == DEAL) {
        queue(stage);
      }
      fronts = {};
      if (args.staging.pooled[stage]) {
        run_pool(stage, proposals, passage);
      } else {
        run_machines(stage, proposals, passage, errand);
      }
      if (errand == MIRROR) {
        code.take_list(stage, stage, true);
        code.sort(stage, [&](int job, int other) INLINE_LAMBDA { return end(job) > end(other); });
      }
    }
    flow = {};
    for (int job = 0; job < code.jobs; job++) {
      // In the mirror image, a release date is a wait after the last stage.
      const V end = arrivals[job] + C::all(is_mirrored ? fact(job, RELEASE) : 0);
      const auto read = [&](Fact which) INLINE_LAMBDA { return C::all(fact(job, which)); };
      passage.tally.complete(args.scoring, end, read);
      flow.add(end);
    }
    tally = passage.tally;
    const V latest = higher(passage.latest, tally.makespan);
    is_refused = latest > C::all(args.staging.ceiling) ? C::all(1) : passage.splits;
  }

  DEVICE Outcome outcome(int lane) const {
    const Staging& staging = args.staging;
    if (C::get(is_refused, lane)) {
      return {REFUSED, REFUSED};
    }
    const Int score = tally.score(args.scoring, lane);
    if (!staging.fine_bits) {
      return {score, score};
    }
    const int last_stage = code.state() == MIRRORED_CODE ? 0 : code.stages - 1;
    const Int machines = machines_in(last_stage);
    const Int makespan = C::get(tally.makespan, lane);
    const Int relief = staging.front_relief * (makespan * machines - fronts.get(lane)) / machines +
                       staging.flow_relief * (makespan * code.jobs - flow.get(lane)) / code.jobs;
    return {score, (score << staging.fine_bits) - relief};
  }

 private:
  DEVICE Stored fact(int job, Fact which) const {
    return line.row(job)[line.machines() + which];
  }

  DEVICE Time end(int job) const {
    return C::get(arrivals[job], 0);
  }

  DEVICE int machines_in(int stage) const {
    return args.staging.first_machines[stage + 1] - args.staging.first_machines[stage];
  }

  // Lists an undealt stage's jobs as they arrive, if the code asks for that. Runs stay together.
  DEVICE void queue(int stage) {
    if (stage == 0 || !((code.state() - UNDEALT_CODE) & 1)) {
      return;
    }
    const bool may_mix = args.rules.splits && !args.shop.setup_layers;
    code.take_list(stage, stage - 1, false);
    code.sort(stage, [&](int job, int other) INLINE_LAMBDA {
      return end(job) < end(other) && (may_mix || line.family(job) == line.family(other));
    });
  }

  DEVICE void run_pool(int stage, const Proposal* proposals, Passage<C>& passage) {
    if constexpr (C::WIDTH == 1) {
      run_pool_of<POOL>(stage, proposals, passage);
    } else if (machines_in(stage) <= SMALL_POOL) {
      run_pool_of<SMALL_POOL>(stage, proposals, passage);
    } else if (machines_in(stage) <= LARGE_POOL) {
      run_pool_of<LARGE_POOL>(stage, proposals, passage);
    } else {
      run_pool_of<0>(stage, proposals, passage);
    }
  }

  template <int SIZE>
  OUTLINE void run_pool_of(int stage, const Proposal* proposals, Passage<C>& passage) {
    const Stored* times = args.shop.times + args.staging.first_machines[stage];
    Pool<C, SIZE> pool(times, args.rules, machines_in(stage), arrivals, machine_words.free);
    walk(stage, proposals, pool);
    pool.finish(passage, fronts);
  }

  OUTLINE void run_machines(int stage, const Proposal* proposals, Passage<C>& passage,
                            Errand errand) {
    Machines<C> machines(args, stage, machine_words, passage);
    if (errand == DEAL) {
      const int thrift = (code.state() - UNDEALT_CODE) >> 1;
      for (int place = 0; place < code.jobs; place++) {
        const int job = code.list(stage)[place];
        const int machine = machines.cheapest(job, thrift);
        code.machines(stage)[job] = machine;
        machines.run(job, machine, C::all(0) == C::all(0));
      }
    } else {
      walk(stage, proposals, machines);
    }
    machines.finish(passage, fronts);
  }

  // Takes the jobs of a stage's list to its machines, as each lane's proposal changes them.
  template <class Station>
  DEVICE void walk(int stage, const Proposal* proposals, Station& station) {
    const int jobs = code.jobs;
    const auto list = code.list(stage);
    const auto machines = code.machines(stage);
    const auto run_moved = [&](const StageMove& move, int source, auto runs) INLINE_LAMBDA {
      const int job = list[source];
      station.run(job, move.machine(source, machines[job], line.row(job)), runs);
    };
    if constexpr (C::WIDTH == 1) {
      const StageMove move = proposals->in_stage(args.staging, line, code, stage);
      for (int place = 0; place < jobs; place++) {
        run_moved(move, move.source(place), true);
      }
    } else {
      // A vector cannot afford another job in each lane. So all follow the list as it is, but for
      // their two blocks: there a lane runs its new block alone, and then sits the old one out.
      StageMove moves[C::WIDTH];
      V lane_numbers;
      for (int lane = 0; lane < C::WIDTH; lane++) {
        lane_numbers[lane] = lane;
        moves[lane] = proposals[lane].in_stage(args.staging, line, code, stage);
        const unsigned bit = moves[lane].is_empty() ? 0 : 1u << lane;
        turning_lanes[moves[lane].blocks.begin] |= bit;
        turning_lanes[moves[lane].blocks.second_begin] |= bit;
      }
      V resumes = C::all(0);
      V places = C::all(0);
      for (int place = 0; place <= jobs; place++, places += 1) {
        unsigned& lanes = turning_lanes[place];
        while (lanes) {
          const int lane = __builtin_ctz(lanes);
          lanes &= lanes - 1;
          const StageMove& move = moves[lane];
          const Exchange<int>& blocks = move.blocks;
          const auto is_own = lane_numbers == C::all(lane);
          const bool at_second = place == blocks.second_begin;
          const bool runs_second = move.stays ? at_second : place == blocks.begin;
          const int end = runs_second ? blocks.end : blocks.first_end;
          for (int source = runs_second ? blocks.second_begin : blocks.begin; source < end;
               source++) {
            run_moved(move, source, is_own);
          }
          resumes = is_own ? C::all(at_second ? blocks.end : blocks.first_end) : resumes;
        }
        if (place < jobs) {
          station.run(list[place], machines[list[place]], resumes <= places);
        }
      }
    }
  }
};
