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
  Int ranges;  // 0: any pair on one machine, as in the paper; 1: mostly near pairs, on a range of machines
};

template <class L>
struct Encoding {
  using Time = typename L::Time;
  using Row = Strided<Id, L::STRIDE>;

  const Shop<typename L::Stored>& shop;
  const Chains& chains;
  Int chain;
  int length;
  Row code;
  Strided<Time, L::STRIDE> ready;

  DEVICE Encoding(const Shop<typename L::Stored>& shop, const Chains& chains, Int chain, Arena<L::STRIDE> arena)
      : shop(shop), chains(chains), chain(chain),
        length(int(chains.family_rows * shop.families + chains.job_rows * shop.jobs)),
        code(arena.template take<Id>(length)), ready(arena.template take<Time>(shop.jobs)) {
    const Id* stored = chains.codes + chain * length;
    for (int i = 0; i < length; i++) code[i] = stored[i];
  }

  DEVICE void write(Id* codes) const {
    Id* stored = codes + chain * length;
    for (int i = 0; i < length; i++) stored[i] = code[i];
  }

  DEVICE int rows(int kind) const { return int(kind == JOB_MOVE ? chains.job_rows : chains.family_rows); }

  DEVICE Row row(int kind, int machine) const {
    const int own = rows(kind) > 1 ? machine : 0;
    return code + int(kind == JOB_MOVE ? chains.family_rows * shop.families + own * shop.jobs : own * shop.families);
  }

  DEVICE Time makespan() const {
    const int n = int(shop.jobs), m = int(shop.machines);
    const unsigned depth = unsigned(shop.depth), stride = shop.pair_stride();
    const int* starts = shop.starts;
    const auto finished = ready;
    for (int job = 0; job < n; job++) finished[job] = shop.times[job * (m + 1) + m];
    Time clock = 0;
    for (int k = 0; k < m; k++) {
      const Row families = row(FAMILY_MOVE, k), jobs = row(JOB_MOVE, k);
      const auto *times = shop.times + k, *setups = shop.setups + (depth > 1 ? k : 0);
      clock = 0;
      // One flat loop, so that the threads of a warp stay together whatever their family sizes.
      for (int done = 0, slot = 0, at = 0, end = 0, family = int(shop.families); done < n; done++) {
        if (at == end) {
          const int next = families[slot++];
          clock += setups[(family * stride + next) * depth];
          family = next, at = starts[next], end = starts[next + 1];
        }
        const int job = jobs[at++];
        finished[job] = clock = higher<Time>(clock, finished[job]) + times[job * (m + 1)];
      }
    }
    return clock;
  }

  DEVICE static void exchange(Row section, int i, int j) {
    const Id held = section[i];
    section[i] = section[j], section[j] = held;
  }

  DEVICE void shuffle(Row section, int size) const {
    const Int start = (section.at - code.at) / L::STRIDE;
    for (int i = size - 1; i > 0; i--) exchange(section, i, below(draw(~chains.keys[chain], start + i), i + 1));
  }
};

// Shuffles the chains that start at random, and evaluates them all.
template <class L>
DEVICE void start(const StartArgs<typename L::Stored>& args, Int chain, Arena<L::STRIDE> arena) {
  const Encoding<L> encoding(args.shop, args.chains, chain, arena);
  if (args.shuffled[args.chains.runs[chain]]) {
    for (int k = 0; k < args.chains.family_rows; k++)
      encoding.shuffle(encoding.row(FAMILY_MOVE, k), int(args.shop.families));
    for (int k = 0; k < args.chains.job_rows; k++)
      for (int f = 0; f < args.shop.families; f++)
        encoding.shuffle(encoding.row(JOB_MOVE, k) + args.shop.starts[f], args.shop.size(f));
    encoding.write(args.chains.codes);
  }
  encoding.write(args.chains.best_codes);
  args.chains.spans[chain] = args.chains.best_spans[chain] = encoding.makespan();
}

// Every proposal is as likely as its reverse, which Metropolis needs.
template <class L>
struct Swap {
  int kind, section, size, i, j, first, last;
  Id a, b;

  DEVICE Swap(const SwapArgs<typename L::Stored>& args, const Encoding<L>& encoding, unsigned key, Int step) {
    const int* spot = args.spots + 4 * below(draw(key, 4 * step), int(args.spot_count));
    const unsigned partner = draw(key, 4 * step + 1), style = draw(key, 4 * step + 2);
    section = spot[1], size = spot[2], kind = spot[3], i = spot[0] - section;
    const int rows = encoding.rows(kind), machine = below(style, rows);
    const int nearness = args.ranges ? style & 3 : 3, range = args.ranges ? style >> 2 & 7 : 7;
    j = (i + 1 + below(partner, nearness < 2 ? 1 : nearness == 2 ? lower(size - 1, 3) : size - 1)) % size;
    // Ranges 0 and 1: all machines; 2 and 3: the first; 4 and 5: the last; 6: a stretch; 7: one.
    first = range < 4 ? 0 : machine;
    last = range == 6 ? machine + below(partner << 16, rows - machine) : (range & 2) ? machine : rows - 1;
    a = encoding.row(kind, machine)[section + i], b = encoding.row(kind, machine)[section + j];
  }

  // Applying it twice undoes it.
  DEVICE void apply(const Encoding<L>& encoding) const {
    for (int k = first; k <= last; k++) {
      const auto row = encoding.row(kind, k) + section;
      int here = i, there = j;
      if (row[here] != a) here = row[j] == a ? j : find(row, a);
      if (row[there] != b) there = row[i] == b ? i : find(row, b);
      encoding.exchange(row, here, there);
    }
  }

  DEVICE static int find(typename Encoding<L>::Row row, Id item) {
    int at = 0;
    while (row[at] != item) at++;
    return at;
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
    move.apply(encoding);
    const Int rise = Int(encoding.makespan()) - span;
    const bool accepted = rise <= args.level.slack(run, done, move.kind, draw(key, 4 * step + 3));
    counters[UPHILL + move.kind] += rise > 0, counters[ACCEPTED + move.kind] += rise > 0 && accepted;
    if (accepted) span += rise;
    else move.apply(encoding);
    if (span < best) chains.best_spans[chain] = best = span, encoding.write(chains.best_codes);
  }
  counters[CANDIDATES] += steps;
  chains.spans[chain] = span;
  encoding.write(chains.codes);
}
