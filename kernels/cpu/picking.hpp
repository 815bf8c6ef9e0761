// Picking the children with the lowest guides, on a CPU. Of equal guides, the earlier comes first.
#pragma once

#include "base/arguments.hpp"

// The picks are all the guides below `guide`, and the first `ties` that equal it.
template <class Guide>
struct Cut {
  Guide guide;
  Int ties;
};

// Finds the cut by narrowing a range of guides to one bin of its histogram, again and again.
template <class Guide>
Cut<Guide> find_cut(const Guide* guides, Int count, Int wanted) {
  constexpr Guide NEVER = Guide(-1);
  constexpr Int MOST_BINS = 2048;
  const Int bins = lower(count, MOST_BINS);

  Guide low = NEVER;
  Guide past_high = 0;  // NEVER wraps round to zero, and so does not count
  for (Int i = 0; i < count; i++) {
    low = lower(low, guides[i]);
    past_high = higher<Guide>(past_high, guides[i] + 1);
  }
  Guide span = past_high - 1 - low;
  for (bool is_first = true; span; is_first = false) {
    int shift = 0;
    while (span >> shift >= Guide(bins)) {
      shift++;
    }
    unsigned histogram[MOST_BINS];
    __builtin_memset(histogram, 0, bins * sizeof(unsigned));
    // After the first round few guides are in range, so each stretch first gets a quick look.
    constexpr Int STRETCH = 32;
    for (Int first = 0; first < count; first += STRETCH) {
      if (!is_first && first + STRETCH <= count) {
        Guide nearest = NEVER;
        for (Int i = 0; i < STRETCH; i++) {
          nearest = lower<Guide>(nearest, guides[first + i] - low);
        }
        if (nearest > span) {
          continue;
        }
      }
      for (Int i = first; i < lower(first + STRETCH, count); i++) {
        const Guide above_low = guides[i] - low;
        if (above_low <= span) {
          histogram[above_low >> shift]++;
        }
      }
    }
    Guide bin = 0;
    for (; histogram[bin] < wanted; bin++) {
      wanted -= histogram[bin];
    }
    low += bin << shift;
    span = lower<Guide>(span - (bin << shift), (Guide(1) << shift) - 1);
    if (histogram[bin] == wanted) {
      return {Guide(low + span + 1), 0};
    }
  }
  return {low, wanted};
}

// Adds the `wanted` best children of a depth's nodes to the trail, in the order of their places.
template <int LISTED, class Stored, class Guide>
void pick_lowest(const BeamMemory<Stored, Guide>& memory, Depth depth, Int wanted) {
  const Guide* guides = memory.guides;
  const int* children = memory.children;
  Cut<Guide> cut = find_cut(guides, depth.size * LISTED, wanted);
  Pick* pick = memory.trail + depth.first_pick + depth.size;
  const Pick* end = pick + wanted;
  // Every child is written, and only a picked one is moved past, which needs no branch.
  for (Uint64 child = 0; pick < end; child++) {
    *pick = {int(depth.first_pick + child / LISTED), children[child]};
    pick += guides[child] < cut.guide;
    if (guides[child] == cut.guide && cut.ties) {
      cut.ties--;
      pick++;
    }
  }
}
