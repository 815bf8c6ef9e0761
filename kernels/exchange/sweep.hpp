// The general chain of the exchange kernel, which sweeps along its order.
//
// A step's proposals differ only in a window of the order. They share the prefix before it, and
// after it they all run the same jobs, so each duration is read once for all.
#pragma once

#include "exchange/proposals.hpp"
#include "exchange/tails.hpp"
#include "exchange/trials.hpp"

// One chain during a launch.
template <class L, int M>
struct SweepChain {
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

  DEVICE SweepChain(const ExchangeArgs<Stored>& args, const Id* code, Arena<L::STRIDE> arena)
      : args(args),
        line{args.shop, args.rules, args.scoring},
        row_buffer(arena.template take<V>(L::held_words(int(args.rules.row_length)))),
        head(line, arena),
        trial(line, arena),
        order(args.shop, code, arena),
        runs(order.count, arena),
        tails(line, order, has_tails(), arena) {}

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
          const unsigned bits = trial_draw(proposals.bits, first + lane);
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
  DEVICE bool has_tails() const {
    return args.sweeps.shortcut == TAILS;
  }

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
    const int end = has_tails() ? lower(window_end + 1, order.count) : order.count;
    trial.append_common(order.jobs + window_end, end - window_end);
    if (has_tails()) {
      tails.join(trial, end);
    }
  }
};
