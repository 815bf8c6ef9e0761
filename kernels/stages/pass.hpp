// A pass down a line of stages, which scores a chain's code after a different move in each lane.
//
// The twin is gpusa/_device/reference/stages.py.
#pragma once

#include "stages/machines.hpp"
#include "stages/pool.hpp"
#include "stages/proposal.hpp"
#include "stages/tape.hpp"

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

// L is the lanes type of the chain, and C that of its machines. A GPU compiles in the WIDEST
// stage, unless that is 0.
template <class L, class C, int WIDEST>
struct StagedPass {
  using V = typename C::V;
  using Time = typename C::Time;
  using Stored = typename L::Stored;
  using Proposal = StagedProposal<L>;
  // On a CPU, these sizes of pool stay in registers.
  static constexpr int SMALL_POOL = 3;
  static constexpr int LARGE_POOL = 6;
  // A GPU thread waits for its loads, so it fetches this many operations before it runs them.
  static constexpr int BATCH = C::WIDTH == 1 ? 8 : 1;

  // A proposal for each lane, or none.
  struct Moves {
    const Recipe* recipe;
    const Proposal* proposals;

    DEVICE bool change(int stage) const {
      return recipe && recipe->changes(stage);
    }
  };

  const StagedArgs<Stored>& args;
  RuledLine<L, 0> line;
  // Vectors come first in scratch, which keeps them aligned.
  MachineWords<C> machine_words;
  Arrivals<C> arrivals;
  StagedCode<L> code;
  Tape<L> tape;
  Tally<C> tally;
  V is_refused;
  typename C::Sum fronts;  // of the last stage's machines
  typename C::Sum flow;    // of the jobs' ends

  DEVICE StagedPass(const StagedArgs<Stored>& args, Int chain, Arena<L::STRIDE>& arena)
      : args(args),
        line{args.shop, args.rules, args.scoring},
        machine_words(args, arena),
        arrivals(arena.template take<typename StoredLanes<C>::Type>(args.shop.jobs)),
        code(args, chain, arena),
        tape(args, arena) {}

