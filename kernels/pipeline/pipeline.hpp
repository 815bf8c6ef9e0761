// A team of GPU threads as two pipelines over one chain's schedule.
//
// The line is cut into STAGES slices of neighbouring machines, and a thread keeps one slice of a
// front in registers. At each beat it takes one job across its slice, and hands the job on to the
// next stage, which is thus one job behind. Half of the team walks forward and extends heads. The
// other half runs the same code on the mirror image of the schedule, and so extends tails. Each
// half counts positions and machines from its own end.
//
// A stage that has nothing to do takes the job "none". That only raises each machine's time to
// those of the machines before it, which changes the end of no later operation.
#pragma once

#include "cuda/team.hpp"
#include "insert/cohort.hpp"
#include "line/recurrence.hpp"
#include "pipeline/addressing.hpp"
#include "pipeline/slice.hpp"

constexpr int BEATS = 4;  // in a round; see run_beats

using Id = IdFor<STORED>::Type;

// What runs at a position.
struct alignas(2 * sizeof(Time)) Entry {
  static constexpr int ID_BITS = 8 * sizeof(Id);

  Time ids;  // the family, above the job
  Time release;

  DEVICE static Entry of(Time job, Time family, Time release) {
    return {family << ID_BITS | job, release};
  }

  DEVICE unsigned job() const {
    return Id(ids);
  }

  DEVICE unsigned family() const {
    return unsigned(ids >> ID_BITS);
  }
};

// What a team works with.
struct PipelineScratch {
  Arena<1> arena;
  const Slice* durations;  // (jobs + 1) x STAGES, and then the same with each slice reversed
};

// One end of a schedule, as far as one thread knows it.
struct Edge {
  SliceTimes front;
  // On the backward side, the longest path from a release date. On the forward side it is merely
  // some operation's end, which no makespan is below, so both sides can treat it alike.
  Time released;
};

// Runs at least `beats` beats. Each is find(beat), then load(beat, found), then work(beat, loaded).
// The first two read memory, so they run ahead of the work, by two rounds of BEATS and by one.
template <class Find, class Load, class Work>
DEVICE void run_beats(int beats, Find find, Load load, Work work) {
  Entry found[BEATS];
  decltype(load(0, found[0])) loaded[BEATS];
  UNROLL
  for (int i = 0; i < BEATS; i++) {
    loaded[i] = load(i, find(i));
    found[i] = find(BEATS + i);
  }
  for (int first = 0; first < beats; first += BEATS) {
    UNROLL
    for (int i = 0; i < BEATS; i++) {
      const int beat = first + i;
      work(beat, loaded[i]);
      loaded[i] = load(beat + BEATS, found[i]);
      found[i] = find(beat + 2 * BEATS);
    }
  }
}

// SETUPS is 0 for a lone family, 2 if each machine has its own setups, and otherwise 1.
template <int STAGES, int SETUPS>
struct Pipeline {
  using L = Team<2 * STAGES>;
  static constexpr int LAST_STAGE = STAGES - 1;
  static constexpr bool HAS_FAMILIES = SETUPS > 0;

  // What a beat of `extend` reads.
  struct Work {
    Entry met;
    Slice row;
    SliceTimes setups;
    bool changes;  // whether the family does
  };

  Cohort<L>& cohort;
  const Shop<STORED>& shop;
  const Slice* durations;
  Entry* entries;  // in the order of running, with "none" at -1 and after the last
  int jobs;
  int side;  // a Direction
  int stage;
  // What the beats use is worked out here, once.
  int direction = opaque(side == FORWARD ? 1 : -1);
  unsigned has_upstream = opaque<unsigned>(stage > 0);
  unsigned is_entrance = opaque<unsigned>(L::member() == 0);
  unsigned is_exit = opaque<unsigned>(stage == LAST_STAGE);
  unsigned is_backward = opaque<unsigned>(side == BACKWARD);
  unsigned first_row_offset =
      opaque<unsigned>((side * (jobs + 1) * STAGES + slice()) * sizeof(Slice));
  unsigned first_family_stride = opaque(setup_row(side == FORWARD, side == BACKWARD));
  unsigned next_family_stride = opaque(setup_row(side == BACKWARD, side == FORWARD));
  Track<Entry> own_entries = Track<Entry>::of(entries + own(0), direction);

  DEVICE Pipeline(Cohort<L>& cohort, PipelineScratch& scratch)
      : cohort(cohort),
        shop(cohort.args.shop),
        durations(scratch.durations),
        entries(take<Entry>(scratch, shop.jobs + 2) + 1),
        jobs(int(shop.jobs)),
        side(L::member() / STAGES),
        stage(L::member() % STAGES) {}

  // Takes an array from scratch, and leaves the rest aligned for slices.
  template <class T>
  DEVICE static T* take(PipelineScratch& scratch, Int count) {
    const Int slices = (count * sizeof(T) + sizeof(Slice) - 1) / sizeof(Slice);
    return (T*)scratch.arena.take<Slice>(slices).first;
  }

