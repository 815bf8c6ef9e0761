// What every kernel shares: its arguments, random draws and scratch memory.
//
// The kernels are written once over a lanes type L, which holds one value V for each of
// L::WIDTH chains: one chain in a GPU thread (scalar.hpp), a vector of them on a CPU (vector.hpp).
// NVRTC has no standard headers, so none are used. For CUDA the files are joined in order.
#ifndef DEVICE
#define DEVICE inline __attribute__((always_inline))
#define OUTLINE __attribute__((noinline))  // off the inner loops; inlining it slows the build
#define UNROLL
#endif

using Int = long long;
using Id = unsigned short;  // a job or a family

// Argument structs hold 8-byte fields only. gpusa/_backends/arguments.py mirrors them.
template <class Stored>
struct Shop {
  const Stored* times;   // (jobs + 1) x (machines + 1); last column: release; last row: zeros
  const Stored* setups;  // (families + 1) x (families + 1) x depth; the last family is "none"
  const int* starts;     // where each family's jobs start, "none" included, and the end
  Int jobs, machines, families;
  Int depth;  // 0: no setups; 1: the same on every machine; else one for each machine

  DEVICE unsigned pair_stride() const { return unsigned(families + 1); }
  DEVICE int size(int family) const { return starts[family + 1] - starts[family]; }
};

enum Counter { UPHILL = 0, ACCEPTED = 2, CANDIDATES = 4, COUNTERS = 5 };
enum Kind { FAMILY_MOVE = 0, JOB_MOVE = 1 };

// A code is `family_rows` orders of the families, then `job_rows` orders of the jobs, each
// grouped by family. With a row for each machine, that is the m(1+F) encoding.
struct Chains {
  Id *codes, *best_codes;
  Int *spans, *best_spans, *counters;
  const unsigned* keys;
  const int* runs;
  Int count, family_rows, job_rows;
};

struct Level {
  const Int* plan;          // for each run: first step, number of steps, best makespan so far
  const Int* temperatures;  // runs x slots x kinds, fixed point; one slot, or one for each step
  const unsigned short* exponentials;  // 4096 quantiles of -ln u, fixed point
  Int slots, shift;

  // floor(-T ln u): the largest rise in makespan that Metropolis accepts with this draw.
  DEVICE Int slack(int run, Int steps_done, int kind, unsigned draw) const {
    Int slot = run * slots + (slots > 1 ? steps_done : 0);
    return temperatures[2 * slot + kind] * exponentials[draw & 4095] >> shift;
  }
};

DEVICE unsigned mix(unsigned x) {
  x = (x ^ (x >> 16)) * 0x7feb352du;
  x = (x ^ (x >> 15)) * 0x846ca68bu;
  return x ^ (x >> 16);
}

// Counter-based, so a draw does not depend on how steps are split into launches.
DEVICE unsigned draw(unsigned key, Int counter) {
  return mix(key + mix(unsigned(counter) + 0x9e3779b9u * unsigned(1 + (counter >> 32))));
}

DEVICE int below(unsigned bits, int limit) { return int((unsigned long long)bits * limit >> 32); }

template <class T> DEVICE T lower(T a, T b) { return a < b ? a : b; }
template <class T> DEVICE T higher(T a, T b) { return a > b ? a : b; }

// The threads of a warp interleave their scratch, so that their accesses coalesce.
template <class T, int STRIDE>
struct Strided {
  T* at;
  DEVICE T& operator[](int i) const { return at[i * STRIDE]; }
  DEVICE Strided operator+(int i) const { return {at + i * STRIDE}; }
};

// gpusa/_backends/scratch.py works out how much each kernel takes.
template <int STRIDE>
struct Arena {
  char* free;
  int lane;

  template <class T>
  DEVICE Strided<T, STRIDE> take(Int count) {
    T* first = (T*)free + lane;
    free += (count * sizeof(T) + 7) / 8 * 8 * STRIDE;
    return {first};
  }
};

// A time for each machine and one more: in registers if M is known, else in scratch.
template <class V, int M, int STRIDE>
struct Front {
  V at[M + 1];
  DEVICE explicit Front(Strided<V, STRIDE>) {}
  DEVICE V& operator[](int k) { return at[k]; }
};

template <class V, int STRIDE>
struct Front<V, 0, STRIDE> : Strided<V, STRIDE> {
  DEVICE explicit Front(Strided<V, STRIDE> spare) : Strided<V, STRIDE>(spare) {}
};

// The setups of one changeover by machine; a step of 0 repeats a shared value.
template <class View>
struct Gap {
  View values;
  int step;
  DEVICE auto operator[](int k) const { return values[k * step]; }
};
