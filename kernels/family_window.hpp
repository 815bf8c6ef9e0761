// A stretch of the family order between fixed fronts, held in scratch for a turn of moves.
//
// A family is held as its rows, padded to the largest, or as a max-plus matrix: the longest path
// through it from each machine to each later one. A matrix costs the same whatever the family's size.
template <class L, int M, bool MATRIX>
struct FamilyWindow : Line<L, M> {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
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

  OUTLINE FamilyWindow(Cohort<L>& cohort, Arena<L::STRIDE> arena, int offset)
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

  OUTLINE V stored(int i) const {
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

  OUTLINE Jobs jobs_of(V families) const {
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
  OUTLINE V job_at(const Jobs& jobs, int r) const {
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

  DEVICE void write(int lane, Id* code) const {
    for (int i = 1; i <= count; i++) code[offset + i - 1] = Id(L::get(family(i), lane));
  }

  DEVICE void relink(int i, int lane, int before) const {
    const unsigned pair = L::get(family(before), lane) * this->shop.pair_stride() + L::get(family(i), lane);
    L::hold_lane(slot(i) + 1, lane, this->shop.setups, pair, int(this->shop.depth));
  }

  // Moves slots [from, from + length) to just before slot `place`; where that is `from`, they stay.
  OUTLINE void relocate(int from, int length, V place) {
    const int end = from + length;
    for (int lane = 0; lane < L::WIDTH; lane++) {
      const int next = int(L::get(place, lane));
      if (next != from) relink(from, lane, next - 1), relink(next, lane, end - 1), relink(end, lane, from - 1);
    }
    const V to = place > L::all(from) ? place - L::all(length) : place;
    move_records<L>(slots, moved, words, from, length, to);
    good_heads = lower(good_heads, lower(from, L::least(to)) - 1);
    good_tails = higher(good_tails, higher(from, L::most(to)) + length);
    cohort.keep_records(*this);
  }
};
