// The baseline: a two-level iterated greedy for permutation schedules with families, on one thread.
//
// It takes a few families out, puts each back at its best position, and then reinserts every family
// and every job until nothing improves. Heads and tails (Taillard's acceleration) score all the
// positions of one insertion in a single pass, for families and for jobs alike.
//
//   g++ -O3 -march=native -o iterated_greedy iterated_greedy.cpp
//   ./iterated_greedy SEED HEAT SECONDS [SECONDS ...] < instance
//
// At each of the rising SECONDS of processor time it prints a line, just as a run with that budget
// would end: the makespan, the seconds used, the candidate positions scored, and the job order.
// The input is the 32-bit integers that baseline.py writes. HEAT is the temperature over the mean
// processing time: 0.04, the usual value, suits a plain flow shop, and long setups want more.
#include "baseline.hpp"

// The sum of a job's processing times.
long long job_work(int job) {
  const int* times = &processing[job * n_machines];
  return std::accumulate(times, times + n_machines, 0LL);
}

// The sum of the processing times of each family.
std::vector<long long> family_works() {
  std::vector<long long> work(n_families);
  for (int job = 0; job < n_jobs; job++) {
    work[family_of[job]] += job_work(job);
  }
  return work;
}

struct Schedule {
  Order families;
  std::vector<Order> jobs;  // [family]
  int makespan = 0;

  // The family at a position, or no_family beyond either end.
  int family_at(int position) const {
    bool inside = position >= 0 && position < int(families.size());
    return inside ? families[position] : no_family;
  }

  Order job_order() const {
    Order order;
    for (int family : families) {
      order.insert(order.end(), jobs[family].begin(), jobs[family].end());
    }
    return order;
  }
};

// ---- Fronts ----
//
// A front is a time for each machine. A head says when each machine is free after some jobs, and a
// tail how long the rest of the schedule takes from each machine. A tail has one more slot: the
// longest path that starts at a release date.

int front_size;

// The storage for a number of fronts.
struct Fronts {
  std::vector<int> times;

  void resize(int count) {
    times.resize(count * front_size);
  }
  int* operator[](int index) {
    return &times[index * front_size];
  }
};

Fronts family_tails;  // [position of a family]
Fronts job_tails;     // [position within one family]
Fronts scratch;       // [ScratchFront]
enum ScratchFront {
  FAMILY_HEAD,
  FAMILY_TRIAL,
  JOB_HEAD,
  JOB_TRIAL,
  ENTRY,
  ONWARD,
  SCRATCH_FRONTS
};

void allocate_fronts() {
  front_size = n_machines + 1;
  family_tails.resize(n_families + 1);
  job_tails.resize(n_jobs + 1);
  scratch.resize(SCRATCH_FRONTS);
}

// Writes to `out` the tail that follows from running a job before the tail `in`.
inline void prepend_job(const int* in, int* out, int job) {
  const int* times = &processing[job * n_machines];
  int length = 0;
  for (int machine = n_machines - 1; machine >= 0; machine--) {
    length = std::max(length, in[machine]) + times[machine];
    out[machine] = length;
  }
  out[n_machines] = std::max(in[n_machines], release[job] + out[0]);
}

// Returns the front `in` plus the setup between two families: in `out`, or `in` if there is none.
inline const int* with_setup(const int* in, int* out, int from, int to) {
  if (!has_setups || to == no_family) {
    return in;
  }
  const int* times = &setups[(from * n_families + to) * n_machines];
  for (int machine = 0; machine < n_machines; machine++) {
    out[machine] = in[machine] + times[machine];
  }
  out[n_machines] = in[n_machines];
  return out;
}

// The makespan of the schedule that a head and a tail make together.
inline int join(const int* head, const int* tail) {
  int makespan = tail[n_machines];
  for (int machine = 0; machine < n_machines; machine++) {
    makespan = std::max(makespan, head[machine] + tail[machine]);
  }
  return makespan;
}

// Writes to `out` the head after a family's setup and jobs, where `before` ended at the head `in`.
void append_family(const Schedule& schedule, const int* in, int* out, int before, int family) {
  in = with_setup(in, out, before, family);
  for (int job : schedule.jobs[family]) {
    append_job(in, out, job);
    in = out;
  }
}

