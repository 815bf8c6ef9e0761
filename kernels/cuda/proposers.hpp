// What the entries share in which a warp is a chain and a thread is a proposal. They need the
// definitions of cuda/ruled.hpp, and these:
//   SETUP_KIND  0 without setups, 1 if all machines share them, and 2 if each has its own
//   SHARED      whether the jobs' rows are copied to shared memory
#pragma once

#include "cuda/ruled.hpp"
#include "cuda/team.hpp"

static_assert(PROPOSALS == WARP, "a thread has one proposal");

struct Proposers : Team<WARP, WARP> {
  DEVICE static constexpr bool setups_differ(Int /*setup_layers*/) {
    return SETUP_KIND == 2;
  }
};

// Tells the compiler the kind of setups, and shares the rows. Every thread of the block must call
// it.
DEVICE void prepare_shop(Shop<STORED>& shop) {
  shop.setup_layers = SETUP_KIND == 2 ? higher<Int>(shop.setup_layers, 2) : SETUP_KIND;
#if SHARED
  STORED* rows = (STORED*)shared_memory();
  for (int i = threadIdx.x; i < shop.jobs * ROW_LENGTH; i += BLOCK) {
    rows[i] = shop.times[i];
  }
  shop.times = rows;
  __syncthreads();
#endif
}
