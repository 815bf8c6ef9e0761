// Baseline: two-level iterated greedy for permutation group schedules, one thread,
// with head/tail (Taillard) acceleration at both levels.
//
//   g++ -O3 -march=native -o iterated_greedy iterated_greedy.cpp
//   ./iterated_greedy SEED HEAT SECONDS [SECONDS ...] < instance
//
// At each of the rising SECONDS of processor time it prints a line, just as a run with that budget
// would end: the makespan, the seconds used, the candidate positions scored, and the job order.
// The input is the 32-bit integers that baseline.py writes. HEAT is the temperature over the mean
// processing time: 0.04, the usual value, suits a plain flow shop, and long setups want more.
#include <algorithm>
#include <climits>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <numeric>
#include <random>
#include <vector>

using Order = std::vector<int>;

struct Schedule {
  Order families;
  std::vector<Order> jobs;  // by family
  int makespan = 0;
};

int n, m, F;
std::vector<int> family_of, release, processing, setups;  // setups: (F + 1) x F x m, row F first on a machine
bool has_setups;
std::mt19937 rng;
long long scored = 0;
double start;
std::vector<double> budgets;  // those not reported yet
Schedule incumbent{{}, {}, INT_MAX};

// A front is the time on each machine. A tail front has one more slot: the longest
// path that starts at a release date.
std::vector<int> heads, tails, job_heads, job_tails, scratch;

double seconds() { return double(clock()) / CLOCKS_PER_SEC; }
int* row(std::vector<int>& fronts, int i) { return &fronts[i * (m + 1)]; }
int read_int() { int v; if (fread(&v, sizeof v, 1, stdin) != 1) exit(2); return v; }

inline void forward(const int* in, int* out, int job) {
  const int* p = &processing[job * m];
  for (int k = 0, t = release[job]; k < m; k++) out[k] = t = std::max(t, in[k]) + p[k];
}

inline void backward(const int* in, int* out, int job) {
  const int* p = &processing[job * m];
  for (int k = m - 1, t = 0; k >= 0; k--) out[k] = t = std::max(t, in[k]) + p[k];
  out[m] = std::max(in[m], release[job] + out[0]);
}

// The front `in` after the setup between two families; F stands for "none".
inline const int* with_setup(const int* in, int* out, int from, int to) {
  if (!has_setups || to == F) return in;
  const int* s = &setups[(from * F + to) * m];
  for (int k = 0; k < m; k++) out[k] = in[k] + s[k];
  out[m] = in[m];
  return out;
}

inline int join(const int* head, const int* tail) {
  int span = tail[m];
  for (int k = 0; k < m; k++) span = std::max(span, head[k] + tail[k]);
  return span;
}

int at(const Order& families, int i) { return i < 0 || i >= int(families.size()) ? F : families[i]; }

void run_family(const Schedule& s, const int* in, int* out, int before, int family) {
  in = with_setup(in, out, before, family);
  for (int job : s.jobs[family]) forward(in, out, job), in = out;
}

void fill_tails(const Schedule& s) {
  int count = s.families.size();
  std::fill_n(row(tails, count), m + 1, 0);
  for (int i = count - 1; i >= 0; i--) {
    int* out = row(tails, i);
    const int* in = with_setup(row(tails, i + 1), out, s.families[i], at(s.families, i + 1));
    const Order& jobs = s.jobs[s.families[i]];
    for (auto job = jobs.rbegin(); job != jobs.rend(); ++job) backward(in, out, *job), in = out;
  }
}

// Keeps the lowest span; ties are drawn at random.
struct Best {
  int span = INT_MAX, place = 0, ties = 0;
  void offer(int candidate, int i) {
    scored++;
    if (candidate < span) span = candidate, place = i, ties = 1;
    else if (candidate == span && rng() % ++ties == 0) place = i;
  }
};

void insert_family(Schedule& s, int family) {
  fill_tails(s);
  Best best;
  int *head = row(heads, 0), *trial = row(scratch, 0);
  std::fill_n(head, m + 1, 0);
  for (int i = 0, count = s.families.size(); i <= count; i++) {
    run_family(s, head, trial, at(s.families, i - 1), family);
    best.offer(join(with_setup(trial, trial, family, at(s.families, i)), row(tails, i)), i);
    if (i < count) run_family(s, head, head, at(s.families, i - 1), s.families[i]);
  }
  s.families.insert(s.families.begin() + best.place, family);
  s.makespan = best.span;
}

int insert_job(Order& jobs, int job, const int* head_in, const int* tail_in) {
  int count = jobs.size();
  std::copy_n(tail_in, m + 1, row(job_tails, count));
  for (int i = count - 1; i >= 0; i--) backward(row(job_tails, i + 1), row(job_tails, i), jobs[i]);
  int *head = row(job_heads, 0), *trial = row(job_heads, 1);
  std::copy_n(head_in, m + 1, head);
  Best best;
  for (int i = 0; i <= count; i++) {
    forward(head, trial, job);
    best.offer(join(trial, row(job_tails, i)), i);
    if (i < count) forward(head, head, jobs[i]);
  }
  jobs.insert(jobs.begin() + best.place, job);
  return best.span;
}

