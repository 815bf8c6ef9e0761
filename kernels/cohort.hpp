// What the two insertion moves share: the chains' state, choosing a place, and Metropolis.
template <class Stored>
struct InsertArgs {
  Shop<Stored> shop;
  Chains chains;
  Level level;
  Int family_steps, job_steps;  // steps alternate in turns of these lengths
  Int window;                   // families among which a turn moves families
  Int longest_run;              // families that move together, at most
  Int reach;                    // places that a job moves, at most
  Int block;                    // rows held for a family; 0 to hold it as a matrix
};

// The best place offered. Ties go to the lowest place ^ salt, whatever the order of the offers.
template <class L>
struct Choice {
  using V = typename L::V;
  static constexpr typename L::Time NEVER = typename L::Time(-1);
  V salt, span = L::all(NEVER), rank = L::all(0);

  DEVICE void offer(V candidate, int place) {
    V own = L::all(place) ^ salt;
    auto better = (candidate < span) | ((candidate == span) & (own < rank));
    rank = better ? own : rank;
    span = lower(candidate, span);
  }
  DEVICE V place() const { return rank ^ salt; }
};

// Every lane makes its move from the same place, so control flow is uniform.
template <class L>
struct Cohort {
  using V = typename L::V;
  using Time = typename L::Time;

  const InsertArgs<typename L::Stored>& args;
  Int first_chain, first_step;
  V span, best, slack, uphill, accepted;

  DEVICE Cohort(const InsertArgs<typename L::Stored>& args, Int first_chain)
      : args(args), first_chain(first_chain), first_step(args.level.plan[3 * run(0)]) {
    span = best = slack = uphill = accepted = L::all(0);
    for (int lane = 0; lane < L::WIDTH; lane++) {
      Int record = lower(args.chains.best_spans[first_chain + lane], args.level.plan[3 * run(lane) + 2]);
      L::set(span, lane, Time(args.chains.spans[first_chain + lane]));
      L::set(best, lane, capped(record));
    }
  }

  DEVICE static Time capped(Int time) { return Time(lower<unsigned long long>(time, Choice<L>::NEVER)); }
  DEVICE int run(int lane) const { return args.chains.runs[first_chain + lane]; }
  DEVICE Int code_length() const { return args.shop.families + args.shop.jobs; }
  DEVICE Id* code(int lane) const { return args.chains.codes + (first_chain + lane) * code_length(); }

  OUTLINE Choice<L> open(Int step, int kind) {
    unsigned bits[L::WIDTH];
    Time salts[L::WIDTH], slacks[L::WIDTH];
    const unsigned* keys = args.chains.keys + first_chain;
    for (int lane = 0; lane < L::WIDTH; lane++) salts[lane] = (bits[lane] = draw(keys[lane], step)) >> 24;
    for (int lane = 0; lane < L::WIDTH; lane++)
      slacks[lane] = capped(args.level.slack(run(lane), step - first_step, kind, bits[lane]));
    slack = L::load(slacks);
    return {L::load(salts)};
  }

  // The chosen place in the lanes that accept it, and `stay` in the others.
  DEVICE V metropolis(const Choice<L>& choice, V stay) {
    V rise = higher(choice.span, span) - span, one = L::all(1);
    auto offered = choice.span != L::all(Choice<L>::NEVER);
    auto moves = offered & (rise <= slack);
    uphill += offered ? lower(rise, one) : L::all(0);
    accepted += moves ? lower(rise, one) : L::all(0);
    span = moves ? choice.span : span;
    return moves ? choice.place() : stay;
  }

  // `moves.write(lane, code)` brings a copy of the lane's stored code up to date.
  template <class Moves>
  OUTLINE void keep_records(Moves& moves) {
    if (!L::any(span < best)) return;
    for (int lane = 0; lane < L::WIDTH; lane++) {
      if (L::get(span, lane) >= L::get(best, lane)) continue;
      const Int length = code_length();
      const Id* current = code(lane);
      Id* kept = args.chains.best_codes + (first_chain + lane) * length;
      for (Int i = 0; i < length; i++) kept[i] = current[i];
      moves.write(lane, kept);
      args.chains.best_spans[first_chain + lane] = L::get(span, lane);
    }
    best = lower(best, span);
  }

  // Ends a turn. Turns are short enough for 16-bit counts.
  template <class Moves>
  OUTLINE void close(Moves& moves, int kind) {
    for (int lane = 0; lane < L::WIDTH; lane++) {
      Int* counters = args.chains.counters + (first_chain + lane) * COUNTERS;
      moves.write(lane, code(lane));
      args.chains.spans[first_chain + lane] = L::get(span, lane);
      counters[UPHILL + kind] += L::get(uphill, lane);
      counters[ACCEPTED + kind] += L::get(accepted, lane);
      counters[CANDIDATES] += moves.scored(lane);
    }
    uphill = accepted = L::all(0);
  }
};

// Moves `length` records from `from` so that they start at `to`, which differs between lanes.
template <class L>
OUTLINE void move_records(typename L::Ptr records, typename L::Ptr moved, int words, int from, int length,
                         typename L::V to) {
  using V = typename L::V;
  const int first = L::least(to), last = L::most(to);
  const typename L::Ptr run = records + from * words;
  for (int w = 0; w < length * words; w++) moved[w] = run[w];
  for (int i = from; i < last; i++) {
    auto here = records + i * words, source = here + length * words;
    auto shifts = L::all(i) < to;
    for (int w = 0; w < words; w++) here[w] = shifts ? source[w] : here[w];
  }
  for (int i = from - 1; i >= first; i--) {
    auto source = records + i * words, here = source + length * words;
    auto shifts = L::all(i) >= to;
    for (int w = 0; w < words; w++) here[w] = shifts ? source[w] : here[w];
  }
  for (int i = first; i <= last; i++) {
    auto lands = to == L::all(i);
    if (i == from || !L::any(lands)) continue;
    auto here = records + i * words;
    for (int w = 0; w < length * words; w++) here[w] = lands ? V(moved[w]) : V(here[w]);
  }
}
