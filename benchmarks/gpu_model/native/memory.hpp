// Loads, stores and atomics: what they do, and how long they take.
#pragma once

#include <span>
#include <string>
#include <utility>

#include "arithmetic.hpp"
#include "cache.hpp"

// A multiprocessor's way to memory: its load and store unit, its L1, and its share of the rest.
class Memory {
 public:
  Memory(const Launch& launch, Counts& counts)
      : launch(launch), counts(counts), l1(launch.l1_bytes), l2(launch.l2_bytes) {}

  // Executes a load, a store or an atomic. Returns when its result is ready.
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

  // Takes the unit, which shuffles and shared memory use too. Returns when the result is ready.
  i64 use_unit(i64 now, double passes) {
    unit_free = std::max<double>(unit_free, now) + std::max(passes, launch.load_clocks);
    return unit_free + UNIT_LATENCY;
  }

  // Returns how long a warp must wait after adding to the queues, which are finite.
  i64 back_pressure(const Instruction& in, i64 now) const {
    const i64 stores = in.op == Op::LD ? 0 : std::max(dram_free, l2_free) - now - STORE_QUEUE;
    return std::max<i64>({0, stores, i64(unit_free) - now - UNIT_QUEUE});
  }

  // Returns when the last store has left.
  i64 drained() const {
    return std::max(l2_free, dram_free);
  }

 private:
  // In clocks.
  static constexpr int UNIT_LATENCY = 22;
  static constexpr int UNIT_QUEUE = 64;
  static constexpr int STORE_QUEUE = 4000;

  static constexpr double LINES_A_CLOCK = 2;
  static constexpr int PASSES_FOR_AN_ATOMIC = 2;
  static constexpr int BANKS = 32;
  static constexpr int WORD_BYTES = 4;
  static constexpr int MOST_WORDS = 4 * WARP;  // that one instruction touches

  // The sectors that an instruction touches in one line.
  struct Request {
    u64 line;
    u32 sectors;
    bool is_warm;
  };

  const Launch& launch;
  Counts& counts;
  Cache l1;
  Cache l2;
  // The clock at which each queue empties.
  double unit_free = 0;
  double l2_free = 0;
  double dram_free = 0;

  // For the instruction in hand.
  u8* places[WARP];       // where the host keeps each lane's data
  u32 words[MOST_WORDS];  // in shared or constant memory
  int word_count;
  Request requests[MOST_WORDS];  // to the caches
  int request_count;

  template <class Word>
  void transfer(Warp& warp, const Instruction& in, u32 lanes) {
    for (int word = 0; WORD_BYTES * word < in.bytes; word++) {
      Lanes data = warp.raw(in.in[0], word);
      if (in.op == Op::ST) {
        for_lanes(lanes, [&](int i) { ((Word*)places[i])[word] = data[i]; });
      } else {
        for_lanes(lanes, [&](int i) { data[i] = ((Word*)places[i])[word]; });
        warp.write(in.out, word, data, lanes);
      }
    }
  }

  void atomic(Warp& warp, const Instruction& in, u32 lanes) {
    const auto whole = [&](u64 value) -> u64 {
      return in.bytes == 8 ? value : in.has(SIGNED) ? sign_extend(value, 32) : u32(value);
    };
    const auto operand = [&](int which, int i) {
      return whole(join(warp.raw(in.in[which])[i], warp.raw(in.in[which], 1)[i]));
    };
    Lanes low = {};
    Lanes high = {};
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
    const Lanes low = warp.raw({REGISTER, in.base});
    const Lanes high = warp.raw({REGISTER, in.base}, 1);
    const Operand uniform = {REGISTER, in.uniform_base};
    const u64 offset = join(warp.raw(uniform)[0], warp.raw(uniform, 1)[0]) + in.offset;
    const u64 bytes = in.bytes;
    const Buffer* buffer = nullptr;
    word_count = 0;
    request_count = 0;
    for_lanes(lanes, [&](int i) {
      u64 address = offset + (in.base_is_wide ? join(low[i], high[i]) : low[i] * in.scale);
      const int space = in.space == GENERIC ? space_of(address) : in.space;
      if (space != GENERIC) {
        address = u32(address);
      }
      if (address & (bytes - 1)) {
        refuse(space, address, i, "misaligned");
      }
      if (space == GENERIC) {
        buffer = find_buffer(address, bytes, buffer);
        if (!buffer) {
          refuse(space, address, i, "out of range");
        }
        places[i] = (u8*)address;
        request(address - buffer->begin + buffer->device_address, buffer->is_warm);
        return;
      }
      const std::span<u8> memory = memory_of(space, warp, i, shared);
      if (address + bytes > memory.size()) {
        refuse(space, address, i, "out of range");
      }
      places[i] = &memory[address];
      for (u64 word = address / WORD_BYTES; word * WORD_BYTES < address + bytes; word++) {
        if (space == LOCAL) {  // The lanes' words are interleaved.
          request(join((word * WARP + i) * WORD_BYTES, LOCAL_WINDOW + warp_number), false);
        } else {
          words[word_count++] = word;
        }
      }
    });
  }

