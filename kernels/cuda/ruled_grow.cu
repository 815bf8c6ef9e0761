// The CUDA entry that expands a depth of a beam under other objectives and rules. It needs the
// definitions of cuda/grow.hpp and cuda/ruled.hpp, and this one:
//   HAS_SETUPS  whether there are any
#include "cuda/grow.hpp"
#include "cuda/ruled.hpp"

extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT)
    gpusa_ruled_grow(RuledGrowArgs args, Int team_bits, Int tally_words, Wave wave) {
  fix_rules(args.rules, args.scoring);
  args.shop.setup_layers = HAS_SETUPS ? higher<Int>(args.shop.setup_layers, 1) : 0;
  grow_depth<RuledScorer<Thread, MACHINES, LONE_JOBS_ONLY>>(args, team_bits, tally_words, wave);
}
