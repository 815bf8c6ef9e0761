// What module.cpp sees of entry.cpp, which is built once for each instruction set.
#pragma once

// In the order of KERNELS in gpusa/_device/arguments.py.
enum class Kernel {
  start,
  swap,
  insert,
  grow
};

// One compiled kernel. A call of `run` works on `lanes` items, from `first_item` on.
struct Entry {
  void (*run)(const void* args, long long first_item, char* scratch);  // null if there is none
  int lanes;
  int args_bytes;
};

// The kernels as compiled for one instruction set.
struct Build {
  int vector_bytes;
  Entry (*find_entry)(Kernel kernel, int time_bytes);
};

extern const Build avx512_build;
extern const Build avx2_build;
extern const Build portable_build;
extern const Build portable32_build;
extern const Build portable64_build;