  static int space_of(u64 generic_address) {
    const u64 window = generic_address >> 32;
    return window == SHARED_WINDOW ? SHARED : window == LOCAL_WINDOW ? LOCAL : GENERIC;
  }

  // Returns all that a lane has of a space other than the global one.
  std::span<u8> memory_of(int space, Warp& warp, int lane, u8* shared) const {
    if (space == SHARED) {
      return {shared, size_t(launch.shared_bytes)};
    }
    if (space == LOCAL) {
      return {warp.local.data() + lane * launch.local_bytes, size_t(launch.local_bytes)};
    }
    return {launch.constants, CONSTANT_BYTES};
  }

  // Returns the buffer that holds these bytes, or null. It is mostly that of the lane before.
  const Buffer* find_buffer(u64 address, u64 bytes, const Buffer* likely) const {
    const auto holds = [=](const Buffer& buffer) {
      return address >= buffer.begin && address <= buffer.end - bytes;
    };
    if (likely && holds(*likely)) {
      return likely;
    }
    const Buffer* end = launch.buffers + launch.buffer_count;
    const Buffer* found = std::find_if(launch.buffers, end, holds);
    return found == end ? nullptr : found;
  }

  void request(u64 address, bool is_warm) {
    const u64 line = address / LINE_BYTES;
    int same = request_count - 1;
    while (same >= 0 && requests[same].line != line) {
      same--;
    }
    if (same < 0) {
      same = request_count++;
      requests[same] = {line, 0, is_warm};
    }
    requests[same].sectors |= 1u << (address / SECTOR_BYTES % SECTORS);
  }

  // A bank serves one word a pass. Lanes that read the same word share it; atomics take turns.
  i64 time_words(const Instruction& in, i64 now) {
    const bool take_turns = in.op == Op::ATOM && !in.has(POPC);
    u32 queued[BANKS][MOST_WORDS];
    int lengths[BANKS] = {};
    int passes = 0;
    int total = 0;
    for (u32 word : std::span(words, word_count)) {
      int& length = lengths[word % BANKS];
      u32* queue = queued[word % BANKS];
      if (take_turns || std::find(queue, queue + length, word) == queue + length) {
        queue[length++] = word;
        passes = std::max(passes, length);
        total++;
      }
    }
    if (in.space == CONSTANT) {  // It serves one word at a time, and a uniform load at once.
      return in.pipe == OTHER ? now : use_unit(now, total);
    }
    counts.shared_passes += passes;
    counts.fewest_passes += (total + BANKS - 1) / BANKS;
    return use_unit(now, in.op == Op::ATOM ? PASSES_FOR_AN_ATOMIC * passes : passes);
  }

  // L1 is written through. Atomics and volatile loads go past it.
  i64 time_lines(const Instruction& in, i64 now) {
    use_unit(now, request_count / LINES_A_CLOCK);
    const i64 start = unit_free;
    const bool reads = in.op != Op::ST;
    const bool cached = in.op == Op::LD && !in.has(STRONG);
    i64 done = start + launch.l1_latency;
    for (const Request& request : std::span(requests, request_count)) {
      Cache::Line& near = l1.find(request.line);
      Cache::Line* far = nullptr;  // Looked up when first needed.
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

  // Returns when a sector arrives from L2. A warm buffer has no line, since it always hits.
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
