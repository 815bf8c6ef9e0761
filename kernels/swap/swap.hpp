// The swap kernel, which is the paper's annealer. A chain holds the whole encoding. A step swaps
// two families or two jobs of a family, evaluates the schedule in full, and accepts by Metropolis.
#pragma once

#include "swap/evaluator.hpp"
#include "swap/move.hpp"

// Takes the launch's steps for one chain.
template <class L, class Evaluate = Evaluator<L>>
DEVICE void swap(const SwapArgs<typename L::Stored>& args, Int chain, Arena<L::STRIDE> arena) {
  const auto& chains = args.chains;
  const int run = chains.runs[chain];
  const Plan plan = args.level.plan[run];
  if (plan.steps == 0) {
    return;
  }
  const Code<L> code(args.shop, chains, chain, arena);
  const Evaluate evaluator(code, arena);
  const unsigned key = chains.keys[chain];
  Int* counters = chains.counters + chain * COUNTERS;
  Int cost = chains.costs[chain];
  Int cost_to_beat = lower(chains.best_costs[chain], plan.incumbent);

  for (Int done = 0; done < plan.steps; done++) {
    const Int step = plan.first_step + done;
    const SwapMove<L> move(args, code, key, step);
    const int kind = move.site.kind;
    move.apply();
    const Int rise = Int(evaluator.makespan()) - cost;
    const unsigned bits = swap_draw(key, step, METROPOLIS_DRAW);
    const bool accepted = rise <= allowed_rise(args.level, run, done, kind, bits);
    if (L::member() == 0) {
      counters[UPHILL + kind] += rise > 0;
      counters[ACCEPTED + kind] += rise > 0 && accepted;
    }
    if (accepted) {
      cost += rise;
    } else {
      move.undo();
    }
    if (cost < cost_to_beat) {
      cost_to_beat = cost;
      chains.best_costs[chain] = cost;
      code.write(chains.best_codes);
    }
  }
  if (L::member() == 0) {
    counters[CANDIDATES] += plan.steps;
  }
  chains.costs[chain] = cost;
  code.write(chains.codes);
}
