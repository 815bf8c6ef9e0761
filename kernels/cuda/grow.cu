// The CUDA entry that expands a depth of a beam for the plain makespan. It needs the definitions of
// cuda/grow.hpp.
#include "cuda/grow.hpp"
#include "grow/children.hpp"

extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT)
    gpusa_grow(GrowArgs<STORED, Guide> args, Int team_bits, Int tally_words, Wave wave) {
  grow_depth<ChildScorer<Thread, Guide, MACHINES, LONE_JOBS_ONLY>>(args, team_bits, tally_words,
                                                                   wave);
}
