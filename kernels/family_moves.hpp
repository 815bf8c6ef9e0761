// Reinserts a family, or a run of neighbouring families, within a window between fixed fronts.
//
// A family is held as its rows, padded to the largest, or as a max-plus matrix: the longest path
// through it from each machine to each later one. A matrix costs the same whatever the family's size.
template <class L, int M, bool MATRIX>
struct FamilyMoves : Line<L, M> {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  using Times = typename Line<L, M>::Times;
  using Setup = typename Line<L, M>::Setup;

  Cohort<L>& cohort;
  // Slots 1 to `count` are the window; slots 0 and count + 1 name its neighbours.
  // A slot is the family, the setup before it, then its body.
  Ptr slots, heads, tails, moved, spare, buffers;
  int offset, count, words, good_heads, good_tails;
  Int offers = 0;

  DEVICE Ptr slot(int i) const { return slots + i * words; }
  DEVICE V family(int i) const { return slot(i)[0]; }
  DEVICE Setup setup(int i) const { return this->gap(slot(i) + 1); }
  DEVICE Ptr body(int i) const { return slot(i) + 1 + this->gap_words(); }
  DEVICE auto job(Ptr body, int r) const { return this->row(body + 1 + r * this->row_words()); }
  DEVICE Ptr head(int i) const { return heads + i * (this->m() + 1); }  // after slot i
  DEVICE Ptr tail(int i) const { return tails + i * (this->m() + 1); }  // from slot i, once set up
  DEVICE Ptr buffer(int i) const { return buffers + i * (this->m() + 1); }
  DEVICE Int scored(int) const { return offers; }

  DEVICE FamilyMoves(Cohort<L>& cohort, Arena<L::STRIDE> arena, int offset)
      : Line<L, M>{cohort.args.shop}, cohort(cohort), offset(offset), count(int(cohort.args.window)) {
    const int m = this->m(), front = m + 1, families = int(this->shop.families);
    words = 1 + this->gap_words() + (MATRIX ? m * (m + 3) / 2 : 1 + int(cohort.args.block) * this->row_words());
    slots = arena.template take<V>(Int(count + 2) * words);
    heads = arena.template take<V>((count + 2) * front), tails = arena.template take<V>((count + 2) * front);
    moved = arena.template take<V>(cohort.args.longest_run * words);
    spare = arena.template take<V>(2 * front), buffers = arena.template take<V>(3 * front);

    const Ptr first = head(0), last = tail(count + 1);
    this->clear(first), this->clear(last);
    for (int i = 0; i < offset; i++) {
      const Jobs jobs = jobs_of(stored(i));
      this->set_up(first, this->fetch_gap(buffer(0), stored(i - 1), stored(i)), first);
      for (int r = 0; r < jobs.most; r++) this->forward(first, fetch_job(jobs, r));
    }
    for (int i = families - 1; i >= offset + count; i--) {
      const Jobs jobs = jobs_of(stored(i));
      this->set_up(last, this->fetch_gap(buffer(0), stored(i), stored(i + 1)), last);
      for (int r = jobs.most - 1; r >= 0; r--) this->backward(last, fetch_job(jobs, r));
    }
    for (int i = 0; i <= count + 1; i++) {
      slot(i)[0] = stored(offset + i - 1);
      if (i > 0) this->hold_gap(slot(i) + 1, family(i - 1), family(i));
      if (i > 0 && i <= count) hold_body(body(i), jobs_of(family(i)));
    }
    good_heads = 0, good_tails = count + 1;
  }

  DEVICE V stored(int i) const {
    V found = L::all(this->shop.families);
    if (i >= 0 && i < this->shop.families)
      for (int lane = 0; lane < L::WIDTH; lane++) L::set(found, lane, cohort.code(lane)[i]);
    return found;
  }

  struct Jobs {
    const Id* order[L::WIDTH];
    V size;
    int most;
  };

  DEVICE Jobs jobs_of(V families) const {
    Jobs jobs = {};
    for (int lane = 0; lane < L::WIDTH; lane++) {
      const int family = int(L::get(families, lane));
      jobs.order[lane] = cohort.code(lane) + this->shop.families + this->shop.starts[family];
      L::set(jobs.size, lane, this->shop.size(family));
    }
    jobs.most = L::most(jobs.size);
    return jobs;
  }

  // Past a family's end comes the all-zero job, which leaves a front as it is.
  DEVICE V job_at(const Jobs& jobs, int r) const {
    V found = L::all(0);
    for (int lane = 0; lane < L::WIDTH; lane++)
      L::set(found, lane, jobs.order[lane][lower(r, int(L::get(jobs.size, lane)) - 1)]);
    return L::all(r) < jobs.size ? found : L::all(this->shop.jobs);
  }

  DEVICE auto fetch_job(const Jobs& jobs, int r) const {
    return L::fetch(buffer(1), this->shop.times, job_at(jobs, r), 1, L::all(0), this->m() + 1);
  }

  // A matrix is the paths from the release dates, then those from machine m - 1, m - 2, ... 0.
  DEVICE void hold_body(Ptr body, const Jobs& jobs) const {
    const int m = this->m();
    if (!MATRIX) {
      body[0] = jobs.size;
      for (int r = 0; r < cohort.args.block; r++) this->hold_row(body + 1 + r * this->row_words(), job_at(jobs, r));
      return;
    }
    for (int w = 0; w < m * (m + 3) / 2; w++) body[w] = L::all(0);
    for (int r = 0; r < jobs.most; r++) {
      const auto times = fetch_job(jobs, r);
      this->forward(body, times);
      Ptr paths = body + m;
      for (int j = m - 1; j >= 0; paths = paths + (m - j--)) {
        V t = L::all(0);
        for (int k = j; k < m; k++) paths[k - j] = t = higher<V>(t, paths[k - j]) + times[k];
      }
    }
  }

