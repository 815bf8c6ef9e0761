// The code of a chain on a line of stages, and what a move does to one stage of it.
//
// A code has a list of all the jobs for each stage, then each job's machine in each stage, and last
// its state. A machine runs its jobs in the order of the list. In a pooled stage, and in one that a
// job skips, its machine is "none": the number of machines.
#pragma once

#include "exchange/order.hpp"

enum CodeState {
  FORWARD_CODE,
  MIRRORED_CODE,  // its lists are those of the line run backwards, from the last stage to the first
  UNDEALT_CODE    // plus the number of the Dealing by which its machines are yet to be chosen
};

// The places of a list from `begin` up to `end`.
struct Block {
  int begin;
  int end;

  DEVICE bool has(int place) const {
    return unsigned(place - begin) < unsigned(end - begin);
  }
};

// A move in one stage. Two blocks swap places, or stay; the other may be empty. Jobs of the own
// block leave one machine for another, and those of the other block go the other way.
struct StageMove {
  Block own;
  Block other;
  bool stays;
  int own_machine;
  int other_machine;
  int skipped_places;  // 1 if a job at an odd place keeps its machine
  bool gathers;        // whether a block's jobs leave any machine

  DEVICE Exchange<int> exchange() const {
    const Block first = own.end <= other.begin ? own : other;
    const Block second = own.end <= other.begin ? other : own;
    return {first.begin, first.end, second.begin, second.end};
  }

  // Returns the old place of the job that the move puts at this one.
  DEVICE int source(int place) const {
    return stays ? place : exchange().source(place);
  }

  // Returns the new machine of the job that was at a place. `row` has the job's times.
  template <class Stored>
  DEVICE int machine(int place, int old_machine, const Stored* row) const {
    const int from = own.has(place) ? own_machine : other_machine;
    const int to = own.has(place) ? other_machine : own_machine;
    const bool is_asked = (own.has(place) | other.has(place)) & !(place & skipped_places);
    const bool leaves = gathers | (old_machine == from);
    return is_asked & leaves & (row[to] != NO_TIME<Stored>) ? to : old_machine;
  }
};

// A chain's code, which is changed where it is stored. A team calls each method together.
template <class L>
struct StagedCode {
  using Stored = typename L::Stored;
  using Id = typename IdFor<Stored>::Type;

  int jobs;
  int stages;
  Id* words;
  Id* all_places;  // the inverse of each list
  Id* spare;

  DEVICE StagedCode(const StagedArgs<Stored>& args, Int chain, Arena<L::STRIDE>& arena)
      : jobs(int(args.shop.jobs)),
        stages(int(args.staging.stages)),
        words(args.chains.codes + chain * length()),
        all_places(arena.template take_shared<Id>(stages * jobs)),
        spare(arena.template take_shared<Id>(2 * jobs)) {
    for (int stage = 0; stage < stages; stage++) {
      find_places(stage);
    }
  }

  DEVICE int length() const {
    return 2 * stages * jobs + 1;
  }

  DEVICE Id* list(int stage) const {
    return words + stage * jobs;
  }

  DEVICE Id* machines(int stage) const {
    return words + (stages + stage) * jobs;
  }

  DEVICE Id* places(int stage) const {
    return all_places + stage * jobs;
  }

  DEVICE int state() const {
    return words[length() - 1];
  }

  DEVICE void set_state(int state) const {
    L::sync();
    words[length() - 1] = Id(state);
    L::sync();
  }

  DEVICE void copy_to(Id* target) const {
    for (int i = L::member(); i < length(); i += L::TEAM) {
      target[i] = words[i];
    }
    L::sync();
  }

  // `row(job)` gives a job's times.
  template <class Row>
  DEVICE void apply(int stage, const StageMove& move, Row row) const {
    const Exchange<int> blocks = move.exchange();
    for (int place = blocks.begin + L::member(); place < blocks.end; place += L::TEAM) {
      const int source = move.source(place);
      const int job = list(stage)[source];
      spare[place] = Id(job);
      spare[jobs + place] = Id(move.machine(source, machines(stage)[job], row(job)));
    }
    L::sync();
    for (int place = blocks.begin + L::member(); place < blocks.end; place += L::TEAM) {
      const int job = spare[place];
      list(stage)[place] = Id(job);
      places(stage)[job] = Id(place);
      machines(stage)[job] = spare[jobs + place];
    }
    L::sync();
  }

  // Gives a stage the list of another, or its own reversed.
  DEVICE void take_list(int stage, int model, bool reversed) const {
    L::sync();
    for (int place = L::member(); place < jobs; place += L::TEAM) {
      spare[place] = list(model)[reversed ? jobs - 1 - place : place];
    }
    L::sync();
    for (int place = L::member(); place < jobs; place += L::TEAM) {
      list(stage)[place] = spare[place];
    }
    L::sync();
  }

  // Sorts a list that is nearly in order: a job moves ahead while `precedes(job, other)`.
  template <class Precedes>
  DEVICE void sort(int stage, Precedes precedes) const {
    if constexpr (L::TEAM == 1) {
      sort_by_insertion(list(stage), precedes);
    } else {
      sort_by_pairs(list(stage), precedes);
    }
    find_places(stage);
  }

 private:
  template <class Precedes>
  DEVICE void sort_by_insertion(Id* own, Precedes precedes) const {
    for (int next = 1; next < jobs; next++) {
      const int job = own[next];
      int place = next;
      for (; place > 0 && precedes(job, own[place - 1]); place--) {
        own[place] = own[place - 1];
      }
      own[place] = Id(job);
    }
  }

  // A team swaps neighbours, at even places and then at odd ones, until none is out of order.
  template <class Precedes>
  DEVICE void sort_by_pairs(Id* own, Precedes precedes) const {
    for (bool has_swapped = true; L::any(has_swapped);) {
      has_swapped = false;
      for (int parity = 0; parity < 2; parity++) {
        for (int place = parity + 2 * L::member(); place + 1 < jobs; place += 2 * L::TEAM) {
          const Id earlier = own[place];
          const Id later = own[place + 1];
          if (precedes(later, earlier)) {
            own[place] = later;
            own[place + 1] = earlier;
            has_swapped = true;
          }
        }
        L::sync();
      }
    }
  }

  DEVICE void find_places(int stage) const {
    for (int place = L::member(); place < jobs; place += L::TEAM) {
      places(stage)[list(stage)[place]] = Id(place);
    }
    L::sync();
  }
};
