// One operation on one machine under any rules: the general cell of the recurrence.
#pragma once

#include "line/recurrence.hpp"

// A machine, as far as a schedule has come. Its downtime is read from spell `next_spell` on.
template <class L>
struct Machine {
  using V = typename L::V;
  using Stored = typename L::Stored;

  const Rules<Stored>& rules;
  V free;
  int next_spell;  // those before it have ended in every lane

  // Returns when an operation would end, after a setup, if its job arrives at this time.
  DEVICE V end_of(V arrival, V setup, V duration) {
    const V setup_start = rules.setup_needs_job ? higher(free, arrival) : free;
    const V end = operation_end(arrival, setup_start + setup, duration);
    if (!rules.has_downtime || !L::any(end > spell_begin(next_spell))) {
      return end;
    }
    while (!L::any(free < spell_end(next_spell))) {
      next_spell++;
    }
    return finish(higher(finish(setup_start, setup), arrival), duration);
  }

 private:
  DEVICE V spell_begin(int spell) const {
    return L::all(rules.spells[2 * spell]);
  }

  DEVICE V spell_end(int spell) const {
    return L::all(rules.spells[2 * spell + 1]);
  }

  // Returns when work ends that pauses while the machine is down. Work of no length never waits.
  DEVICE V finish(V start, V length) const {
    V end = start + length;
    for (int spell = next_spell; L::any(end > spell_begin(spell)); spell++) {
      const V begins = spell_begin(spell);
      const V ends = spell_end(spell);
      const auto pauses = (length != L::all(0)) & (start < ends) & (end > begins);
      end = pauses ? V(end + ends - higher(begins, start)) : end;
    }
    return end;
  }
};
