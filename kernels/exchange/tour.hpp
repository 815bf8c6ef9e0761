// A fast path of the exchange kernel, for an order whose makespan is a sum of delays between
// neighbours. It is a tour through the jobs and "none", so an exchange changes three links.
//
// The twin is `_links` in gpusa/_device/reference/exchange.py, which scores in full.
#pragma once

#include "exchange/order.hpp"
#include "exchange/trials.hpp"

// The exchanges that one step proposes. Each makes two links to likely successors.
//
// Cut c is the link into position c. The last cut, and the last position, are those of "none".
template <class L>
struct LinkProposals {
  using Id = typename Order<L>::Id;
  // The fields of a proposal's draw. Its top bits give the first cut.
  using FirstRankBits = BitField<0, 5>;
  using SecondRankBits = BitField<5, 5>;

  const Order<L>& order;
  const Id* positions;
  const int* successors;
  unsigned bits;  // the step's own draw

  DEVICE int job_before(int cut) const {
    return cut ? order.jobs[cut - 1] : order.count;
  }

  DEVICE Exchange<int> exchange(int proposal) const {
    const unsigned own = draw(bits, proposal);
    const int a = below(own, order.count + 1);
    const int b = positions[successors[job_before(a) * CHOICES + FirstRankBits::of(own)]];
    const int c = positions[successors[job_before(b) * CHOICES + SecondRankBits::of(own)]];
    // Unless the cuts follow each other round the tour, the new links would make three tours.
    const bool is_one_tour = (a < b) + (b < c) + (c < a) == 2;
    const int begin = lower(lower(a, b), c);
    const int end = higher(higher(a, b), c);
    const int middle = a + b + c - begin - end;
    return {begin, middle, middle, is_one_tour ? end : 0};
  }
};

// One chain during a launch.
template <class L>
struct TourChain {
  using Stored = typename L::Stored;
  using Id = typename Order<L>::Id;

  const ExchangeArgs<Stored>& args;
  Order<L> order;
  Id* positions;  // of each job

  DEVICE TourChain(const ExchangeArgs<Stored>& args, const Id* code, Arena<L::STRIDE> arena)
      : args(args),
        order(args.shop, code, arena),
        positions(arena.template take_shared<Id>(order.count + 1)) {
    order.jobs[order.count] = Id(order.count);
    find_positions(0, order.count + 1);
  }

  DEVICE LinkProposals<L> propose(int /*kind*/, int /*done*/, unsigned bits) const {
    return {order, positions, args.sweeps.successors, bits};
  }

  // Scores a step's proposals, and puts each to its trial.
  DEVICE Trials try_all(const LinkProposals<L>& proposals, const Metropolis& metropolis) const {
    const auto link = [&](int from_cut, int to_cut) INLINE_LAMBDA {
      const int row = proposals.job_before(from_cut) * (order.count + 1);
      return Int(args.sweeps.delays[row + order.jobs[to_cut]]);
    };
    Trials trials;
    for (int proposal = L::member(); proposal < PROPOSALS; proposal += L::TEAM) {
      const Exchange<int> move = proposals.exchange(proposal);
      if (move.end) {
        const int a = move.begin;
        const int b = move.first_end;
        const int c = move.end;
        const Int added = link(a, b) + link(b, c) + link(c, a);
        const Int score = metropolis.score + added - link(a, a) - link(b, b) - link(c, c);
        const unsigned bits = trial_draw(proposals.bits, proposal);
        trials.add(proposal, score, metropolis.judge(args.scoring, score, bits));
      }
    }
    return trials;
  }

  DEVICE void apply(Exchange<int> move, int /*kind*/) {
    order.apply(move);
    find_positions(move.begin, move.end);
  }

  // The jobs are all in one section, or each in its own.
  DEVICE void write(Id* code) const {
    order.write(code, [&](int job) INLINE_LAMBDA { return args.shop.families > 1 ? job : 0; });
  }

 private:
  DEVICE void find_positions(int begin, int end) {
    for (int i = begin + L::member(); i < end; i += L::TEAM) {
      positions[order.jobs[i]] = Id(i);
    }
    L::sync();
  }
};
