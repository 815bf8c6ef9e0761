// What the two baselines share: the instance, random orders, the command line and the clock.
#pragma once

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

constexpr int REMOVED_AT_ONCE = 4;  // families, or jobs of one family, in each iteration
constexpr int BAD_INPUT = 2;        // the exit status

// ---- The instance ----

int n_jobs;
int n_machines;
int n_families;
int no_family;                // stands before the first family and after the last
std::vector<int> family_of;   // [job]
std::vector<int> release;     // [job]
std::vector<int> processing;  // [job][machine]
std::vector<int> setups;      // [from][to][machine]; from no_family, the initial setups
bool has_setups;

std::vector<int> read_integers(size_t count) {
  std::vector<int> values(count);
  if (fread(values.data(), sizeof(int), count, stdin) != count) {
    fprintf(stderr, "the instance is cut short\n");
    exit(BAD_INPUT);
  }
  return values;
}

void read_instance() {
  std::vector<int> sizes = read_integers(3);
  n_jobs = sizes[0];
  n_machines = sizes[1];
  n_families = sizes[2];
  no_family = n_families;
  family_of = read_integers(n_jobs);
  release = read_integers(n_jobs);
  processing = read_integers(n_jobs * n_machines);
  setups = read_integers((n_families + 1) * n_families * n_machines);
  has_setups = std::any_of(setups.begin(), setups.end(), [](int time) { return time > 0; });
}

// Writes to `out` the head that follows from running a job after the head `in`.
inline void append_job(const int* in, int* out, int job) {
  const int* times = &processing[job * n_machines];
  int end = release[job];
  for (int machine = 0; machine < n_machines; machine++) {
    end = std::max(end, in[machine]) + times[machine];
    out[machine] = end;
  }
}

// ---- Orders ----

std::mt19937 rng;

void take_out(Order& order, int item) {
  order.erase(std::find(order.begin(), order.end(), item));
}

// Takes a few random items out of an order, but never its last one, and returns them.
Order take_out_random(Order& order) {
  Order taken;
  while (int(taken.size()) < REMOVED_AT_ONCE && order.size() > 1) {
    auto item = order.begin() + rng() % order.size();
    taken.push_back(*item);
    order.erase(item);
  }
  return taken;
}

Order shuffled(Order order) {
  std::shuffle(order.begin(), order.end(), rng);
  return order;
}

// ---- The command line and the clock ----

double started;
std::vector<double> budgets;  // those not reported yet, rising
long long candidates = 0;     // the positions scored so far

// Seeds the draws, notes the budgets, and returns the heat.
double read_arguments(int argc, char** argv) {
  if (argc < 4) {
    fprintf(stderr, "usage: %s SEED HEAT SECONDS... < instance\n", argv[0]);
    exit(BAD_INPUT);
  }
  rng.seed(atoi(argv[1]));
  for (int i = 3; i < argc; i++) {
    budgets.push_back(atof(argv[i]));
  }
  return atof(argv[2]);
}

double processor_seconds() {
  return double(clock()) / CLOCKS_PER_SEC;
}

bool is_time_to_report() {
  return processor_seconds() - started >= budgets.front();
}

// Prints a line for every budget that has run out. After the last budget it ends the program.
void report(long long cost, const Order& jobs) {
  while (is_time_to_report()) {
    printf("%lld %f %lld", cost, processor_seconds() - started, candidates);
    for (int job : jobs) {
      printf(" %d", job);
    }
    printf("\n");
    budgets.erase(budgets.begin());
    if (budgets.empty()) {
      exit(EXIT_SUCCESS);
    }
  }
}
