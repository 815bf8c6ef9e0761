// Kernels whose threads cooperate, right and with planted faults. Each takes a value for each
// thread, and writes rows of one result for each thread.
using Wide = unsigned long long;
constexpr unsigned ALL = 0xffffffffu;

// Writes a thread's results, one row after another.
struct Rows {
  Wide* next;

  __device__ void add(Wide result) {
    next[threadIdx.x] = result;
    next += blockDim.x;
  }
};

#define KERNEL(name) extern "C" __global__ void name(const Wide* values, Rows rows)

KERNEL(shuffles) {
  const Wide wide = values[threadIdx.x];
  const unsigned narrow = unsigned(wide);
  rows.add(__shfl_sync(ALL, wide, 37));
  rows.add(__shfl_sync(ALL, narrow, threadIdx.x + 3, 8));
  rows.add(__shfl_up_sync(ALL, wide, 3, 16));
  rows.add(__shfl_down_sync(ALL, narrow, 2, 4));
  rows.add(__shfl_xor_sync(ALL, wide, 9, 8));
  // Each quarter of a warp goes round a different number of times.
  const int quarter = threadIdx.x % 32 / 8;
  unsigned rotated = narrow;
  for (int turn = 0; turn <= quarter; ++turn) {
    rotated = __shfl_sync(0xffu << 8 * quarter, rotated, threadIdx.x + 1, 8);
  }
  rows.add(rotated);
}

KERNEL(votes) {
  const unsigned value = unsigned(values[threadIdx.x]);
  const unsigned half = 0xffffu << (threadIdx.x & 16);
  rows.add(__ballot_sync(half, value & 2));
  rows.add(__any_sync(half, threadIdx.x == 20));
  rows.add(__all_sync(half, threadIdx.x != 20));
  rows.add(__match_any_sync(ALL, value % 4));
  rows.add(__syncthreads_count(value & 2));
  rows.add(__syncthreads_or(threadIdx.x == 40) + 2 * __syncthreads_or(0));
  rows.add(__syncthreads_and(threadIdx.x != 40) + 2 * __syncthreads_and(1));
}

#if __CUDA_ARCH__ >= 800
KERNEL(reductions) {
  const unsigned value = unsigned(values[threadIdx.x]);
  rows.add(__reduce_add_sync(ALL, value));
  rows.add(unsigned(__reduce_min_sync(ALL, int(value))));
  rows.add(__reduce_max_sync(ALL, value));
  rows.add(__reduce_or_sync(ALL, 1u << value % 32));
}
#endif

KERNEL(bits) {
  const Wide wide = values[threadIdx.x] >> threadIdx.x % 64;
  const uint2 halves = make_uint2(unsigned(wide), unsigned(wide >> 32));
  rows.add(__popc(halves.x));
  rows.add(__popcll(wide));
  rows.add(__ffs(halves.y));
  rows.add(__ffsll(wide));
  rows.add(__clz(halves.y));
  rows.add(__clzll(wide));
  rows.add(__brev(halves.x));
  rows.add(__byte_perm(halves.x, halves.y, 0x2705));
  rows.add(__funnelshift_l(halves.x, halves.y, threadIdx.x));
  rows.add(__funnelshift_r(halves.x, halves.y, threadIdx.x));
  rows.add(__umul64hi(wide, wide));
}

// Applies each atomic to a cell of its own, and reports the cells.
template <class T>
__device__ void apply_atomics(T* cells, T value, Rows& rows) {
  constexpr int count = 7;
  if (threadIdx.x < count) {
    cells[threadIdx.x] = threadIdx.x == 1 || threadIdx.x == 4 ? ~T(0) : 0;
  }
  __syncthreads();
  atomicAdd(cells, value);
  atomicMin(cells + 1, value);
  atomicMax(cells + 2, value);
  atomicOr(cells + 3, T(1) << value % 13 * (8 * sizeof(T) / 13));
  atomicAnd(cells + 4, ~(T(1) << value % 13 * (8 * sizeof(T) / 13)));
  const int first_to_exchange = __syncthreads_count(atomicExch(cells + 5, T(9)) == 0);
  const int first_to_swap = __syncthreads_count(atomicCAS(cells + 6, T(0), T(5)) == 0);
  __threadfence();
  for (int i = 0; i < count; ++i) {
    rows.add(cells[i]);
  }
  rows.add(first_to_exchange);
  rows.add(first_to_swap);
}

