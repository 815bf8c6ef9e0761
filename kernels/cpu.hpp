// What module.cpp sees of each instruction set's build of cpu.cpp.
#pragma once

enum class Kernel { start, swap, insert, grow };

struct Entry {
  void (*run)(const void* args, long long first_item, char* scratch);  // null if there is none
  int lanes, args_bytes;
};

Entry portable_entry(Kernel kernel, int time_bytes);
Entry avx2_entry(Kernel kernel, int time_bytes);
Entry avx512_entry(Kernel kernel, int time_bytes);
