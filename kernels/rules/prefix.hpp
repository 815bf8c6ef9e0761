// The first jobs of a schedule that has one job order, under any rules and objective.
//
// The twin is gpusa/_device/reference/ruled.py.
#pragma once

#include "line/front.hpp"
#include "rules/machine.hpp"
#include "rules/tally.hpp"

// A row of a table that every lane reads.
template <class L>
struct CommonRow {
  const typename L::Stored* row;

  DEVICE typename L::V operator[](int column) const {
    return L::all(row[column]);
  }
};

// A shop under rules. M is the number of machines, or 0 if it is not compiled in.
template <class L, int M>
struct RuledLine {
  using Stored = typename L::Stored;

  const Shop<Stored>& shop;
  const Rules<Stored>& rules;
  const Scoring& scoring;

  DEVICE int machines() const {
    return M ? M : int(shop.machines);
  }

  // Whether a changeover can simply be added to the front before the job crosses the line.
  DEVICE bool is_regular() const {
    return !(rules.has_skips | rules.has_downtime | rules.setup_needs_job);
  }

  DEVICE const Stored* row(int job) const {
    return shop.times + unsigned(job) * unsigned(rules.row_length);
  }

  DEVICE int family(int job) const {
    return int(row(job)[machines() + FAMILY]);
  }

  DEVICE unsigned pair_stride() const {
    return unsigned(rules.families + 1);
  }

  // Returns the setups between two families: one for each machine, or one for all.
  DEVICE const Stored* setups(int from, int to) const {
    return shop.setups + (from * pair_stride() + to) * unsigned(shop.setup_layers);
  }

  DEVICE int setup_step() const {
    return L::setups_differ(shop.setup_layers);
  }
};

// Where the line stands after some jobs, and what they cost. Lanes may have different jobs.
template <class L, int M, class Front = WorkingFront<typename L::V, M, L::STRIDE>>
struct Prefix {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  using Stored = typename L::Stored;

  // A copy: a struct that points into itself cannot be kept in a GPU's registers.
  const RuledLine<L, M> line;
  Front front;  // when each machine falls free
  V family;     // of the last job
  Tally<L> tally;
  // Only an irregular line uses these two.
  Ptr families;                                                        // of each machine's last job
  Strided<int, int(L::STRIDE * sizeof(V) / sizeof(int))> next_spells;  // one in each word
  Ptr buffer;                                                          // for a changeover

  // Makes an empty prefix.
  DEVICE Prefix(const RuledLine<L, M>& line, Arena<L::STRIDE>& arena)
      : line(line),
        front(arena.template take<V>(line.machines())),
        families(arena.template take<V>(line.machines())),
        buffer(arena.template take<V>(line.machines())) {
    next_spells = {(int*)arena.template take<V>(line.machines()).first};
    clear();
  }

  DEVICE void clear() {
    family = L::all(line.rules.families);  // "none"
    tally = {};
    UNROLL
    for (int k = 0; k < line.machines(); k++) {
      front[k] = L::all(0);
    }
    for (int k = 0; k < line.machines() && !line.is_regular(); k++) {
      families[k] = family;
      next_spells[k] = line.rules.first_spells[k];
    }
  }

  template <class Other>
  DEVICE void copy(Other& other) {
    const int m = line.machines();
    family = other.family;
    tally = other.tally;
    UNROLL
    for (int k = 0; k < m; k++) {
      front[k] = other.front[k];
    }
    for (int k = 0; k < m && !line.is_regular(); k++) {
      families[k] = other.families[k];
      next_spells[k] = other.next_spells[k];
    }
  }

  // Adds a job, which may differ between lanes.
  template <class Row>
  DEVICE void append(const Row& job) {
    const int m = line.machines();
    if (!line.is_regular()) {
      complete(cross_irregular(job), job);
      return;
    }
    const int layers = int(line.shop.setup_layers);
    if (layers && L::any(job[m + FAMILY] != family)) {
      const V next = job[m + FAMILY];
      set_up(L::fetch(buffer, line.shop.setups, family, line.pair_stride(), next, layers));
      family = next;
    }
    complete(cross<FORWARD, V>(line.rules.flow, m, front, job, job[m + RELEASE]), job);
  }