KERNEL(atomics) {
  __shared__ unsigned narrow_cells[8];
  __shared__ Wide wide_cells[8];
  Wide* global_cells = rows.next + 36 * blockDim.x;  // Beyond the rows of results.
  apply_atomics(narrow_cells, unsigned(values[threadIdx.x]), rows);
  apply_atomics((unsigned*)(global_cells + 8), unsigned(values[threadIdx.x]), rows);
  apply_atomics(wide_cells, values[threadIdx.x], rows);
  apply_atomics(global_cells, values[threadIdx.x], rows);
}

KERNEL(lane_has_exited) {
  if (threadIdx.x != 37) {
    rows.add(__shfl_sync(ALL, values[threadIdx.x], 0));
  }
}

KERNEL(lane_is_at_a_barrier) {
  if (threadIdx.x != 37) {
    rows.add(__shfl_sync(ALL, values[threadIdx.x], 0));
  }
  __syncthreads();
}

KERNEL(lane_is_at_another_intrinsic) {
  rows.add(threadIdx.x == 37 ? __ballot_sync(ALL, 1) : __shfl_sync(ALL, 1u, 0));
}

KERNEL(lane_is_at_another_line) {
  if (threadIdx.x == 37) {
    rows.add(__shfl_sync(ALL, values[0], 0));
  } else {
    rows.add(__shfl_sync(ALL, values[1], 0));
  }
}

KERNEL(masks_differ) {
  rows.add(__any_sync(threadIdx.x == 37 ? 0xffu : ALL, 1));
}

KERNEL(source_is_outside_the_mask) {
  if (threadIdx.x < 16) {
    rows.add(__shfl_down_sync(0xffffu, values[threadIdx.x], 1));
  }
}

KERNEL(caller_is_outside_the_mask) {
  rows.add(__shfl_sync(0xffffu, values[threadIdx.x], 0));
}

KERNEL(width_is_odd) {
  rows.add(__shfl_sync(ALL, values[threadIdx.x], 0, 20));
}

KERNEL(barriers_differ) {
  if (threadIdx.x < 32) {
    __syncthreads();
  } else {
    __syncthreads();
  }
}

// Passes values through shared memory: the thread `reader` adds up those of `first` and `last`.
// Without `wait`, the sum is right only if the reader happens to run last.
template <class Wait>
__device__ void pass_values(const Wide* values, Rows rows, int first, int last, int reader,
                            Wait wait) {
  __shared__ Wide passed[128];
  passed[threadIdx.x] = 0;
  __syncthreads();
  passed[threadIdx.x] = values[threadIdx.x];
  wait();
  rows.add(threadIdx.x == reader ? passed[first] + passed[last] : 0);
}

// Reading a lower thread fails backwards, and a higher one forwards.
#define PASS(name, first, last, reader, wait)                     \
  KERNEL(name) {                                                  \
    pass_values(values, rows, first, last, reader, [] { wait; }); \
  }
PASS(lanes_in_step, 3, 9, 5, __syncwarp())
PASS(warps_in_step, 3, 70, 40, __syncthreads())
PASS(lower_lane_unawaited, 3, 4, 5, )
PASS(higher_lane_unawaited, 8, 9, 5, )
PASS(lower_warp_unawaited, 3, 4, 40, __syncwarp())
PASS(higher_warp_unawaited, 70, 71, 40, __syncwarp())

// Each thread reports when it ran.
KERNEL(arrival) {
  __shared__ unsigned arrived;
  arrived = 0;
  __syncthreads();
  rows.add(atomicAdd(&arrived, 1u));
}