// Computes the tail from each family's first job to the end of the schedule.
void fill_family_tails(const Schedule& schedule) {
  int count = schedule.families.size();
  std::fill_n(family_tails[count], front_size, 0);
  for (int position = count - 1; position >= 0; position--) {
    int family = schedule.families[position];
    int next = schedule.family_at(position + 1);
    int* out = family_tails[position];
    const int* in = with_setup(family_tails[position + 1], out, family, next);
    const Order& jobs = schedule.jobs[family];
    for (auto job = jobs.rbegin(); job != jobs.rend(); ++job) {
      prepend_job(in, out, *job);
      in = out;
    }
  }
}

// ---- Insertion ----

// Keeps the position with the lowest makespan. Ties are drawn at random.
struct BestPosition {
  int makespan = INT_MAX;
  int position = 0;
  int ties = 0;

  void offer(int its_makespan, int its_position) {
    candidates++;
    if (its_makespan < makespan) {
      makespan = its_makespan;
      position = its_position;
      ties = 1;
    } else if (its_makespan == makespan) {
      ties++;
      if (rng() % ties == 0) {
        position = its_position;
      }
    }
  }
};

// Puts a family that is not in the schedule at its best position.
void insert_family(Schedule& schedule, int family) {
  fill_family_tails(schedule);
  int* head = scratch[FAMILY_HEAD];
  int* trial = scratch[FAMILY_TRIAL];
  std::fill_n(head, front_size, 0);
  BestPosition best;
  int count = schedule.families.size();
  for (int position = 0; position <= count; position++) {
    int before = schedule.family_at(position - 1);
    int after = schedule.family_at(position);
    append_family(schedule, head, trial, before, family);
    const int* ready = with_setup(trial, trial, family, after);
    best.offer(join(ready, family_tails[position]), position);
    if (position < count) {
      append_family(schedule, head, head, before, after);
    }
  }
  schedule.families.insert(schedule.families.begin() + best.position, family);
  schedule.makespan = best.makespan;
}

// Puts a job at its best position in its family, which runs between the head `entry` and the tail
// `onward`. Returns the makespan.
int insert_job(Order& jobs, int job, const int* entry, const int* onward) {
  int count = jobs.size();
  std::copy_n(onward, front_size, job_tails[count]);
  for (int position = count - 1; position >= 0; position--) {
    prepend_job(job_tails[position + 1], job_tails[position], jobs[position]);
  }
  int* head = scratch[JOB_HEAD];
  int* trial = scratch[JOB_TRIAL];
  std::copy_n(entry, front_size, head);
  BestPosition best;
  for (int position = 0; position <= count; position++) {
    append_job(head, trial, job);
    best.offer(join(trial, job_tails[position]), position);
    if (position < count) {
      append_job(head, head, jobs[position]);
    }
  }
  jobs.insert(jobs.begin() + best.position, job);
  return best.makespan;
}

// Reinserts every job once. The family `shaken` first loses a few jobs at once, and regains them.
void reinsert_jobs(Schedule& schedule, int shaken) {
  fill_family_tails(schedule);
  int* head = scratch[FAMILY_HEAD];
  std::fill_n(head, front_size, 0);
  for (int position = 0; position < n_families; position++) {
    int family = schedule.families[position];
    int before = schedule.family_at(position - 1);
    int after = schedule.family_at(position + 1);
    Order& jobs = schedule.jobs[family];
    if (jobs.size() > 1) {
      const int* entry = with_setup(head, scratch[ENTRY], before, family);
      const int* onward = with_setup(family_tails[position + 1], scratch[ONWARD], family, after);
      if (family == shaken) {
        for (int job : take_out_random(jobs)) {
          insert_job(jobs, job, entry, onward);
        }
      }
      for (int job : shuffled(jobs)) {
        take_out(jobs, job);
        schedule.makespan = insert_job(jobs, job, entry, onward);
      }
    }
    append_family(schedule, head, head, before, family);
  }
}

// Reinserts every family once.
void reinsert_families(Schedule& schedule) {
  for (int family : shuffled(schedule.families)) {
    take_out(schedule.families, family);
    insert_family(schedule, family);
  }
}

