// The family move: reinserting a segment of neighbouring families at its best other place.
#pragma once

#include "insert/family_window.hpp"

// Scores every place in a window for the segment in slots `from` to `end` - 1.
//
// The window may leave the number of machines open (WINDOW_M = 0) while the scan compiles it in,
// so that a CPU build repeats only this part for each length of line.
template <class L, int M, int WINDOW_M, bool MATRIX>
struct FamilyScan : Line<L, M> {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  using Setup = typename Line<L, M>::Setup;
  using Front = typename Line<L, M>::Front;

  // What the window's spare fronts hold.
  enum {
    SCAN_FRONT,  // the other families on one side of the place
    TRIAL_FRONT  // a head that ends with the segment
  };

  // The changeovers that the window's buffers hold.
  enum {
    BRIDGE,    // between the neighbours that the segment leaves behind
    ENTERING,  // into the segment at its new place
    LEAVING    // out of it
  };

  FamilyWindow<L, WINDOW_M, MATRIX>& window;
  int from;
  int end;

  // Offers each other place, numbered by the slot that would follow the segment.
  DEVICE void offer_places(Choice<L>& choice) const {
    mend_fronts(from - 1, end);
    const Setup bridge = changeover(BRIDGE, from - 1, end);
    Front front(window.spare(SCAN_FRONT));

    this->copy_head(window.head(from - 1), front);
    for (int i = end; i <= window.size; i++) {
      this->set_up(front, i == end ? bridge : window.setup(i), front);
      append_family(front, i);
      choice.offer(score_place(i + 1, front, window.tail(i + 1)), i + 1);
    }

    this->copy_tail(window.tail(end), front);
    for (int i = from - 1; i >= 1; i--) {
      this->set_up(front, i == from - 1 ? bridge : window.setup(i + 1), front);
      prepend_family(front, i);
      choice.offer(score_place(i, window.head(i - 1), front), i);
    }
  }

  // Fetches the changeover between the families of two slots.
  DEVICE Setup changeover(int buffer, int before, int after) const {
    return this->fetch_setup(window.buffer(buffer), window.family(before), window.family(after));
  }

  // Extends a head by the family in slot i.
  DEVICE void append_family(Front& head, int i) const {
    const Ptr body = window.body(i);
    if constexpr (MATRIX) {
      FamilyMatrix<L>{body, this->machines()}.append_to(head);
    } else {
      const int jobs = window.most_jobs(body);
      for (int job = 0; job + 1 < jobs; job += 2) {
        this->append(head, window.row(body, job), window.row(body, job + 1));
      }
      if (jobs % 2) {
        this->append(head, window.row(body, jobs - 1));
      }
    }
  }

  // Extends a tail by the family in slot i.
  DEVICE void prepend_family(Front& tail, int i) const {
    const Ptr body = window.body(i);
    if constexpr (MATRIX) {
      FamilyMatrix<L>{body, this->machines()}.prepend_to(tail);
    } else {
      const int jobs = window.most_jobs(body);
      if (jobs % 2) {
        this->prepend(tail, window.row(body, jobs - 1));
      }
      for (int job = jobs / 2 * 2 - 1; job > 0; job -= 2) {
        this->prepend(tail, window.row(body, job - 1), window.row(body, job));
      }
    }
  }

  // Brings the window's heads up to one slot, and its tails from another on, up to date.
  DEVICE void mend_fronts(int last_head, int first_tail) const {
    const int m = this->machines();
    Front front(window.spare(SCAN_FRONT));
    for (; window.good_heads < last_head; window.good_heads++) {
      const int i = window.good_heads + 1;
      const Ptr out = window.head(i);
      this->set_up(window.head(i - 1), window.setup(i), front);
      append_family(front, i);
      this->copy_head(front, out);
    }
    for (; window.good_tails > first_tail; window.good_tails--) {
      const int i = window.good_tails - 1;
      this->set_up(window.tail(i + 1), window.setup(i + 1), front);
      front[m] = window.tail(i + 1)[m];
      prepend_family(front, i);
      this->copy_tail(front, window.tail(i));
    }
  }

  // Returns the makespan with the segment just before slot `place`, between these two fronts.
  template <class Head, class Tail>
  DEVICE V score_place(int place, Head&& before, Tail&& after) const {
    const int m = this->machines();
    const Setup entering = changeover(ENTERING, place - 1, from);
    const Setup leaving = changeover(LEAVING, end - 1, place);
    Front trial(window.spare(TRIAL_FRONT));
    this->set_up(before, entering, trial);
    for (int i = from;; i++) {
      append_family(trial, i);
      if (i + 1 == end) {
        break;
      }
      this->set_up(trial, window.setup(i + 1), trial);
    }
    V makespan = after[m];
    UNROLL
    for (int k = 0; k < m; k++) {
      makespan = higher<V>(makespan, trial[k] + leaving[k] + after[k]);
    }
    return makespan;
  }
};

// Takes one step with the segment of `length` families that starts at slot `from`.
template <int M, class L, int WINDOW_M, bool MATRIX>
DEVICE void move_segment(FamilyWindow<L, WINDOW_M, MATRIX>& window, Int step, int from,
                         int length) {
  Choice<L> choice = window.cohort.begin_step(step, FAMILY_MOVE);
  const FamilyScan<L, M, WINDOW_M, MATRIX> scan{{window.shop}, window, from, from + length};
  scan.offer_places(choice);
  window.offers += window.size - length;
  const typename L::V place = window.cohort.metropolis(choice, L::all(from));
  if (L::any(place != L::all(from))) {
    window.relocate(from, length, place);
  }
}
