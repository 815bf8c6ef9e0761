// The exchange kernel, which anneals one job order under any rules and objective.
//
// Here the lanes of a vector, or the threads of a warp, are not chains but the proposals of one
// chain. The twin is gpusa/_device/reference/exchange.py.
#pragma once

#include "exchange/sweep.hpp"
#include "exchange/tour.hpp"

// Takes the launch's steps for one chain. A cycle is a turn with runs, then a turn with jobs.
template <class L, class Chain>
DEVICE void take_steps(const ExchangeArgs<typename L::Stored>& args, Int chain,
                       Arena<L::STRIDE> arena) {
  const auto& chains = args.chains;
  const int run = chains.runs[chain];
  const Plan plan = args.level.plan[run];
  if (plan.steps == 0) {
    return;
  }
  const Int code_start = chain * (args.shop.families + args.shop.jobs);
  Chain own(args, chains.codes + code_start, arena);
  const unsigned key = chains.keys[chain];
  Int* counters = chains.counters + chain * COUNTERS;
  Int score = chains.costs[chain];
  Int score_to_beat = lower(chains.best_costs[chain], plan.incumbent);
  const int family_steps = int(args.sweeps.family_steps);
  const int cycle = family_steps + int(args.sweeps.job_steps);
  int into_cycle = int(plan.first_step % cycle);

  for (Int done = 0; done < plan.steps; done++) {
    const int kind = into_cycle < family_steps ? FAMILY_MOVE : JOB_MOVE;
    const int into_turn = kind == FAMILY_MOVE ? into_cycle : into_cycle - family_steps;
    into_cycle = into_cycle + 1 < cycle ? into_cycle + 1 : 0;
    const auto proposals = own.propose(kind, into_turn, draw(key, plan.first_step + done));
    Trials trials = own.try_all(proposals, Metropolis(args.level, run, done, kind, score));
    trials.count<L>(counters, kind);
    if (!trials.agree<L>()) {
      continue;
    }
    own.apply(proposals.exchange(trials.proposal), kind);
    score = trials.score;
    if (score < score_to_beat) {
      score_to_beat = score;
      chains.best_costs[chain] = score;
      own.write(chains.best_codes + code_start);
    }
  }
  L::sync();  // All have read the chain's cost.
  chains.costs[chain] = score;
  own.write(chains.codes + code_start);
}

template <class L, int M>
DEVICE void exchange(const ExchangeArgs<typename L::Stored>& args, Int chain,
                     Arena<L::STRIDE> arena) {
  if (args.sweeps.shortcut == TOUR) {
    take_steps<L, TourChain<L>>(args, chain, arena);
  } else {
    take_steps<L, SweepChain<L, M>>(args, chain, arena);
  }
}
