// The paper's kernel: a chain holds the whole encoding, swaps two families or two jobs of a family,
// is evaluated in full, and accepts by Metropolis. Chains follow their own orders, so L is scalar.
template <class Stored>
struct StartArgs {
  Shop<Stored> shop;
  Chains chains;
  const int* shuffled;  // for each run: whether its chains start at random
};

template <class Stored>
struct SwapArgs {
  Shop<Stored> shop;
  Chains chains;
  Level level;
  const int* spots;  // everything that can move: its place in a row, its section's start and size, its kind
  Int spot_count;
  Int style;
};

enum Style {
  PAPER,   // any pair, on one machine
  RANGES,  // mostly near pairs, on a range of machines
  RELAX,   // those, shifts, and copies of a neighbouring machine's order, which undo drift on plateaus
};

template <class L>
struct Encoding {
  using Time = typename L::Time;
  using Row = Strided<Id, L::STRIDE>;

  const Shop<typename L::Stored>& shop;
  const Chains& chains;
  Int chain;
  int length;
  Row code, places, saved;  // `places` inverts each row of the code
  Strided<Time, L::STRIDE> finishes;  // on two machines, in the order of the code's rows

  DEVICE Encoding(const Shop<typename L::Stored>& shop, const Chains& chains, Int chain, Arena<L::STRIDE> arena)
      : shop(shop), chains(chains), chain(chain),
        length(int(chains.family_rows * shop.families + chains.job_rows * shop.jobs)),
        code(arena.template take<Id>(length)), places(arena.template take<Id>(length)),
        saved(arena.template take<Id>(length)), finishes(arena.template take<Time>(2 * shop.jobs)) {
    const Id* stored = chains.codes + chain * length;
    for (int kind = FAMILY_MOVE; kind <= JOB_MOVE; kind++) {
      const int width = int(kind == JOB_MOVE ? shop.jobs : shop.families);
      for (int k = 0; k < rows(kind); k++)
        for (int at = 0; at < width; at++) put(row(kind, k), at, *stored++);
    }
  }

  DEVICE void write(Id* codes) const {
    Id* stored = codes + chain * length;
    for (int i = 0; i < length; i++) stored[i] = code[i];
  }

  DEVICE int rows(int kind) const { return int(kind == JOB_MOVE ? chains.job_rows : chains.family_rows); }

  // Where a machine's order starts in the code.
  DEVICE int row(int kind, int machine) const {
    const int own = rows(kind) > 1 ? machine : 0;
    return int(kind == JOB_MOVE ? chains.family_rows * shop.families + own * shop.jobs : own * shop.families);
  }

  DEVICE void put(int row, int at, Id item) const { code[row + at] = item, places[row + item] = Id(at); }

  DEVICE void exchange(int row, Id a, Id b) const {
    const int here = places[row + a], there = places[row + b];
    put(row, here, b), put(row, there, a);
  }

  // Moves an item to place `to`, and returns the place it left.
  DEVICE int shift(int row, Id item, int to) const {
    const int from = places[row + item], step = to > from ? 1 : -1;
    for (int at = from; at != to; at += step) put(row, at, code[row + at + step]);
    put(row, to, item);
    return from;
  }

  DEVICE void shuffle(int row, int start, int size) const {
    for (int i = size - 1; i > 0; i--) {
      const int at = row + start, other = below(draw(~chains.keys[chain], at + i), i + 1);
      exchange(row, code[at + i], code[at + other]);
    }
  }

  // Finishes are stored in order and looked up through `places`, since scattered stores would
  // hold up the loads behind them.
  template <bool FIRST>
  DEVICE Time run_machine(int k) const {
    const int n = int(shop.jobs);
    const long width = shop.machines + 1;
    const unsigned depth = unsigned(shop.depth), stride = shop.pair_stride();
    const Row families = code + row(FAMILY_MOVE, k), jobs = code + row(JOB_MOVE, k);
    const Row earlier = places + row(JOB_MOVE, FIRST ? 0 : k - 1);
    const auto before = finishes + (k + 1) % 2 * n, after = finishes + k % 2 * n;
    const auto *times = shop.times + k, *setups = shop.setups + (depth > 1 ? k : 0);
    const int* starts = shop.starts;
    Time clock = 0;
    for (int slot = 0, count = int(shop.families), family = count; slot < count; slot++) {
      const int next = families[slot];
      clock += setups[(family * stride + next) * depth];
      family = next;
      int at = starts[next];
      const int end = starts[next + 1];
      do {
        const int job = jobs[at];
        const Time ready = FIRST ? times[job * width + width - 1] : before[earlier[job]];
        after[at] = clock = higher(clock, ready) + times[job * width];
      } while (++at < end);
    }
    return clock;
  }

  OUTLINE Time makespan() const {
    Time clock = run_machine<true>(0);
    for (int k = 1; k < shop.machines; k++) clock = run_machine<false>(k);
    return clock;
  }
};

