// A fast path of the exchange kernel, which changes no result. Where the cost is the makespan of a
// regular line, a tail stands for all the jobs after a move.
#pragma once

#include "exchange/order.hpp"
#include "rules/prefix.hpp"

// For each position, the tail of the jobs from there on, with the setup before them. It is made
// when it is needed. The members of a team all store the same values.
template <class L, int M>
struct Tails {
  using V = typename L::V;
  using Stored = typename L::Stored;
  using Time = typename Arithmetic<Stored>::Type;

  // The words after those of the machines.
  enum {
    RELEASED,    // the longest path that starts at a release date
    VIOLATIONS,  // the forbidden changeovers
    EXTRA_WORDS
  };

  const RuledLine<L, M> line;
  const Order<L> order;            // shares its jobs with the chain's
  Strided<Time, L::STRIDE> spare;  // a working front
  Time* words;
  int good;  // the tails from this position on are current

  DEVICE Tails(const RuledLine<L, M>& line, const Order<L>& order, bool is_used,
               Arena<L::STRIDE>& arena)
      : line(line),
        order(order),
        spare(arena.template take<Time>(line.machines())),
        words(arena.template take_shared<Time>(Int(is_used ? order.count + 1 : 0) * length())),
        good(order.count) {
    for (int i = 0; is_used && i < length(); i++) {
      at(good)[i] = 0;
    }
  }

  // Notes that the jobs before this position have changed.
  DEVICE void forget_before(int position) {
    good = higher(good, lower(position + 1, order.count));
  }

  // Completes a prefix whose last job is the one that the order has just before this position.
  template <class Head>
  DEVICE void join(Head& head, int position) {
    const int m = line.machines();
    for (; good > position; good--) {
      extend(good - 1);
    }
    const Time* tail = at(position);
    V makespan = L::all(tail[m + RELEASED]);
    UNROLL
    for (int k = 0; k < m; k++) {
      makespan = higher<V>(makespan, head.front[k] + L::all(tail[k]));
    }
    head.tally.makespan = makespan;
    head.tally.violations.add(L::all(tail[m + VIOLATIONS]));
  }

 private:
  DEVICE int length() const {
    return line.machines() + EXTRA_WORDS;
  }

  DEVICE Time* at(int position) const {
    return words + Int(position) * length();
  }

  // Makes the tail at a position from the next one.
  OUTLINE void extend(int position) const {
    const int m = line.machines();
    const int job = order.jobs[position];
    const Time* next = at(position + 1);
    Time* tail = at(position);
    WorkingFront<Time, M, L::STRIDE> front(spare);
    UNROLL
    for (int k = 0; k < m; k++) {
      front[k] = next[k];
    }
    const Stored* row = line.row(job);
    const Time path = cross<BACKWARD, Time>(line.rules.flow, m, front, row, 0);
    // A trial always has the first job itself, so there is one before this.
    const Stored* setups = line.setups(line.family(order.jobs[position - 1]), line.family(job));
    Time violations = next[m + VIOLATIONS];
    UNROLL
    for (int k = 0; k < m; k++) {
      const Stored setup = setups[k * line.setup_step()];
      const bool is_forbidden = line.rules.forbids && setup == NO_TIME<Stored>;
      violations += is_forbidden;
      tail[k] = front[k] + (is_forbidden ? 0 : setup);
    }
    tail[m + RELEASED] = higher<Time>(next[m + RELEASED], row[m + RELEASE] + path);
    tail[m + VIOLATIONS] = lower(violations, Time(line.scoring.most_violations));
  }
};
