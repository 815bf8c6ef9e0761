// The working memory of one GPU thread or one CPU vector.
#pragma once

#include "base/basics.hpp"

// An array whose elements are STRIDE apart. The threads of a warp interleave their arrays, so that
// their accesses coalesce.
template <class T, int STRIDE>
struct Strided {
  T* first;

  DEVICE T& operator[](int i) const {
    return first[i * STRIDE];
  }

  DEVICE Strided operator+(int i) const {
    return {first + i * STRIDE};
  }
};

// Hands out arrays from scratch, one after another. A copy hands out the same memory again.
//
// Nothing checks for the end: gpusa/_device/scratch.py must allow for every call of `take`.
template <int STRIDE>
struct Arena {
  static constexpr int ALIGNMENT = 8;

  char* unused;
  int lane;  // which of the interleaved threads this is

  template <class T>
  DEVICE Strided<T, STRIDE> take(Int count) {
    T* first = (T*)unused + lane;
    const Int bytes = (count * sizeof(T) + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    unused += bytes * STRIDE;
    return {first};
  }

  // Hands out one array that all the interleaved threads share.
  template <class T>
  DEVICE T* take_shared(Int count) {
    return take<T>((count + STRIDE - 1) / STRIDE).first - lane;
  }
};
