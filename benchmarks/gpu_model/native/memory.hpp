// Loads, stores and atomics: what they do, and how long they take.
#pragma once
#include "arithmetic.hpp"

// Lines of four 32-byte sectors, 16 ways; the least recently used line goes.
class Cache {
 public:
  struct Line {
    i64 ready[4];      // the clock at which each sector arrives
    u32 valid, dirty;  // a bit for each sector
  };
  i64 written_back = 0;  // sectors, since the caller last cleared it

  explicit Cache(i64 bytes) : sets(std::max<i64>(1, bytes / 128 / WAYS)) {}

  Line& find(u64 tag) {
    Set& set = sets[u32(tag * 0x9E3779B97F4A7C15ull >> 32) % u32(sets.size())];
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
  struct Set {
    u64 tags[WAYS], used[WAYS];
    Line lines[WAYS];
  };
  std::vector<Set> sets;
  u64 tick = 0;
};

class Memory {
 public:
  double unit_free = 0, l2_free = 0, dram_free = 0;  // the clock at which each queue empties

  Memory(const Launch& launch, Counts& counts)
      : launch(launch), counts(counts), l1(launch.l1_bytes), l2(launch.l2_bytes) {}

  // Shuffles and shared memory go through the same unit as loads. Returns when the result is ready.
  i64 use_unit(i64 now, double passes) {
    unit_free = std::max<double>(unit_free, now) + std::max(passes, launch.load_clocks);
    return unit_free + 22;
  }

  // Queues are finite: how long a warp must wait after adding to them.
  i64 back_pressure(const Instruction& in, i64 now) const {
    const i64 stores = in.op == Op::LD ? 0 : std::max(dram_free, l2_free) - now - 4000;
    return std::max<i64>({0, stores, i64(unit_free) - now - 64});
  }

  // Returns when the result is ready.
  i64 access(Warp& warp, int warp_number, u8* shared, const Instruction& in, u32 lanes, i64 now) {
    locate(warp, warp_number, shared, in, lanes);
    if (in.op == Op::ATOM) {
      atomic(warp, in, lanes);
    } else if (in.bytes == 1) {
      in.has(SIGNED) ? transfer<int8_t>(warp, in, lanes) : transfer<u8>(warp, in, lanes);
    } else if (in.bytes == 2) {
      in.has(SIGNED) ? transfer<int16_t>(warp, in, lanes) : transfer<uint16_t>(warp, in, lanes);
    } else {
      transfer<u32>(warp, in, lanes);
    }
    return std::max(word_count ? time_words(in, now) : 0, request_count ? time_lines(in, now) : 0);
  }

 private:
  struct Request {
    u64 line;
    u32 sectors;
    bool is_warm;
  };
  const Launch& launch;
  Counts& counts;
  Cache l1, l2;
  // For the instruction in hand: where the host keeps each lane's data, the words that it
  // touches in shared or constant memory, and its requests to the caches.
  u8* places[32];
  u32 words[128];
  Request requests[128];
  int word_count, request_count;

  template <class Word>
  void transfer(Warp& warp, const Instruction& in, u32 lanes) {
    for (int word = 0; 4 * word < in.bytes; word++) {
      Lanes data = warp.raw(in.in[0], word);
      if (in.op == Op::ST) {
        for_lanes(lanes, [&](int i) { ((Word*)places[i])[word] = data[i]; });
      } else {
        for_lanes(lanes, [&](int i) { data[i] = ((Word*)places[i])[word]; });
      }
      warp.write(in.out, word, data, lanes);
    }
  }

  void atomic(Warp& warp, const Instruction& in, u32 lanes) {
    const auto whole = [&](u64 value) -> u64 {
      return in.bytes == 8 ? value : in.has(SIGNED) ? sign_extend(value, 32) : u32(value);
    };
    const auto operand = [&](int which, int i) {
      return whole(join(warp.raw(in.in[which])[i], warp.raw(in.in[which], 1)[i]));
    };
    Lanes low = {}, high = {};
    for_lanes(lanes, [&](int i) {
      u64 old = 0;
      std::memcpy(&old, places[i], in.bytes);
      const bool equal = whole(old) == operand(0, i);
      u64 fresh = combine(in, whole(old), operand(0, i));
      if (in.has(CAS) || in.has(CAST)) {
        fresh = equal ? operand(1, i) : old;
      }
      std::memcpy(places[i], &fresh, in.bytes);
      const u64 result = in.has(CAST) ? equal : old;
      low[i] = result;
      high[i] = result >> 32;
    });
    warp.write(in.out, 0, low, lanes);
    if (in.bytes == 8) {
      warp.write(in.out, 1, high, lanes);
    }
    warp.set_predicate(in.out_predicates[0], ~0u, lanes);
  }

  [[noreturn]] static void refuse(int space, u64 address, int lane, const char* fault) {
    const std::string names[] = {"global", "shared", "local", "constant"};
    const std::string what = names[space] + " address " + std::to_string(address);
    throw Fault(what + " of lane " + std::to_string(lane) + " is " + fault);
  }

