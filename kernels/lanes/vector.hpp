// The lanes type of a CPU vector. lanes/scalar.hpp describes the interface.
//
// The file that includes this one includes <utility> and, for AVX2, <immintrin.h> first.
#pragma once

#include "base/scratch.hpp"
#include "lanes/scalar.hpp"

template <class Time, int BYTES>
struct VectorOf {
  typedef Time Type __attribute__((vector_size(BYTES)));
};

// One chain in each lane of a vector that is BYTES wide. Narrower times give more lanes.
template <class StoredTime, int BYTES>
struct Vector : Alone {
  using Stored = StoredTime;
  using Time = Stored;
  using V = typename VectorOf<Time, BYTES>::Type;
  static constexpr int WIDTH = BYTES / sizeof(Time);
  static constexpr int STRIDE = 1;
  using Ptr = Strided<V, STRIDE>;

  DEVICE static V all(Time number) {
    return V{} + number;
  }

  DEVICE static V load(const Time* numbers) {
    V values;
    __builtin_memcpy(&values, numbers, BYTES);
    return values;
  }

  DEVICE static Time get(const V& values, int lane) {
    return values[lane];
  }

  DEVICE static void set(V& values, int lane, Time number) {
    values[lane] = number;
  }

  template <class Mask>
  DEVICE static bool any(Mask mask) {
#ifdef __AVX512BW__
    if constexpr (CHUNKS == 4) {
      return _mm512_test_epi32_mask((__m512i)mask, (__m512i)mask);
    }
#endif
#ifdef __AVX2__
    if constexpr (CHUNKS == 2) {
      return !_mm256_testz_si256((__m256i)mask, (__m256i)mask);
    }
#endif
    const Halves halves = (Halves)fold((V)mask, [](Chunk a, Chunk b) { return a | b; });
    return halves[0] | halves[1];
  }

  // Returns the mask of the lanes whose bits are set.
  DEVICE static auto mask_of(unsigned bits) {
#ifdef __AVX512BW__
    if constexpr (CHUNKS == 4 && sizeof(Time) == sizeof(Uint16)) {
      return (V)_mm512_movm_epi16(bits) != all(0);
    }
#endif
    constexpr int LANE_BITS = 16;  // that the narrowest lane holds
    V own_bits;
    V is_high;
    for (int lane = 0; lane < WIDTH; lane++) {
      own_bits[lane] = Time(1) << lane % LANE_BITS;
      is_high[lane] = lane / LANE_BITS;
    }
    const V halves = is_high ? all(Time(bits >> LANE_BITS)) : all(Time(bits));
    return (halves & own_bits) != all(0);
  }

  DEVICE static int most(V values) {
    return int(Time(~smallest(~values)));
  }

  DEVICE static int least(V values) {
    return int(smallest(values));
  }

  // The even lanes and the odd ones are summed apart, so that widening them takes no shuffle.
  struct Sum {
    using Wide = typename Widened<Stored>::Type;
    using W = typename VectorOf<Wide, BYTES>::Type;
    static constexpr int PARTS = sizeof(Wide) / sizeof(Time);
    W totals[PARTS] = {};

    DEVICE void add(V values) {
      for (int i = 0; i < PARTS; i++) {
        totals[i] += part(values, i);
      }
    }

    DEVICE void add(V values, V weights) {
      for (int i = 0; i < PARTS; i++) {
        totals[i] += part(values, i) * part(weights, i);
      }
    }

    DEVICE Int get(int lane) const {
      constexpr int FIRST_PART = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
      return Int(totals[(lane + FIRST_PART) % PARTS][lane / PARTS]);
    }

    DEVICE static W part(V values, int i) {
      return i ? (W)values >> (PARTS - 1) * 8 * sizeof(Time) : (W)values & NO_TIME<Time>;
    }
  };

  OUTLINE static V look_up(const Stored* table, V major, unsigned stride, V minor, int columns) {
    const V first_majors = all(major[0]);
    const V first_minors = all(minor[0]);
    if (!any((major != first_majors) | (minor != first_minors))) {
      return all(table[(major[0] * stride + minor[0]) * columns]);
    }
    V values{};
    for (int lane = 0; lane < WIDTH; lane++) {
      values[lane] = table[(major[lane] * stride + minor[lane]) * columns];
    }
    return values;
  }

