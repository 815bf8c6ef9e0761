// A family summed up as a max-plus matrix, which passes over a front at a cost that does not
// depend on the family's size.
#pragma once

#include "line/line.hpp"

// The longest paths through a family's jobs: from the release dates to the end of each machine's
// work, and from the start of each machine's work to the end of its own or any later machine's.
//
// The words are the paths from the release dates, then those from machine m - 1, m - 2, ... 0.
template <class L>
struct FamilyMatrix {
  using V = typename L::V;
  using Ptr = typename L::Ptr;

  Ptr words;
  int m;  // machines

  // Returns the words of a matrix: a row of m, and a triangle of m (m + 1) / 2.
  DEVICE static int size(int m) {
    return m * (m + 3) / 2;
  }

  // Returns the paths from the release dates, indexed by the machine where they end.
  DEVICE Ptr from_release() const {
    return words;
  }

  // Returns the paths from machine j, indexed by the machine where they end, which is j or later.
  DEVICE Ptr from_machine(int j) const {
    const int words_before = m + (m - j) * (m - j - 1) / 2;
    return words + (words_before - j);
  }

  // Makes the matrix of a family with no jobs.
  DEVICE void clear() const {
    for (int w = 0; w < size(m); w++) {
      words[w] = L::all(0);
    }
  }

  // Adds a job to the end of the family. The paths from machine j are the head of a line that
  // begins at that machine and has no release dates.
  template <int M, class Row>
  DEVICE void add_job(const Line<L, M>& line, Row job) const {
    line.append(from_release(), job);
    for (int j = m - 1; j >= 0; j--) {
      const Ptr paths = from_machine(j);
      const auto store = [&](int k, V end) INLINE_LAMBDA {
        paths[k] = end;
      };
      walk<FORWARD>(j, m, paths, {job}, JobTimes<V, 1>{}, store);
    }
  }

  // Extends a head by the family.
  //
  // It works in place from the last machine to the first, since a machine's old time is needed
  // only by later machines. Taking two machines at a time halves the traffic to the front.
  template <class Front>
  DEVICE void append_to(Front& head) const {
    const Ptr released = from_release();
    if (m % 2) {
      const int last = m - 1;
      head[last] = higher<V>(released[last], head[last] + from_machine(last)[last]);
    }
    UNROLL
    for (int j = m / 2 * 2 - 2; j >= 0; j -= 2) {
      const Ptr first_paths = from_machine(j);
      const Ptr second_paths = from_machine(j + 1);
      const V first_free = head[j];
      const V second_free = head[j + 1];
      const auto through_either = [&](int k) INLINE_LAMBDA {
        return higher<V>(first_free + first_paths[k], second_free + second_paths[k]);
      };
      head[j] = higher<V>(released[j], first_free + first_paths[j]);
      head[j + 1] = higher<V>(released[j + 1], through_either(j + 1));
      UNROLL
      for (int k = j + 2; k < m; k++) {
        head[k] = higher<V>(head[k], through_either(k));
      }
    }
  }

  // Extends a tail by the family. It works in place from the first machine to the last, again two
  // at a time.
  template <class Front>
  DEVICE void prepend_to(Front& tail) const {
    const Ptr released = from_release();
    V longest_released = tail[m];
    UNROLL
    for (int j = 0; j + 1 < m; j += 2) {
      const Ptr first_paths = from_machine(j);
      const Ptr second_paths = from_machine(j + 1);
      V first = higher<V>(tail[j] + first_paths[j], tail[j + 1] + first_paths[j + 1]);
      V second = tail[j + 1] + second_paths[j + 1];
      const V either_released = higher<V>(tail[j] + released[j], tail[j + 1] + released[j + 1]);
      longest_released = higher(longest_released, either_released);
      UNROLL
      for (int k = j + 2; k < m; k++) {
        first = higher<V>(first, tail[k] + first_paths[k]);
        second = higher<V>(second, tail[k] + second_paths[k]);
      }
      tail[j] = first;
      tail[j + 1] = second;
    }
    if (m % 2) {
      const int last = m - 1;
      longest_released = higher<V>(longest_released, tail[last] + released[last]);
      tail[last] += from_machine(last)[last];
    }
    tail[m] = longest_released;
  }
};
