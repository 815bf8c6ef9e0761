// The machines of one stage, as jobs come to them. The twin is gpusa/_device/reference/stages.py.
//
// Both kinds have `run(job, machine, runs)`, which adds an operation in the lanes of the mask. The
// lanes type C has no team: the threads of a GPU are on different machines, and cannot vote.
#pragma once

#include "rules/prefix.hpp"

// What the stages of one pass down the line share.
template <class C>
struct Passage {
  using V = typename C::V;

  typename C::Ptr arrivals;  // each job's last end so far
  V latest = C::all(0);      // of the ends in pools. If it is within the ceiling, none has wrapped.
  V splits = C::all(0);      // not 0 if a machine has returned to a family that it may not split
  Tally<C> tally;
};

// Identical machines, of which each job takes the first to fall free. They need no names, so their
// times are kept sorted: in registers if there are at most SIZE, or in scratch if SIZE is 0.
template <class C, int SIZE>
struct Pool {
  using V = typename C::V;
  using Stored = typename C::Stored;

  const Stored* times;  // the first machine's column
  unsigned row_length;
  bool has_skips;
  int count;
  typename C::Ptr arrivals;
  WorkingFront<V, SIZE, C::STRIDE> free;
  V latest = C::all(0);

  DEVICE Pool(const Stored* times, const Rules<Stored>& rules, int count, typename C::Ptr arrivals,
              typename C::Ptr scratch)
      : times(times),
        row_length(unsigned(rules.row_length)),
        has_skips(rules.has_skips),
        count(count),
        arrivals(arrivals),
        free(scratch) {
    const int size = SIZE ? SIZE : count;
    UNROLL_SHORT
    for (int k = 0; k < size; k++) {
      free[k] = C::all(k < count ? 0 : NO_TIME<Stored>);
    }
  }

  template <class Mask>
  DEVICE void run(int job, int /*machine*/, Mask runs) {
    const Stored duration = times[job * row_length];
    if (has_skips && duration == NO_TIME<Stored>) {
      return;
    }
    const V arrival = arrivals[job];
    V end = runs ? operation_end(arrival, V(free[0]), C::all(duration)) : free[0];
    arrivals[job] = runs ? end : arrival;
    latest = higher(latest, end);
    const int size = SIZE ? SIZE : count;
    UNROLL_SHORT
    for (int k = 1; k < size; k++) {
      const V next = free[k];
      free[k - 1] = lower(end, next);
      end = higher(end, next);
    }
    free[size - 1] = end;
  }

  DEVICE void finish(Passage<C>& passage, typename C::Sum& fronts) {
    passage.latest = higher(passage.latest, latest);
    const int size = SIZE ? SIZE : count;
    UNROLL_SHORT
    for (int k = 0; k < size; k++) {
      if (k < count) {
        fronts.add(free[k]);
      }
    }
  }
};

// The scratch of `Machines`: each array has a word for each machine of the widest stage.
template <class C>
struct MachineWords {
  using V = typename C::V;

  typename C::Ptr free;
  typename C::Ptr families;  // of each one's last job
  Strided<int, int(C::STRIDE * sizeof(V) / sizeof(int))> next_spells;
  typename C::Ptr has_run;  // for each family in turn, if they are guarded

  DEVICE MachineWords(const StagedArgs<typename C::Stored>& args, Arena<C::STRIDE>& arena)
      : free(arena.template take<V>(args.staging.widest)),
        families(arena.template take<V>(args.staging.widest)),
        next_spells{(int*)arena.template take<V>(args.staging.widest).first},
        has_run(arena.template take<V>(
            args.staging.guards_families ? args.rules.families * args.staging.widest : 0)) {}
};

// Machines that each have their own times, setups and downtime, and the jobs that a code gives
// them.
template <class C>
struct Machines {
  using V = typename C::V;
  using Stored = typename C::Stored;

  // Copies, which the stores of an operation cannot be taken to change.
  const Shop<Stored> shop;
  const Rules<Stored> rules;
  const MachineWords<C> words;
  const typename C::Ptr arrivals;
  const Scoring& scoring;
  Passage<C>& passage;
  int first;  // the number of the first machine
  int count;
  bool guards_families;
  V too_late;

