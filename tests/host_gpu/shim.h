// Lets g++ compile CUDA kernels and run them on the host.
//
// driver.py puts fibres.h, intrinsics.h and this file before a kernel's source. Anything that they
// do not define is a compile error. No C++ header is included, which keeps builds quick.
#define __CUDACC__ 1
#define __CUDACC_RTC__ 1
#define __CUDA_ARCH__ 860
#define __global__
#define __device__
#define __host__
#define __grid_constant__
#define __shared__ static
#define __forceinline__ inline
#define __noinline__
#define __launch_bounds__(...)
#define __align__(bytes) __attribute__((aligned(bytes)))

namespace host_gpu {

static void** arguments;  // As in the driver, element i points to the bytes of parameter i.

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

// Defines the two functions through which driver.py inspects and launches a kernel.
#define HOST_GPU_EXPORT(name)                                                    \
  extern "C" [[gnu::visibility("default")]] const int* host_gpu_sizes_##name() { \
    return host_gpu::sizes(name);                                                \
  }                                                                              \
  extern "C" [[gnu::visibility("default")]] const char* host_gpu_launch_##name(  \
      const dim3* shape, size_t shared_bytes, void** arguments) {                \
    host_gpu::kernel_call = [] {                                                 \
      host_gpu::call(name);                                                      \
    };                                                                           \
    host_gpu::arguments = arguments;                                             \
    return host_gpu::run_grid(shape, shared_bytes);                              \
  }
