// What the two insertion moves share: the chains' costs and counters, and Metropolis.
#pragma once

#include "base/draws.hpp"
#include "insert/choice.hpp"

// The chains that move in step, one in each lane. Every lane moves the item at the same position,
// so all follow the same path through the code.
//
// During a turn, a `Moves` object holds the schedules in scratch. It has two methods:
//   write(lane, code)  brings a copy of the lane's stored code up to date
//   scored(lane)       returns how many schedules the lane has scored in the turn
template <class L>
struct Cohort {
  using V = typename L::V;
  using Time = typename L::Time;
  using Args = InsertArgs<typename L::Stored>;
  using Id = typename IdFor<typename L::Stored>::Type;

  const Args& args;
  Int first_chain;
  Int first_step;  // of the launch
  V cost = L::all(0);
  V cost_to_beat = L::all(0);  // for a code to be worth keeping
  V most_rise = L::all(0);     // that Metropolis accepts in this step
  // These two count within a turn. The host keeps turns short enough for 16-bit lanes.
  V uphill = L::all(0);
  V accepted = L::all(0);

  DEVICE Cohort(const Args& args, Int first_chain)
      : args(args), first_chain(first_chain), first_step(shared_plan().first_step) {
    for (int lane = 0; lane < L::WIDTH; lane++) {
      const Int chain = first_chain + lane;
      const Int best = lower(args.chains.best_costs[chain], plan(lane).incumbent);
      L::set(cost, lane, Time(args.chains.costs[chain]));
      L::set(cost_to_beat, lane, capped(best));
    }
  }

  // Returns the time, or the largest that a lane can hold if that is less.
  DEVICE static Time capped(Int time) {
    return Time(lower<Uint64>(time, Choice<L>::NEVER));
  }

  DEVICE int run(int lane) const {
    return args.chains.runs[first_chain + lane];
  }

  DEVICE const Plan& plan(int lane) const {
    return args.level.plan[run(lane)];
  }

  // Returns the plan whose steps all the lanes take. A spare chain has none of its own.
  DEVICE const Plan& shared_plan() const {
    return args.level.plan[args.chains.runs[L::leading_chain(first_chain)]];
  }

  // A permutation schedule's code is one order of the families and one of the jobs.
  DEVICE Int code_length() const {
    return args.shop.families + args.shop.jobs;
  }

  // Returns the lane's code as it was at the start of the turn.
  DEVICE Id* code(int lane) const {
    return args.chains.codes + (first_chain + lane) * code_length();
  }

  // Makes each lane's draw for a step, and returns the empty choice to offer places to.
  OUTLINE Choice<L> begin_step(Int step, int kind) {
    unsigned bits[L::WIDTH];
    Time salts[L::WIDTH];
    Time rises[L::WIDTH];
    const unsigned* keys = args.chains.keys + first_chain;
    // Two loops, so that the compiler can vectorise the first.
    for (int lane = 0; lane < L::WIDTH; lane++) {
      bits[lane] = draw(keys[lane], step);
      salts[lane] = bits[lane] >> SALT_SHIFT;
    }
    for (int lane = 0; lane < L::WIDTH; lane++) {
      const Int temperature = temperature_at(args.level, run(lane), step - first_step, kind);
      rises[lane] = capped(allowed_rise(args.level, temperature, bits[lane]));
    }
    most_rise = L::load(rises);
    return {L::load(salts)};
  }

  // Accepts or rejects each lane's choice. Returns the chosen place in the lanes that accept it,
  // and `stay` in the others.
  DEVICE V metropolis(const Choice<L>& choice, V stay) {
    const V rise = higher(choice.cost, cost) - cost;
    const V one_if_uphill = lower(rise, L::all(1));
    const auto offered = choice.cost != L::all(Choice<L>::NEVER);
    const auto accepts = offered & (rise <= most_rise);
    uphill += offered ? one_if_uphill : L::all(0);
    accepted += accepts ? one_if_uphill : L::all(0);
    cost = accepts ? choice.cost : cost;
    return accepts ? choice.place() : stay;
  }

  // Stores the code of each lane that has beaten both its own best and its run's incumbent.
  template <class Moves>
  OUTLINE void keep_best_codes(Moves& moves) {
    if (!L::any(cost < cost_to_beat)) {
      return;
    }
    for (int lane = 0; lane < L::WIDTH; lane++) {
      const bool is_best = L::get(cost, lane) < L::get(cost_to_beat, lane);
      const Int length = code_length();
      const Id* stored = code(lane);
      Id* best = args.chains.best_codes + (first_chain + lane) * length;
      if (is_best) {
        for (Int i = L::member(); i < length; i += L::TEAM) {
          best[i] = stored[i];
        }
      }
      L::sync();
      if (is_best) {
        moves.write(lane, best);
        args.chains.best_costs[first_chain + lane] = L::get(cost, lane);
      }
    }
    cost_to_beat = lower(cost_to_beat, cost);
  }

  // Stores each lane's code, cost and counts.
  template <class Moves>
  OUTLINE void end_turn(Moves& moves, int kind) {
    for (int lane = 0; lane < L::WIDTH; lane++) {
      Int* counters = args.chains.counters + (first_chain + lane) * COUNTERS;
      moves.write(lane, code(lane));
      args.chains.costs[first_chain + lane] = L::get(cost, lane);
      // The members of a team all store the same sums, so all must read first.
      const Int all_uphill = counters[UPHILL + kind] + L::get(uphill, lane);
      const Int all_accepted = counters[ACCEPTED + kind] + L::get(accepted, lane);
      const Int all_scored = counters[CANDIDATES] + moves.scored(lane);
      L::sync();
      counters[UPHILL + kind] = all_uphill;
      counters[ACCEPTED + kind] = all_accepted;
      counters[CANDIDATES] = all_scored;
    }
    L::sync();
    uphill = L::all(0);
    accepted = L::all(0);
  }
};
