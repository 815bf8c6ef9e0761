// Keeping the address arithmetic of a pipeline's beats short.
#pragma once

#include "cuda/entry.hpp"

// Hides a value from the compiler, by shuffling it to the same thread. The compiler would otherwise
// work it out again at each use, and turn products with 0 or 1 into selections. Those compete with
// the maxima for one arithmetic unit, while multiplying has its own. The whole warp must call this.
template <class T>
DEVICE T opaque(T value) {
  return __shfl_sync(WHOLE_WARP, value, threadIdx.x % WARP);
}

// An array in global memory whose start and stride differ between threads.
template <class T>
struct Track {
  T* first;
  int step;

  // Element i is first[i * step]. The whole warp must call this.
  DEVICE static Track of(T* first, int step) {
    return {(T*)opaque(Uint64(first)), opaque(step)};
  }

  DEVICE T& operator[](int i) const {
    return first[i * step];
  }
};
