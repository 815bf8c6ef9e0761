// gpusa._native: lists the instruction sets, and spreads a kernel's items over threads.
#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <system_error>
#include <thread>

#include "cpu/entry.hpp"
#include "cpu/rounds.hpp"

namespace {

// Scratch starts on a cache line, which also aligns the widest vector.
constexpr std::uintptr_t CACHE_LINE = 64;

struct InstructionSet {
  const char* name;
  const Build& build;
};

// Returns the builds that this processor can run, the fastest first.
std::vector<InstructionSet> usable_sets() {
  std::vector<InstructionSet> sets;
#ifdef GPUSA_X86
  if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq")) {
    sets.push_back({"avx512", avx512_build});
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) {
    sets.push_back({"avx2", avx2_build});
  }
#endif
  sets.push_back({"portable", portable_build});
#ifdef GPUSA_ALL_WIDTHS
  sets.push_back({"portable32", portable32_build});
  sets.push_back({"portable64", portable64_build});
#endif
  return sets;
}

const Build& find_build(const std::string& name) {
  for (const InstructionSet& set : usable_sets()) {
    if (name == set.name) {
      return set.build;
    }
  }
  throw std::invalid_argument("no such instruction set here: " + name);
}

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const InstructionSet& set : usable_sets()) {
    names.push_back(set.name);
  }
  return names;
}

int vector_bytes(const std::string& instruction_set) {
  return find_build(instruction_set).vector_bytes;
}

// Returns where an array's data starts. The caller keeps the array alive.
std::uintptr_t address(nanobind::handle array) {
  Py_buffer view;
  if (PyObject_GetBuffer(array.ptr(), &view, PyBUF_C_CONTIGUOUS)) {
    throw nanobind::python_error();
  }
  const auto start = reinterpret_cast<std::uintptr_t>(view.buf);
  PyBuffer_Release(&view);
  return start;
}

// Lays nested tuples of integers and arrays out as the 8-byte fields of an argument struct.
void flatten(nanobind::handle field, std::vector<std::int64_t>& words) {
  if (PyTuple_Check(field.ptr())) {
    for (nanobind::handle inner : field) {
      flatten(inner, words);
    }
  } else if (PyLong_Check(field.ptr())) {
    words.push_back(nanobind::cast<std::int64_t>(field));
  } else {
    words.push_back(address(field));
  }
}

// Calls work(0), work(1), ... on a thread each, and waits for them. The calls must share one
// queue of work, since the system may refuse to start some of the threads.
//
// Threads last for one launch, which is safe across fork and between concurrent searches.
template <class Work>
void run_on_threads(int threads, Work work) {
  std::vector<std::thread> others;
  others.reserve(threads);
  try {
    for (int thread = 1; thread < threads; thread++) {
      others.emplace_back(work, thread);
    }
  } catch (const std::system_error&) {
    // The threads that did start share all the work.
  }
  work(0);
  for (std::thread& thread : others) {
    thread.join();
  }
}

// Runs a kernel on all its items. Each thread works in its own `scratch_bytes` of `memory`.
void launch(const std::string& instruction_set, int kernel, int time_bytes, int guide_bytes,
            nanobind::handle args, long long items, int threads, nanobind::handle memory,
            std::size_t scratch_bytes) {
  std::vector<std::int64_t> words;
  flatten(args, words);
  const std::uintptr_t scratch = (address(memory) + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
  nanobind::gil_scoped_release unlocked;

  const Build& build = find_build(instruction_set);
  const Entry entry = build.find_entry(Kernel(kernel), time_bytes, guide_bytes);
  if (!entry.run || std::size_t(entry.args_bytes) != words.size() * sizeof(std::int64_t)) {
    throw std::logic_error("gpusa._native was built from other sources; install gpusa again");
  }
  if (!entry.end_round) {
    threads = int(std::min<long long>(threads, (items + entry.lanes - 1) / entry.lanes));
  }
  Rounds rounds(entry, words.data(), items, threads);
  run_on_threads(threads, [&](int thread) {
    rounds.work(reinterpret_cast<char*>(scratch + thread * scratch_bytes));
  });
}

}  // namespace

NB_MODULE(_native, module) {
  module.def("instruction_sets", instruction_sets);
  module.def("vector_bytes", vector_bytes);
  module.def("launch", launch);
}
