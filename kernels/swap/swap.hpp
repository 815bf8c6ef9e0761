// The swap kernel, which is the paper's annealer. A chain holds the whole encoding. A step swaps
// two families or two jobs of a family, evaluates the schedule in full, and accepts by Metropolis.
#pragma once

#include "base/metropolis.hpp"
#include "swap/evaluator.hpp"
#include "swap/move.hpp"

// A plain line's score is its makespan, and needs no Scoring.
template <class Stored>
DEVICE PlainScoring scoring_of(const SwapArgs<Stored>& /*args*/) {
  return {};
}

template <class Stored>
DEVICE const Scoring& scoring_of(const Ruled<SwapArgs<Stored>, Stored>& args) {
  return args.scoring;
}

// Takes the launch's steps for one chain.
template <class L, class Evaluate = Evaluator<L>, class Args = SwapArgs<typename L::Stored>>
DEVICE void swap(const Args& args, Int chain, Arena<L::STRIDE> arena) {
  const auto& chains = args.chains;
  const int run = chains.runs[chain];
  const Plan plan = args.level.plan[run];
  if (plan.steps == 0) {
    return;
  }
  const Code<L> code(args.shop, chains, chain, arena);
  const Evaluate evaluator(args, code, arena);
  const unsigned key = chains.keys[chain];
  Int* counters = chains.counters + chain * COUNTERS;
  Int cost = chains.costs[chain];
  Int cost_to_beat = lower(chains.best_costs[chain], plan.incumbent);

  for (Int done = 0; done < plan.steps; done++) {
    const Int step = plan.first_step + done;
    const SwapMove<L> move(args, code, key, step);
    const int kind = move.site.kind;
    move.apply();
    const Int proposed = evaluator.score();
    const unsigned bits = swap_draw(key, step, METROPOLIS_DRAW);
    const Metropolis metropolis(args.level, run, done, kind, cost);
    const Verdict verdict = metropolis.judge(scoring_of(args), proposed, bits);
    if (L::member() == 0) {
      counters[UPHILL + kind] += verdict.is_uphill;
      counters[ACCEPTED + kind] += verdict.is_uphill && verdict.accepts();
    }
    if (verdict.accepts()) {
      cost = proposed;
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
