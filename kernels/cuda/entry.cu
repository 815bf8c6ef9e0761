// The CUDA entry, in which a thread is a chain or a node. gpusa/_device/cuda_source.py fits it to
// an instance with these definitions:
//   KERNEL_*     the one kernel wanted, since compiling takes time
//   STORED       the type of the tables' times
//   MACHINES     their number, to keep fronts in registers; 0 if there are too many
//   AS_MATRIX    whether families are held as matrices
//   SHARED       how many tables go to shared memory: the times first, then the setups
//   PER_MACHINE  whether each machine has its own setups
//   BLOCK        threads in a block
#include "grow/grow.hpp"
#include "insert/insert.hpp"
#include "lanes/scalar.hpp"
#include "swap/start.hpp"
#include "swap/swap.hpp"

constexpr int WARP = 32;

// The lanes type of a GPU thread.
struct Thread : Scalar<STORED, WARP> {
  DEVICE static constexpr bool setups_differ(Int /*setup_layers*/) {
    return PER_MACHINE;
  }
};

// The items that one grid works on, and its scratch. If scratch is short, there are several waves.
struct Wave {
  char* scratch;
  Int scratch_bytes;  // for each thread
  Int first_item;
  Int items;

  DEVICE Int thread() const {
    return Int(blockIdx.x) * BLOCK + threadIdx.x;
  }

  DEVICE bool has_item() const {
    return thread() < items;
  }

  DEVICE Int item() const {
    return first_item + thread();
  }

  DEVICE Arena<WARP> arena() const {
    const Int first_of_warp = thread() / WARP * WARP;
    return {scratch + first_of_warp * scratch_bytes, int(threadIdx.x % WARP)};
  }
};

// Copies SHARED tables to the block's shared memory, and points the shop at the copies. Every
// thread of the block must call it, with an item or without.
DEVICE void share_tables(Shop<STORED>& shop) {
#if SHARED >= 1
  extern __shared__ Uint64 shared_words[];
  STORED* shared = (STORED*)shared_words;
  const int times = int((shop.jobs + 1) * (shop.machines + 1));
  for (int i = threadIdx.x; i < times; i += BLOCK) {
    shared[i] = shop.times[i];
  }
  shop.times = shared;
#if SHARED >= 2
  // A table without setups still has the one zero that every changeover reads.
  const unsigned pairs = shop.pair_stride() * shop.pair_stride();
  const int setups = int(higher<Int>(pairs * shop.setup_layers, 1));
  for (int i = threadIdx.x; i < setups; i += BLOCK) {
    shared[times + i] = shop.setups[i];
  }
  shop.setups = shared + times;
#endif
  __syncthreads();
#endif
}

// Asking for only one block on a multiprocessor leaves the compiler all the registers.
#define ENTRY extern "C" __global__ void __launch_bounds__(BLOCK, 1)

#if defined(KERNEL_START)

ENTRY gpusa_start(StartArgs<STORED> args, Wave wave) {
  share_tables(args.shop);
  if (wave.has_item()) {
    start<Thread>(args, wave.item(), wave.arena());
  }
}

#elif defined(KERNEL_SWAP)

ENTRY gpusa_swap(SwapArgs<STORED> args, Wave wave) {
  share_tables(args.shop);
  if (wave.has_item()) {
    swap<Thread>(args, wave.item(), wave.arena());
  }
}

#elif defined(KERNEL_GROW)

ENTRY gpusa_grow(GrowArgs<STORED> args, Wave wave) {
  share_tables(args.shop);
  if (wave.has_item()) {
    grow<Thread, MACHINES>(args, wave.item(), wave.arena());
  }
}

#elif defined(KERNEL_INSERT)

// The one variant of each insertion move that the instance needs. See insert/insert.hpp.
struct Variants {
  using Window = FamilyWindow<Thread, MACHINES, AS_MATRIX>;

  DEVICE static void families(Cohort<Thread>& cohort, Arena<WARP> arena, TurnSteps steps) {
    family_turn<Thread, MACHINES, AS_MATRIX, Variants>(cohort, arena, steps);
  }

  DEVICE static void jobs(Cohort<Thread>& cohort, Arena<WARP> arena, TurnSteps steps) {
    job_turn<Thread, MACHINES>(cohort, arena, steps);
  }

  DEVICE static void segment(Window& window, Int step, int from, int length) {
    move_segment<MACHINES>(window, step, from, length);
  }
};

ENTRY gpusa_insert(InsertArgs<STORED> args, Wave wave) {
  share_tables(args.shop);
  if (wave.has_item()) {
    insert<Thread, Variants>(args, wave.item(), wave.arena());
  }
}

#elif defined(KERNEL_COPY)

// Rows of codes, costs and nodes are all copied in units of the narrowest type among them.
using CopyUnit = Uint16;

// Copies row from[b] of `source` to row to[b] of `target`, for each block b. The threads of a block
// share a row, so their accesses coalesce.
extern "C" __global__ void gpusa_copy(const CopyUnit* source, const int* from, CopyUnit* target,
                                      const int* to, Int row_units) {
  const CopyUnit* in = source + from[blockIdx.x] * row_units;
  CopyUnit* out = target + to[blockIdx.x] * row_units;
  for (Int i = threadIdx.x; i < row_units; i += BLOCK) {
    out[i] = in[i];
  }
}

#endif
