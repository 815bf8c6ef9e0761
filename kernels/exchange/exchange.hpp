// The exchange kernel, which anneals one job order under any rules and objective.
//
// Here the lanes of a vector, or the threads of a warp, are not chains but the proposals of one
// chain. They differ only in a window of the order. They share the prefix before it, and after it
// they all run the same jobs, so each duration is read once for all.
//
// Every proposal has a Metropolis trial of its own, and the one that passes by most is taken.
// The twin is gpusa/_device/reference/exchange.py.
#pragma once

#include "base/metropolis.hpp"
#include "exchange/proposals.hpp"
#include "exchange/tails.hpp"

// The proposal that has passed its trial by most, and the counts of the trials.
struct Trials {
  Int excess = 1;
  int proposal = PROPOSALS;
  Int score = 0;
  int scored = 0;
  int uphill = 0;
  int accepted = 0;

  // Proposals come in rising order, so the lowest wins a tie.
  DEVICE void add(int own_proposal, Int own_score, Verdict verdict) {
    scored++;
    uphill += verdict.is_uphill;
    accepted += verdict.is_uphill & verdict.accepts();
    if (verdict.excess < excess) {
      excess = verdict.excess;
      proposal = own_proposal;
      score = own_score;
    }
  }

  // Gives every member of a team the winner of them all. Returns whether there is one.
  template <class L>
  DEVICE bool agree() {
    if (!L::any(L::all(excess <= 0) != L::all(0))) {
      return false;
    }
    constexpr Int HIGHEST = ~Uint64(0) >> 1;
    const Int least = L::team_least(excess);
    const int winner = int(L::team_least(excess == least ? proposal : PROPOSALS));
    score = L::team_least(proposal == winner ? score : HIGHEST);
    proposal = winner;
    return true;
  }
};

// One chain during a launch.
template <class L, int M>
struct ExchangeChain {
  using V = typename L::V;
  using Time = typename L::Time;
  using Stored = typename L::Stored;
  using Id = typename Order<L>::Id;

  const ExchangeArgs<Stored>& args;
  RuledLine<L, M> line;
  // Vectors come first in scratch, which keeps them aligned.
  typename L::Ptr row_buffer;
  Prefix<L, M, typename L::Ptr> head;  // the jobs before `head_end`, the same in every lane
  Prefix<L, M> trial;
  Order<L> order;
  Runs<L> runs;
  Tails<L, M> tails;
  int head_end = 0;

  DEVICE ExchangeChain(const ExchangeArgs<Stored>& args, const Id* code, Arena<L::STRIDE> arena)
      : args(args),
        line{args.shop, args.rules, args.scoring},
        row_buffer(arena.template take<V>(L::held_words(int(args.rules.row_length)))),
        head(line, arena),
        trial(line, arena),
        order(args.shop, code, arena),
        runs(order.count, arena),
        tails(line, order, args.sweeps.has_tails, arena) {}

  // Returns the proposals of a step, which is `done` steps into a turn of this kind.
  DEVICE Proposals<L> propose(int kind, int done, unsigned bits) {
    const bool stays_in_a_run = kind == JOB_MOVE && args.shop.families > 1;
    if (stays_in_a_run || kind == FAMILY_MOVE) {
      runs.find(line, order);
    }
    return {args.sweeps, runs, order.count, kind, done, bits, stays_in_a_run};
  }

  // Scores a step's proposals, and puts each to its trial.
  DEVICE Trials try_all(const Proposals<L>& proposals, const Metropolis& metropolis) {
    move_head(proposals.first_position());
    Trials trials;
    for (int first = L::member(); first < PROPOSALS; first += L::WIDTH * L::TEAM) {
      const Exchange<V> moves = draw_lanes(proposals, first);
      if (!L::any(moves.end != L::all(0))) {
        continue;
      }
      run_trial(moves);
      for (int lane = 0; lane < L::WIDTH; lane++) {
        if (L::get(moves.end, lane)) {
          const Int score = trial.tally.score(args.scoring, lane);
          const unsigned bits = proposals.metropolis_draw(first + lane);
          trials.add(first + lane, score, metropolis.judge(args.scoring, score, bits));
        }
      }
    }
    return trials;
  }

  DEVICE void apply(Exchange<int> move, int kind) {
    order.apply(move);
    tails.forget_before(move.end);
    if (kind == FAMILY_MOVE || args.rules.splits) {
      runs.count = 0;
    }
  }

  DEVICE void write(Id* code) const {
    const bool has_sections = args.shop.families > 1;
    order.write(code, [&](int job) INLINE_LAMBDA { return has_sections ? line.family(job) : 0; });
  }

 private:
  // Makes the head that of the jobs before a position.
  DEVICE void move_head(int position) {
    if (position < head_end) {
      head.clear();
      head_end = 0;
    }
    for (; head_end < position; head_end++) {
      head.append(CommonRow<L>{line.row(order.jobs[head_end])});
    }
  }

  // Returns a proposal for each lane, from number `first` on.
  DEVICE static Exchange<V> draw_lanes(const Proposals<L>& proposals, int first) {
    Time begins[L::WIDTH];
    Time first_ends[L::WIDTH];
    Time second_begins[L::WIDTH];
    Time ends[L::WIDTH];
    for (int lane = 0; lane < L::WIDTH; lane++) {
      const Exchange<int> move = proposals.exchange(first + lane);
      begins[lane] = Time(move.begin);
      first_ends[lane] = Time(move.first_end);
      second_begins[lane] = Time(move.second_begin);
      ends[lane] = Time(move.end);
    }
    return {L::load(begins), L::load(first_ends), L::load(second_begins), L::load(ends)};
  }

  // Makes `trial` the whole schedule after each lane's move.
  DEVICE void run_trial(const Exchange<V>& moves) {
    const int columns = int(args.rules.row_length);
    const int window_end = L::most(moves.end);
    trial.copy(head);
    for (int i = head_end; i < window_end; i++) {
      const V source = moves.source(L::all(i));
      trial.append(L::fetch_listed(row_buffer, args.shop.times, order.jobs, source, columns));
    }
    const int end = args.sweeps.has_tails ? lower(window_end + 1, order.count) : order.count;
    trial.append_common(order.jobs + window_end, end - window_end);
    if (args.sweeps.has_tails) {
      tails.join(trial, end);
    }
  }
};

// Takes the launch's steps for one chain. A cycle is a turn with runs, then a turn with jobs.
template <class L, int M>
DEVICE void exchange(const ExchangeArgs<typename L::Stored>& args, Int chain,
                     Arena<L::STRIDE> arena) {
  const auto& chains = args.chains;
  const int run = chains.runs[chain];
  const Plan plan = args.level.plan[run];
  if (plan.steps == 0) {
    return;
  }
  const Int code_start = chain * (args.shop.families + args.shop.jobs);
  ExchangeChain<L, M> own(args, chains.codes + code_start, arena);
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
    const Proposals<L> proposals = own.propose(kind, into_turn, draw(key, plan.first_step + done));
    Trials trials = own.try_all(proposals, Metropolis(args.level, run, done, kind, score));
    const int scored = L::team_sum(trials.scored);
    const int uphill = L::team_sum(trials.uphill);
    const int accepted = L::team_sum(trials.accepted);
    if (L::member() == 0) {
      counters[CANDIDATES] += scored;
      counters[UPHILL + kind] += uphill;
      counters[ACCEPTED + kind] += accepted;
    }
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