  // Fills `entries` from the stored code. Each member has a stretch of positions, and calls
  // visit(position, place, first, size) for each, with its family's place, first position and size.
  template <class Visit>
  DEVICE void read_code(Visit visit) const {
    const Id* family_order = cohort.code(0);
    const Id* job_order = family_order + shop.families;
    const int share = (jobs + L::TEAM - 1) / L::TEAM;
    const int begin = L::member() * share;
    const int end = lower(begin + share, jobs);
    int first = 0;
    int place = 0;
    for (; first < end; place++) {
      const int size = shop.family_size(family_order[place]);
      if (first + size > begin) {
        break;
      }
      first += size;
    }
    for (; first < end; place++) {
      const Id family = family_order[place];
      const int start = shop.starts[family];
      const int size = shop.family_size(family);
      for (int i = higher(first, begin); i < lower(first + size, end); i++) {
        const Id job = job_order[start + i - first];
        const Time release = shop.times[job * (shop.machines + 1) + shop.machines];
        entries[i] = Entry::of(job, family, release);
        visit(i, place, first, size);
      }
      first += size;
    }
    const Entry none = Entry::of(jobs, Id(shop.families), 0);
    entries[-1] = none;
    entries[jobs] = none;
    L::sync();
  }

  // Turns a position into one counted from this side's end, or back.
  DEVICE int own(int position) const {
    return side == FORWARD ? position : jobs - 1 - position;
  }

  // Returns the entry at one of this side's positions, or "none" if the stage is idle.
  DEVICE Entry entry(int position, bool is_busy) const {
    return own_entries[is_busy ? position : jobs];
  }

  // Returns which slice of the line this thread has.
  DEVICE int slice() const {
    return side == FORWARD ? stage : LAST_STAGE - stage;
  }

  DEVICE Slice row(Entry entry) const {
    const unsigned offset = entry.job() * unsigned(STAGES * sizeof(Slice)) + first_row_offset;
    return *(const Slice*)((const char*)durations + offset);
  }

  // Returns a machine's setup from the row at this offset. Filling machines copy the last real one.
  DEVICE Time setup(unsigned row_offset, int machine) const {
    const int layers = int(shop.setup_layers);
    return shop.setups[row_offset + (SETUPS == 1 ? 0 : higher(lower(machine, layers - 1), 0))];
  }

  DEVICE unsigned setup_row(unsigned from, unsigned to) const {
    return (from * shop.pair_stride() + to) * unsigned(shop.setup_layers);
  }

  // Returns this thread's setups between two families, which this side meets in this order.
  DEVICE SliceTimes changeover(unsigned met_first, unsigned met_next, bool is_due) const {
    const unsigned offset = met_first * first_family_stride + met_next * next_family_stride;
    SliceTimes setups;
    UNROLL
    for (int k = 0; k < SLICE; k++) {
      const int machine = slice() * SLICE + (side == FORWARD ? k : SLICE - 1 - k);
      if (SETUPS != 1 || k == 0) {
        setups.of[k] = is_due ? setup(offset, machine) : 0;
      } else {
        setups.of[k] = setups.of[0];
      }
    }
    return setups;
  }

  // Returns the previous stage's value, or 0 if there is none.
  DEVICE Time handed_on(Time value) const {
    return L::from_member(value, higher(L::member() - 1, 0)) * has_upstream;
  }

  // A release date delays a job's way into a head, and lengthens its path out of a tail.
  DEVICE Time delay_before(Entry entry) const {
    return entry.release * is_entrance;
  }

  DEVICE Time delay_after(Entry entry) const {
    return entry.release * is_backward;
  }

  // Extends an edge along this side's positions from `begin` to `end`, counted as if the `lifted`
  // jobs from position `gap` on were not there. `previous` is the family that the edge ends with.
  //
  // At each position, `end` included, it first calls before_setup(edge) if the family changes, and
  // then before_job(position, edge).
  template <class BeforeSetup, class BeforeJob>
  DEVICE void extend(Edge edge, unsigned previous, int begin, int end, int gap, int lifted,
                     BeforeSetup before_setup, BeforeJob before_job) const {
    const int count = end + 1 - begin;
    const auto is_busy = [&](int beat) {
      return unsigned(beat - stage) < unsigned(count);
    };
    const auto find = [&](int beat) {
      const int position = begin + beat - stage;
      return entry(position + (position >= gap ? lifted : 0), is_busy(beat));
    };
    const auto load = [&](int beat, Entry met) {
      const bool changes = HAS_FAMILIES && is_busy(beat) && met.family() != previous;
      const Work work = {met, row(met), changeover(previous, met.family(), changes), changes};
      previous = changes ? met.family() : previous;
      return work;
    };
    Time last_end = 0;
    const auto store = [&](int k, Time operation_end) {
      edge.front.of[k] = operation_end;
    };
    run_beats(L::most(count) + LAST_STAGE, find, load, [&](int beat, const Work& work) {
      const Time arrival = handed_on(last_end) + delay_before(work.met);
      if (work.changes) {
        before_setup(edge);
      }
      UNROLL
      for (int k = 0; k < SLICE; k++) {
        edge.front.of[k] += work.setups[k];
      }
      if (is_busy(beat)) {
        before_job(begin + beat - stage, edge);
      }
      last_end = walk<FORWARD, Time>(0, SLICE, edge.front, {work.row}, {arrival}, store).of[0];
      edge.released = higher(edge.released, last_end + delay_after(work.met));
    });
    L::sync();
  }

  // Returns the best of the choices that every STEP-th member has made, from member FIRST on.
  template <int FIRST, int STEP>
  DEVICE static Choice<L> best_of(const Choice<L>& own) {
    Choice<L> best{own.salt};
    UNROLL
    for (int member = FIRST; member < L::TEAM; member += STEP) {
      best.offer(L::from_member(own.cost, member), L::from_member(int(own.place()), member));
    }
    return best;
  }
};