  // Lanes hold their rows as a copy, with a vector for each column.
  using View = Ptr;

  // A table with no columns reads as a single zero.
  DEVICE static int held_words(int columns) {
    return columns ? columns : 1;
  }

  // Each lane loads a chunk of its row at a time, and a transpose does the rest, which is several
  // times faster than gathers. It may read up to a chunk past a row, so the host pads the tables.
  OUTLINE static void hold(Ptr held, const Stored* table, V major, unsigned stride, V minor,
                           int columns) {
    unsigned offsets[WIDTH];
    for (int lane = 0; lane < WIDTH; lane++) {
      offsets[lane] = (major[lane] * stride + minor[lane]) * columns;
    }
    if (columns <= 1) {
      V values{};
      for (int lane = 0; lane < WIDTH; lane++) {
        values[lane] = table[offsets[lane]];
      }
      held[0] = values;
      return;
    }
    hold_rows(held, table, offsets, columns);
  }

  DEVICE static void hold_lane(Ptr held, int lane, const Stored* table, unsigned row, int columns) {
    for (int column = 0; column < columns; column++) {
      held[column][lane] = table[row * columns + column];
    }
  }

  DEVICE static View view(Ptr held, const Stored* /*table*/) {
    return held;
  }

  DEVICE static View fetch(Ptr buffer, const Stored* table, V major, unsigned stride, V minor,
                           int columns) {
    hold(buffer, table, major, stride, minor, columns);
    return buffer;
  }

  template <class Id>
  OUTLINE static View fetch_listed(Ptr buffer, const Stored* table, const Id* numbers, V place,
                                   int columns) {
    unsigned offsets[WIDTH];
    for (int lane = 0; lane < WIDTH; lane++) {
      offsets[lane] = unsigned(numbers[place[lane]]) * columns;
    }
    hold_rows(buffer, table, offsets, columns);
    return buffer;
  }

  DEVICE static bool setups_differ(Int setup_layers) {
    return setup_layers > 1;
  }

 private:
  // A vector is made of chunks. Shuffles are cheap within a chunk, and dear between chunks.
  static constexpr int CHUNK_BYTES = 16;
  static constexpr int CHUNKS = BYTES / CHUNK_BYTES;
  static constexpr int CHUNK_LANES = CHUNK_BYTES / sizeof(Time);
  using Chunk = typename VectorOf<Time, CHUNK_BYTES>::Type;
  using Halves = typename VectorOf<Uint64, CHUNK_BYTES>::Type;

  // Combines the chunks of a vector into one.
  template <class Combine>
  DEVICE static Chunk fold(V values, Combine combine) {
    Chunk chunks[CHUNKS];
    __builtin_memcpy(chunks, &values, BYTES);
    for (int i = 1; i < CHUNKS; i++) {
      chunks[0] = combine(chunks[0], chunks[i]);
    }
    return chunks[0];
  }

  DEVICE static Time smallest(V values) {
    const Chunk chunk = fold(values, [](Chunk a, Chunk b) { return a < b ? a : b; });
#ifdef __AVX2__
    if constexpr (sizeof(Time) == sizeof(Uint16)) {
      return Time(_mm_cvtsi128_si32(_mm_minpos_epu16((__m128i)chunk)));
    }
#endif
    Time found = chunk[0];
    for (int i = 1; i < CHUNK_LANES; i++) {
      found = lower<Time>(found, chunk[i]);
    }
    return found;
  }

  DEVICE static void hold_rows(Ptr held, const Stored* table, const unsigned* offsets,
                               int columns) {
    int column = 0;
    for (; column + CHUNK_LANES <= columns; column += CHUNK_LANES) {
      hold_columns<CHUNK_LANES>(held + column, table + column, offsets);
    }
    hold_last_columns(held + column, table + column, offsets, columns - column);
  }

