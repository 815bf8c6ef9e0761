// The lanes type of one chain: a GPU thread (STRIDE 32) or a CPU core (STRIDE 1).
template <class Stored> struct Arithmetic { using Type = unsigned; };
template <> struct Arithmetic<unsigned long long> { using Type = unsigned long long; };

template <class Stored_, int STRIDE_>
struct Scalar {
  using Stored = Stored_;
  using Time = typename Arithmetic<Stored>::Type;
  using V = Time;
  static constexpr int WIDTH = 1, STRIDE = STRIDE_;
  using Ptr = Strided<V, STRIDE>;

  DEVICE static V all(Time x) { return x; }
  DEVICE static V load(const Time* lanes) { return lanes[0]; }
  DEVICE static Time get(V v, int) { return v; }
  DEVICE static void set(V& v, int, Time x) { v = x; }
  DEVICE static bool any(bool mask) { return mask; }
  DEVICE static int most(V v) { return int(v); }
  DEVICE static int least(V v) { return int(v); }

  // A thread holds a table row by its offset, and reads the table itself.
  struct View {
    const Stored* row;
    DEVICE V operator[](int k) const { return row[k]; }
  };
  DEVICE static int held(int) { return 1; }
  DEVICE static View view(Ptr record, const Stored* table) { return {table + record[0]}; }
  DEVICE static View fetch(Ptr, const Stored* table, V major, unsigned stride, V minor, int count) {
    return {table + (major * stride + minor) * count};
  }
  DEVICE static void hold(Ptr record, const Stored*, V major, unsigned stride, V minor, int count) {
    record[0] = (major * stride + minor) * count;
  }
  DEVICE static void hold_lane(Ptr record, int, const Stored*, unsigned row, int count) {
    record[0] = row * count;
  }
};
