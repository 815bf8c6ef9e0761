// The lanes type of a team: SIZE threads of a warp that share a chain. See lanes/alone.hpp.
//
// A warp holds as many teams as fit, and they move in step like the lanes of a CPU vector, so every
// intrinsic can name the whole warp. Threads that are left over repeat the first members of the
// last team: they compute the same values, and store them in the same places.
#pragma once

#include "cuda/entry.hpp"
#include "lanes/scalar.hpp"

template <int SIZE, int SCRATCH_STRIDE = 1>
struct Team : Scalar<STORED, SCRATCH_STRIDE> {
  static constexpr int TEAM = SIZE;
  static constexpr int IN_A_WARP = WARP / SIZE;

  DEVICE static int member() {
    return int(threadIdx.x % WARP % SIZE);
  }

  // Returns this team's number in its warp.
  DEVICE static int number() {
    return lower(int(threadIdx.x % WARP / SIZE), IN_A_WARP - 1);
  }

  DEVICE static void sync() {
    __syncwarp();
  }

  DEVICE static Int leading_chain(Int chain) {
    return __shfl_sync(WHOLE_WARP, chain, 0);
  }

  // Returns another member's value.
  template <class T>
  DEVICE static T from_member(T value, int other) {
    return __shfl_sync(WHOLE_WARP, value, number() * SIZE + other);
  }

  // These two look at all the teams of the warp.
  DEVICE static bool any(bool condition) {
    return __any_sync(WHOLE_WARP, condition);
  }

  DEVICE static int most(int value) {
#if __CUDA_ARCH__ >= 800
    return __reduce_max_sync(WHOLE_WARP, value);
#else
    UNROLL
    for (int distance = WARP / 2; distance > 0; distance /= 2) {
      value = higher(value, __shfl_xor_sync(WHOLE_WARP, value, distance));
    }
    return value;
#endif
  }

  // These two need a team that is a whole warp.
  DEVICE static int team_sum(int number) {
    UNROLL
    for (int distance = WARP / 2; distance > 0; distance /= 2) {
      number += __shfl_xor_sync(WHOLE_WARP, number, distance);
    }
    return number;
  }

  DEVICE static Int team_least(Int number) {
    UNROLL
    for (int distance = WARP / 2; distance > 0; distance /= 2) {
      number = lower(number, __shfl_xor_sync(WHOLE_WARP, number, distance));
    }
    return number;
  }
};
