// CUDA's built-in types and functions, for the host. See shim.h.
//
// An intrinsic at which threads meet has one more parameter than in CUDA: its caller's line.
#define HOST_GPU_LINE int line = __builtin_LINE()

constexpr int warpSize = host_gpu::warp_size;

// Vectors. They are aligned as on a GPU, so UBSan reports a load that would fault there.

#define HOST_GPU_VECTORS(name, T)                     \
  struct alignas(2 * sizeof(T)) name##2 {             \
    T x, y;                                           \
  };                                                  \
  struct alignas(4 * sizeof(T)) name##4 {             \
    T x, y, z, w;                                     \
  };                                                  \
  inline name##2 make_##name##2(T x, T y) {           \
    return {x, y};                                    \
  }                                                   \
  inline name##4 make_##name##4(T x, T y, T z, T w) { \
    return {x, y, z, w};                              \
  }
HOST_GPU_VECTORS(int, int)
HOST_GPU_VECTORS(uint, unsigned)

// Arithmetic and bits.

template <class A, class B>
auto min(A a, B b) {
  return b < a ? b : a;
}

template <class A, class B>
auto max(A a, B b) {
  return a < b ? b : a;
}

inline unsigned __umulhi(unsigned a, unsigned b) {
  return 1ULL * a * b >> 32;
}

inline unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
  return static_cast<unsigned __int128>(a) * b >> 64;
}

inline int __popc(unsigned x) {
  return __builtin_popcount(x);
}

inline int __popcll(unsigned long long x) {
  return __builtin_popcountll(x);
}

inline int __ffs(int x) {
  return __builtin_ffs(x);
}

inline int __ffsll(long long x) {
  return __builtin_ffsll(x);
}

inline int __clz(int x) {
  return x ? __builtin_clz(x) : 32;
}

inline int __clzll(long long x) {
  return x ? __builtin_clzll(x) : 64;
}

inline unsigned __brev(unsigned x) {
  unsigned reversed = 0;
  for (int bit = 0; bit < 32; ++bit) {
    reversed |= (x >> bit & 1) << (31 - bit);
  }
  return reversed;
}

inline unsigned __byte_perm(unsigned low, unsigned high, unsigned selectors) {
  const host_gpu::Word bytes = host_gpu::Word{high} << 32 | low;
  unsigned chosen = 0;
  for (int i = 0; i < 4; ++i) {
    const unsigned selector = selectors >> 4 * i & 7;
    chosen |= unsigned(bytes >> 8 * selector & 0xff) << 8 * i;
  }
  return chosen;
}

inline unsigned __funnelshift_l(unsigned low, unsigned high, unsigned shift) {
  return (host_gpu::Word{high} << 32 | low) << (shift & 31) >> 32;
}

inline unsigned __funnelshift_r(unsigned low, unsigned high, unsigned shift) {
  return (host_gpu::Word{high} << 32 | low) >> (shift & 31);
}

// Memory. Only one thread runs at a time, so every access is atomic and in order.

template <class T>
T __ldg(const T* address) {
  return *address;
}

template <class T>
T __ldcg(const T* address) {
  return *address;
}

inline void __threadfence() {}
inline void __threadfence_block() {}

#define HOST_GPU_ATOMIC(name, result) \
  template <class T, class Operand>   \
  T name(T* address, Operand given) { \
    const T old = *address;           \
    const T value = T(given);         \
    *address = T(result);             \
    return old;                       \
  }
HOST_GPU_ATOMIC(atomicAdd, host_gpu::Word(old) + host_gpu::Word(value))
HOST_GPU_ATOMIC(atomicSub, host_gpu::Word(old) - host_gpu::Word(value))
HOST_GPU_ATOMIC(atomicMin, min(old, value))
HOST_GPU_ATOMIC(atomicMax, max(old, value))
HOST_GPU_ATOMIC(atomicOr, (old | value))
HOST_GPU_ATOMIC(atomicAnd, (old & value))
HOST_GPU_ATOMIC(atomicExch, value)

template <class T, class Expected, class Operand>
T atomicCAS(T* address, Expected expected, Operand value) {
  return atomicExch(address, *address == T(expected) ? T(value) : *address);
}

// Barriers.

inline void __syncthreads(HOST_GPU_LINE) {
  host_gpu::barrier({__func__, line}, false);
}

inline int __syncthreads_count(int vote, HOST_GPU_LINE) {
  return host_gpu::barrier({__func__, line}, vote);
}

inline int __syncthreads_or(int vote, HOST_GPU_LINE) {
  return host_gpu::barrier({__func__, line}, vote) > 0;
}

inline int __syncthreads_and(int vote, HOST_GPU_LINE) {
  const int votes = host_gpu::barrier({__func__, line}, vote);
  return votes == host_gpu::barrier_arrivals;
}

// Warp intrinsics.

