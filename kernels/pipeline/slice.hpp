// Slices: the times of a few neighbouring machines, which one thread of a pipeline works on.
#pragma once

#include "base/arguments.hpp"
#include "lanes/scalar.hpp"

using Time = Arithmetic<STORED>::Type;

constexpr int SLICE = 4;  // machines; the last slice is filled up with some that take no time

// A slice as it is stored, aligned for the widest loads.
struct alignas(sizeof(STORED) == 2 ? 8 : 16) Slice {
  // Whole words, so that the compiler leaves narrow times packed until they are used.
  static constexpr int IN_A_WORD = sizeof(Time) / sizeof(STORED);
  static constexpr int TIME_BITS = 8 * sizeof(STORED);

  Time words[SLICE / IN_A_WORD];

  DEVICE Time operator[](int k) const {
    return STORED(words[k / IN_A_WORD] >> (k % IN_A_WORD * TIME_BITS));
  }
};

// A slice as it is worked on.
struct SliceTimes {
  Time of[SLICE];

  DEVICE static SliceTimes read(Slice slice) {
    SliceTimes times;
    UNROLL
    for (int k = 0; k < SLICE; k++) {
      times.of[k] = slice[k];
    }
    return times;
  }

  DEVICE SliceTimes reversed() const {
    SliceTimes times;
    UNROLL
    for (int k = 0; k < SLICE; k++) {
      times.of[k] = of[SLICE - 1 - k];
    }
    return times;
  }

  DEVICE Slice stored() const {
    Slice slice = {};
    UNROLL
    for (int k = 0; k < SLICE; k++) {
      slice.words[k / Slice::IN_A_WORD] += of[k] << (k % Slice::IN_A_WORD * Slice::TIME_BITS);
    }
    return slice;
  }

  DEVICE Time operator[](int k) const {
    return of[k];
  }
};
