// The CUDA entry: a thread is a chain. Compiled after the headers, with these definitions:
//   STORED     the type of the tables' times
//   MACHINES   their number, to keep fronts in registers; 0 if there are too many
//   AS_MATRIX  whether families are held as matrices
//   SHARED     1 if the processing times are copied to shared memory; 2 if the setups are too
//   PER_MACHINE  whether each machine has its own setups
//   BLOCK      threads in a block
//   KERNEL_*   the one kernel wanted, since compiling takes time
using Wide = unsigned long long;

struct Thread : Scalar<STORED, 32> {
  DEVICE static constexpr int gap_step(Int) { return PER_MACHINE; }
};

struct Launch {
  char* scratch;
  Int scratch_bytes, first, count;  // scratch for each thread; the items of this launch

  DEVICE Int thread() const { return Int(blockIdx.x) * BLOCK + threadIdx.x; }
  DEVICE Arena<32> arena() const { return {scratch + thread() / 32 * 32 * scratch_bytes, int(threadIdx.x % 32)}; }
};

DEVICE void share_tables(Shop<STORED>& shop) {
#if SHARED
  extern __shared__ unsigned long long shared_words[];
  STORED* shared = (STORED*)shared_words;
  const int times = int((shop.jobs + 1) * (shop.machines + 1));
  for (int i = threadIdx.x; i < times; i += BLOCK) shared[i] = shop.times[i];
  shop.times = shared;
#if SHARED > 1
  const int setups = int(higher<Int>(shop.pair_stride() * shop.pair_stride() * shop.depth, 1));
  for (int i = threadIdx.x; i < setups; i += BLOCK) shared[times + i] = shop.setups[i];
  shop.setups = shared + times;
#endif
  __syncthreads();
#endif
}

#define ENTRY(name, Args, ...)                                                                   \
  extern "C" __global__ void __launch_bounds__(BLOCK, 1) name(Args<STORED> args, Launch launch) {\
    share_tables(args.shop);                                                                     \
    if (launch.thread() < launch.count) __VA_ARGS__(args, launch.first + launch.thread(), launch.arena()); \
  }

#if defined(KERNEL_START)
ENTRY(gpusa_start, StartArgs, start<Thread>)
#elif defined(KERNEL_SWAP)
ENTRY(gpusa_swap, SwapArgs, swap<Thread>)
#elif defined(KERNEL_GROW)
ENTRY(gpusa_grow, GrowArgs, grow<Thread, MACHINES>)
#elif defined(KERNEL_INSERT)
struct Turns {
  template <class... Args> DEVICE static void families(Args&&... args) {
    family_turn<Thread, MACHINES, AS_MATRIX, Turns>(args...);
  }
  DEVICE static void move(FamilyWindow<Thread, MACHINES, AS_MATRIX>& window, Int step, int from, int length) {
    move_families<MACHINES>(window, step, from, length);
  }
  template <class... Args> DEVICE static void jobs(Args&&... args) { job_turn<Thread, MACHINES>(args...); }
};
ENTRY(gpusa_insert, InsertArgs, insert<Thread, Turns>)
#else
// A block copies a row, so the accesses coalesce.
extern "C" __global__ void gpusa_copy(const Id* source, const int* from, Id* target, const int* to, Int length) {
  const Id* in = source + from[blockIdx.x] * length;
  Id* out = target + to[blockIdx.x] * length;
  for (Int i = threadIdx.x; i < length; i += BLOCK) out[i] = in[i];
}
#endif
