// A block of one warp that works on a whole code. It needs these definitions:
//   RUN_LENGTH    operations that a thread takes at a time; odd, to spread over the banks
//   HAS_FAMILIES  whether there are several
//   SHARED        whether the evaluator's arrays are in shared memory, rather than in scratch
#pragma once

#include "swap/warp_evaluator.hpp"

static_assert(BLOCK == WARP, "a block is one chain");

struct ChainEvaluator : WarpEvaluator<RUN_LENGTH, HAS_FAMILIES> {
  template <class Args>
  DEVICE ChainEvaluator(const Args& /*args*/, const Code<L>& code, Arena<1> scratch)
      : WarpEvaluator(code, SHARED ? Arena<1>{shared_memory(), 0} : scratch) {}
};
