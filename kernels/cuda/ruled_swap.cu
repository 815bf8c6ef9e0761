// The CUDA entry of the swap kernel under any rules and objective, in which a thread is a chain.
// It needs the definitions of cuda/thread.hpp and cuda/ruled.hpp.
#include "cuda/ruled.hpp"
#include "cuda/thread.hpp"
#include "swap/ruled_evaluator.hpp"
#include "swap/swap.hpp"

ENTRY gpusa_ruled_swap(Ruled<SwapArgs<STORED>, STORED> args, Wave wave) {
  fix_rules(args.rules, args.scoring);
  if (wave.thread() < args.chains.size) {
    swap<Thread, RuledEvaluator<Thread>>(args, wave.thread(), wave.thread_arena());
  }
}