// ---- The first schedule ----

// The indexes of `work`, from its largest entry to its smallest.
Order most_work_first(const std::vector<long long>& work) {
  Order order(work.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return work[a] > work[b]; });
  return order;
}

// Inserts the jobs into their families, then the families into the schedule, the longest first.
Schedule longest_first_insertion() {
  std::vector<long long> work(n_jobs);
  for (int job = 0; job < n_jobs; job++) {
    work[job] = job_work(job);
  }
  Schedule schedule{{}, std::vector<Order>(n_families)};
  std::vector<int> empty_front(front_size);
  for (int job : most_work_first(work)) {
    insert_job(schedule.jobs[family_of[job]], job, empty_front.data(), empty_front.data());
  }
  for (int family : most_work_first(family_works())) {
    insert_family(schedule, family);
  }
  return schedule;
}

// Orders a schedule's families anew, always appending the one that loses the least time to setups
// and idling. With hundreds of families this beats insertion.
Schedule least_loss_appending(Schedule schedule) {
  std::vector<long long> work = family_works();
  Order left = schedule.families;
  schedule.families.clear();
  std::vector<int> head(front_size);
  std::vector<int> trial(front_size);
  int last = no_family;
  while (!left.empty()) {
    long long least_loss = LLONG_MAX;
    int chosen = no_family;
    for (int family : left) {
      append_family(schedule, head.data(), trial.data(), last, family);
      long long ends = std::accumulate(trial.begin(), trial.begin() + n_machines, 0LL);
      long long loss = ends - work[family];  // plus the sum of `head`, which is the same for all
      if (loss < least_loss) {
        least_loss = loss;
        chosen = family;
      }
    }
    append_family(schedule, head.data(), head.data(), last, chosen);
    take_out(left, chosen);
    schedule.families.push_back(chosen);
    last = chosen;
  }
  schedule.makespan = head[n_machines - 1];
  return schedule;
}

// The shorter of the two constructions.
Schedule first_schedule() {
  Schedule inserted = longest_first_insertion();
  Schedule appended = least_loss_appending(inserted);
  return appended.makespan < inserted.makespan ? appended : inserted;
}

// ---- The search ----

Schedule incumbent{{}, {}, INT_MAX};

// Keeps a schedule if it is the best so far, and reports for every budget that has run out. After
// the last budget it ends the program.
void check_clock(const Schedule& schedule) {
  if (schedule.makespan < incumbent.makespan) {
    incumbent = schedule;
  }
  if (is_time_to_report()) {
    report(incumbent.makespan, incumbent.job_order());
  }
}

// Reinserts all jobs and families, again and again, until a whole pass gains nothing.
void local_search(Schedule& schedule) {
  check_clock(schedule);
  int before_pass = INT_MAX;
  while (schedule.makespan < before_pass) {
    before_pass = schedule.makespan;
    if (n_jobs > n_families) {
      reinsert_jobs(schedule, no_family);
    }
    reinsert_families(schedule);
    check_clock(schedule);
  }
}

// Returns a schedule with a few families, and a few jobs of one family, taken out and put back.
Schedule perturbed(Schedule schedule) {
  for (int family : take_out_random(schedule.families)) {
    insert_family(schedule, family);
  }
  if (n_jobs > n_families) {
    reinsert_jobs(schedule, rng() % n_families);
  }
  return schedule;
}

// Searches until check_clock ends the program. A longer schedule is accepted by Metropolis's rule.
[[noreturn]] void iterated_greedy(double heat) {
  double total_work = std::accumulate(processing.begin(), processing.end(), 0.0);
  double temperature = heat * total_work / (n_jobs * n_machines);
  Schedule current = first_schedule();
  local_search(current);
  while (true) {
    Schedule next = perturbed(current);
    local_search(next);
    double chance = std::exp((current.makespan - next.makespan) / temperature);
    if (std::uniform_real_distribution<>()(rng) < chance) {
      current = next;
    }
  }
}

int main(int argc, char** argv) {
  double heat = read_arguments(argc, argv);
  read_instance();
  allocate_fronts();
  started = processor_seconds();
  iterated_greedy(heat);
}
