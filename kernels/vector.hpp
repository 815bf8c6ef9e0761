// The lanes type of a CPU: one chain in each lane of a BYTES-wide vector.
template <class Time, int BYTES>
struct VectorOf {
  typedef Time Type __attribute__((vector_size(BYTES)));
};

template <class Stored_, int BYTES>
struct Vector {
  using Stored = Stored_;
  using Time = Stored;
  using V = typename VectorOf<Time, BYTES>::Type;
  static constexpr int WIDTH = BYTES / sizeof(Time), STRIDE = 1;
  using Ptr = Strided<V, 1>;

  DEVICE static V all(Time x) { return V{} + x; }
  DEVICE static V load(const Time* lanes) {
    V v;
    __builtin_memcpy(&v, lanes, BYTES);
    return v;
  }
  DEVICE static Time get(const V& v, int lane) { return v[lane]; }
  DEVICE static void set(V& v, int lane, Time x) { v[lane] = x; }

  template <class Mask>
  DEVICE static bool any(Mask mask) {
    Pair halves = (Pair)fold((V)mask, [](Group a, Group b) { return a | b; });
    return halves[0] | halves[1];
  }
  DEVICE static int most(V v) { return int(Time(~smallest(~v))); }
  DEVICE static int least(V v) { return int(smallest(v)); }

  // Lanes hold a table row as a copy, one vector for each column.
  using View = Ptr;
  DEVICE static int held(int count) { return count ? count : 1; }
  DEVICE static int gap_step(Int depth) { return depth > 1; }
  DEVICE static View view(Ptr record, const Stored*) { return record; }

  DEVICE static View fetch(Ptr buffer, const Stored* table, V major, unsigned stride, V minor, int count) {
    hold(buffer, table, major, stride, minor, count);
    return buffer;
  }

  // Copies row major * stride + minor for each lane. Each lane loads 16 bytes of its row at a
  // time and a transpose does the rest, which is several times faster than gathers. It may
  // read up to 16 bytes past a row, so tables are padded.
  OUTLINE static void hold(Ptr record, const Stored* table, V major, unsigned stride, V minor, int count) {
    unsigned at[WIDTH];
    for (int lane = 0; lane < WIDTH; lane++) at[lane] = (major[lane] * stride + minor[lane]) * count;
    if (count <= 1) {
      V values{};
      for (int lane = 0; lane < WIDTH; lane++) values[lane] = table[at[lane]];
      record[0] = values;
      return;
    }
    constexpr auto lanes = std::make_integer_sequence<int, WIDTH>();
    for (int k = 0; k < count; k += GROUP) {
      V a[GROUP], b[GROUP];
      for (int i = 0; i < GROUP; i++) a[i] = groups(table + k, at + i);
      for (int round = 1; round < GROUP; round *= 2) {
        for (int i = 0; i < GROUP / 2; i++) {
          b[2 * i] = zip<0>(a[i], a[i + GROUP / 2], lanes);
          b[2 * i + 1] = zip<1>(a[i], a[i + GROUP / 2], lanes);
        }
        for (int i = 0; i < GROUP; i++) a[i] = b[i];
      }
      for (int i = 0; i < GROUP; i++)
        if (k + i < count) record[k + i] = a[i];
    }
  }

  DEVICE static void hold_lane(Ptr record, int lane, const Stored* table, unsigned row, int count) {
    for (int k = 0; k < count; k++) record[k][lane] = table[row * count + k];
  }

 private:
  static constexpr int GROUP = 16 / sizeof(Time);
  using Group = typename VectorOf<Time, 16>::Type;
  using Pair = VectorOf<unsigned long long, 16>::Type;

  template <class Combine>
  DEVICE static Group fold(V v, Combine combine) {
    Group parts[BYTES / 16];
    __builtin_memcpy(parts, &v, BYTES);
    for (int i = 1; i < BYTES / 16; i++) parts[0] = combine(parts[0], parts[i]);
    return parts[0];
  }

  DEVICE static Time smallest(V v) {
    Group group = fold(v, [](Group a, Group b) { return a < b ? a : b; });
#ifdef __AVX2__
    if constexpr (sizeof(Time) == 2) return Time(_mm_cvtsi128_si32(_mm_minpos_epu16((__m128i)group)));
#endif
    Time found = group[0];
    for (int i = 1; i < GROUP; i++) found = lower<Time>(found, group[i]);
    return found;
  }

  // Interleaves the low or the high halves of each 16-byte group.
  template <int HALF, int... I>
  DEVICE static V zip(V a, V b, std::integer_sequence<int, I...>) {
#define ZIPPED (I / GROUP * GROUP + HALF * GROUP / 2 + I % GROUP / 2 + I % 2 * WIDTH)...
#ifdef __clang__
    return __builtin_shufflevector(a, b, ZIPPED);
#else
    return __builtin_shuffle(a, b, V{ZIPPED});
#endif
#undef ZIPPED
  }

  // Group g of the result comes from table + at[g * GROUP].
  DEVICE static V groups(const Stored* table, const unsigned* at) {
    V v;
#ifdef __AVX2__
    auto two = [&](int g) {
      __m256i low = _mm256_castsi128_si256(_mm_loadu_si128((const __m128i*)(table + at[g * GROUP])));
      return _mm256_inserti128_si256(low, _mm_loadu_si128((const __m128i*)(table + at[(g + 1) * GROUP])), 1);
    };
    if constexpr (BYTES == 32) return (V)two(0);
#ifdef __AVX512BW__
    if constexpr (BYTES == 64) return (V)_mm512_inserti64x4(_mm512_castsi256_si512(two(0)), two(2), 1);
#endif
#endif
    for (int g = 0; g < BYTES / 16; g++) __builtin_memcpy((char*)&v + 16 * g, table + at[g * GROUP], 16);
    return v;
  }
};
