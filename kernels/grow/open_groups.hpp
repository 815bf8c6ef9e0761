// Going through the groups that are left to place, with no time spent on the others.
#pragma once

#include "grow/node.hpp"

// Lists the groups from `first` on whose bits are set. Past the last, it gives `end` or more.
struct OpenGroups {
  const unsigned* words;
  int word_start;  // the first group of the word in hand
  int end;
  unsigned bits;  // what is left of that word

  DEVICE OpenGroups(const unsigned* words, int first, int end)
      : words(words),
        word_start(NodeLayout::placed_word(first) * GROUPS_IN_A_WORD),
        end(end),
        bits(words[NodeLayout::placed_word(first)] & (0 - NodeLayout::placed_bit(first))) {}

  DEVICE int next() {
    while (!bits) {
      word_start += GROUPS_IN_A_WORD;
      if (word_start >= end) {
        return end;
      }
      bits = words[NodeLayout::placed_word(word_start)];
    }
#ifdef __CUDACC__
    const int bit = __ffs(bits) - 1;
#else
    const int bit = __builtin_ctz(bits);
#endif
    bits &= bits - 1;
    return word_start + bit;
  }
};
