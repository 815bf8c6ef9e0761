// Working out the makespan of a code on one thread.
#pragma once

#include "line/recurrence.hpp"
#include "swap/code.hpp"

template <class L>
struct Evaluator {
  using Stored = typename L::Stored;
  using Time = typename L::Time;
  using Ids = typename Code<L>::Ids;

  const Code<L>& code;
  Strided<Time, L::STRIDE> ends;  // of the jobs on two successive machines, each in its job order

  template <class Args>
  DEVICE Evaluator(const Args& /*args*/, const Code<L>& code, Arena<L::STRIDE> arena)
      : code(code), ends(arena.template take<Time>(2 * code.shop.jobs)) {}

  // Returns the makespan, working a machine at a time.
  OUTLINE Time score() const {
    Time end = schedule_machine<true>(0);
    for (int machine = 1; machine < code.shop.machines; machine++) {
      end = schedule_machine<false>(machine);
    }
    return end;
  }

 private:
  // Works out the end of each operation on a machine, and returns the last.
  //
  // Ends are stored in the machine's job order and looked up through `places`, since scattered
  // stores would hold up the loads behind them.
  template <bool FIRST_MACHINE>
  DEVICE Time schedule_machine(int machine) const {
    const Shop<Stored>& shop = code.shop;
    const int jobs = int(shop.jobs);
    const int families = int(shop.families);
    const long row_length = shop.machines + 1;
    const unsigned layers = unsigned(shop.setup_layers);
    const unsigned pair_stride = shop.pair_stride();
    const int* starts = shop.starts;
    const Stored* durations = shop.times + machine;
    const Stored* releases = shop.times + shop.machines;
    const Stored* setups = shop.setups + (layers > 1 ? machine : 0);
    const Ids family_order = code.items + code.order(FAMILY_MOVE, machine);
    const Ids job_order = code.items + code.order(JOB_MOVE, machine);
    const Ids upstream_places = code.places + code.order(JOB_MOVE, FIRST_MACHINE ? 0 : machine - 1);
    const auto upstream_ends = ends + (machine + 1) % 2 * jobs;
    const auto own_ends = ends + machine % 2 * jobs;

    Time machine_free = 0;
    int previous = families;  // "none"
    for (int i = 0; i < families; i++) {
      const int family = family_order[i];
      machine_free += setups[(previous * pair_stride + family) * layers];
      previous = family;
      int place = starts[family];
      const int section_end = starts[family + 1];
      do {  // No family is empty.
        const int job = job_order[place];
        const Time arrival =
            FIRST_MACHINE ? releases[job * row_length] : upstream_ends[upstream_places[job]];
        machine_free = operation_end<Time>(arrival, machine_free, durations[job * row_length]);
        own_ends[place] = machine_free;
        place++;
      } while (place < section_end);
    }
    return machine_free;
  }
};