  // Checks the addresses, and fills in places, words and requests.
  void locate(Warp& warp, int warp_number, u8* shared, const Instruction& in, u32 lanes) {
    const Lanes low = warp.raw({REGISTER, in.base}), high = warp.raw({REGISTER, in.base}, 1);
    const Operand uniform = {REGISTER, in.uniform_base};
    const u64 offset = join(warp.raw(uniform)[0], warp.raw(uniform, 1)[0]) + in.offset,
              bytes = in.bytes;
    const Buffer *const last = launch.buffers + launch.buffer_count, *buffer = last;
    word_count = request_count = 0;
    for_lanes(lanes, [&](int i) {
      u64 address = offset + (in.base_is_wide ? join(low[i], high[i]) : low[i] * in.scale);
      int space = in.space;
      if (space == GENERIC && address >> 32 == SHARED_WINDOW) {
        space = SHARED;
      }
      if (space == GENERIC && address >> 32 == LOCAL_WINDOW) {
        space = LOCAL;
      }
      if (space != GENERIC) {
        address = u32(address);
      }
      if (address & (bytes - 1)) {
        refuse(space, address, i, "misaligned");
      }
      if (space == GENERIC) {
        const auto holds = [=](const Buffer& one) {
          return address >= one.begin && address <= one.end - bytes;
        };
        if (buffer == last || !holds(*buffer)) {
          buffer = std::find_if(launch.buffers, last, holds);
        }
        if (buffer == last) {
          refuse(space, address, i, "out of range");
        }
        places[i] = (u8*)address;
        return request(address - buffer->begin + buffer->device_address, buffer->is_warm);
      }
      const u64 size = space == SHARED  ? launch.shared_bytes
                       : space == LOCAL ? launch.local_bytes
                                        : 5 << 16;
      if (address + bytes > size) {
        refuse(space, address, i, "out of range");
      }
      places[i] = address + (space == SHARED  ? shared
                             : space == LOCAL ? &warp.local[i * size]
                                              : launch.constants);
      for (u64 word = address / 4; word * 4 < address + bytes; word++) {
        if (space == LOCAL) {
          request(join(word * 128 + i * 4, LOCAL_WINDOW + warp_number), false);  // lanes interleave
        } else {
          words[word_count++] = word;
        }
      }
    });
  }

  void request(u64 address, bool is_warm) {
    int same = request_count - 1;
    while (same >= 0 && requests[same].line != address / 128) {
      same--;
    }
    if (same < 0) {
      requests[same = request_count++] = {address / 128, 0, is_warm};
    }
    requests[same].sectors |= 1u << (address / 32 % 4);
  }

  // A bank serves one word a pass. Lanes that read the same word share it; atomics take turns.
  i64 time_words(const Instruction& in, i64 now) {
    const bool take_turns = in.op == Op::ATOM && !in.has(POPC);
    u32 queued[32][128];
    int lengths[32] = {}, passes = 0, total = 0;
    for (u32 word : std::span(words, word_count)) {
      int& length = lengths[word % 32];
      u32* queue = queued[word % 32];
      if (!take_turns && std::count(queue, queue + length, word)) {
        continue;
      }
      queue[length++] = word;
      passes = std::max(passes, length);
      total++;
    }
    if (in.space == CONSTANT) {
      return in.pipe == OTHER ? now : use_unit(now, total);  // one word at a time
    }
    counts.shared_passes += passes;
    counts.fewest_passes += (total + 31) / 32;
    return use_unit(now, in.op == Op::ATOM ? 2 * passes : passes);
  }

  // L1 is written through. Atomics and volatile loads go past it.
  i64 time_lines(const Instruction& in, i64 now) {
    use_unit(now, request_count / 2.0);
    const i64 start = unit_free;
    const bool reads = in.op != Op::ST, cached = in.op == Op::LD && !in.has(STRONG);
    i64 done = start + launch.l1_latency;
    for (const Request& request : std::span(requests, request_count)) {
      Cache::Line& near = l1.find(request.line);
      Cache::Line* far = nullptr;  // looked up when first needed
      for_lanes(request.sectors, [&](int sector) {
        if (!cached || !(near.valid >> sector & 1)) {
          if (!far && !request.is_warm) {
            far = &l2.find(request.line);
          }
          const i64 arrival = from_l2(in, far, sector, start);
          if (reads) {
            near.ready[sector] = arrival;
          }
          near.valid |= 1u << sector;
        }
        if (reads) {
          done = std::max(done, near.ready[sector]);
        }
      });
    }
    return done;
  }

  // A warm buffer has no line, since it always hits.
  i64 from_l2(const Instruction& in, Cache::Line* line, int sector, i64 start) {
    l2_free = std::max<double>(l2_free, start) + launch.l2_sector_clocks;
    const i64 hit = l2_free + launch.l2_latency;
    if (!line) {
      return hit;
    }
    const bool fetch = in.op != Op::ST && !(line->valid >> sector & 1);
    if (const i64 moved = std::exchange(l2.written_back, 0) + fetch) {
      dram_free = std::max(dram_free, fetch ? l2_free : start) + moved * launch.dram_sector_clocks;
      counts.dram_sectors += moved;
    }
    if (fetch) {
      line->ready[sector] = dram_free + launch.dram_latency;
    }
    if (in.op != Op::LD) {
      line->dirty |= 1u << sector;
    }
    line->valid |= 1u << sector;
    return std::max(hit, line->ready[sector]);
  }
};
