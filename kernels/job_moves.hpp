// Reinserts jobs within their families, sweeping along the schedule.
//
// Setups belong to positions and stay put, so lanes need not agree on where families begin and
// no family is padded. Heads and tails are kept between moves and mended only where they changed.
template <class L, int M>
struct JobMoves : Line<L, M> {
  using V = typename L::V;
  using Ptr = typename L::Ptr;
  using Times = typename Line<L, M>::Times;
  enum { FIRST, LAST, SPOT, GAP };  // of a position: its family's extent, its place in the code

  Cohort<L>& cohort;
  Ptr rows, positions, heads, tails, moved, spare;  // a row is the job's id, then its times
  int n, good_heads, good_tails;                    // heads up to, and tails from, are current
  Int offers[L::WIDTH] = {};

  DEVICE int row_length() const { return 1 + this->row_words(); }
  DEVICE Ptr record(int i) const { return rows + i * row_length(); }
  DEVICE auto job(int i) const { return this->row(record(i) + 1); }
  DEVICE Ptr position(int i) const { return positions + i * (GAP + this->gap_words()); }
  DEVICE Ptr head(int i) const { return heads + i * (this->m() + 1); }  // includes i's setup
  DEVICE Ptr tail(int i) const { return tails + i * (this->m() + 1); }  // includes the next setup
  DEVICE Int scored(int lane) const { return offers[lane]; }

  OUTLINE JobMoves(Cohort<L>& cohort, Arena<L::STRIDE> arena)
      : Line<L, M>{cohort.args.shop}, cohort(cohort), n(int(cohort.args.shop.jobs)) {
    const Int front = this->m() + 1;
    rows = arena.template take<V>(Int(n) * row_length());
    positions = arena.template take<V>(Int(n) * (GAP + this->gap_words()));
    heads = arena.template take<V>(n * front), tails = arena.template take<V>(n * front);
    moved = arena.template take<V>(row_length()), spare = arena.template take<V>(front);

    const int families = int(this->shop.families);
    for (int lane = 0; lane < L::WIDTH; lane++) {
      const Id* code = cohort.code(lane);
      for (int slot = 0, i = 0; slot < families; slot++) {
        const int family = code[slot], start = this->shop.starts[family];
        const int first = i, last = i + this->shop.size(family) - 1;
        for (; i <= last; i++) {
          Ptr at = position(i);
          L::set(at[FIRST], lane, first), L::set(at[LAST], lane, last), L::set(at[GAP], lane, family);
          L::set(at[SPOT], lane, start + i - first);
          L::set(record(i)[0], lane, code[families + start + i - first]);
        }
      }
    }
    V before = L::all(families);
    for (int i = 0; i < n; i++) {
      V family = position(i)[GAP];
      this->hold_gap(position(i) + GAP, before, family);  // a family needs no setup after itself
      this->hold_row(record(i) + 1, record(i)[0]);
      before = family;
    }
    this->clear(tail(n - 1));
    this->set_up(tail(n - 1), this->gap(position(0) + GAP), head(0));
    good_heads = 0, good_tails = n - 1;
  }

  DEVICE void write(int lane, Id* code) const {
    Id* jobs = code + this->shop.families;
    for (int i = 0; i < n; i++) jobs[L::get(position(i)[SPOT], lane)] = Id(L::get(record(i)[0], lane));
  }

  DEVICE void mend_fronts(int at) {
    const int m = this->m();
    for (; good_heads < at; good_heads++) {
      const Ptr in = head(good_heads), out = head(good_heads + 1);
      const auto times = job(good_heads);
      const auto setup = this->gap(position(good_heads + 1) + GAP);
      V t = times[m];
      UNROLL for (int k = 0; k < m; k++) t = higher<V>(t, in[k]) + times[k], out[k] = t + setup[k];
    }
    for (; good_tails > at; good_tails--) {
      const Ptr in = tail(good_tails), out = tail(good_tails - 1);
      const auto times = job(good_tails);
      const auto setup = this->gap(position(good_tails) + GAP);
      V t = L::all(0);
      UNROLL for (int k = m - 1; k >= 0; k--) t = higher<V>(t, in[k]) + times[k], out[k] = t + setup[k];
      out[m] = higher<V>(in[m], t + times[m]);
    }
  }

  DEVICE void move(Int step, int from) {
    const int m = this->m(), reach = int(cohort.args.reach), origin = from - reach;
    const V here = L::all(from), never = L::all(Choice<L>::NEVER);
    const V first = higher<V>(position(from)[FIRST], L::all(higher(origin, 0)));
    const V last = lower<V>(position(from)[LAST], L::all(lower(from + reach, n - 1)));
    const int lowest = L::least(first), highest = L::most(last);
    if (lowest == highest) return;
    for (int lane = 0; lane < L::WIDTH; lane++) offers[lane] += L::get(last - first, lane);
    mend_fronts(from);

    Choice<L> choice = cohort.open(step, JOB_MOVE);
    const auto own = job(from);
    Times front(spare);
    UNROLL for (int k = 0; k < m; k++) front[k] = head(from)[k];
    for (int to = from + 1; to <= highest; to++) {
      const auto passed = job(to);
      const Ptr rest = tail(to);
      V s = passed[m], t = own[m], longest = rest[m];
      UNROLL for (int k = 0; k < m; k++) {
        front[k] = s = higher<V>(s, front[k]) + passed[k];
        t = higher(t, s) + own[k];
        longest = higher<V>(longest, t + rest[k]);
      }
      choice.offer(L::all(to) <= last ? longest : never, to - origin);
    }
    this->copy(tail(from), front);
    for (int to = from - 1; to >= lowest; to--) {
      const auto passed = job(to);
      const Ptr start = head(to);
      V s = L::all(0), t = s, longest = s;
      UNROLL for (int k = m - 1; k >= 0; k--) {
        front[k] = s = higher<V>(s, front[k]) + passed[k];
        t = higher(t, s) + own[k];
        longest = higher<V>(longest, t + start[k]);
      }
      front[m] = higher<V>(front[m], s + passed[m]);
      longest = higher(longest, higher<V>(front[m], t + own[m]));
      choice.offer(L::all(to) >= first ? longest : never, to - origin);
    }

    const V to = cohort.metropolis(choice, L::all(reach)) + here - L::all(reach);
    if (!L::any(to != here)) return;
    move_records<L>(rows, moved, row_length(), from, 1, to);
    good_heads = lower(good_heads, lower(from, L::least(to)));
    good_tails = higher(good_tails, higher(from, L::most(to)));
    cohort.keep_records(*this);
  }
};
