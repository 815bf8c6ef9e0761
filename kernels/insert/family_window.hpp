// The part of a cohort's schedules that a turn of family moves works on.
#pragma once

#include "insert/cohort.hpp"
#include "insert/slots.hpp"
#include "line/family_matrix.hpp"

// A stretch of the family order, held in scratch between a fixed head and a fixed tail.
//
// Slots 1 to `size` are the window's families; slots 0 and size + 1 only name its neighbours.
// A slot's body is its family's matrix if MATRIX, and otherwise its jobs' rows.
template <class L, int M, bool MATRIX>
struct FamilyWindow : Line<L, M> {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  using View = typename L::View;
  using Setup = typename Line<L, M>::Setup;
  using Id = typename Cohort<L>::Id;

  // The words of a slot. The body follows them.
  enum {
    FAMILY,  // its number
    SETUP    // the held changeover before it, from here on
  };

  // The words of a body that is not a matrix.
  enum {
    JOB_COUNT,  // in the family
    ROWS        // its jobs' held rows, padded to Turns::held_jobs, from here on
  };

  static constexpr int SPARE_FRONTS = 2;
  static constexpr int BUFFERS = 3;

  Cohort<L>& cohort;
  Ptr slots;
  Ptr heads;
  Ptr tails;
  Ptr lifted;   // slots on their way
  Ptr spares;   // working fronts
  Ptr buffers;  // fetched rows and changeovers
  int offset;   // the place of slot 1 in the family order
  int size;
  int slot_words;
  int good_heads;  // the heads up to this slot are current
  int good_tails;  // so are the tails from this slot on
  Int offers = 0;

  OUTLINE FamilyWindow(Cohort<L>& cohort, Arena<L::STRIDE> arena, int offset)
      : Line<L, M>{cohort.args.shop},
        cohort(cohort),
        offset(offset),
        size(int(cohort.args.turns.window)) {
    const int slot_count = size + 2;
    const int front_words = this->front_words();
    slot_words = SETUP + this->setup_words() + body_words();
    slots = arena.template take<V>(Int(slot_count) * slot_words);
    heads = arena.template take<V>(slot_count * front_words);
    tails = arena.template take<V>(slot_count * front_words);
    lifted = arena.template take<V>(cohort.args.turns.longest_segment * slot_words);
    spares = arena.template take<V>(SPARE_FRONTS * front_words);
    buffers = arena.template take<V>(BUFFERS * front_words);

    make_fixed_head();
    make_fixed_tail();
    fill_slots();
    good_heads = 0;
    good_tails = size + 1;
  }

  DEVICE V family(int i) const {
    return slot(i)[FAMILY];
  }

  DEVICE Setup setup(int i) const {
    return this->held_setup(slot(i) + SETUP);
  }

  DEVICE Ptr body(int i) const {
    return slot(i) + SETUP + this->setup_words();
  }

  // Returns how many jobs the largest of the lanes' families has, for a body of rows.
  DEVICE int most_jobs(Ptr body) const {
    return L::most(body[JOB_COUNT]);
  }

  DEVICE View row(Ptr body, int job) const {
    return this->held_row(body + ROWS + job * this->row_words());
  }

  // The head of everything up to and including slot i.
  DEVICE Ptr head(int i) const {
    return heads + i * this->front_words();
  }

  // The tail of everything from slot i on, without the setup before it.
  DEVICE Ptr tail(int i) const {
    return tails + i * this->front_words();
  }

  DEVICE Ptr spare(int i) const {
    return spares + i * this->front_words();
  }

  DEVICE Ptr buffer(int i) const {
    return buffers + i * this->front_words();
  }

  // Moves `length` slots from `from` to just before slot `place`. In the lanes where that is
  // `from`, they stay.
  OUTLINE void relocate(int from, int length, V place) {
    const int end = from + length;
    for (int lane = 0; lane < L::WIDTH; lane++) {
      const int next = int(L::get(place, lane));
      if (next != from) {
        relink(lane, next - 1, from);
        relink(lane, end - 1, next);
        relink(lane, from - 1, end);
      }
    }
    const V to = place > L::all(from) ? place - L::all(length) : place;
    move_slots<L>(slots, lifted, slot_words, from, length, to);
    good_heads = lower(good_heads, lower(from, L::least(to)) - 1);
    good_tails = higher(good_tails, higher(from, L::most(to)) + length);
    cohort.keep_best_codes(*this);
  }

  DEVICE void write(int lane, Id* code) const {
    for (int i = 1; i <= size; i++) {
      code[offset + i - 1] = Id(L::get(family(i), lane));
    }
  }

