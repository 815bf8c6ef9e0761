// Runs the threads of a CUDA launch on one host thread. See shim.h.
//
// Blocks run one after another. Each thread of a block is a fibre that runs until it reaches a
// warp intrinsic or a barrier, or returns. A warp runs all the way to its next barrier before
// another warp starts. The order of the blocks, warps and lanes changes from launch to launch,
// so a kernel that lacks a __syncthreads() or a __syncwarp() gives a wrong result in some of them.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

struct dim3 {
  unsigned x;
  unsigned y;
  unsigned z;
};
static dim3 threadIdx;
static dim3 blockIdx;
static dim3 blockDim;
static dim3 gridDim;

namespace host_gpu {

constexpr int warp_size = 32;
constexpr int most_threads = 1024;  // In a block.
constexpr size_t stack_bytes = 256 * 1024;
constexpr size_t stack_stagger = 192;  // Keeps the tops of the stacks in different cache sets.
constexpr int garbage = 0x25;          // Large as an int, yet a few can be added up.

using Word = unsigned long long;
using Context = void* [5];  // For __builtin_setjmp.

// A call of an intrinsic in the source.
struct Site {
  const char* intrinsic;
  int line;

  bool operator==(const Site& other) const {
    return line == other.line &&
           (intrinsic == other.intrinsic || !strcmp(intrinsic, other.intrinsic));
  }
};

enum class State {
  ready,
  at_intrinsic,
  at_barrier,
  exited
};

// One CUDA thread, with a stack of its own so that it can wait for others.
struct Fibre {
  Context context;
  char* stack;
  dim3 index;
  int lane;
  State state;
  Site site;      // Where it waits.
  unsigned mask;  // The lanes that it waits for.
  Word offered;   // What it brings to them.
};

enum Order {
  forward,
  backward,
  shuffled,
  order_count
};

static Context scheduler;
static Fibre fibres[most_threads];
static Fibre* running;
static Fibre* queue[warp_size + 1];  // The lanes that run next, and then a null.
static Fibre** next_in_queue;
static Word exchanged[warp_size];  // What each lane brought to the intrinsic that it now leaves.
static int barrier_arrivals;
static int barrier_votes;
static char error[256];  // Empty while the launch is sound.
static unsigned launches;
static Word random_state;

static void (*kernel_call)();
static void* dynamic_shared;  // What `extern __shared__` arrays point to.

// Unlike swapcontext and longjmp, the builtins make no system call and ASan does not intercept
// them. The two may not be in one function.
[[gnu::noipa, gnu::no_sanitize_address]] static void resume(Context context) {
  __builtin_longjmp(context, 1);
}

[[gnu::noipa, gnu::no_sanitize_address]] static void switch_context(Context from, Context to) {
  if (!__builtin_setjmp(from)) {
    resume(to);
  }
}

// Suspends the caller, and runs the next fibre in the queue or else the scheduler.
static void pass_on(Context caller) {
  running = *next_in_queue++;
  if (running) {
    threadIdx = running->index;
  }
  switch_context(caller, running ? running->context : scheduler);
}

// Ends the launch, from inside a kernel, because the running lane misuses an intrinsic.
static void refuse(Site site, const char* fault) {
  snprintf(error, sizeof(error), "%s at line %d: lane %d %s", site.intrinsic, site.line,
           running->lane, fault);
  resume(scheduler);
}

// Waits until all the lanes of `mask` are here, and returns each one's value, by lane.
static const Word* exchange(Site site, unsigned mask, Word value) {
  if (!(mask >> running->lane & 1)) {
    refuse(site, "is not in its own mask");
  }
  running->state = State::at_intrinsic;
  running->site = site;
  running->mask = mask;
  running->offered = value;
  pass_on(running->context);
  return exchanged;
}

// Waits for all the threads of the block that have not exited, and returns how many voted yes.
static int barrier(Site site, bool vote) {
  running->state = State::at_barrier;
  running->site = site;
  running->offered = vote;
  pass_on(running->context);
  return barrier_votes;
}

// A fibre serves one thread of every block in turn.
static void fibre_main() {
  switch_context(running->context, scheduler);
  for (;;) {
    kernel_call();
    running->state = State::exited;
    pass_on(running->context);
  }
}

// Gives a fibre a stack, and leaves it waiting at the start of the kernel.
static void create(Fibre& fibre) {
  fibre.stack = static_cast<char*>(malloc(stack_bytes));
  ucontext_t start;
  getcontext(&start);
  start.uc_stack = {fibre.stack, 0, stack_bytes - fibre.lane * stack_stagger};
  start.uc_link = nullptr;
  makecontext(&start, fibre_main, 0);
  running = &fibre;
  if (!__builtin_setjmp(scheduler)) {
    setcontext(&start);
  }
}

// Drops the fibres, which a failed launch leaves in the middle of its kernel.
static void discard_fibres() {
  for (Fibre& fibre : fibres) {
    free(fibre.stack);
    fibre.stack = nullptr;
  }
}

// Fills `items` with the numbers below `count`, in this order.
static void arrange(int* items, int count, unsigned order) {
  for (int i = 0; i < count; ++i) {
    items[i] = order == backward ? count - 1 - i : i;
    if (order == shuffled) {
      random_state = random_state * 6364136223846793005ULL + 1442695040888963407ULL;  // Knuth's.
      const int other = int((random_state >> 32) % (i + 1));
      items[i] = items[other];
      items[other] = i;
    }
  }
}

// Returns a lane that `waiter` waits for and that has not joined it, or -1.
static int absent_lane(const Fibre* warp, const Fibre& waiter) {
  for (unsigned rest = waiter.mask; rest; rest &= rest - 1) {
    const Fibre& other = warp[__builtin_ctz(rest)];
    if (other.state != State::at_intrinsic || other.mask != waiter.mask ||
        !(other.site == waiter.site)) {
      return __builtin_ctz(rest);
    }
  }
  return -1;
}

// Makes ready each group of lanes that has met at an intrinsic.
static void release_groups(Fibre* warp) {
  for (int lane = 0; lane < warp_size; ++lane) {
    if (warp[lane].state != State::at_intrinsic || absent_lane(warp, warp[lane]) >= 0) {
      continue;
    }
    for (unsigned rest = warp[lane].mask; rest; rest &= rest - 1) {
      const int member = __builtin_ctz(rest);
      warp[member].state = State::ready;
      exchanged[member] = warp[member].offered;
    }
  }
}

// Sets the error if a lane still waits at an intrinsic, now that no lane of its warp can run.
static void check_none_is_stuck(const Fibre* warp) {
  for (int lane = 0; lane < warp_size; ++lane) {
    const Fibre& waiter = warp[lane];
    if (waiter.state != State::at_intrinsic) {
      continue;
    }
    const int absent = absent_lane(warp, waiter);
    const Fibre& other = warp[absent];
    char cause[96] = "has exited";
    if (other.state != State::exited) {
      const char* how = other.site == waiter.site ? " with another mask" : "";
      snprintf(cause, sizeof(cause), "waits in %s at line %d%s", other.site.intrinsic,
               other.site.line, how);
    }
    snprintf(error, sizeof(error), "%s at line %d: lane %d is in the mask %08x, but %s",
             waiter.site.intrinsic, waiter.site.line, absent, waiter.mask, cause);
    return;
  }
}

// Runs a warp until each of its lanes has reached a barrier or exited.
static void run_warp(Fibre* warp, unsigned order) {
  int lanes[warp_size];
  arrange(lanes, warp_size, order);
  while (!*error) {
    Fibre** last = queue;
    for (int lane : lanes) {
      if (warp[lane].state == State::ready) {
        *last++ = &warp[lane];
      }
    }
    if (last == queue) {
      return check_none_is_stuck(warp);
    }
    *last = nullptr;
    next_in_queue = queue;
    pass_on(scheduler);
    release_groups(warp);
  }
}

// Makes ready the threads that wait at a barrier. Returns whether there were any.
static bool release_barrier(int threads) {
  barrier_arrivals = 0;
  barrier_votes = 0;
  Site first = {};
  for (Fibre* fibre = fibres; fibre < fibres + threads; ++fibre) {
    if (fibre->state != State::at_barrier) {
      continue;
    }
    if (!barrier_arrivals++) {
      first = fibre->site;
    }
    if (!(fibre->site == first)) {
      snprintf(error, sizeof(error), "threads wait at different barriers, at lines %d and %d",
               first.line, fibre->site.line);
    }
    barrier_votes += int(fibre->offered);
    fibre->state = State::ready;
  }
  return barrier_arrivals > 0;
}

static int volume(dim3 size) {
  return int(size.x * size.y * size.z);
}

static dim3 position(int i, dim3 size) {
  return {i % size.x, i / size.x % size.y, i / size.x / size.y};
}

static void run_block(unsigned order) {
  const int threads = volume(blockDim);
  const int warp_count = (threads + warp_size - 1) / warp_size;
  for (int thread = 0; thread < warp_count * warp_size; ++thread) {
    Fibre& fibre = fibres[thread];
    fibre.index = position(thread, blockDim);
    fibre.lane = thread % warp_size;
    fibre.state = thread < threads ? State::ready : State::exited;
    if (!fibre.stack) {
      create(fibre);
    }
  }
  int warps[most_threads / warp_size];
  do {
    arrange(warps, warp_count, order);
    for (int turn = 0; turn < warp_count; ++turn) {
      run_warp(fibres + warps[turn] * warp_size, order);
    }
  } while (!*error && release_barrier(threads));
}

// Runs a launch, and returns what was wrong with it, or an empty text. `shape` is the grid's size
// and then the block's.
static const char* run_grid(const dim3* shape, size_t shared_bytes) {
  gridDim = shape[0];
  blockDim = shape[1];
  *error = 0;
  const int block_count = volume(gridDim);
  int* blocks = static_cast<int*>(malloc(block_count * sizeof(int)));
  arrange(blocks, block_count, launches % order_count);
  dynamic_shared = malloc(shared_bytes);  // The exact size, so that ASan sees overruns.
  for (int turn = 0; turn < block_count && !*error; ++turn) {
    blockIdx = position(blocks[turn], gridDim);
    memset(dynamic_shared, garbage, shared_bytes);
    run_block((launches + blocks[turn]) % order_count);
  }
  free(dynamic_shared);
  free(blocks);
  ++launches;
  if (*error) {
    discard_fibres();
  }
  return error;
}

}  // namespace host_gpu
