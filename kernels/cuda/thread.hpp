// A GPU thread that works on a chain or a node alone. It needs these definitions:
//   SHARED       how many tables go to shared memory: the times first, then the setups
//   PER_MACHINE  whether each machine has its own setups
#pragma once

#include "base/arguments.hpp"
#include "cuda/entry.hpp"
#include "lanes/scalar.hpp"

// The lanes type of a GPU thread.
struct Thread : Scalar<STORED, WARP> {
  DEVICE static constexpr bool setups_differ(Int /*setup_layers*/) {
    return PER_MACHINE;
  }
};

// Copies SHARED tables to the block's shared memory, and points the shop at the copies. Every
// thread of the block must call it, with an item or without.
DEVICE void share_tables(Shop<STORED>& shop) {
#if SHARED >= 1
  STORED* shared = (STORED*)shared_memory();
  const int times = int((shop.jobs + 1) * (shop.machines + 1));
  for (int i = threadIdx.x; i < times; i += BLOCK) {
    shared[i] = shop.times[i];
  }
  shop.times = shared;
#if SHARED >= 2
  // A table without setups still has the one zero that every changeover reads.
  const unsigned pairs = shop.pair_stride() * shop.pair_stride();
  const int setups = int(higher<Int>(pairs * shop.setup_layers, 1));
  for (int i = threadIdx.x; i < setups; i += BLOCK) {
    shared[times + i] = shop.setups[i];
  }
  shop.setups = shared + times;
#endif
  __syncthreads();
#endif
}
