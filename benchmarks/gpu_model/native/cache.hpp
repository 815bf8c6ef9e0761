// A sectored, set-associative cache. It holds no data, only what is there and since when.
#pragma once

#include "warp.hpp"

constexpr int SECTOR_BYTES = 32;
constexpr int SECTORS = 4;  // in a line
constexpr int LINE_BYTES = SECTORS * SECTOR_BYTES;

class Cache {
 public:
  struct Line {
    i64 ready[SECTORS];  // the clock at which each sector arrives
    u32 valid;           // a bit for each sector
    u32 dirty;
  };

  i64 written_back = 0;  // sectors, since the caller last cleared it

  explicit Cache(i64 bytes) : sets(std::max<i64>(1, bytes / LINE_BYTES / WAYS)) {}

  // Returns a line, which replaces the least recently used one of its set if it is absent.
  Line& find(u64 tag) {
    Set& set = sets[u32(tag * FIBONACCI_HASH >> 32) % u32(sets.size())];
    int way = std::find(set.tags, set.tags + WAYS, tag) - set.tags;
    if (way == WAYS) {
      way = std::min_element(set.used, set.used + WAYS) - set.used;
      written_back += std::popcount(set.lines[way].dirty);
      set.tags[way] = tag;
      set.lines[way] = {};
    }
    set.used[way] = ++tick;
    return set.lines[way];
  }

 private:
  static constexpr int WAYS = 16;
  static constexpr u64 FIBONACCI_HASH = 0x9E3779B97F4A7C15;

  struct Set {
    u64 tags[WAYS];
    u64 used[WAYS];
    Line lines[WAYS];
  };

  std::vector<Set> sets;
  u64 tick = 0;
};