Order take_random(Order& from, int count) {
  Order taken;
  while (int(taken.size()) < count && from.size() > 1) {
    auto it = from.begin() + rng() % from.size();
    taken.push_back(*it);
    from.erase(it);
  }
  return taken;
}

void drop(Order& from, int item) { from.erase(std::find(from.begin(), from.end(), item)); }

// Reinserts every job of every family once; family `shaken` first loses and regains a few.
void improve_jobs(Schedule& s, int shaken) {
  fill_tails(s);
  int* head = row(heads, 0);
  std::fill_n(head, m + 1, 0);
  for (int i = 0; i < F; i++) {
    int family = s.families[i], before = at(s.families, i - 1);
    Order& jobs = s.jobs[family];
    if (jobs.size() > 1) {
      const int* in = with_setup(head, row(scratch, 0), before, family);
      const int* out = with_setup(row(tails, i + 1), row(scratch, 1), family, at(s.families, i + 1));
      if (family == shaken)
        for (int job : take_random(jobs, 4)) insert_job(jobs, job, in, out);
      Order visit = jobs;
      std::shuffle(visit.begin(), visit.end(), rng);
      for (int job : visit) drop(jobs, job), s.makespan = insert_job(jobs, job, in, out);
    }
    run_family(s, head, head, before, family);
  }
}

// Reports for every budget that has run out, and ends the program after the last.
void watch_clock(const Schedule& s) {
  if (s.makespan < incumbent.makespan) incumbent = s;
  for (double used = seconds() - start; used >= budgets.front();) {
    printf("%d %f %lld", incumbent.makespan, used, scored);
    for (int family : incumbent.families)
      for (int job : incumbent.jobs[family]) printf(" %d", job);
    puts("");
    budgets.erase(budgets.begin());
    if (budgets.empty()) exit(0);
  }
}

void local_search(Schedule& s) {
  for (int last = INT_MAX; watch_clock(s), s.makespan < last;) {
    last = s.makespan;
    if (n > F) improve_jobs(s, -1);
    Order visit = s.families;
    std::shuffle(visit.begin(), visit.end(), rng);
    for (int family : visit) drop(s.families, family), insert_family(s, family);
  }
}

Schedule longest_first_insertion() {
  std::vector<long long> job_work(n), family_work(F);
  Order jobs(n), families(F);
  std::iota(jobs.begin(), jobs.end(), 0);
  std::iota(families.begin(), families.end(), 0);
  for (int job : jobs) {
    job_work[job] = std::accumulate(&processing[job * m], &processing[job * m] + m, 0LL);
    family_work[family_of[job]] += job_work[job];
  }
  std::stable_sort(jobs.begin(), jobs.end(), [&](int a, int b) { return job_work[a] > job_work[b]; });
  std::stable_sort(families.begin(), families.end(), [&](int a, int b) { return family_work[a] > family_work[b]; });
  Schedule s{{}, std::vector<Order>(F)};
  std::vector<int> zero(m + 1);
  for (int job : jobs) insert_job(s.jobs[family_of[job]], job, zero.data(), zero.data());
  for (int family : families) insert_family(s, family);
  return s;
}

int main(int argc, char** argv) {
  if (argc < 4) return fprintf(stderr, "usage: %s SEED HEAT SECONDS... < instance\n", argv[0]), 2;
  n = read_int(), m = read_int(), F = read_int();
  family_of.resize(n), release.resize(n), processing.resize(n * m), setups.resize((F + 1) * F * m);
  for (auto* table : {&family_of, &release, &processing, &setups})
    for (int& v : *table) v = read_int();
  has_setups = std::any_of(setups.begin(), setups.end(), [](int v) { return v > 0; });
  for (auto* fronts : {&heads, &tails, &job_heads, &job_tails, &scratch}) fronts->resize((n + 2) * (m + 1));
  rng.seed(atoi(argv[1]));
  double heat = atof(argv[2]);
  for (int i = 3; i < argc; i++) budgets.push_back(atof(argv[i]));
  start = seconds();

  double temperature = heat * std::accumulate(processing.begin(), processing.end(), 0.0) / (n * m);
  Schedule current = longest_first_insertion();
  local_search(current);
  for (;;) {
    Schedule s = current;
    for (int family : take_random(s.families, 4)) insert_family(s, family);
    if (n > F) improve_jobs(s, rng() % F);
    local_search(s);
    double chance = std::exp((current.makespan - s.makespan) / temperature);
    if (std::uniform_real_distribution<>()(rng) < chance) current = s;
  }
}