  DEVICE Machines(const StagedArgs<Stored>& args, int stage, const MachineWords<C>& words,
                  Passage<C>& passage)
      : shop(args.shop),
        rules(args.rules),
        words(words),
        arrivals(passage.arrivals),
        scoring(args.scoring),
        passage(passage),
        first(args.staging.first_machines[stage]),
        count(args.staging.first_machines[stage + 1] - first),
        guards_families(args.staging.guards_families),
        too_late(C::all(args.staging.ceiling + 1)) {
    for (int k = 0; k < count; k++) {
      words.free[k] = C::all(0);
      words.families[k] = C::all(args.rules.families);  // "none"
      words.next_spells[k] = args.rules.first_spells[first + k];
    }
    for (int i = 0; guards_families && i < args.rules.families * count; i++) {
      words.has_run[i] = C::all(0);
    }
  }

  template <class Mask>
  DEVICE void run(int job, int machine, Mask runs) {
    if (machine == line().machines()) {
      return;
    }
    const int k = machine - first;
    const V arrival = arrivals[job];
    V setup = C::all(0);
    if (shop.setup_layers || guards_families) {
      const int family = line().family(job);
      const V last_family = runs ? words.families[k] : C::all(family);
      if (C::any(last_family != C::all(family))) {
        setup = change_over(machine, last_family, family);
      }
    }
    const V end = end_on(machine, arrival, setup, line().row(job)[machine]);
    words.free[k] = runs ? end : words.free[k];
    arrivals[job] = runs ? end : arrival;
  }

  // Returns the machine for a job that comes next, or "none". All lanes must agree so far.
  //
  // Among equal prices, the one that falls free last leaves the others to jobs that arrive sooner.
  DEVICE int cheapest(int job, const Dealing& dealing) {
    constexpr Int FORBIDDEN_PRICE = Int(1) << 62;
    const Stored* row = line().row(job);
    int chosen = line().machines();
    Int lowest_price = 0;
    Int its_free = 0;
    for (int machine = first; machine < first + count; machine++) {
      if (row[machine] == NO_TIME<Stored>) {
        continue;
      }
      const int last_family = int(C::get(words.families[machine - first], 0));
      const Stored entry = setup_entry(machine, last_family, line().family(job));
      const bool is_forbidden = entry == NO_TIME<Stored>;
      const Stored setup = is_forbidden ? 0 : entry;
      const V end = end_on(machine, arrivals[job], C::all(setup), row[machine]);
      const Int price = dealing.end * Int(C::get(end, 0)) + dealing.setup * Int(setup) +
                        dealing.time * Int(row[machine]) + (is_forbidden ? FORBIDDEN_PRICE : 0);
      const Int free = C::get(words.free[machine - first], 0);
      const bool is_better = price < lowest_price || (price == lowest_price && free > its_free);
      if (chosen == line().machines() || is_better) {
        chosen = machine;
        lowest_price = price;
        its_free = free;
      }
    }
    return chosen;
  }

  DEVICE void finish(Passage<C>& /*passage*/, typename C::Sum& fronts) {
    for (int k = 0; k < count; k++) {
      fronts.add(words.free[k]);
    }
  }

 private:
  DEVICE RuledLine<C, 0> line() const {
    return {shop, rules, scoring};
  }

  DEVICE Stored setup_entry(int machine, int from, int to) const {
    return line().setups(from, to)[machine * line().setup_step()];
  }

  // Returns when an operation would end. No time passes `too_late` by more than one, so none wraps.
  DEVICE V end_on(int machine, V arrival, V setup, Stored duration) {
    const int k = machine - first;
    if (!rules.has_downtime) {
      Machine<C> own = {rules, words.free[k], 0};
      return lower(own.end_of(arrival, setup, C::all(duration)), too_late);
    }
    Machine<C> own = {rules, words.free[k], words.next_spells[k]};
    const V end = own.end_of(lower(arrival, too_late), setup, C::all(duration));
    words.next_spells[k] = own.next_spell;
    return lower(end, too_late);
  }

  // Gets a machine ready for a family, in the lanes where it had another. Returns the setups.
  DEVICE V change_over(int machine, V last_family, int family) {
    const int k = machine - first;
    const auto changes = last_family != C::all(family);
    words.families[k] = changes ? C::all(family) : words.families[k];
    if (guards_families) {
      V& has_run = words.has_run[family * count + k];
      passage.splits |= changes ? has_run : C::all(0);
      has_run = changes ? C::all(1) : has_run;
    }
    // The lanes come from only a few families, so each of those is looked up once.
    V setup = C::all(0);
    V waiting = changes ? V(last_family + 1) : C::all(0);
    for (int next = C::most(waiting); next; next = C::most(waiting)) {
      const auto is_next = waiting == C::all(next);
      setup = is_next ? C::all(setup_entry(machine, next - 1, family)) : setup;
      waiting = is_next ? C::all(0) : waiting;
    }
    return passage.tally.change_over(scoring, rules.forbids, setup);
  }
};