  DEVICE void pass_forward(Times& front, int i) const {
    const int m = this->m();
    const Ptr held = body(i);
    if (MATRIX) {
      UNROLL for (int j = m - 1; j >= 0; j--) {
        const Ptr paths = held + (m + (m - j) * (m - j - 1) / 2 - j);
        const V start = front[j];
        front[j] = higher<V>(held[j], start + paths[j]);
        UNROLL for (int k = j + 1; k < m; k++) front[k] = higher<V>(front[k], start + paths[k]);
      }
    } else {
      const int size = L::most(held[0]);
      for (int r = 0; r + 1 < size; r += 2) this->forward(front, job(held, r), job(held, r + 1));
      if (size % 2) this->forward(front, job(held, size - 1));
    }
  }

  DEVICE void pass_backward(Times& front, int i) const {
    const int m = this->m();
    const Ptr held = body(i);
    if (MATRIX) {
      V released = front[m];
      UNROLL for (int j = 0; j < m; j++) {
        const Ptr paths = held + (m + (m - j) * (m - j - 1) / 2 - j);
        V longest = front[j] + paths[j];
        released = higher<V>(released, front[j] + held[j]);
        UNROLL for (int k = j + 1; k < m; k++) longest = higher<V>(longest, front[k] + paths[k]);
        front[j] = longest;
      }
      front[m] = released;
    } else {
      const int size = L::most(held[0]);
      if (size % 2) this->backward(front, job(held, size - 1));
      for (int r = size / 2 * 2 - 1; r > 0; r -= 2) this->backward(front, job(held, r), job(held, r - 1));
    }
  }

  DEVICE void write(int lane, Id* code) const {
    for (int i = 1; i <= count; i++) code[offset + i - 1] = Id(L::get(family(i), lane));
  }

  DEVICE void mend_fronts(int last_head, int first_tail) {
    const int m = this->m();
    Times front(spare);
    for (; good_heads < last_head; good_heads++) {
      this->set_up(head(good_heads), setup(good_heads + 1), front);
      pass_forward(front, good_heads + 1);
      UNROLL for (int k = 0; k < m; k++) head(good_heads + 1)[k] = front[k];
    }
    for (; good_tails > first_tail; good_tails--) {
      this->set_up(tail(good_tails), setup(good_tails), front);
      front[m] = tail(good_tails)[m];
      pass_backward(front, good_tails - 1);
      this->copy(front, tail(good_tails - 1));
    }
  }

  // The makespan with slots [from, end) just before slot `place`, between these fronts.
  template <class Head, class Tail>
  DEVICE V score(int from, int end, int place, Head&& before, Tail&& after) const {
    const int m = this->m();
    const Setup enter = this->fetch_gap(buffer(1), family(place - 1), family(from));
    const Setup leave = this->fetch_gap(buffer(2), family(end - 1), family(place));
    Times trial(spare + (m + 1));
    this->set_up(before, enter, trial);
    for (int i = from;;) {
      pass_forward(trial, i);
      if (++i == end) break;
      this->set_up(trial, setup(i), trial);
    }
    V longest = after[m];
    UNROLL for (int k = 0; k < m; k++) longest = higher<V>(longest, trial[k] + leave[k] + after[k]);
    return longest;
  }

  DEVICE void relink(int i, int lane, int before) const {
    const unsigned pair = L::get(family(before), lane) * this->shop.pair_stride() + L::get(family(i), lane);
    L::hold_lane(slot(i) + 1, lane, this->shop.setups, pair, int(this->shop.depth));
  }

  DEVICE void move(Int step, int from, int length) {
    const int m = this->m(), end = from + length;
    offers += count - length;
    mend_fronts(from - 1, end);
    Choice<L> choice = cohort.open(step, FAMILY_MOVE);
    const Setup bridge = this->fetch_gap(buffer(0), family(from - 1), family(end));
    Times front(spare);
    UNROLL for (int k = 0; k < m; k++) front[k] = head(from - 1)[k];
    for (int i = end; i <= count; i++) {
      this->set_up(front, i == end ? bridge : setup(i), front);
      pass_forward(front, i);
      choice.offer(score(from, end, i + 1, front, tail(i + 1)), i + 1);
    }
    this->copy(tail(end), front);
    for (int i = from - 1; i >= 1; i--) {
      this->set_up(front, i == from - 1 ? bridge : setup(i + 1), front);
      pass_backward(front, i);
      choice.offer(score(from, end, i, head(i - 1), front), i);
    }

    const V here = L::all(from), place = cohort.metropolis(choice, here);
    if (!L::any(place != here)) return;
    for (int lane = 0; lane < L::WIDTH; lane++) {
      const int next = int(L::get(place, lane));
      if (next != from) relink(from, lane, next - 1), relink(next, lane, end - 1), relink(end, lane, from - 1);
    }
    const V to = place > here ? place - L::all(length) : place;
    move_records<L>(slots, moved, words, from, length, to);
    good_heads = lower(good_heads, lower(from, L::least(to)) - 1);
    good_tails = higher(good_tails, higher(from, L::most(to)) + length);
    cohort.keep_records(*this);
  }
};
