// Working out the makespan of a code on a whole warp.
//
// A run of operations on a machine turns the time x at which the machine falls free into
// max(x + work, end), where `end` is what it gives for x = 0. Two such runs in succession have the
// same form. So each thread sums up a run of RUN operations, a scan over the warp tells each when
// its run can start, and all then schedule their runs at once.
#pragma once

#include "cuda/team.hpp"
#include "line/recurrence.hpp"
#include "swap/code.hpp"

// FAMILIES says whether there are several. With one, the job order is the order of running.
template <int RUN, bool FAMILIES>
struct WarpEvaluator {
  using L = Team<WARP>;
  using Stored = L::Stored;
  using Time = L::Time;
  using Id = Code<L>::Id;

  // What runs at a position of a machine's order.
  struct alignas(2 * sizeof(Id)) Position {
    Id code_place;  // where the job order keeps its job
    Id family;
  };

  struct Operation {
    int job;
    Time setup;
    Time arrival;
    Time duration;
  };

  const Code<L>& code;
  const Shop<Stored>& shop;
  Strided<Stored, 1> ends;         // of each job, on the last machine that it has crossed
  Strided<Position, 1> positions;  // from -1, which only names the family "none"

  DEVICE WarpEvaluator(const Code<L>& code, Arena<1> arena)
      : code(code),
        shop(code.shop),
        ends(arena.take<Stored>(shop.jobs + 1)),
        positions(arena.take<Position>(FAMILIES ? shop.jobs + 1 : 0) + 1) {}

  DEVICE Time score() const {
    for (int job = L::member(); job < shop.jobs; job += WARP) {
      ends[job] = shop.times[job * (shop.machines + 1) + shop.machines];  // its release date
    }
    Time end = 0;
    for (int machine = 0; machine < shop.machines; machine++) {
      if (FAMILIES && machine < code.order_count(FAMILY_MOVE)) {
        lay_out(machine);
      }
      L::sync();
      end = schedule_machine(machine);
      L::sync();
    }
    return end;
  }

 private:
  // Fills `positions` from a machine's family order, a family for each thread at a time.
  DEVICE void lay_out(int machine) const {
    const int families = int(shop.families);
    const auto order = code.items + code.order(FAMILY_MOVE, machine);
    positions[-1] = {0, Id(families)};
    int laid = 0;
    for (int first = 0; first < families; first += WARP) {
      const int place = first + L::member();
      const int family = place < families ? order[place] : families;
      const int start = shop.starts[family];
      const int size = shop.family_size(family);
      int up_to_own = size;
      UNROLL
      for (int distance = 1; distance < WARP; distance *= 2) {
        const int earlier = __shfl_up_sync(WHOLE_WARP, up_to_own, distance);
        up_to_own += L::member() >= distance ? earlier : 0;
      }
      for (int i = 0; i < size; i++) {
        positions[laid + up_to_own - size + i] = {Id(start + i), Id(family)};
      }
      laid += L::from_member(up_to_own, WARP - 1);
    }
  }

  // Works out the end of each operation on a machine, and returns the last.
  DEVICE Time schedule_machine(int machine) const {
    Time machine_free = 0;
    for (int first = 0; first < shop.jobs; first += WARP * RUN) {
      Operation run[RUN];
      read_run(machine, first + L::member() * RUN, run);
      Time work = 0;
      Time end = L::member() == 0 ? machine_free : 0;
      UNROLL
      for (const Operation& operation : run) {
        work += operation.setup + operation.duration;
        end = operation_end<Time>(operation.arrival, end + operation.setup, operation.duration);
      }
      end = after_earlier_runs(work, end);

      const Time previous_end = __shfl_up_sync(WHOLE_WARP, end, 1);
      Time own = L::member() == 0 ? machine_free : previous_end;
      machine_free = L::from_member(end, WARP - 1);
      UNROLL
      for (const Operation& operation : run) {
        own = operation_end<Time>(operation.arrival, own + operation.setup, operation.duration);
        ends[operation.job] = Stored(own);
      }
    }
    return machine_free;
  }

  // Returns when this thread's run ends, if it follows those of the threads before it.
  DEVICE static Time after_earlier_runs(Time work, Time end) {
    UNROLL
    for (int distance = 1; distance < WARP; distance *= 2) {
      const Time earlier_work = __shfl_up_sync(WHOLE_WARP, work, distance);
      const Time earlier_end = __shfl_up_sync(WHOLE_WARP, end, distance);
      if (L::member() >= distance) {
        end = higher(end, earlier_end + work);
        work += earlier_work;
      }
    }
    return end;
  }

  // Reads the operations from a position on. Past the last comes the job that takes no time.
  DEVICE void read_run(int machine, int first, Operation (&run)[RUN]) const {
    const int jobs = int(shop.jobs);
    const unsigned layers = unsigned(shop.setup_layers);
    const unsigned row_length = unsigned(shop.machines + 1);
    const auto job_order = code.items + code.order(JOB_MOVE, machine);
    const Stored* durations = shop.times + machine;
    const Stored* setups = shop.setups + (layers > 1 ? machine : 0);
    unsigned previous = FAMILIES ? positions[lower(first, jobs) - 1].family : first == 0;
    UNROLL
    for (int i = 0; i < RUN; i++) {
      const bool is_real = first + i < jobs;
      const int at = lower(first + i, jobs - 1);
      const Position position = FAMILIES ? positions[at] : Position{Id(at), 0};
      const unsigned pair = previous * shop.pair_stride() + position.family;
      const int job = job_order[position.code_place];
      run[i].job = is_real ? job : jobs;
      run[i].setup = position.family != previous ? setups[pair * layers] : 0;
      run[i].arrival = is_real ? ends[job] : 0;
      run[i].duration = durations[run[i].job * row_length];
      previous = position.family;
    }
  }
};
