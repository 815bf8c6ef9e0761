// Lets g++ compile CUDA kernels and run them on the host.
//
// Blocks run one after another. Each thread of a block is a fibre that runs until it reaches
// __syncthreads() or returns; then the next one has its turn. Anything not defined here (atomics,
// warp intrinsics) is a compile error. No C++ header is included, which keeps builds quick.
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#define __CUDACC__ 1
#define __CUDACC_RTC__ 1
#define __CUDA_ARCH__ 860
#define __global__
#define __device__
#define __host__
#define __grid_constant__
#define __shared__ static
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __align__(bytes) __attribute__((aligned(bytes)))

struct dim3 {
  unsigned x;
  unsigned y;
  unsigned z;
};
static dim3 threadIdx;
static dim3 blockIdx;
static dim3 blockDim;
static dim3 gridDim;

template <class A, class B>
auto min(A a, B b) {
  return b < a ? b : a;
}
template <class A, class B>
auto max(A a, B b) {
  return a < b ? b : a;
}
template <class T>
T __ldg(const T* address) {
  return *address;
}
inline unsigned __umulhi(unsigned a, unsigned b) {
  return 1ULL * a * b >> 32;
}

namespace host_gpu {

constexpr size_t most_threads = 1024;  // In a block.
constexpr size_t stack_bytes = 256 * 1024;
constexpr int garbage = 0x25;  // Large as an int, yet a few can be added up.

// One CUDA thread, with a stack of its own so that it can stop at a barrier.
struct Fibre {
  ucontext_t context;
  char* stack;
  bool finished;
};

static ucontext_t scheduler;
static Fibre fibres[most_threads];
static Fibre* running;
static void (*kernel_call)();
static void** arguments;      // As in the driver, element i points to the bytes of parameter i.
static void* dynamic_shared;  // What `extern __shared__` arrays point to.
static bool backwards;

static size_t volume(dim3 size) {
  return size_t{size.x} * size.y * size.z;
}

static dim3 position(size_t i, dim3 size) {
  return {unsigned(i % size.x), unsigned(i / size.x % size.y), unsigned(i / size.x / size.y)};
}

static void fibre_main() {
  kernel_call();
  running->finished = true;
}

// Makes a fibre ready to run the kernel from its start.
static void prepare(Fibre& fibre) {
  if (!fibre.stack) {
    fibre.stack = static_cast<char*>(malloc(stack_bytes));
  }
  fibre.finished = false;
  getcontext(&fibre.context);
  fibre.context.uc_stack = {fibre.stack, 0, stack_bytes};
  fibre.context.uc_link = &scheduler;
  makecontext(&fibre.context, fibre_main, 0);
  fibre.context.uc_stack = {};  // Otherwise ASan forgets the bounds of local arrays at a barrier.
}

// Runs each thread to its next barrier, in turn, until all have finished.
static void run_block(size_t threads) {
  for (size_t thread = 0; thread < threads; ++thread) {
    prepare(fibres[thread]);
  }
  backwards = !backwards;  // Two thread orders expose more missing barriers than one.
  for (size_t left = threads; left > 0;) {
    for (size_t turn = 0; turn < threads; ++turn) {
      size_t thread = backwards ? threads - 1 - turn : turn;
      running = &fibres[thread];
      if (running->finished) {
        continue;
      }
      threadIdx = position(thread, blockDim);
      swapcontext(&scheduler, &running->context);
      left -= running->finished;
    }
  }
}

// Runs a launch. `shape` is the grid's size and then the block's.
static void run_grid(const dim3* shape, size_t shared_bytes) {
  gridDim = shape[0];
  blockDim = shape[1];
  dynamic_shared = malloc(shared_bytes);  // The exact size, so that ASan sees overruns.
  for (size_t block = 0; block < volume(gridDim); ++block) {
    blockIdx = position(block, gridDim);
    memset(dynamic_shared, garbage, shared_bytes);
    run_block(volume(blockDim));
  }
  free(dynamic_shared);
}

template <class T>
T argument(int i) {
  alignas(T) char bytes[sizeof(T)];  // The caller's copy need not be aligned.
  memcpy(bytes, arguments[i], sizeof(T));
  return *reinterpret_cast<T*>(bytes);
}

template <class... Parameters>
struct Call {
  Call(void (*kernel)(Parameters...), Parameters... values) {
    kernel(values...);
  }
};

// Calls a kernel with the launch's arguments.
template <class... Parameters>
void call(void (*kernel)(Parameters...)) {
  int i = 0;
  Call<Parameters...>{kernel, argument<Parameters>(i++)...};  // Braces evaluate left to right.
}

// The size of each parameter, then a zero.
template <class... Parameters>
const int* sizes(void (*)(Parameters...)) {
  static const int table[] = {int(sizeof(Parameters))..., 0};
  return table;
}

}  // namespace host_gpu

inline void __syncthreads() {
  swapcontext(&host_gpu::running->context, &host_gpu::scheduler);
}

// Defines the two functions through which driver.py inspects and launches a kernel.
#define HOST_GPU_EXPORT(name)                                                    \
  extern "C" [[gnu::visibility("default")]] const int* host_gpu_sizes_##name() { \
    return host_gpu::sizes(name);                                                \
  }                                                                              \
  extern "C" [[gnu::visibility("default")]] void host_gpu_launch_##name(         \
      const dim3* shape, size_t shared_bytes, void** arguments) {                \
    host_gpu::kernel_call = [] {                                                 \
      host_gpu::call(name);                                                      \
    };                                                                           \
    host_gpu::arguments = arguments;                                             \
    host_gpu::run_grid(shape, shared_bytes);                                     \
  }
