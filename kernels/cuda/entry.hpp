// What the CUDA entries share. Each entry is a .cu file beside this one, and gpusa/_device/gpu/
// fits it to an instance with definitions. All have these:
//   STORED  the type of the tables' times
//   BLOCK   threads in a block
#pragma once

#include "base/scratch.hpp"

constexpr int WARP = 32;
constexpr unsigned WHOLE_WARP = 0xffffffffu;

// Asking for only one block on a multiprocessor leaves the compiler all the registers.
#define ENTRY extern "C" __global__ void __launch_bounds__(BLOCK, 1)

// Returns the block's shared memory, whose size the call sets.
DEVICE char* shared_memory() {
  extern __shared__ __align__(16) char shared_bytes[];
  return shared_bytes;
}

// The last parameter of every entry: the blocks that one grid stands for, and their scratch.
// If scratch is short, a call takes several waves.
struct Wave {
  char* scratch;
  Int block_bytes;
  Int first_block;

  // These two count over all the waves of a call.
  DEVICE Int block() const {
    return first_block + blockIdx.x;
  }

  DEVICE Int thread() const {
    return block() * BLOCK + threadIdx.x;
  }

  DEVICE char* block_scratch() const {
    return scratch + blockIdx.x * block_bytes;
  }

  // Returns an equal share of the block's scratch for each thread, interleaved within its warp.
  DEVICE Arena<WARP> thread_arena() const {
    const Int warp_bytes = block_bytes / (BLOCK / WARP);
    return {block_scratch() + threadIdx.x / WARP * warp_bytes, int(threadIdx.x % WARP)};
  }
};
