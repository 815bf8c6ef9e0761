// A shop as the lanes see it: reading its tables, and passing jobs and setups over fronts.
#pragma once

#include "base/arguments.hpp"
#include "line/front.hpp"
#include "line/recurrence.hpp"

// M is the number of machines, or 0 if it is not compiled in. A `Row` is a job's row of
// Shop::times: its duration on each machine, and then its release date.
template <class L, int M>
struct Line {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  using View = typename L::View;
  using Setup = Changeover<View>;
  using Front = WorkingFront<V, M, L::STRIDE>;

  Shop<typename L::Stored> shop;

  DEVICE int machines() const {
    return M ? M : int(shop.machines);
  }

  // The words of scratch that it takes to hold a front, a job's row and a changeover.
  DEVICE int front_words() const {
    return machines() + 1;
  }

  DEVICE int row_words() const {
    return L::held_words(machines() + 1);
  }

  DEVICE int setup_words() const {
    return L::held_words(int(shop.setup_layers));
  }

  // Holds each lane's job in scratch, for `held_row` to read.
  DEVICE void hold_row(Ptr held, V job) const {
    L::hold(held, shop.times, job, 1, L::all(0), machines() + 1);
  }

  DEVICE View held_row(Ptr held) const {
    return L::view(held, shop.times);
  }

  // Returns the row of each lane's job, which lasts until `buffer` is used again.
  DEVICE View fetch_row(Ptr buffer, V job) const {
    return L::fetch(buffer, shop.times, job, 1, L::all(0), machines() + 1);
  }

  // Holds each lane's changeover between two families in scratch, for `held_setup` to read.
  DEVICE void hold_setup(Ptr held, V from, V to) const {
    L::hold(held, shop.setups, from, shop.pair_stride(), to, int(shop.setup_layers));
  }

  DEVICE Setup held_setup(Ptr held) const {
    return {L::view(held, shop.setups), L::setups_differ(shop.setup_layers)};
  }

  // Returns each lane's changeover, which lasts until `buffer` is used again.
  DEVICE Setup fetch_setup(Ptr buffer, V from, V to) const {
    const int layers = int(shop.setup_layers);
    const View setups = L::fetch(buffer, shop.setups, from, shop.pair_stride(), to, layers);
    return {setups, L::setups_differ(shop.setup_layers)};
  }

  template <class In, class Out>
  DEVICE void copy_head(In&& in, Out&& out) const {
    const int m = machines();
    UNROLL
    for (int k = 0; k < m; k++) {
      out[k] = in[k];
    }
  }

  template <class In, class Out>
  DEVICE void copy_tail(In&& in, Out&& out) const {
    const int m = machines();
    UNROLL
    for (int k = 0; k <= m; k++) {
      out[k] = in[k];
    }
  }

  // Makes the head, or the tail, of an empty schedule.
  DEVICE void clear(Ptr front) const {
    const int m = machines();
    UNROLL
    for (int k = 0; k <= m; k++) {
      front[k] = L::all(0);
    }
  }

  // Adds a changeover to a front. It leaves a tail's extra word alone.
  template <class In, class Out>
  DEVICE void set_up(In&& in, Setup setup, Out&& out) const {
    const int m = machines();
    UNROLL
    for (int k = 0; k < m; k++) {
      out[k] = in[k] + setup[k];
    }
  }

  // Walks one job or two down the line after a head, each from its release date. See `walk`.
  template <class Head, class Row, int JOBS, class Visit>
  DEVICE void walk_forward(Head&& head, const Row (&jobs)[JOBS], Visit visit) const {
    const int m = machines();
    JobTimes<V, JOBS> releases;
    UNROLL
    for (int j = 0; j < JOBS; j++) {
      releases.of[j] = jobs[j][m];
    }
    walk<FORWARD>(0, m, head, jobs, releases, visit);
  }

  // Walks one job or two up the line before a tail; of two, the later one comes first. Returns the
  // longest path from each job's release date to the end of the schedule. See `walk`.
  template <class Tail, class Row, int JOBS, class Visit>
  DEVICE JobTimes<V, JOBS> walk_backward(Tail&& tail, const Row (&jobs)[JOBS], Visit visit) const {
    const int m = machines();
    JobTimes<V, JOBS> paths = walk<BACKWARD>(0, m, tail, jobs, JobTimes<V, JOBS>{}, visit);
    UNROLL
    for (int j = 0; j < JOBS; j++) {
      paths.of[j] += jobs[j][m];
    }
    return paths;
  }

  // Extends a head by one job.
  template <class Head, class Row>
  DEVICE void append(Head&& head, Row job) const {
    const auto store = [&](int k, V end) INLINE_LAMBDA {
      head[k] = end;
    };
    walk_forward(head, {job}, store);
  }

  // Extends a head by two jobs.
  template <class Head, class Row>
  DEVICE void append(Head&& head, Row earlier, Row later) const {
    const auto store = [&](int k, V /*earlier_end*/, V later_end) INLINE_LAMBDA {
      head[k] = later_end;
    };
    walk_forward(head, {earlier, later}, store);
  }

  // Extends a tail by one job.
  template <class Tail, class Row>
  DEVICE void prepend(Tail&& tail, Row job) const {
    const int m = machines();
    const auto store = [&](int k, V path) INLINE_LAMBDA {
      tail[k] = path;
    };
    const auto released = walk_backward(tail, {job}, store);
    tail[m] = higher<V>(tail[m], released.of[0]);
  }

  // Extends a tail by two jobs.
  template <class Tail, class Row>
  DEVICE void prepend(Tail&& tail, Row earlier, Row later) const {
    const int m = machines();
    const auto store = [&](int k, V /*later_path*/, V earlier_path) INLINE_LAMBDA {
      tail[k] = earlier_path;
    };
    const auto released = walk_backward(tail, {later, earlier}, store);
    tail[m] = higher<V>(tail[m], higher(released.of[0], released.of[1]));
  }
};
