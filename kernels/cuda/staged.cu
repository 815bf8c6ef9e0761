// The CUDA entry of the staged kernel, in which a warp is a chain and a thread is a proposal.
// It needs the definitions of cuda/proposers.hpp, and these:
//   WIDEST_STAGE  the most machines in a stage if they fit in registers, or else 0
//   GUARDS        as `guards_families` in Staging
#include "cuda/proposers.hpp"
#include "stages/staged.hpp"

// A proposal's machines are its own, so they take no part in a vote.
struct Proposer : Scalar<STORED, WARP> {
  DEVICE static constexpr bool setups_differ(Int setup_layers) {
    return Proposers::setups_differ(setup_layers);
  }
};

ENTRY gpusa_staged(StagedArgs<STORED> args, Wave wave) {
  fix_rules(args.rules, args.scoring);
  args.staging.guards_families = GUARDS;
  prepare_shop(args.shop);
  const Int chain = wave.thread() / WARP;
  if (chain < args.chains.size) {
    staged<Proposers, Proposer, WIDEST_STAGE>(args, chain, wave.thread_arena());
  }
}
