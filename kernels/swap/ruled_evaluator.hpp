// Working out the score of a code under any rules and objective, on one thread.
//
// The twin is gpusa/_device/reference/ruled.py.
#pragma once

#include "rules/prefix.hpp"
#include "swap/code.hpp"

template <class L>
struct RuledEvaluator {
  using Stored = typename L::Stored;
  using Time = typename L::Time;

  const Code<L>& code;
  RuledLine<L, 0> line;
  Arena<L::STRIDE> arena;

  template <class Args>
  DEVICE RuledEvaluator(const Args& args, const Code<L>& code, Arena<L::STRIDE> arena)
      : code(code), line{args.shop, args.rules, args.scoring}, arena(arena) {}

  OUTLINE Int score() const {
    const bool has_buffers = line.rules.flow == BUFFERED;
    return (has_buffers ? machine_by_machine() : job_by_job()).score(line.scoring, 0);
  }

 private:
  // Calls visit(job) for all the jobs in a machine's order, those that skip it too.
  template <class Visit>
  DEVICE void for_each_job(int machine, Visit visit) const {
    const auto sections = code.items + code.order(FAMILY_MOVE, machine);
    const auto jobs = code.items + code.order(JOB_MOVE, machine);
    for (int i = 0; i < code.shop.families; i++) {
      const int section = sections[i];
      const int end = code.shop.starts[section + 1];
      for (int place = code.shop.starts[section]; place < end; place++) {
        visit(int(jobs[place]));
      }
    }
  }

  // A line without buffers has one order.
  DEVICE Tally<L> job_by_job() const {
    Arena<L::STRIDE> own = arena;
    Prefix<L, 0> prefix(line, own);
    for_each_job(0, [&](int job) INLINE_LAMBDA { prefix.append(CommonRow<L>{line.row(job)}); });
    return prefix.tally;
  }

  DEVICE Tally<L> machine_by_machine() const {
    const int jobs = int(code.shop.jobs);
    const int m = line.machines();
    // Copies, which the stores below cannot be taken to change.
    const Rules<Stored> rules = line.rules;
    const Scoring scoring = line.scoring;
    const auto arrivals = Arena<L::STRIDE>(arena).template take<Time>(jobs);
    for (int job = 0; job < jobs; job++) {
      arrivals[job] = line.row(job)[m + RELEASE];
    }
    Tally<L> tally;
    for (int k = 0; k < m; k++) {
      Machine<L> machine = {rules, 0, rules.first_spells[k]};
      int last_family = int(rules.families);  // "none"
      for_each_job(k, [&](int job) INLINE_LAMBDA {
        const Stored* row = line.row(job);
        if (row[k] == NO_TIME<Stored>) {
          return;
        }
        const int family = int(row[m + FAMILY]);
        Time setup = 0;
        if (family != last_family) {
          setup = line.setups(last_family, family)[k * line.setup_step()];
          setup = tally.change_over(scoring, rules.forbids, setup);
          last_family = family;
        }
        machine.free = machine.end_of(arrivals[job], setup, row[k]);
        arrivals[job] = machine.free;
      });
    }
    for (int job = 0; job < jobs; job++) {
      const Stored* facts = line.row(job) + m;
      tally.complete(scoring, arrivals[job], [&](Fact fact) INLINE_LAMBDA { return facts[fact]; });
    }
    return tally;
  }
};
