// One stage's list after a different move in each lane of a vector, as a single run of operations.
//
// A vector cannot afford another job in each lane. So all lanes follow the list as it is, but for
// their two blocks: there a lane runs its new block alone, and then sits the old one out.
#pragma once

#include "rules/prefix.hpp"
#include "stages/code.hpp"

template <class L>
struct Tape {
  using Id = typename StagedCode<L>::Id;

  struct Entry {
    Id job;
    Id machine;
    unsigned lanes;  // a bit for each that runs it
  };

  // What happens before the job at a place. Between two tapes, all are zero.
  struct Mark {
    unsigned toggled;  // lanes that begin or cease to sit out
    int added;         // operations of single lanes; and later, where on the tape the next one goes
  };

  Mark* marks;
  Entry* entries;

  // A GPU's threads need no tape.
  DEVICE Tape(const StagedArgs<typename L::Stored>& args, Arena<L::STRIDE>& arena) {
    if constexpr (L::WIDTH > 1) {
      marks = arena.template take_shared<Mark>(args.shop.jobs + 1);
      entries =
          arena.template take_shared<Entry>(args.shop.jobs + L::WIDTH * args.staging.most_moved);
      clear(int(args.shop.jobs));
    }
  }

  // Writes the entries for a move in each lane, and returns their end. The loops have no branch
  // that depends on a move's places, since a wrong guess costs as much as ten operations.
  DEVICE const Entry* write(const RuledLine<L, 0>& line, const StagedCode<L>& code, int stage,
                            const StageMove* moves, bool reassigns) {
    const int jobs = code.jobs;
    // Copies, which the stores below cannot be taken to change.
    Mark* const marks = this->marks;
    Entry* const entries = this->entries;
    const Id* list = code.list(stage);
    const Id* machines = code.machines(stage);
    for_each_block(moves, [&](int lane, Block block, int target) INLINE_LAMBDA {
      marks[block.begin].toggled ^= 1u << lane;
      marks[block.end].toggled ^= 1u << lane;
      marks[target].added += block.end - block.begin;
    });
    unsigned lanes = ~0u;
    int length = 0;
    for (int place = 0; place < jobs; place++) {
      const Mark mark = marks[place];
      marks[place].added = length;
      length += mark.added;
      lanes ^= mark.toggled;
      entries[length++] = {list[place], machines[list[place]], lanes};
    }
    const Entry* end = entries + length + marks[jobs].added;
    marks[jobs].added = length;
    for_each_block(moves, [&](int lane, Block block, int target) INLINE_LAMBDA {
      for (int place = block.begin; place < block.end; place++) {
        const Id job = list[place];
        const int old = machines[job];
        const Id machine = Id(reassigns ? moves[lane].machine(place, old, line.row(job)) : old);
        entries[marks[target].added++] = {job, machine, 1u << lane};
      }
    });
    clear(jobs);
    return end;
  }

 private:
  DEVICE void clear(int jobs) {
    __builtin_memset(marks, 0, (jobs + 1) * sizeof(Mark));
  }

  // Calls visit(lane, block, target), where the target is the place before which the block runs.
  template <class Visit>
  DEVICE static void for_each_block(const StageMove* moves, Visit visit) {
    for (int lane = 0; lane < L::WIDTH; lane++) {
      const StageMove& move = moves[lane];
      const int shift = move.stays ? 0 : move.other.begin - move.own.begin;
      visit(lane, move.own, move.own.begin + shift);
      visit(lane, move.other, move.other.begin - shift);
    }
  }
};
