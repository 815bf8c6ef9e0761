// Rearranging slots: the stretches of scratch that each hold one job or one family of an order.
#pragma once

#include "base/basics.hpp"

// Moves `length` slots from position `from` so that they start at `to`, which differs between
// lanes. A slot is `words` long, and `lifted` has room for those that move.
template <class L>
OUTLINE void move_slots(typename L::Ptr slots, typename L::Ptr lifted, int words, int from,
                        int length, typename L::V to) {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  const int earliest = L::least(to);
  const int latest = L::most(to);
  const int moved_words = length * words;

  const Ptr moved = slots + from * words;
  for (int w = 0; w < moved_words; w++) {
    lifted[w] = moved[w];
  }
  // In the lanes that move later, the slots in between step back.
  for (int i = from; i < latest; i++) {
    const Ptr target = slots + i * words;
    const Ptr source = target + moved_words;
    const auto shifts = L::all(i) < to;
    for (int w = 0; w < words; w++) {
      target[w] = shifts ? source[w] : target[w];
    }
  }
  // In the lanes that move earlier, they step on.
  for (int i = from - 1; i >= earliest; i--) {
    const Ptr source = slots + i * words;
    const Ptr target = source + moved_words;
    const auto shifts = L::all(i) >= to;
    for (int w = 0; w < words; w++) {
      target[w] = shifts ? source[w] : target[w];
    }
  }
  for (int i = earliest; i <= latest; i++) {
    const auto lands = to == L::all(i);
    if (i == from || !L::any(lands)) {
      continue;
    }
    const Ptr target = slots + i * words;
    for (int w = 0; w < moved_words; w++) {
      target[w] = lands ? V(lifted[w]) : V(target[w]);
    }
  }
}
