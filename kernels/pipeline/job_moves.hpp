// The job move of insert/job_moves.hpp, for a team: one pipeline scores the later places, while
// the other scores the earlier ones.
#pragma once

#include "pipeline/pipeline.hpp"
#include "pipeline/rearrange.hpp"

template <class Pipe>
struct PipedJobMoves : Pipe {
  using L = typename Pipe::L;
  using Pipe::cohort;
  using Pipe::jobs;
  using Pipe::LAST_STAGE;
  using Pipe::side;
  using Pipe::stage;
  static constexpr int STAGES = LAST_STAGE + 1;

  // The positions of a family.
  struct alignas(2 * sizeof(Id)) Section {
    Id first;
    Id last;
  };

  // What a beat of `offer_places` reads.
  struct Place {
    Entry passed;
    Slice row;
    Slice front_beyond;
    Time released_beyond;
  };

  Section* sections;  // for each position
  Entry* lifted;
  // This side's edge before each of its positions, the setup there included. Both sides share the
  // rows: heads fill them up to the job that moved last, and tails from there on.
  Track<Slice> fronts;
  Track<Time> released;
  int reach;
  int good = 0;  // this side's edges are current up to this position
  Int offers = 0;

  DEVICE PipedJobMoves(Cohort<L>& cohort, PipelineScratch scratch)
      : Pipe(cohort, scratch), reach(int(cohort.args.turns.reach)) {
    sections = Pipe::template take<Section>(scratch, jobs);
    lifted = Pipe::template take<Entry>(scratch, 1);
    // An idle stage reads rows before the first and after the last, and uses none of them.
    const int margin = reach + STAGES + 2 * BEATS;
    const int rows = jobs + STAGES + 2 * margin;
    const int first_row = margin + (side == FORWARD ? 0 : jobs);
    // Slice s is stored s rows late, with the rest of its beat, so that accesses coalesce.
    const int first_slice = (first_row + this->slice()) * STAGES + this->slice();
    Slice* slices = Pipe::template take<Slice>(scratch, rows * STAGES);
    Time* paths = Pipe::template take<Time>(scratch, rows);
    fronts = Track<Slice>::of(slices + first_slice, this->direction * STAGES);
    released = Track<Time>::of(paths + first_row, this->direction);

    this->read_code([&](int position, int /*place*/, int first, int size) {
      sections[position] = {Id(first), Id(first + size - 1)};
    });
    const unsigned none = unsigned(this->shop.families);
    store(0, {this->changeover(none, this->entry(0, true).family(), true), 0});
    L::sync();
  }

  // Takes one step with the job at position `from`.
  DEVICE void move(Int step, int from) {
    const Section section = sections[from];
    const int earlier = lower(from - int(section.first), reach);
    const int later = lower(int(section.last) - from, reach);
    const int most_places = L::most(higher(earlier, later));
    if (most_places == 0) {
      return;  // The job is alone in its family in every team.
    }
    offers += earlier + later;
    Choice<L> choice = cohort.begin_step(step, JOB_MOVE);
    const int position = this->own(from);
    mend_edges(position);
    offer_places(choice, position, side == FORWARD ? later : earlier, most_places);
    choice = Pipe::template best_of<LAST_STAGE, STAGES>(choice);

    const int to = int(cohort.metropolis(choice, reach)) + from - reach;
    if (!L::any(to != from)) {
      return;
    }
    rearrange<L, 1>(this->entries, lifted, from, 1, to);
    good = lower(position, this->own(to));
    cohort.keep_best_codes(*this);
  }

  DEVICE void write(int /*lane*/, Id* code) const {
    Id* job_order = code + this->shop.families;
    for (int i = L::member(); i < jobs; i += L::TEAM) {
      const Entry entry = this->entries[i];
      job_order[this->shop.starts[entry.family()] + i - sections[i].first] = Id(entry.job());
    }
  }

  DEVICE Int scored(int /*lane*/) const {
    return offers;
  }

 private:
  DEVICE void store(int position, Edge edge) const {
    fronts[position] = edge.front.stored();
    if (this->is_exit) {
      released[position] = edge.released;
    }
  }

  DEVICE Edge edge_before(int position) const {
    return {SliceTimes::read(fronts[position]), released[position]};
  }

  // Brings this side's edges up to a position up to date.
  DEVICE void mend_edges(int position) {
    const int begin = lower(good, position);
    const auto nothing = [](Edge) {
    };
    const auto keep = [&](int at, Edge edge) {
      store(at, edge);
    };
    const unsigned family = this->entry(begin, true).family();
    const Edge first = edge_before(begin);
    L::sync();  // The first edge is stored again, after all have read it.
    this->extend(first, family, begin, position, jobs, 0, nothing, keep);
    good = position;
  }

  // Offers the next `places` places on this side for the job at `position`. Only the last stage
  // sees whole makespans, so only its choice counts.
  DEVICE void offer_places(Choice<L>& choice, int position, int places, int most_places) const {
    const Entry moving = this->entry(position, true);
    const Slice moving_row = this->row(moving);
    const auto is_busy = [&](int beat) {
      return unsigned(beat - stage) < unsigned(places);
    };
    const auto find = [&](int beat) {
      return this->entry(position + 1 + beat - stage, is_busy(beat));
    };
    const auto load = [&](int beat, Entry passed) {
      const int beyond = position + 2 + beat - stage;  // where the other side's edge is
      return Place{passed, this->row(passed), fronts[beyond], released[beyond]};
    };
    Edge edge = edge_before(position);
    JobTimes<Time, 2> ends = {};
    Time makespan = 0;
    run_beats(most_places + LAST_STAGE, find, load, [&](int beat, const Place& place) {
      ends.of[0] = this->handed_on(ends.of[0]) + this->delay_before(place.passed);
      ends.of[1] = this->handed_on(ends.of[1]) + this->delay_before(moving);
      makespan = higher(this->handed_on(makespan), place.released_beyond);
      const auto join = [&](int k, Time passed_end, Time moving_end) {
        edge.front.of[k] = passed_end;
        makespan = higher(makespan, moving_end + place.front_beyond[SLICE - 1 - k]);
      };
      ends = walk<FORWARD>(0, SLICE, edge.front, {place.row, moving_row}, ends, join);
      edge.released = higher(edge.released, ends.of[0] + this->delay_after(place.passed));
      const Time delayed = higher(edge.released, ends.of[1] + this->delay_after(moving));
      const Time cost = is_busy(beat) ? higher(makespan, delayed) : Choice<L>::NEVER;
      choice.offer(cost, reach + this->direction * (1 + beat - stage));
    });
  }
};
