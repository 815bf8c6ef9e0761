// What module.cpp sees of entry.cpp, which is built once for each instruction set.
#pragma once

// In the order of KERNELS in gpusa/_device/arguments.py.
enum class Kernel {
  start,
  swap,
  insert,
  grow,
  ruled_grow,
  ruled_start,
  ruled_swap,
  exchange,
  staged
};

// One compiled kernel. It works in rounds, each of which ends before the next begins. A call of
// `run` works on `lanes` of a round's items, from `first_item` on.
struct Entry {
  void (*run)(const void* args, long long first_item, char* scratch);  // null if there is none
  // Ends a round, on one thread. It changes the arguments to those of the next, and returns how
  // many items that has, or 0 at the end. Null for a kernel of one round.
  long long (*end_round)(void* args);
  int lanes;
  int args_bytes;
};

// The kernels as compiled for one instruction set. Only the grow kernel has guides.
struct Build {
  int vector_bytes;
  Entry (*find_entry)(Kernel kernel, int time_bytes, int guide_bytes);
};

extern const Build avx512_build;
extern const Build avx2_build;
extern const Build portable_build;
extern const Build portable32_build;
extern const Build portable64_build;