  // Holds the first COUNT columns of each lane's row. The compiler drops the shuffles that only
  // lead to the others.
  template <int COUNT>
  DEVICE static void hold_columns(Ptr held, const Stored* table, const unsigned* offsets) {
    V square[CHUNK_LANES];
    for (int i = 0; i < CHUNK_LANES; i++) {
      square[i] = load_chunks(table, offsets + i);
    }
    transpose(square);
    for (int i = 0; i < COUNT; i++) {
      held[i] = square[i];
    }
  }

  // The same for a `count` of at most MOST, which is known only at run time.
  template <int MOST = CHUNK_LANES - 1>
  DEVICE static void hold_last_columns(Ptr held, const Stored* table, const unsigned* offsets,
                                       int count) {
    if (count == MOST) {
      hold_columns<MOST>(held, table, offsets);
    } else if constexpr (MOST > 1) {
      hold_last_columns<MOST - 1>(held, table, offsets, count);
    }
  }

  // Transposes the square that each chunk forms across these vectors.
  DEVICE static void transpose(V (&square)[CHUNK_LANES]) {
    constexpr int HALF_WAY = CHUNK_LANES / 2;
    constexpr auto lanes = std::make_integer_sequence<int, WIDTH>();
    for (int round = 1; round < CHUNK_LANES; round *= 2) {
      V zipped[CHUNK_LANES];
      for (int i = 0; i < HALF_WAY; i++) {
        zipped[2 * i] = zip<0>(square[i], square[i + HALF_WAY], lanes);
        zipped[2 * i + 1] = zip<HALF_WAY>(square[i], square[i + HALF_WAY], lanes);
      }
      for (int i = 0; i < CHUNK_LANES; i++) {
        square[i] = zipped[i];
      }
    }
  }

  // Interleaves half of each chunk of `a`, from its lane FIRST on, with the same half of `b`.
  template <int FIRST, int... LANES>
  DEVICE static V zip(V a, V b, std::integer_sequence<int, LANES...>) {
#ifdef __clang__
    return __builtin_shufflevector(a, b, zip_source(FIRST, LANES)...);
#else
    return __builtin_shuffle(a, b, V{zip_source(FIRST, LANES)...});
#endif
  }

  // Returns where a lane of `zip` comes from, counting the lanes of `a` and then those of `b`.
  static constexpr Time zip_source(int first, int lane) {
    const int chunk_start = lane / CHUNK_LANES * CHUNK_LANES;
    const int vector_start = lane % 2 * WIDTH;
    return Time(vector_start + chunk_start + first + lane % CHUNK_LANES / 2);
  }

  // Returns the vector whose chunk c is read from table + offsets[c * CHUNK_LANES].
  DEVICE static V load_chunks(const Stored* table, const unsigned* offsets) {
#ifdef __AVX2__
    if constexpr (CHUNKS == 2) {
      return (V)load_two_chunks(table, offsets);
    }
#endif
#ifdef __AVX512BW__
    if constexpr (CHUNKS == 4) {
      // Masked loads leave the one port that shuffles to the transpose.
      __m512i values = _mm512_castsi128_si512(_mm_loadu_si128((const __m128i*)(table + *offsets)));
      for (int chunk = 1; chunk < CHUNKS; chunk++) {
        const __m128i* source = (const __m128i*)(table + offsets[chunk * CHUNK_LANES]);
        values = _mm512_mask_broadcast_i32x4(values, 0xf << 4 * chunk, _mm_loadu_si128(source));
      }
      return (V)values;
    }
#endif
    V values;
    for (int chunk = 0; chunk < CHUNKS; chunk++) {
      const Stored* source = table + offsets[chunk * CHUNK_LANES];
      __builtin_memcpy((char*)&values + chunk * CHUNK_BYTES, source, CHUNK_BYTES);
    }
    return values;
  }

#ifdef __AVX2__
  DEVICE static __m256i load_two_chunks(const Stored* table, const unsigned* offsets) {
    const __m128i low = _mm_loadu_si128((const __m128i*)(table + offsets[0]));
    const __m128i high = _mm_loadu_si128((const __m128i*)(table + offsets[CHUNK_LANES]));
    return _mm256_inserti128_si256(_mm256_castsi128_si256(low), high, 1);
  }
#endif
};
