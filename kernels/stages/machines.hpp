// A stage whose machines each have their own times, setups and downtime, and the jobs of a code.
#pragma once

#include "stages/passage.hpp"

// A value for each machine of a stage. With SIZE of them at most, they stay in a GPU's registers,
// which cannot be indexed.
template <class V, int SIZE, int STRIDE>
struct ForMachines {
  V values[SIZE];

  DEVICE ForMachines(Strided<V, STRIDE> /*scratch*/, int /*count*/, V value) {
    UNROLL
    for (int k = 0; k < SIZE; k++) {
      values[k] = value;
    }
  }

  DEVICE V get(int machine) const {
    V found = values[0];
    UNROLL
    for (int k = 1; k < SIZE; k++) {
      found = k == machine ? values[k] : found;
    }
    return found;
  }

  DEVICE void set(int machine, V value) {
    UNROLL
    for (int k = 0; k < SIZE; k++) {
      values[k] = k == machine ? value : values[k];
    }
  }
};

// With SIZE 0, they are in scratch.
template <class V, int STRIDE>
struct ForMachines<V, 0, STRIDE> {
  Strided<V, STRIDE> values;

  DEVICE ForMachines(Strided<V, STRIDE> scratch, int count, V value) : values(scratch) {
    for (int k = 0; k < count; k++) {
      values[k] = value;
    }
  }

  DEVICE V get(int machine) const {
    return values[machine];
  }

  DEVICE void set(int machine, V value) {
    values[machine] = value;
  }
};

// The scratch of a stage: each array has a word for each machine of the widest.
template <class C>
struct MachineWords {
  using V = typename C::V;

  typename C::Ptr free;
  typename C::Ptr families;
  Strided<int, int(C::STRIDE * sizeof(V) / sizeof(int))> next_spells;
  typename C::Ptr has_run;  // for each family in turn, if they are guarded

  DEVICE MachineWords(const StagedArgs<typename C::Stored>& args, Arena<C::STRIDE>& arena)
      : free(arena.template take<V>(args.staging.widest)),
        families(arena.template take<V>(args.staging.widest)),
        next_spells{(int*)arena.template take<V>(args.staging.widest).first},
        has_run(arena.template take<V>(args.staging.guards_families * args.rules.families *
                                       args.staging.widest)) {}
};

template <class C, int SIZE>
struct Machines {
  using V = typename C::V;
  using Stored = typename C::Stored;

  // Copies, which the stores of an operation cannot be taken to change.
  const Shop<Stored> shop;
  const Rules<Stored> rules;
  const MachineWords<C> words;
  const Arrivals<C> arrivals;
  const Scoring& scoring;
  Passage<C>& passage;
  int first;  // the number of the first machine
  int count;
  bool guards_families;
  V too_late;
  ForMachines<V, SIZE, C::STRIDE> free;
  ForMachines<V, SIZE, C::STRIDE> families;  // of each one's last job

  DEVICE Machines(const StagedArgs<Stored>& args, int stage, const MachineWords<C>& words,
                  Arrivals<C> arrivals, Passage<C>& passage)
      : shop(args.shop),
        rules(args.rules),
        words(words),
        arrivals(arrivals),
        scoring(args.scoring),
        passage(passage),
        first(args.staging.first_machines[stage]),
        count(args.staging.first_machines[stage + 1] - first),
        guards_families(args.staging.guards_families),
        too_late(C::all(args.staging.ceiling + 1)),
        free(words.free, count, C::all(0)),
        families(words.families, count, C::all(args.rules.families)) {
    for (int k = 0; rules.has_downtime && k < count; k++) {
      words.next_spells[k] = rules.first_spells[first + k];
    }
    for (int i = 0; guards_families && i < rules.families * count; i++) {
      words.has_run[i] = C::all(0);
    }
  }

  DEVICE Operation<C> fetch(int job, int machine) const {
    return {arrivals[job], job, machine, line().family(job), line().row(job)[machine]};
  }

  template <class Mask>
  DEVICE void run(const Operation<C>& operation, Mask runs) {
    if (rules.has_skips && operation.machine == line().machines()) {
      return;
    }
    const int k = operation.machine - first;
    V setup = C::all(0);
    if (shop.setup_layers || guards_families) {
      const V family = C::all(operation.family);
      const V last_family = runs ? families.get(k) : family;
      if (C::any(last_family != family)) {
        setup = change_over(k, last_family, operation.family);
      }
    }
    const V end = end_on(k, operation.arrival, setup, operation.duration);
    free.set(k, runs ? end : free.get(k));
    arrivals[operation.job] = runs ? end : operation.arrival;
  }

  // Returns the machine for a job that comes next, or "none". All lanes must agree so far.
  //
  // Among equal prices, the one that falls free last leaves the others to jobs that arrive sooner.
  DEVICE int cheapest(int job, const Dealing& dealing) {
    constexpr Int FORBIDDEN_PRICE = Int(1) << 62;
    const int none = line().machines();
    int chosen = none;
    Int lowest_price = 0;
    Int its_free = 0;
    for (int k = 0; k < count; k++) {
      const Operation<C> operation = fetch(job, first + k);
      if (operation.duration == NO_TIME<Stored>) {
        continue;
      }
      const Stored entry = setup_entry(k, int(C::get(families.get(k), 0)), operation.family);
      const bool is_forbidden = entry == NO_TIME<Stored>;
      const Stored setup = is_forbidden ? 0 : entry;
      const V end = end_on(k, operation.arrival, C::all(setup), operation.duration);
      const Int price = dealing.end * Int(C::get(end, 0)) + dealing.setup * Int(setup) +
                        dealing.time * Int(operation.duration) +
                        (is_forbidden ? FORBIDDEN_PRICE : 0);
      const Int own_free = C::get(free.get(k), 0);
      if (chosen == none || price < lowest_price ||
          (price == lowest_price && own_free > its_free)) {
        chosen = first + k;
        lowest_price = price;
        its_free = own_free;
      }
    }
    return chosen;
  }

  DEVICE void finish(Passage<C>& passage) {
    passage.fronts = {};
    for (int k = 0; k < count; k++) {
      passage.fronts.add(free.get(k));
    }
  }

 private:
  DEVICE RuledLine<C, 0> line() const {
    return {shop, rules, scoring};
  }

  // In these three, k counts from the stage's first machine.
  DEVICE Stored setup_entry(int k, int from, int to) const {
    return line().setups(from, to)[(first + k) * line().setup_step()];
  }

  // Returns when an operation would end, or `too_late` if that is sooner. So no time wraps.
  DEVICE V end_on(int k, V arrival, V setup, Stored duration) {
    if (!rules.has_downtime) {
      Machine<C> machine = {rules, free.get(k), 0};
      return lower(machine.end_of(arrival, setup, C::all(duration)), too_late);
    }
    Machine<C> machine = {rules, free.get(k), words.next_spells[k]};
    const V end = machine.end_of(lower(arrival, too_late), setup, C::all(duration));
    words.next_spells[k] = machine.next_spell;
    return lower(end, too_late);
  }

  // Gets a machine ready for a family, in the lanes where it had another. Returns the setups.
  DEVICE V change_over(int k, V last_family, int family) {
    const auto changes = last_family != C::all(family);
    families.set(k, changes ? C::all(family) : families.get(k));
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
      setup = is_next ? C::all(setup_entry(k, next - 1, family)) : setup;
      waiting = is_next ? C::all(0) : waiting;
    }
    return passage.tally.change_over(scoring, rules.forbids, setup);
  }
};