namespace host_gpu {

template <class T>
Word as_word(T value) {
  static_assert(sizeof(T) <= sizeof(Word));
  Word word = 0;
  memcpy(&word, &value, sizeof(T));
  return word;
}

template <class T>
T from_word(Word word) {
  T value;
  memcpy(&value, &word, sizeof(T));
  return value;
}

// Returns the first lane of the running lane's segment of `width` lanes.
inline int segment_start(Site site, int width) {
  if (width < 1 || width > warp_size || (width & (width - 1))) {
    refuse(site, "gives a width that is not a power of two up to 32");
  }
  return running->lane & -width;
}

// Returns the value of the lane `source`. Narrow types widen, as with CUDA's overloads.
template <class T>
auto shuffle(Site site, unsigned mask, T value, int source) {
  const Word* values = exchange(site, mask, as_word(+value));
  if (!(mask >> source & 1)) {
    refuse(site, "reads a lane that is not in the mask");
  }
  return from_word<decltype(+value)>(values[source]);
}

// Returns the lanes of `mask` that bring the value `wanted`.
inline unsigned lanes_with(Site site, unsigned mask, Word value, Word wanted) {
  const Word* values = exchange(site, mask, value);
  unsigned lanes = 0;
  for (int lane = 0; lane < warp_size; ++lane) {
    lanes |= unsigned(values[lane] == wanted) << lane;
  }
  return lanes & mask;
}

template <class T, class Combine>
T reduce(Site site, unsigned mask, T value, Combine combine) {
  const Word* values = exchange(site, mask, as_word(value));
  for (unsigned rest = mask & ~(1u << running->lane); rest; rest &= rest - 1) {
    value = combine(value, from_word<T>(values[__builtin_ctz(rest)]));
  }
  return value;
}

}  // namespace host_gpu

inline void __syncwarp(unsigned mask = ~0u, HOST_GPU_LINE) {
  host_gpu::exchange({__func__, line}, mask, 0);
}

template <class T>
auto __shfl_sync(unsigned mask, T value, int source, int width = warpSize, HOST_GPU_LINE) {
  const int start = host_gpu::segment_start({__func__, line}, width);
  return host_gpu::shuffle({__func__, line}, mask, value, start + (source & (width - 1)));
}

template <class T>
auto __shfl_up_sync(unsigned mask, T value, unsigned delta, int width = warpSize, HOST_GPU_LINE) {
  const int start = host_gpu::segment_start({__func__, line}, width);
  const int lane = host_gpu::running->lane;
  const int source = lane - int(delta % warpSize);
  return host_gpu::shuffle({__func__, line}, mask, value, source >= start ? source : lane);
}

template <class T>
auto __shfl_down_sync(unsigned mask, T value, unsigned delta, int width = warpSize, HOST_GPU_LINE) {
  const int end = host_gpu::segment_start({__func__, line}, width) + width;
  const int lane = host_gpu::running->lane;
  const int source = lane + int(delta % warpSize);
  return host_gpu::shuffle({__func__, line}, mask, value, source < end ? source : lane);
}

// A lane may read an earlier segment, but not a later one.
template <class T>
auto __shfl_xor_sync(unsigned mask, T value, int flips, int width = warpSize, HOST_GPU_LINE) {
  const int end = host_gpu::segment_start({__func__, line}, width) + width;
  const int lane = host_gpu::running->lane;
  const int source = lane ^ (flips & (warpSize - 1));
  return host_gpu::shuffle({__func__, line}, mask, value, source < end ? source : lane);
}

inline unsigned __ballot_sync(unsigned mask, int vote, HOST_GPU_LINE) {
  return host_gpu::lanes_with({__func__, line}, mask, vote != 0, true);
}

inline int __any_sync(unsigned mask, int vote, HOST_GPU_LINE) {
  return host_gpu::lanes_with({__func__, line}, mask, vote != 0, true) != 0;
}

inline int __all_sync(unsigned mask, int vote, HOST_GPU_LINE) {
  return host_gpu::lanes_with({__func__, line}, mask, vote != 0, true) == mask;
}

template <class T>
unsigned __match_any_sync(unsigned mask, T value, HOST_GPU_LINE) {
  const host_gpu::Word word = host_gpu::as_word(value);
  return host_gpu::lanes_with({__func__, line}, mask, word, word);
}

#define HOST_GPU_REDUCE(name, result)                               \
  template <class T>                                                \
  auto name(unsigned mask, T value, HOST_GPU_LINE) {                \
    return host_gpu::reduce({__func__, line}, mask, +value,         \
                            [](auto a, auto b) { return result; }); \
  }
HOST_GPU_REDUCE(__reduce_add_sync, unsigned(a) + unsigned(b))
HOST_GPU_REDUCE(__reduce_min_sync, min(a, b))
HOST_GPU_REDUCE(__reduce_max_sync, max(a, b))
HOST_GPU_REDUCE(__reduce_or_sync, (a | b))
