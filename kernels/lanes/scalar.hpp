// The lanes type of a single chain.
//
// The kernels are written once over a lanes type L, whose value L::V holds a number for each of
// L::WIDTH chains. This file describes the interface; lanes/vector.hpp has the other lanes type.
#pragma once

#include "base/scratch.hpp"
#include "lanes/alone.hpp"

// The type in which one chain computes. Arithmetic narrower than 32 bits would gain nothing.
template <class Stored>
struct Arithmetic {
  using Type = Uint32;
};

template <>
struct Arithmetic<Uint64> {
  using Type = Uint64;
};

// The type of a sum over the jobs: twice as wide as a time, where there is such a type.
template <class Stored>
struct Widened {
  using Type = Uint64;
};

template <>
struct Widened<Uint16> {
  using Type = Uint32;
};

// One chain: on a GPU thread, whose scratch is interleaved with its warp's, or on a CPU core.
template <class StoredTime, int SCRATCH_STRIDE>
struct Scalar : Alone {
  using Stored = StoredTime;                       // a time in a table
  using Time = typename Arithmetic<Stored>::Type;  // the number in one lane
  using V = Time;                                  // the numbers in all lanes
  static constexpr int WIDTH = 1;
  static constexpr int STRIDE = SCRATCH_STRIDE;
  using Ptr = Strided<V, STRIDE>;  // an array of V in scratch; its elements are "words"

  // Returns the same number in every lane.
  DEVICE static V all(Time number) {
    return number;
  }

  // Reads a number for each lane.
  DEVICE static V load(const Time* numbers) {
    return numbers[0];
  }

  DEVICE static Time get(V values, int /*lane*/) {
    return values;
  }

  DEVICE static void set(V& values, int /*lane*/, Time number) {
    values = number;
  }

  // Returns whether a comparison holds in any lane.
  DEVICE static bool any(bool mask) {
    return mask;
  }

  // Returns the largest number in any lane.
  DEVICE static int most(V values) {
    return int(values);
  }

  // Returns the smallest number in any lane.
  DEVICE static int least(V values) {
    return int(values);
  }

  // A sum in each lane.
  struct Sum {
    using Wide = typename Widened<Stored>::Type;
    Wide total = 0;

    DEVICE void add(V values) {
      total += values;
    }

    DEVICE void add(V values, V weights) {
      total += Wide(values) * weights;
    }

    DEVICE Int get(int /*lane*/) const {
      return Int(total);
    }
  };

  // Returns entry (major * stride + minor) * columns of a table.
  DEVICE static V look_up(const Stored* table, V major, unsigned stride, V minor, int columns) {
    return table[(major * stride + minor) * columns];
  }

  // Each lane can hold a row of a table in scratch, and read it later through a View. A single
  // chain holds only the row's offset, and reads the table itself.
  struct View {
    const Stored* row;

    DEVICE V operator[](int column) const {
      return row[column];
    }
  };

  // Returns how many words it takes to hold a row.
  DEVICE static int held_words(int /*columns*/) {
    return 1;
  }

  // Holds row major * stride + minor in `held`. The parts come separately because the row's
  // number may not fit in a lane.
  DEVICE static void hold(Ptr held, const Stored* /*table*/, V major, unsigned stride, V minor,
                          int columns) {
    held[0] = (major * stride + minor) * columns;
  }

  // Replaces the row that one lane holds.
  DEVICE static void hold_lane(Ptr held, int /*lane*/, const Stored* /*table*/, unsigned row,
                               int columns) {
    held[0] = row * columns;
  }

  DEVICE static View view(Ptr held, const Stored* table) {
    return {table + held[0]};
  }

  // Returns a view of a row for use at once. Lanes that copy rows overwrite `buffer`.
  DEVICE static View fetch(Ptr /*buffer*/, const Stored* table, V major, unsigned stride, V minor,
                           int columns) {
    return {table + (major * stride + minor) * columns};
  }

  // The same for the row whose number is `numbers[place]`.
  template <class Id>
  DEVICE static View fetch_listed(Ptr /*buffer*/, const Stored* table, const Id* numbers, V place,
                                  int columns) {
    return {table + unsigned(numbers[place]) * columns};
  }

  // Returns whether each machine has its own setups. The CUDA entry makes this a constant.
  DEVICE static bool setups_differ(Int setup_layers) {
    return setup_layers > 1;
  }
};
