// The tables of the groups that a beam places, as one end of the schedule sees them.
//
// Side 0 is the start of the schedule. Side 1 is its end, grown as the start of the mirror image of
// the shop, so it lists the machines, and each group's jobs, in reverse.
#pragma once

#include "base/arguments.hpp"

constexpr int SIDES = 2;
// Rows are padded to a multiple of this many words, which a GPU loads at once.
constexpr int ROW_ALIGNMENT = 4;

// So many words, which a GPU loads or stores together, up to 16 bytes with one instruction.
template <class Word, int WORDS>
struct alignas(WORDS * sizeof(Word) < 16 ? WORDS * sizeof(Word) : 16) Packet {
  Word words[WORDS];
};

// A row of LENGTH words that starts on a multiple of WORDS. It is loaded whole, since a compiler
// splits up a packet whose words are read one at a time.
template <class Word, int LENGTH, int WORDS = ROW_ALIGNMENT>
struct PackedRow {
  static constexpr int PACKETS = (LENGTH + WORDS - 1) / WORDS;

  Packet<Word, WORDS> packets[PACKETS];

  DEVICE PackedRow(const Word* row) {
    UNROLL
    for (int i = 0; i < PACKETS; i++) {
      packets[i] = ((const Packet<Word, WORDS>*)row)[i];
    }
  }

  DEVICE Word operator[](int k) const {
    return packets[k / WORDS].words[k % WORDS];
  }
};

// A row whose length is not compiled in stays in memory.
template <class Word, int WORDS>
struct PackedRow<Word, 0, WORDS> {
  const Word* row;

  DEVICE PackedRow(const Word* row) : row(row) {}

  DEVICE Word operator[](int k) const {
    return row[k];
  }
};

// A row of the beam's tables, on a line of M machines, or of any number if M is 0.
template <class Word, int M>
using TableRow = PackedRow<Word, M ? M + 1 : 0>;

// For each side in turn, the times have a row for each job, and the loads have one for each group,
// one of zeros for "none", and one of totals. A job's release date follows its machines.
template <class Stored>
struct GroupTables {
  const Stored* times;
  const Stored* loads;
  int row_words;
  unsigned first_job;  // this side's first row of the times
  unsigned first_load;
  unsigned totals;  // the row with all the work on each machine

  template <class Args>
  DEVICE GroupTables(const Args& args, int machines, int side)
      : times(args.shop.times),
        loads(args.loads),
        row_words((machines / ROW_ALIGNMENT + 1) * ROW_ALIGNMENT),
        first_job(side * unsigned(args.shop.jobs)),
        first_load(side * unsigned(args.shop.families + 2)),
        totals(first_load + unsigned(args.shop.families + 1)) {}

  DEVICE const Stored* row(const Stored* table, unsigned number) const {
    return table + Uint64(number) * unsigned(row_words);
  }
};
