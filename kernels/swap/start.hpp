// The start kernel, which shuffles the chains that start at random, and evaluates every chain.
#pragma once

#include "base/draws.hpp"
#include "swap/evaluator.hpp"

// Shuffles one section of an order by Fisher-Yates. Each exchange has the draw of its own index in
// the code. The key is the complement of the chain's, so the steps' draws are not repeated.
template <class L>
DEVICE void shuffle(const Code<L>& code, int order, int section_start, int section_size) {
  const int first = order + section_start;
  for (int i = section_size - 1; i > 0; i--) {
    const int other = below(draw(~code.chains.keys[code.chain], first + i), i + 1);
    code.exchange(order, code.items[first + i], code.items[first + other]);
  }
}

template <class L, class Evaluate = Evaluator<L>, class Args = StartArgs<typename L::Stored>>
DEVICE void start(const Args& args, Int chain, Arena<L::STRIDE> arena) {
  const auto& shop = args.shop;
  const auto& chains = args.chains;
  const Code<L> code(shop, chains, chain, arena);
  if (args.shuffled[chains.runs[chain]]) {
    for (int machine = L::member(); machine < chains.family_orders; machine += L::TEAM) {
      shuffle(code, code.order(FAMILY_MOVE, machine), 0, int(shop.families));
    }
    const int families = int(shop.families);
    for (int section = L::member(); section < chains.job_orders * families; section += L::TEAM) {
      const int order = code.order(JOB_MOVE, section / families);
      const int family = section % families;
      shuffle(code, order, shop.starts[family], shop.family_size(family));
    }
    L::sync();
    code.write(chains.codes);
  }
  code.write(chains.best_codes);
  const Int cost = Evaluate(args, code, arena).score();
  chains.costs[chain] = cost;
  chains.best_costs[chain] = cost;
}
