// The CUDA entry of the swap kernel in which a warp is a chain. It needs the definitions of
// cuda/warp_chain.hpp.
#include "cuda/warp_chain.hpp"
#include "swap/swap.hpp"

ENTRY gpusa_swap_warp(SwapArgs<STORED> args, Wave wave) {
  swap<Team<WARP>, ChainEvaluator>(args, wave.block(), {wave.block_scratch(), 0});
}
