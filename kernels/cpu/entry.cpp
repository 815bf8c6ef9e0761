// The CPU entry. It is compiled once for each instruction set, with these definitions:
//   BUILD         the name of the Build to define
//   VECTOR_BYTES  the width of a vector
#include "cpu/entry.hpp"

#include <utility>
#ifdef __AVX2__
#include <immintrin.h>
#endif

// Unnamed, so that the linker cannot swap in another instruction set's copy of a function.
namespace {
#include "cpu/grow.hpp"
#include "exchange/exchange.hpp"
#include "insert/insert.hpp"
#include "lanes/scalar.hpp"
#include "lanes/vector.hpp"
#include "stages/staged.hpp"
#include "swap/ruled_evaluator.hpp"
#include "swap/start.hpp"
#include "swap/swap.hpp"

// The family move is also compiled for each line of up to this many machines, so that its fronts
// stay in registers. To keep the build short, only the usual case is: matrices of 16-bit times.
#ifdef __AVX2__
constexpr int LONGEST_COMPILED_LINE = 12;
#else
constexpr int LONGEST_COMPILED_LINE = 0;
#endif
constexpr int SHORTEST_COMPILED_LINE = 2;

// Picks the compiled variant of each insertion move at run time. See insert/insert.hpp.
template <class L>
struct Variants {
  static void families(Cohort<L>& cohort, Arena<1> arena, TurnSteps steps) {
    if (cohort.args.turns.held_jobs) {
      family_turn<L, 0, false, Variants>(cohort, arena, steps);
    } else {
      family_turn<L, 0, true, Variants>(cohort, arena, steps);
    }
  }

  OUTLINE static void jobs(Cohort<L>& cohort, Arena<1> arena, TurnSteps steps) {
    job_turn<L, 0>(cohort, arena, steps);
  }

  // Tries M machines, then one fewer, and so on, before it settles for the variant for any line.
  template <int M = LONGEST_COMPILED_LINE, bool MATRIX>
  DEVICE static void segment(FamilyWindow<L, 0, MATRIX>& window, Int step, int from, int length) {
    constexpr bool usual_case = MATRIX && sizeof(typename L::Time) == sizeof(Uint16);
    if constexpr (!usual_case || M < SHORTEST_COMPILED_LINE) {
      segment_on_line<0>(window, step, from, length);
    } else if (window.machines() == M) {
      segment_on_line<M>(window, step, from, length);
    } else {
      segment<M - 1>(window, step, from, length);
    }
  }

  template <int M, bool MATRIX>
  OUTLINE static void segment_on_line(FamilyWindow<L, 0, MATRIX>& window, Int step, int from,
                                      int length) {
    move_segment<M>(window, step, from, length);
  }
};

// Wraps a kernel in a function that takes its arguments as plain words.
template <class L, class Args, void (*KERNEL)(const Args&, Int, Arena<1>)>
Entry make_entry() {
  const auto run = [](const void* words, Int first_item, char* scratch) {
    Args args;
    __builtin_memcpy(&args, words, sizeof args);
    KERNEL(args, first_item, {scratch, 0});
  };
  return {run, nullptr, L::WIDTH, sizeof(Args)};
}

// The grow kernel has a round for each depth.
template <class Stored, class Guide, bool IS_RULED = false, class Args = GrowArgs<Stored, Guide>>
Entry grow_entry() {
  using Many = Vector<Stored, VECTOR_BYTES>;
  Entry entry = make_entry<Many, Args, expand<Many, Guide, IS_RULED, Args>>();
  entry.end_round = [](void* words) {
    return end_depth(*static_cast<Args*>(words));
  };
  return entry;
}

// These two use no vectors. To keep the build short, the wider builds borrow the portable one's.
template <class Stored>
Entry ruled_scalar_entry(Kernel kernel) {
#if VECTOR_BYTES > 16
  return portable_build.find_entry(kernel, sizeof(Stored), 0);
#else
  using One = Scalar<Stored, 1>;
  using RuledStart = Ruled<StartArgs<Stored>, Stored>;
  using RuledSwap = Ruled<SwapArgs<Stored>, Stored>;
  if (kernel == Kernel::ruled_start) {
    return make_entry<One, RuledStart, start<One, RuledEvaluator<One>, RuledStart>>();
  }
  return make_entry<One, RuledSwap, swap<One, RuledEvaluator<One>, RuledSwap>>();
#endif
}

template <class Stored>
Entry entry_for(Kernel kernel, int guide_bytes) {
  using One = Scalar<Stored, 1>;
  using Many = Vector<Stored, VECTOR_BYTES>;
  switch (kernel) {
    case Kernel::start:
      return make_entry<One, StartArgs<Stored>, start<One>>();
    case Kernel::swap:
      return make_entry<One, SwapArgs<Stored>, swap<One>>();
    case Kernel::ruled_start:
    case Kernel::ruled_swap:
      return ruled_scalar_entry<Stored>(kernel);
    case Kernel::exchange:
      return make_entry<One, ExchangeArgs<Stored>, exchange<Many, 0>>();
    case Kernel::staged:
      return make_entry<One, StagedArgs<Stored>, staged<Many>>();
    case Kernel::insert:
      return make_entry<Many, InsertArgs<Stored>, insert<Many, Variants<Many>>>();
    case Kernel::ruled_grow:
      return grow_entry<Uint32, Uint64, true, RuledGrowArgs>();
    case Kernel::grow:
      // A guide needs 32 bits at least.
      if constexpr (sizeof(Stored) >= sizeof(Uint32)) {
        const bool is_wider = guide_bytes > int(sizeof(Stored));
        return is_wider ? grow_entry<Stored, Uint64>() : grow_entry<Stored, Stored>();
      }
  }
  return {};
}

Entry find_entry(Kernel kernel, int time_bytes, int guide_bytes) {
  switch (time_bytes) {
    case sizeof(Uint16):
      return entry_for<Uint16>(kernel, guide_bytes);
    case sizeof(Uint32):
      return entry_for<Uint32>(kernel, guide_bytes);
    default:
      return entry_for<Uint64>(kernel, guide_bytes);
  }
}

}  // namespace

const Build BUILD = {VECTOR_BYTES, find_entry};