  // Adds `count` jobs, from `jobs` on, in every lane.
  template <class Id>
  OUTLINE void append_common(const Id* jobs, int count) {
    const int m = line.machines();
    const bool has_setups = line.shop.setup_layers;
    const Id* const end = jobs + count;
    // Only after one of them do all the lanes have the same family.
    for (const Id* first = jobs; jobs < end && (jobs == first || !line.is_regular()); jobs++) {
      append(CommonRow<L>{line.row(*jobs)});
    }
    int last_family = int(L::get(family, 0));
    for (; jobs < end; jobs++) {
      const CommonRow<L> job = {line.row(*jobs)};
      if (has_setups && line.family(*jobs) != last_family) {
        set_up(CommonRow<L>{line.setups(last_family, line.family(*jobs))});
        last_family = line.family(*jobs);
      }
      const bool can_pair = line.rules.flow == BUFFERED && jobs + 1 < end;
      if (can_pair && (!has_setups || line.family(jobs[1]) == last_family)) {
        jobs++;
        cross_together(job, CommonRow<L>{line.row(*jobs)});
      } else {
        complete(cross<FORWARD, V>(line.rules.flow, m, front, job, job[m + RELEASE]), job);
      }
    }
    family = count ? L::all(last_family) : family;
  }

 private:
  template <class Row>
  DEVICE void complete(V end, const Row& job) {
    const int m = line.machines();
    tally.complete(line.scoring, end, [&](Fact fact) INLINE_LAMBDA { return job[m + fact]; });
  }

  // Adds a changeover to every machine of a regular line.
  template <class Row>
  DEVICE void set_up(const Row& setups) {
    const int m = line.machines();
    const Changeover<Row> setup = {setups, line.setup_step()};
    const bool is_counted = line.rules.forbids | line.scoring.setup_time;
    UNROLL
    for (int k = 0; k < m; k++) {
      front[k] +=
          is_counted ? tally.change_over(line.scoring, line.rules.forbids, setup[k]) : V(setup[k]);
    }
  }

  // Takes two jobs across a regular line with buffers, which is faster than one at a time.
  template <class Row>
  DEVICE void cross_together(const Row& earlier, const Row& later) {
    const int m = line.machines();
    const auto store = [&](int k, V /*earlier_end*/, V later_end) INLINE_LAMBDA {
      front[k] = later_end;
    };
    const Row jobs[] = {earlier, later};
    const JobTimes<V, 2> releases = {{earlier[m + RELEASE], later[m + RELEASE]}};
    const JobTimes<V, 2> ends = walk<FORWARD>(0, m, front, jobs, releases, store);
    complete(ends.of[0], earlier);
    complete(ends.of[1], later);
  }

  // Takes a job across the line, a general cell at a time. Returns its last end.
  template <class Row>
  OUTLINE V cross_irregular(const Row& job) {
    const int m = line.machines();
    const int layers = int(line.shop.setup_layers);
    const V skip = L::all(NO_TIME<Stored>);
    const V zero = L::all(0);
    const V own_family = job[m + FAMILY];
    V arrival = job[m + RELEASE];
    UNROLL
    for (int k = 0; k < m; k++) {
      const V duration = job[k];
      const auto runs = duration != skip;
      const V last_family = families[k];
      const V next_family = runs ? own_family : last_family;
      V setup = zero;
      if (layers && L::any(next_family != last_family)) {
        const Stored* setups = line.shop.setups + k * line.setup_step();
        setup = L::look_up(setups, last_family, line.pair_stride(), own_family, layers);
        setup = tally.change_over(line.scoring, line.rules.forbids, runs ? setup : zero);
        families[k] = next_family;
      }
      Machine<L> machine = {line.rules, front[k], line.rules.has_downtime ? next_spells[k] : 0};
      const V end = machine.end_of(arrival, setup, runs ? duration : zero);
      if (line.rules.has_downtime) {
        next_spells[k] = machine.next_spell;
      }
      front[k] = runs ? end : machine.free;
      arrival = runs ? end : arrival;
    }
    if (line.rules.flow != BUFFERED) {
      hold_machines(job, arrival);
    }
    return arrival;
  }

  // Without buffers, lets each machine fall free when the job starts on the next that it uses.
  template <class Row>
  DEVICE void hold_machines(const Row& job, V completion) {
    V next_start = completion;
    UNROLL
    for (int k = line.machines() - 1; k >= 0; k--) {
      const V duration = job[k];
      const auto runs = duration != L::all(NO_TIME<Stored>);
      const V end = line.rules.flow == NO_WAIT ? next_start : V(front[k]);
      front[k] = runs ? next_start : V(front[k]);
      next_start = runs ? V(end - duration) : next_start;
    }
  }
};
