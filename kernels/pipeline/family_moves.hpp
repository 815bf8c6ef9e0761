// The family move of insert/family_moves.hpp, for a team. The pipelines first work out the heads
// and tails of the window without the segment. Then each member scores some of the places.
#pragma once

#include "pipeline/pipeline.hpp"
#include "pipeline/rearrange.hpp"

template <class Pipe>
struct PipedFamilyMoves : Pipe {
  using L = typename Pipe::L;
  using Pipe::cohort;
  using Pipe::jobs;
  using Pipe::LAST_STAGE;
  using Pipe::side;
  using Pipe::stage;
  static constexpr int STAGES = LAST_STAGE + 1;
  static constexpr int PADDED_MACHINES = STAGES * SLICE;
  static constexpr int ENTRIES_AT_ONCE = 4;

  // Slots 1 to `size` are the window's families; slots 0 and size + 1 are its neighbours.
  struct alignas(2 * sizeof(Id)) Slot {
    Id family;
    Id first;  // its first position
  };

  // A job's durations on the whole line.
  struct Row {
    Slice slices[STAGES];

    DEVICE Time operator[](int k) const {
      return slices[k / SLICE][k % SLICE];
    }
  };

  // For each side, its edge after each number of the window's families, without the next setup.
  Slice* fronts;
  Time* released;
  Slot* slots;
  Slot* lifted_slots;
  Entry* lifted_entries;
  int offset;  // the place of slot 1 in the family order
  int size;
  int good = 0;  // this side's edges are current up to this many families
  Int offers = 0;

  DEVICE PipedFamilyMoves(Cohort<L>& cohort, PipelineScratch scratch, int offset)
      : Pipe(cohort, scratch), offset(offset), size(int(cohort.args.turns.window)) {
    fronts = Pipe::template take<Slice>(scratch, 2 * (size + 1) * STAGES);
    released = Pipe::template take<Time>(scratch, 2 * (size + 1));
    slots = Pipe::template take<Slot>(scratch, size + 2);
    lifted_slots = Pipe::template take<Slot>(scratch, size);
    lifted_entries = Pipe::template take<Entry>(scratch, jobs);

    const Id none = Id(this->shop.families);
    slots[0] = {none, 0};
    slots[size + 1] = {none, Id(jobs)};
    L::sync();
    this->read_code([&](int position, int place, int first, int /*size*/) {
      const int slot = place - offset + 1;
      if (position == first && slot >= 0 && slot <= size + 1) {
        slots[slot] = {cohort.code(0)[place], Id(first)};
      }
    });
    extend<false>({}, none, 0, 0, boundary(0), jobs, 0);
  }

  // Takes one step with the segment of `length` families that starts at slot `from`.
  DEVICE void move(Int step, int from, int length) {
    const int end = from + length;
    const int first = slots[from].first;
    const int lifted = slots[end].first - first;
    Choice<L> choice = cohort.begin_step(step, FAMILY_MOVE);

    const int before_segment = families_before(from, length);
    const int begin = lower(good, before_segment);
    const Edge edge = {SliceTimes::read(front(side, begin)[stage]),
                       released[edge_number(side, begin)]};
    const int previous = slots[side == FORWARD ? begin : size + 1 - begin].family;
    L::sync();  // The first edge is stored again, after all have read it.
    extend<true>(edge, previous, begin, boundary(begin), boundary(size) - lifted,
                 boundary(before_segment), lifted);

    // Places are numbered by the slot that would follow the segment.
    for (int i = L::member(); i < size - length; i += L::TEAM) {
      const int before = i + (i >= from - 1);
      const int place = before + 1 + (before < from ? 0 : length);
      choice.offer(score_place(place, before, size - length - before, first, lifted), place);
    }
    offers += size - length;
    const int place = int(cohort.metropolis(Pipe::template best_of<0, 1>(choice), from));
    const int to = place > from ? place - length : place;
    // The edges that reach the segment's new place are those of the new schedule.
    good = families_before(to, length);
    if (L::any(to != from)) {
      relocate(from, length, place, to);
      cohort.keep_best_codes(*this);
    }
  }

