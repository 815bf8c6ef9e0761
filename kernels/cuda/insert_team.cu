// The CUDA entry of the insert kernel in which a team is a chain. It needs these definitions:
//   LINE_STAGES  the slices that the line is cut into; see pipeline/pipeline.hpp
//   SETUP_KIND   the pipelines' SETUPS
//   SHARED       whether the block's sliced durations are in shared memory, rather than in scratch
#include "insert/insert.hpp"
#include "pipeline/family_moves.hpp"
#include "pipeline/job_moves.hpp"

using Pipe = Pipeline<LINE_STAGES, SETUP_KIND>;
using L = Pipe::L;

constexpr int COHORT = 32;  // chains that take the same steps
constexpr int WARPS_FOR_A_COHORT = (COHORT + L::IN_A_WARP - 1) / L::IN_A_WARP;

// See insert/insert.hpp.
struct Variants {
  DEVICE static void families(Cohort<L>& cohort, PipelineScratch scratch, TurnSteps steps) {
    if (Pipe::HAS_FAMILIES) {
      PipedFamilyMoves<Pipe> moves(cohort, scratch, window_offset(cohort, steps));
      take_family_steps<Variants>(moves, steps);
    }
  }

  DEVICE static void jobs(Cohort<L>& cohort, PipelineScratch scratch, TurnSteps steps) {
    PipedJobMoves<Pipe> moves(cohort, scratch);
    take_job_steps(moves, steps);
  }

  DEVICE static void segment(PipedFamilyMoves<Pipe>& moves, Int step, int from, int length) {
    moves.move(step, from, length);
  }
};

// Cuts every job's durations into slices, for both sides. The whole block must call it.
DEVICE void slice_durations(const Shop<STORED>& shop, Slice* slices) {
  const int machines = int(shop.machines);
  const int count = int(shop.jobs + 1) * LINE_STAGES;
  for (int i = threadIdx.x; i < count; i += blockDim.x) {
    const STORED* row = shop.times + i / LINE_STAGES * (machines + 1);
    SliceTimes slice;
    UNROLL
    for (int k = 0; k < SLICE; k++) {
      const int machine = i % LINE_STAGES * SLICE + k;
      slice.of[k] = machine < machines ? row[machine] : 0;
    }
    slices[i] = slice.stored();
    slices[count + i] = slice.reversed().stored();
  }
  __syncthreads();
}

// A block may have fewer than BLOCK threads.
// Its scratch has `team_bytes` for each team, and then the slices unless they are SHARED.
ENTRY gpusa_insert_team(InsertArgs<STORED> args, Int team_bytes, Wave wave) {
  char* after_teams = wave.block_scratch() + blockDim.x / WARP * L::IN_A_WARP * team_bytes;
  Slice* slices = (Slice*)(SHARED ? shared_memory() : after_teams);
  slice_durations(args.shop, slices);

  // A warp stays within a cohort. Teams that are left over repeat the cohort's last chain.
  const Int warp = (wave.block() * blockDim.x + threadIdx.x) / WARP;
  const Int first_of_cohort = warp / WARPS_FOR_A_COHORT * COHORT;
  const int in_cohort = int(warp % WARPS_FOR_A_COHORT) * L::IN_A_WARP + L::number();
  const int in_block = threadIdx.x / WARP * L::IN_A_WARP + L::number();
  if (first_of_cohort < args.chains.size) {
    const PipelineScratch scratch = {{wave.block_scratch() + in_block * team_bytes, 0}, slices};
    insert<L, Variants>(args, first_of_cohort + lower(in_cohort, COHORT - 1), scratch);
  }
}
