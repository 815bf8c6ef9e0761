// The CPU entry, built once for each instruction set with BUILD and VECTOR_BYTES defined.
#include "cpu.hpp"

#include <utility>
#ifdef __AVX2__
#include <immintrin.h>
#endif

// Unnamed, so that the linker cannot swap in another instruction set's copy of a function.
namespace {
#include "common.hpp"
#include "scalar.hpp"
#include "vector.hpp"
#include "line.hpp"
#include "cohort.hpp"
#include "job_moves.hpp"
#include "family_window.hpp"
#include "family_moves.hpp"
#include "insert.hpp"
#include "swap.hpp"
#include "grow.hpp"

#ifdef __AVX2__
constexpr bool HAS_AVX2 = true;
#else
constexpr bool HAS_AVX2 = false;
#endif

template <class L>
struct Turns {
  // Short lines keep their fronts in registers. Only the usual case is built so, to spare the build.
  static constexpr int SHORT_LINE = HAS_AVX2 && sizeof(typename L::Time) == 2 ? 12 : 0;

  template <int M, bool MATRIX>
  OUTLINE static void move_on(FamilyWindow<L, 0, MATRIX>& window, Int step, int from, int length) {
    move_families<M>(window, step, from, length);
  }

  template <int M = SHORT_LINE, bool MATRIX>
  DEVICE static void move(FamilyWindow<L, 0, MATRIX>& window, Int step, int from, int length) {
    if constexpr (M < 2 || !MATRIX) move_on<0>(window, step, from, length);
    else if (window.m() == M) move_on<M>(window, step, from, length);
    else move<M - 1>(window, step, from, length);
  }

  template <class... Args>
  static void families(Cohort<L>& cohort, Args... args) {
    if (cohort.args.block) family_turn<L, 0, false, Turns>(cohort, args...);
    else family_turn<L, 0, true, Turns>(cohort, args...);
  }

  OUTLINE static void jobs(Cohort<L>& cohort, Arena<1> arena, Int turn, Int step, int done, int steps) {
    job_turn<L, 0>(cohort, arena, turn, step, done, steps);
  }
};

template <class L, class Args, void (*kernel)(const Args&, Int, Arena<1>)>
Entry entry() {
  return {[](const void* words, Int first, char* scratch) {
            Args args;
            __builtin_memcpy(&args, words, sizeof args);
            kernel(args, first, {scratch, 0});
          },
          L::WIDTH, sizeof(Args)};
}

template <class Stored>
Entry entry_for(Kernel kernel) {
  using One = Scalar<Stored, 1>;
  using Many = Vector<Stored, VECTOR_BYTES>;
  if (kernel == Kernel::start) return entry<One, StartArgs<Stored>, start<One>>();
  if (kernel == Kernel::swap) return entry<One, SwapArgs<Stored>, swap<One>>();
  if (kernel == Kernel::insert) return entry<Many, InsertArgs<Stored>, insert<Many, Turns<Many>>>();
  if constexpr (sizeof(Stored) > 2) return entry<Many, GrowArgs<Stored>, grow<Many, 0>>();
  return {};
}

Entry find_entry(Kernel kernel, int time_bytes) {
  if (time_bytes == 2) return entry_for<unsigned short>(kernel);
  return time_bytes == 4 ? entry_for<unsigned>(kernel) : entry_for<unsigned long long>(kernel);
}
}  // namespace

const Build BUILD = {VECTOR_BYTES, find_entry};
