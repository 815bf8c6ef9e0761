// The staged kernel, which anneals a line with parallel machines under any rules and objective.
//
// As in the exchange kernel, the lanes of a vector, or the threads of a warp, are the proposals of
// one chain. The twin is gpusa/_device/reference/staged.py.
#pragma once

#include "exchange/trials.hpp"
#include "stages/judge.hpp"
#include "stages/pass.hpp"

// One chain during a launch.
template <class L, class C, int WIDEST>
struct StagedChain {
  using Stored = typename L::Stored;
  using Proposal = StagedProposal<L>;

  const StagedArgs<Stored>& args;
  StagedPass<L, C, WIDEST> pass;
  Int* scores;  // of the step's proposals
  Outcome own;

  DEVICE StagedChain(const StagedArgs<Stored>& args, Int chain, Arena<L::STRIDE> arena)
      : args(args), pass(args, chain, arena), scores(arena.template take_shared<Int>(PROPOSALS)) {}

  // Scores the code as it is, and does an errand on the way.
  DEVICE void evaluate(Errand errand = NO_ERRAND) {
    pass.run({nullptr, nullptr}, errand);
    own = pass.outcome(0);
  }

  // Turns to the mirror image of the line, or back. Every operation then moves as far as it can
  // the other way, where the machines that fall free first may be others. So gaps close.
  DEVICE void mirror() {
    evaluate(MIRROR);
    pass.code.set_state(pass.code.state() == FORWARD_CODE ? MIRRORED_CODE : FORWARD_CODE);
    evaluate();
  }

  // Scores a step's proposals, and puts each to its trial.
  DEVICE Trials try_all(const Recipe& recipe, unsigned bits, const StagedJudge& judge) {
    Trials trials;
    for (int first = L::member(); first < PROPOSALS; first += C::WIDTH * L::TEAM) {
      Proposal proposals[C::WIDTH];
      for (int lane = 0; lane < C::WIDTH; lane++) {
        proposals[lane].draw(recipe, pass.line, pass.code, draw(bits, first + lane));
      }
      pass.run({&recipe, proposals}, NO_ERRAND);
      for (int lane = 0; lane < C::WIDTH; lane++) {
        const Outcome found = pass.outcome(lane);
        scores[first + lane] = found.score;
        if (found.score != REFUSED) {
          const unsigned own_bits = trial_draw(bits, first + lane);
          trials.add(first + lane, found.energy, judge.judge(found.energy, own_bits));
        }
      }
    }
    L::sync();
    return trials;
  }

  // Makes the move that has won its trials.
  DEVICE void apply(const Recipe& recipe, unsigned bits, const Trials& trials) {
    Proposal winner;
    winner.draw(recipe, pass.line, pass.code, draw(bits, trials.proposal));
    own = {scores[trials.proposal], trials.score};
    for (int stage = 0; stage < pass.code.stages; stage++) {
      if (recipe.changes(stage)) {
        const StageMove move = winner.in_stage(args.staging, recipe, pass.line, pass.code, stage);
        pass.code.apply(stage, move, [&](int job) INLINE_LAMBDA { return pass.line.row(job); });
      }
    }
  }
};

// Starts one chain, or takes the launch's steps for it. A best code is never mirrored.
template <class L, class C = L, int WIDEST = 0>
DEVICE void staged(const StagedArgs<typename L::Stored>& args, Int chain, Arena<L::STRIDE> arena) {
  const auto& chains = args.chains;
  const Staging& staging = args.staging;
  const int run = chains.runs[chain];
  const Plan plan = args.level.plan[run];
  if (plan.steps == 0) {
    return;
  }
  StagedChain<L, C, WIDEST> chain_state(args, chain, arena);
  const auto& code = chain_state.pass.code;
  const Outcome& own = chain_state.own;
  const auto best_code = chains.best_codes + chain * code.length();
  chain_state.evaluate(code.state() >= UNDEALT_CODE ? DEAL : NO_ERRAND);
  if (staging.starts) {
    code.set_state(FORWARD_CODE);
    code.copy_to(best_code);
    chains.costs[chain] = chains.best_costs[chain] = own.score;
    return;
  }
  const unsigned key = chains.keys[chain];
  Int* counters = chains.counters + chain * COUNTERS;
  Int score_to_beat = lower(chains.best_costs[chain], plan.incumbent);

  for (Int done = 0; done < plan.steps; done++) {
    const Int step = plan.first_step + done;
    const unsigned bits = draw(key, step);
    const Recipe recipe = staging.recipes[below(bits, int(staging.recipe_count))];
    const int kind = recipe.kind;
    const StagedJudge judge(args, key, step, {args.level, run, done, kind, own.energy});
    Trials trials = chain_state.try_all(recipe, bits, judge);
    trials.count<L>(counters, kind);
    if (trials.agree<L>()) {
      chain_state.apply(recipe, bits, trials);
    }
    bool is_due = staging.mirror_steps && step % staging.mirror_steps == 0 && own.score != REFUSED;
    while (is_due || (own.score < score_to_beat && code.state() == MIRRORED_CODE)) {
      chain_state.mirror();
      is_due = false;
    }
    if (own.score < score_to_beat) {
      score_to_beat = own.score;
      chains.best_costs[chain] = own.score;
      code.copy_to(best_code);
    }
  }
  chains.costs[chain] = own.score;
}