  DEVICE void write(int /*lane*/, Id* code) const {
    for (int i = L::member(); i < size; i += L::TEAM) {
      code[offset + i] = slots[i + 1].family;
    }
  }

  DEVICE Int scored(int /*lane*/) const {
    return offers;
  }

 private:
  DEVICE int edge_number(int of_side, int families) const {
    return of_side * (size + 1) + families;
  }

  DEVICE Slice* front(int of_side, int families) const {
    return fronts + edge_number(of_side, families) * STAGES;
  }

  // Returns how many of the window's families this side meets before a segment.
  DEVICE int families_before(int from, int length) const {
    return side == FORWARD ? from - 1 : size + 1 - from - length;
  }

  // Returns this side's position after this many of the window's families.
  DEVICE int boundary(int families) const {
    return side == FORWARD ? slots[1 + families].first : jobs - slots[size + 1 - families].first;
  }

  // Extends an edge as Pipeline::extend does, and stores it after each family, from the edge after
  // so many `families` on. Outside the window each overwrites the last.
  template <bool IN_WINDOW>
  DEVICE void extend(Edge edge, int previous, int families, int begin, int end, int gap,
                     int lifted) const {
    Slice* next_front = front(side, families) + stage;
    Time* next_released = released + edge_number(side, families);
    const auto keep = [&](Edge reached) {
      *next_front = reached.front.stored();
      if (this->is_exit) {
        *next_released = reached.released;
      }
      next_front += IN_WINDOW * STAGES;
      next_released += IN_WINDOW;
    };
    Pipe::extend(edge, previous, begin, end, gap, lifted, keep, [](int, Edge) {});
  }

  // Returns the makespan with the `lifted` jobs from position `first` on just before slot `place`,
  // where they have `before` of the window's families before them, and `after` after them.
  DEVICE Time score_place(int place, int before, int after, int first, int lifted) const {
    const Row head = *(const Row*)front(FORWARD, before);
    Time trial[PADDED_MACHINES];
    UNROLL
    for (int k = 0; k < PADDED_MACHINES; k++) {
      trial[k] = head[k];
    }
    const auto store = [&](int k, Time end) {
      trial[k] = end;
    };
    unsigned previous = slots[place - 1].family;
    for (int i = first; i < first + lifted; i++) {
      const Entry entry = this->entries[i];
      const Row row = *(const Row*)(this->durations + entry.job() * STAGES);
      if (entry.family() != previous) {
        const unsigned setups = this->setup_row(previous, entry.family());
        UNROLL
        for (int k = 0; k < PADDED_MACHINES; k++) {
          trial[k] += this->setup(setups, k);
        }
        previous = entry.family();
      }
      walk<FORWARD, Time>(0, PADDED_MACHINES, trial, {row}, {entry.release}, store);
    }

    const Row tail = *(const Row*)front(BACKWARD, after);
    const unsigned leaving = this->setup_row(previous, slots[place].family);
    Time makespan = released[edge_number(BACKWARD, after)];
    UNROLL
    for (int k = 0; k < PADDED_MACHINES; k++) {
      const Time setup = this->setup(leaving, k);
      makespan = higher(makespan, trial[k] + setup + tail[PADDED_MACHINES - 1 - k]);
    }
    return makespan;
  }

  // Moves the segment to just before slot `place`, so that it starts at slot `to`.
  DEVICE void relocate(int from, int length, int place, int to) const {
    const int end = from + length;
    const int first = slots[from].first;
    const int lifted = slots[end].first - first;
    const int new_first = slots[place].first - (place > from ? lifted : 0);
    L::sync();
    rearrange<L, ENTRIES_AT_ONCE>(this->entries, lifted_entries, first, lifted, new_first);
    rearrange<L, 1>(slots, lifted_slots, from, length, to);

    const int passed_shift = to > from ? -lifted : lifted;
    const int last = higher(from, to) + length - 1;
    for (int done = lower(from, to); L::any(done <= last); done += L::TEAM) {
      const int i = lower(done + L::member(), last);
      const bool has_moved = i >= to && i < to + length;
      const int shifted = slots[i].first + (has_moved ? new_first - first : passed_shift);
      L::sync();
      if (done <= last) {
        slots[i].first = Id(shifted);
      }
    }
    L::sync();
  }
};
