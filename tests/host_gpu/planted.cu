// A small kernel, right and with planted faults, for the tests of the pretend GPU itself.
struct Job {
  const int* values;
  int* out;
  int count;
};

enum Fault {
  none,
  no_barrier,
  overrun,
  overflow
};

// Reverses `values` and adds `extra`, through shared memory.
template <Fault fault>
__device__ __forceinline__ void reverse(Job job, int extra) {
  extern __shared__ int staged[];
  for (int i = threadIdx.x; i < job.count; i += blockDim.x) {
    staged[i] = job.values[i];
  }
  if (fault != no_barrier) {
    __syncthreads();
  }
  int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i >= job.count) {
    return;
  }
  if (fault == overrun) {
    job.out[i + 1] = 0;
  }
  job.out[i] = staged[job.count - 1 - i] + (fault == overflow ? 0x7fffffff : extra);
}

#define KERNEL(fault)                                                                  \
  extern "C" __global__ void __launch_bounds__(128) with_##fault(Job job, int extra) { \
    reverse<fault>(job, extra);                                                        \
  }
KERNEL(none)
KERNEL(no_barrier)
KERNEL(overrun)
KERNEL(overflow)
