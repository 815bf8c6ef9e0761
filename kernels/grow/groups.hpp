// The tables of the groups that a beam places, as one end of the schedule sees them.
//
// Side 0 is the start of the schedule. Side 1 is its end, grown as the start of the mirror image of
// the shop, so it lists the machines, and each group's jobs, in reverse.
#pragma once

#include "base/arguments.hpp"

constexpr int SIDES = 2;
// Rows are padded to a multiple of this many words, which a GPU loads at once.
constexpr int ROW_ALIGNMENT = 4;

// Tells a GPU's compiler that an array starts on a multiple of WORDS words.
template <int WORDS, class Word>
DEVICE Word* aligned(Word* array) {
#ifdef __CUDACC__
  return (Word*)__builtin_assume_aligned(array, WORDS * sizeof(Word));
#else
  return array;
#endif
}

// For each side in turn, the times have a row for each job, and the loads have one for each group,
// one of zeros for "none", and one of totals. A job's release date follows its machines.
template <class Stored>
struct GroupTables {
  const Stored* times;
  const Stored* loads;
  int row_words;
  int groups;

  template <class Args>
  DEVICE GroupTables(const Args& args, int machines, int side)
      : row_words((machines / ROW_ALIGNMENT + 1) * ROW_ALIGNMENT), groups(int(args.shop.families)) {
    times = args.shop.times + side * args.shop.jobs * row_words;
    loads = args.loads + Int(side) * (groups + 2) * row_words;
  }

  DEVICE const Stored* job(int number) const {
    return aligned<ROW_ALIGNMENT>(times + Int(number) * row_words);
  }

  DEVICE const Stored* load(int group) const {
    return aligned<ROW_ALIGNMENT>(loads + Int(group) * row_words);
  }

  // Returns all the work on each machine.
  DEVICE const Stored* totals() const {
    return load(groups + 1);
  }
};
