// gpusa._native: picks an instruction set and spreads a kernel's items over threads.
#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <stdexcept>
#include <system_error>
#include <thread>

#include "cpu.hpp"

namespace {
std::vector<std::string> instruction_sets() {
  std::vector<std::string> found;
#ifdef GPUSA_X86
  if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq"))
    found.push_back("avx512");
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) found.push_back("avx2");
#endif
  found.push_back("portable");
  return found;
}

Entry find_entry([[maybe_unused]] const std::string& set, Kernel kernel, int time_bytes) {
#ifdef GPUSA_X86
  if (set == "avx512") return avx512_entry(kernel, time_bytes);
  if (set == "avx2") return avx2_entry(kernel, time_bytes);
#endif
  return portable_entry(kernel, time_bytes);
}

std::uintptr_t address(nanobind::handle array) {
  Py_buffer view;
  if (PyObject_GetBuffer(array.ptr(), &view, PyBUF_C_CONTIGUOUS)) throw nanobind::python_error();
  const auto found = reinterpret_cast<std::uintptr_t>(view.buf);
  PyBuffer_Release(&view);  // the caller keeps the array alive
  return found;
}

// Lays nested tuples of integers and arrays out as the kernel's argument struct.
void flatten(nanobind::handle field, std::vector<std::int64_t>& words) {
  if (PyTuple_Check(field.ptr()))
    for (nanobind::handle inner : field) flatten(inner, words);
  else words.push_back(PyLong_Check(field.ptr()) ? nanobind::cast<std::int64_t>(field) : address(field));
}

// Each thread works in its own `scratch_bytes` of `memory`.
void launch(const std::string& set, int kernel, int time_bytes, nanobind::handle args, long long items,
            int threads, nanobind::handle memory, std::size_t scratch_bytes) {
  std::vector<std::int64_t> words;
  flatten(args, words);
  const std::uintptr_t scratch = (address(memory) + 63) / 64 * 64;
  nanobind::gil_scoped_release unlocked;
  const Entry entry = find_entry(set, Kernel(kernel), time_bytes);
  if (!entry.run || std::size_t(entry.args_bytes) != 8 * words.size())
    throw std::logic_error("gpusa._native was built from other sources; install gpusa again");
  const long long vectors = (items + entry.lanes - 1) / entry.lanes;
  const long long batch = std::max(1LL, vectors / (16LL * threads));
  std::atomic<long long> next{0};
  auto work = [&](int thread) {
    char* own = reinterpret_cast<char*>(scratch + thread * scratch_bytes);
    for (long long first; (first = next.fetch_add(batch)) < vectors;)
      for (long long v = first; v < std::min(first + batch, vectors); v++) entry.run(words.data(), v * entry.lanes, own);
  };
  // Threads last for one launch, which is safe across fork and between concurrent searches.
  std::vector<std::thread> others;
  others.reserve(threads);
  try {
    for (int thread = 1; thread < std::min<long long>(threads, vectors); thread++) others.emplace_back(work, thread);
  } catch (const std::system_error&) {
    // The threads that did start share all the work.
  }
  work(0);
  for (auto& thread : others) thread.join();
}
}  // namespace

NB_MODULE(_native, module) {
  module.def("instruction_sets", instruction_sets);
  module.def("launch", launch);
}