  DEVICE Int scored(int /*lane*/) const {
    return offers;
  }

 private:
  // The jobs of one family in each lane, as the stored codes order them.
  struct Jobs {
    const Id* order[L::WIDTH];
    V count;
    int most;  // in any lane
  };

  DEVICE Ptr slot(int i) const {
    return slots + i * slot_words;
  }

  DEVICE int body_words() const {
    if (MATRIX) {
      return FamilyMatrix<L>::size(this->machines());
    }
    return ROWS + int(cohort.args.turns.held_jobs) * this->row_words();
  }

  // Returns the family at a place in each lane's stored code, or "none" past either end.
  OUTLINE V stored_family(int place) const {
    V families = L::all(this->shop.families);
    if (place >= 0 && place < this->shop.families) {
      for (int lane = 0; lane < L::WIDTH; lane++) {
        L::set(families, lane, cohort.code(lane)[place]);
      }
    }
    return families;
  }

  OUTLINE Jobs jobs_of(V families) const {
    Jobs jobs = {};
    for (int lane = 0; lane < L::WIDTH; lane++) {
      const int family = int(L::get(families, lane));
      jobs.order[lane] = cohort.code(lane) + this->shop.families + this->shop.starts[family];
      L::set(jobs.count, lane, this->shop.family_size(family));
    }
    jobs.most = L::most(jobs.count);
    return jobs;
  }

  // Returns each lane's job number `index`. Past a family's end comes the job that takes no time,
  // which leaves a front as it is.
  OUTLINE V job_at(const Jobs& jobs, int index) const {
    V found = L::all(0);
    for (int lane = 0; lane < L::WIDTH; lane++) {
      const int last = int(L::get(jobs.count, lane)) - 1;
      L::set(found, lane, jobs.order[lane][lower(index, last)]);
    }
    return L::all(index) < jobs.count ? found : L::all(this->shop.jobs);
  }

  DEVICE View fetch_job(const Jobs& jobs, int index) const {
    return this->fetch_row(buffer(1), job_at(jobs, index));
  }

  // Returns the changeover into a place in the stored codes.
  DEVICE Setup fetch_stored_setup(int place) const {
    return this->fetch_setup(buffer(0), stored_family(place - 1), stored_family(place));
  }

  // Works out the head of the families before the window.
  DEVICE void make_fixed_head() const {
    const Ptr front = head(0);
    this->clear(front);
    for (int place = 0; place < offset; place++) {
      const Jobs jobs = jobs_of(stored_family(place));
      this->set_up(front, fetch_stored_setup(place), front);
      for (int job = 0; job < jobs.most; job++) {
        this->append(front, fetch_job(jobs, job));
      }
    }
  }

  // Works out the tail of the families after the window.
  DEVICE void make_fixed_tail() const {
    const Ptr front = tail(size + 1);
    this->clear(front);
    for (int place = int(this->shop.families) - 1; place >= offset + size; place--) {
      const Jobs jobs = jobs_of(stored_family(place));
      this->set_up(front, fetch_stored_setup(place + 1), front);
      for (int job = jobs.most - 1; job >= 0; job--) {
        this->prepend(front, fetch_job(jobs, job));
      }
    }
  }

  DEVICE void fill_slots() const {
    for (int i = 0; i <= size + 1; i++) {
      slot(i)[FAMILY] = stored_family(offset + i - 1);
      if (i > 0) {
        this->hold_setup(slot(i) + SETUP, family(i - 1), family(i));
      }
      if (i > 0 && i <= size) {
        fill_body(body(i), jobs_of(family(i)));
      }
    }
  }

  DEVICE void fill_body(Ptr body, const Jobs& jobs) const {
    if constexpr (MATRIX) {
      const FamilyMatrix<L> matrix{body, this->machines()};
      matrix.clear();
      for (int job = 0; job < jobs.most; job++) {
        matrix.add_job(*this, fetch_job(jobs, job));
      }
    } else {
      body[JOB_COUNT] = jobs.count;
      for (int job = 0; job < cohort.args.turns.held_jobs; job++) {
        this->hold_row(body + ROWS + job * this->row_words(), job_at(jobs, job));
      }
    }
  }

  // In one lane, gives slot `after` the changeover that it needs once it follows slot `before`.
  DEVICE void relink(int lane, int before, int after) const {
    const auto& shop = this->shop;
    const unsigned from = L::get(family(before), lane);
    const unsigned to = L::get(family(after), lane);
    const unsigned pair = from * shop.pair_stride() + to;
    L::hold_lane(slot(after) + SETUP, lane, shop.setups, pair, int(shop.setup_layers));
  }
};
