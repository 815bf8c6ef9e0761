// The CUDA entry of the exchange kernel, in which a warp is a chain and a thread is a proposal.
// It needs the definitions of cuda/proposers.hpp, and these:
//   MACHINES  their number if a front fits in registers, or else 0
//   SHORTCUT  as in Sweeps
#include "cuda/proposers.hpp"
#include "exchange/exchange.hpp"

ENTRY gpusa_exchange(ExchangeArgs<STORED> args, Wave wave) {
  fix_rules(args.rules, args.scoring);
  args.sweeps.shortcut = SHORTCUT;
  prepare_shop(args.shop);
  const Int chain = wave.thread() / WARP;
  if (chain < args.chains.size) {
    exchange<Proposers, MACHINES>(args, chain, wave.thread_arena());
  }
}
