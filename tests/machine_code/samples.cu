// Small kernels that test_gpu_model.py compares with NumPy.
using Wide = unsigned long long;
constexpr unsigned ALL = 0xffffffff;
#define KERNEL extern "C" __global__ void

__device__ int thread() {
  return blockIdx.x * blockDim.x + threadIdx.x;
}

// The lanes leave a loop at different times, and then meet in two groups.
KERNEL diverge(const int* in, int* out) {
  const int value = in[thread()];
  int rounds = 0;
  for (int rest = abs(value); rest; rest /= 3) {
    rounds++;
  }
  const unsigned odd = __ballot_sync(ALL, value & 1);
  if (value & 1) {
    out[thread()] = __shfl_sync(odd, rounds, __ffs(odd) - 1);
  } else {
    out[thread()] = -__shfl_sync(~odd, rounds, 31 - __clz(~odd));
  }
}

// Any block size. For each block: the sum, and three barrier reductions.
KERNEL block_sum(const short* in, long long* out) {
  extern __shared__ long long sums[];
  const int me = threadIdx.x;
  const int value = in[thread()];
  sums[me] = value;
  const int positive = __syncthreads_count(value > 0);
  for (int step = 1; step < blockDim.x; step *= 2) {
    if (me % (2 * step) == 0 && me + step < blockDim.x) {
      sums[me] += sums[me + step];
    }
    __syncthreads();
  }
  const bool any = __syncthreads_or(value > 990);
  const bool all = __syncthreads_and(value > -990);
  if (me == 0) {
    longlong2* mine = (longlong2*)out + 2 * blockIdx.x;
    mine[0] = {sums[0], positive};
    mine[1] = {any, all};
  }
}

// Counts each value, and finds their sum and the place of the least.
KERNEL histogram(const signed char* in, int size, unsigned* counts, long long* totals) {
  __shared__ unsigned bins[256];
  __shared__ long long least;
  for (int i = threadIdx.x; i < 256; i += blockDim.x) {
    bins[i] = 0;
  }
  if (threadIdx.x == 0) {
    least = 0;
  }
  __syncthreads();
  for (int i = thread(); i < size; i += gridDim.x * blockDim.x) {
    const long long value = in[i];
    atomicAdd(&bins[value + 128], 1);
    atomicMin(&least, value * size * size * size + i);
    atomicAdd((Wide*)totals, value);
  }
  __syncthreads();
  for (int i = threadIdx.x; i < 256; i += blockDim.x) {
    atomicAdd(&counts[i], bins[i]);
  }
  if (threadIdx.x == 0) {
    atomicMin(totals + 1, least);
  }
}

// One block finds the key of the given rank, a byte at a time.
KERNEL radix_select(const Wide* keys, int size, int rank, Wide* out) {
  __shared__ int bins[256];
  __shared__ int chosen, skipped;
  Wide prefix = 0, known = 0;
  for (int shift = 56; shift >= 0; shift -= 8) {
    for (int i = threadIdx.x; i < 256; i += blockDim.x) {
      bins[i] = 0;
    }
    __syncthreads();
    for (int i = threadIdx.x; i < size; i += blockDim.x) {
      if ((keys[i] & known) == prefix) {
        atomicAdd(&bins[keys[i] >> shift & 255], 1);
      }
    }
    __syncthreads();
    if (threadIdx.x == 0) {
      for (chosen = skipped = 0; skipped + bins[chosen] <= rank; chosen++) {
        skipped += bins[chosen];
      }
    }
    __syncthreads();
    prefix |= Wide(chosen) << shift;
    known |= Wide(255) << shift;
    rank -= skipped;
  }
  *out = prefix;
}

// Keeps the rows that begin with a positive number.
KERNEL compact(const int4* in, int size, int4* out, int* count) {
  const int lane = threadIdx.x % 32;
  const bool keep = thread() < size && in[thread()].x > 0;
  const unsigned kept = __ballot_sync(ALL, keep);
  int first = 0;
  if (lane == 0) {
    first = atomicAdd(count, __popc(kept));
  }
  first = __shfl_sync(ALL, first, 0);
  if (keep) {
    out[first + __popc(kept & ((1u << lane) - 1))] = in[thread()];
  }
}

// Division is a long routine, with floating point in it.
KERNEL divide(const long long* tops, const long long* bottoms, long long* out) {
  const long long top = tops[thread()], bottom = bottoms[thread()];
  long long* mine = out + 8 * thread();
  mine[0] = top / bottom;
  mine[1] = Wide(top) % Wide(bottom);
  mine[2] = int(top) / int(bottom);
  mine[3] = unsigned(top) % unsigned(bottom);
  mine[4] = top / 1000003;
  mine[5] = (unsigned short)top / (unsigned short)bottom;
  mine[6] = __brev(top);
  mine[7] = __clzll(bottom);
}

struct Table {
  const int* in;
  int* out;
  int factors[8];
};
__constant__ short PRIMES[8] = {2, 3, 5, 7, 11, 13, 17, -19};

// An array indexed at run time lives in local memory; the two small tables are in constant memory.
KERNEL spilled(const __grid_constant__ Table table) {
  int counts[64] = {};
  const int* row = table.in + 16 * thread();
  for (int i = 0; i < 16; i++) {
    counts[row[i] & 63] += table.factors[row[i] & 7] * PRIMES[(i + row[i]) & 7];
  }
  table.out[thread()] = counts[row[0] & 63];
}

// A stride of 32 words puts a whole warp in one bank.
KERNEL strided(int* out, int stride, int skew) {
  extern __shared__ int words[];
  *(int*)((char*)&words[threadIdx.x * stride] + skew) = threadIdx.x + 100 * blockIdx.x;
  __syncthreads();
  out[thread()] = words[(31 - threadIdx.x) * stride];
}

// Follows a chain of loads, each of which waits for the one before.
KERNEL chase(const int* next, int steps, int* out) {
  int place = 0;
  for (int step = 0; step < steps; ++step) {
    place = next[place];
  }
  out[thread()] = place;
}

KERNEL unsupported(double* out) {
  out[0] = out[1] * out[2];
}
