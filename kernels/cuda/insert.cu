// The CUDA entry of the insert kernel in which a thread is a chain, for lines that are too long for
// a team. It needs the definitions of cuda/thread.hpp, and this one:
//   AS_MATRIX  whether families are held as matrices
#include "cuda/thread.hpp"
#include "insert/insert.hpp"

// The one variant of each insertion move that the instance needs. See insert/insert.hpp.
struct Variants {
  using Window = FamilyWindow<Thread, 0, AS_MATRIX>;

  DEVICE static void families(Cohort<Thread>& cohort, Arena<WARP> arena, TurnSteps steps) {
    family_turn<Thread, 0, AS_MATRIX, Variants>(cohort, arena, steps);
  }

  DEVICE static void jobs(Cohort<Thread>& cohort, Arena<WARP> arena, TurnSteps steps) {
    job_turn<Thread, 0>(cohort, arena, steps);
  }

  DEVICE static void segment(Window& window, Int step, int from, int length) {
    move_segment<0>(window, step, from, length);
  }
};

ENTRY gpusa_insert(InsertArgs<STORED> args, Wave wave) {
  share_tables(args.shop);
  if (wave.thread() < args.chains.size) {
    insert<Thread, Variants>(args, wave.thread(), wave.thread_arena());
  }
}
