// Two children of a node, scored side by side.
//
// Each operation of a job waits for the one before. A CPU has too few threads to fill those waits,
// but it can fill them with a second job that follows the same front.
#pragma once

#include "base/basics.hpp"

// A time for each of two children, which the recurrence takes as one value.
template <class V>
struct Siblings {
  V of[2];

  DEVICE Siblings(V both) : of{both, both} {}

  DEVICE Siblings(V first, V second) : of{first, second} {}

  DEVICE Siblings operator+(Siblings other) const {
    return {of[0] + other.of[0], of[1] + other.of[1]};
  }
};

template <class V>
DEVICE Siblings<V> higher(Siblings<V> a, Siblings<V> b) {
  return {higher(a.of[0], b.of[0]), higher(a.of[1], b.of[1])};
}

// The rows of their two jobs.
template <class V, class Row>
struct SiblingRows {
  Row of[2];

  DEVICE Siblings<V> operator[](int k) const {
    return {of[0][k], of[1][k]};
  }
};