  // Times the code after each lane's proposal. With an errand, there must be none.
  OUTLINE void run(Moves moves, Errand errand) {
    const bool is_mirrored = code.state() == MIRRORED_CODE;
    Passage<C> passage;
    for (int job = 0; job < code.jobs; job++) {
      arrivals[job] = C::all(is_mirrored ? 0 : fact(job, RELEASE));
    }
    for (int done = 0; done < code.stages; done++) {
      const int stage = is_mirrored ? code.stages - 1 - done : done;
      if (errand == DEAL) {
        queue(stage);
      }
      if (args.staging.pooled[stage]) {
        run_pool(stage, moves, passage);
      } else {
        run_machines(stage, moves, passage, errand);
      }
      if (errand == MIRROR) {
        code.take_list(stage, stage, true);
        code.sort(stage, [&](int job, int other) INLINE_LAMBDA { return end(job) > end(other); });
      }
    }
    flow = {};
    const int jobs = code.jobs;
    UNROLL_FOR_LOADS
    for (int job = 0; job < jobs; job++) {
      // In the mirror image, a release date is a wait after the last stage.
      const V end = arrivals[job] + C::all(is_mirrored ? fact(job, RELEASE) : 0);
      const auto read = [&](Fact which) INLINE_LAMBDA {
        return C::all(fact(job, which));
      };
      passage.tally.complete(args.scoring, end, read);
      flow.add(end);
    }
    tally = passage.tally;
    fronts = passage.fronts;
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

  DEVICE const Dealing& dealing() const {
    return args.staging.dealings[code.state() - UNDEALT_CODE];
  }

  // Lists an undealt stage's jobs as they arrive, if the code asks for that. Runs stay together.
  DEVICE void queue(int stage) {
    if (stage == 0 || !dealing().by_arrival) {
      return;
    }
    const bool may_mix = args.rules.splits && !args.shop.setup_layers;
    code.take_list(stage, stage - 1, false);
    code.sort(stage, [&](int job, int other) INLINE_LAMBDA {
      return end(job) < end(other) && (may_mix || line.family(job) == line.family(other));
    });
  }

  DEVICE void run_pool(int stage, Moves moves, Passage<C>& passage) {
    if constexpr (C::WIDTH == 1) {
      run_pool_of<WIDEST>(stage, moves, passage);
    } else if (machines_in(stage) <= SMALL_POOL) {
      run_pool_of<SMALL_POOL>(stage, moves, passage);
    } else if (machines_in(stage) <= LARGE_POOL) {
      run_pool_of<LARGE_POOL>(stage, moves, passage);
    } else {
      run_pool_of<0>(stage, moves, passage);
    }
  }

  template <int SIZE>
  OUTLINE void run_pool_of(int stage, Moves moves, Passage<C>& passage) {
    const Stored* times = args.shop.times + args.staging.first_machines[stage];
    Pool<C, SIZE> pool(times, args.rules, machines_in(stage), arrivals, machine_words.free);
    walk(stage, moves, pool);
    pool.finish(passage);
  }

  OUTLINE void run_machines(int stage, Moves moves, Passage<C>& passage, Errand errand) {
    Machines<C, WIDEST> machines(args, stage, machine_words, arrivals, passage);
    if (errand == DEAL) {
      for (int place = 0; place < code.jobs; place++) {
        const int job = code.list(stage)[place];
        const int machine = machines.cheapest(job, dealing());
        code.machines(stage)[job] = machine;
        machines.run(machines.fetch(job, machine), true);
      }
    } else {
      walk(stage, moves, machines);
    }
    machines.finish(passage);
  }

  // Takes the jobs of a stage's list to its machines, as each lane's proposal changes them.
  template <class Station>
  DEVICE void walk(int stage, Moves moves, Station& station) {
    const auto list = code.list(stage);
    const auto machines = code.machines(stage);
    if (!moves.change(stage)) {
      run_in_batches(station, [&](int place) INLINE_LAMBDA {
        return station.fetch(list[place], machines[list[place]]);
      });
    } else if constexpr (C::WIDTH == 1) {
      const StageMove move = in_stage(moves, 0, stage);
      run_in_batches(station, [&](int place) INLINE_LAMBDA {
        const int source = move.source(place);
        const int job = list[source];
        return station.fetch(job, move.machine(source, machines[job], line.row(job)));
      });
    } else {
      const auto* const end = write_tape(stage, moves);
      for (const auto* entry = tape.entries; entry != end; entry++) {
        station.run(station.fetch(entry->job, entry->machine), C::mask_of(entry->lanes));
      }
    }
  }

  // Runs `fetch(place)` for every place of a list, in all lanes.
  template <class Station, class Fetch>
  DEVICE void run_in_batches(Station& station, Fetch fetch) const {
    const int jobs = code.jobs;
    for (int first = 0; first < jobs; first += BATCH) {
      Operation<C> batch[BATCH];
      UNROLL
      for (int i = 0; i < BATCH; i++) {
        batch[i] = fetch(lower(first + i, jobs - 1));
      }
      UNROLL
      for (int i = 0; i < BATCH; i++) {
        if (first + i < jobs) {
          station.run(batch[i], true);
        }
      }
    }
  }

  DEVICE StageMove in_stage(Moves moves, int lane, int stage) const {
    return moves.proposals[lane].in_stage(args.staging, *moves.recipe, line, code, stage);
  }

  OUTLINE const typename Tape<L>::Entry* write_tape(int stage, Moves moves) {
    StageMove of_lanes[C::WIDTH];
    for (int lane = 0; lane < C::WIDTH; lane++) {
      of_lanes[lane] = in_stage(moves, lane, stage);
    }
    const bool reassigns = !args.staging.pooled[stage] && moves.recipe->reassigned.has(stage);
    return tape.write(line, code, stage, of_lanes, reassigns);
  }
};
