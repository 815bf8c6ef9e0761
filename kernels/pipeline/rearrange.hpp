// Moving a stretch of an array, by a team.
#pragma once

#include "base/basics.hpp"

// Moves `length` items from index `from` so that they start at `to`, and closes up those in
// between. `lifted` has room for those that move. A member takes AT_ONCE items at a time.
template <class L, int AT_ONCE, class Item>
DEVICE void rearrange(Item* items, Item* lifted, int from, int length, int to) {
  for (int i = L::member(); i < length; i += L::TEAM) {
    lifted[i] = items[from + i];
  }
  // The items in between move towards the gap, the nearest first.
  const int step = to > from ? 1 : -1;
  const int distance = (to - from) * step;
  Item* gap = items + (to > from ? from : from + length - 1);
  for (int done = 0; L::any(done < distance); done += L::TEAM * AT_ONCE) {
    Item moving[AT_ONCE];
    UNROLL
    for (int i = 0; i < AT_ONCE; i++) {
      const int own = done + i * L::TEAM + L::member();
      moving[i] = gap[own < distance ? (own + length) * step : 0];
    }
    L::sync();
    UNROLL
    for (int i = 0; i < AT_ONCE; i++) {
      const int own = done + i * L::TEAM + L::member();
      if (own < distance) {
        gap[own * step] = moving[i];
      }
    }
  }
  L::sync();
  for (int i = L::member(); i < length; i += L::TEAM) {
    items[to + i] = lifted[i];
  }
  L::sync();
}
