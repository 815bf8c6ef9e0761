// The CUDA entry of the exchange kernel, in which a warp is a chain and a thread is a proposal.
// It needs the definitions of cuda/ruled.hpp, and these:
//   MACHINES    their number if a front fits in registers, or else 0
//   SETUP_KIND  0 without setups, 1 if all machines share them, and 2 if each has its own
//   SHORTCUT    as in Sweeps
//   SHARED      whether the jobs' rows are copied to shared memory
#include "cuda/ruled.hpp"
#include "cuda/team.hpp"
#include "exchange/exchange.hpp"

static_assert(PROPOSALS == WARP, "a thread has one proposal");

struct Proposers : Team<WARP, WARP> {
  DEVICE static constexpr bool setups_differ(Int /*setup_layers*/) {
    return SETUP_KIND == 2;
  }
};

ENTRY gpusa_exchange(ExchangeArgs<STORED> args, Wave wave) {
  fix_rules(args.rules, args.scoring);
  args.sweeps.shortcut = SHORTCUT;
  args.shop.setup_layers = SETUP_KIND == 2 ? higher<Int>(args.shop.setup_layers, 2) : SETUP_KIND;
#if SHARED
  STORED* rows = (STORED*)shared_memory();
  for (int i = threadIdx.x; i < args.shop.jobs * ROW_LENGTH; i += BLOCK) {
    rows[i] = args.shop.times[i];
  }
  args.shop.times = rows;
  __syncthreads();
#endif
  const Int chain = wave.thread() / WARP;
  if (chain < args.chains.size) {
    exchange<Proposers, MACHINES>(args, chain, wave.thread_arena());
  }
}
