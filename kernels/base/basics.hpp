// The integer types and the compiler hints that every kernel uses.
//
// NVRTC has no standard headers, so the kernels use none.
#pragma once

#ifdef __CUDACC__
#define DEVICE __device__ __forceinline__
#define OUTLINE DEVICE
#define INLINE_LAMBDA
#define UNROLL _Pragma("unroll")
#define UNROLL_SHORT UNROLL
#define UNROLL_FOR_LOADS _Pragma("unroll 8")
#else
#define DEVICE inline __attribute__((always_inline))
// For a function off the inner loops, where inlining would only slow the build.
#define OUTLINE __attribute__((noinline))
#define INLINE_LAMBDA __attribute__((always_inline))
// On a GPU, a loop over the machines must be unrolled for its front to stay in registers.
#define UNROLL
// For a loop over a few vectors, which a CPU too keeps in registers only then.
#define UNROLL_SHORT _Pragma("GCC unroll 8")
// For a long loop, so that a GPU thread waits for several loads at once.
#define UNROLL_FOR_LOADS
#endif

using Int = long long;
using Uint16 = unsigned short;
using Uint32 = unsigned;
using Uint64 = unsigned long long;

// In a table of `Stored` times: a skipped operation, a forbidden changeover, or a time that never
// comes. The host picks a type in which no schedule reaches it.
template <class Stored>
constexpr Stored NO_TIME = Stored(-1);

// The minimum and maximum. Given vectors, they work lane by lane.
template <class T>
DEVICE T lower(T a, T b) {
  return a < b ? a : b;
}

template <class T>
DEVICE T higher(T a, T b) {
  return a > b ? a : b;
}
