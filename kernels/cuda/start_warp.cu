// The CUDA entry of the start kernel in which a warp is a chain. It needs the definitions of
// cuda/warp_chain.hpp.
#include "cuda/warp_chain.hpp"
#include "swap/start.hpp"

ENTRY gpusa_start_warp(StartArgs<STORED> args, Wave wave) {
  start<Team<WARP>, ChainEvaluator>(args, wave.block(), {wave.block_scratch(), 0});
}