// Shuffles the chains that start at random, and evaluates them all.
template <class L>
DEVICE void start(const StartArgs<typename L::Stored>& args, Int chain, Arena<L::STRIDE> arena) {
  const Encoding<L> encoding(args.shop, args.chains, chain, arena);
  if (args.shuffled[args.chains.runs[chain]]) {
    for (int k = 0; k < args.chains.family_rows; k++)
      encoding.shuffle(encoding.row(FAMILY_MOVE, k), 0, int(args.shop.families));
    for (int k = 0; k < args.chains.job_rows; k++)
      for (int f = 0; f < args.shop.families; f++)
        encoding.shuffle(encoding.row(JOB_MOVE, k), args.shop.starts[f], args.shop.size(f));
    encoding.write(args.chains.codes);
  }
  encoding.write(args.chains.best_codes);
  args.chains.spans[chain] = args.chains.best_spans[chain] = encoding.makespan();
}

// Every swap is as likely as its reverse, which Metropolis needs.
template <class L>
struct Swap {
  const Encoding<L>& encoding;
  int kind, section, size, first, last;
  int model;  // the machine whose order is copied, or -1 to move a and b
  bool shifts;  // a takes b's place and those between close up, instead of a swap
  Id a, b;

  DEVICE Swap(const SwapArgs<typename L::Stored>& args, const Encoding<L>& encoding, unsigned key, Int step)
      : encoding(encoding) {
    const int* spot = args.spots + 4 * below(draw(key, 4 * step), int(args.spot_count));
    const unsigned partner = draw(key, 4 * step + 1), style = draw(key, 4 * step + 2);
    section = spot[1], size = spot[2], kind = spot[3];
    const int rows = encoding.rows(kind), machine = below(style, rows);
    const int nearness = args.style ? style & 3 : 3, range = args.style ? style >> 2 & 7 : 7;
    const int other = spot[0] + 1 + below(partner, lower(size - 1, nearness < 2 ? 1 : nearness == 2 ? 3 : size));
    shifts = args.style == RELAX && (style >> 9 & 3);
    a = encoding.code[row(machine) + spot[0]];
    b = encoding.code[row(machine) + (other < section + size ? other : other - size)];
    if (shifts && (style >> 11 & 1)) {
      const Id held = a;
      a = b, b = held;
    }
    // Ranges 0 and 1: all machines; 2 and 3: the first; 4 and 5: the last; 6: a stretch; 7: one.
    first = range < 4 ? 0 : machine;
    last = range == 6 ? machine + below(partner << 16, rows - machine) : (range & 2) ? machine : rows - 1;

    model = first > 0 ? first - 1 : last + 1;
    const bool copies = args.style == RELAX && int(style >> 5 & 15) < (size <= 16 ? 8 : 1) && model < rows;
    if (!copies || same(row(model), row(first > 0 ? first : last))) model = -1;
  }

  DEVICE int row(int machine) const { return encoding.row(kind, machine); }

  DEVICE bool same(int one, int other) const {
    int differences = 0;
    for (int at = section; at < section + size; at++) differences |= encoding.code[one + at] ^ encoding.code[other + at];
    return !differences;
  }

  DEVICE void apply() const {
    for (int k = first, kept = 0; k <= last; k++) {
      const int own = row(k);
      if (model >= 0)
        for (int at = section; at < section + size; at++)
          encoding.saved[kept++] = encoding.code[own + at], encoding.put(own, at, encoding.code[row(model) + at]);
      else if (shifts) encoding.saved[kept++] = Id(encoding.shift(own, a, encoding.places[own + b]));
      else encoding.exchange(own, a, b);
    }
  }

  DEVICE void undo() const {
    for (int k = first, kept = 0; k <= last; k++) {
      const int own = row(k);
      if (model >= 0)
        for (int at = section; at < section + size; at++) encoding.put(own, at, encoding.saved[kept++]);
      else if (shifts) encoding.shift(own, a, encoding.saved[kept++]);
      else encoding.exchange(own, a, b);
    }
  }
};

template <class L>
DEVICE void swap(const SwapArgs<typename L::Stored>& args, Int chain, Arena<L::STRIDE> arena) {
  const Chains& chains = args.chains;
  const int run = chains.runs[chain];
  const Int first_step = args.level.plan[3 * run], steps = args.level.plan[3 * run + 1];
  if (!steps) return;
  const Encoding<L> encoding(args.shop, chains, chain, arena);
  const unsigned key = chains.keys[chain];
  Int span = chains.spans[chain], best = lower(chains.best_spans[chain], args.level.plan[3 * run + 2]);
  Int* counters = chains.counters + chain * COUNTERS;
  for (Int done = 0; done < steps; done++) {
    const Int step = first_step + done;
    const Swap<L> move(args, encoding, key, step);
    move.apply();
    const Int rise = Int(encoding.makespan()) - span;
    const bool accepted = rise <= args.level.slack(run, done, move.kind, draw(key, 4 * step + 3));
    counters[UPHILL + move.kind] += rise > 0, counters[ACCEPTED + move.kind] += rise > 0 && accepted;
    if (accepted) span += rise;
    else move.undo();
    if (span < best) chains.best_spans[chain] = best = span, encoding.write(chains.best_codes);
  }
  counters[CANDIDATES] += steps;
  chains.spans[chain] = span;
  encoding.write(chains.codes);
}
