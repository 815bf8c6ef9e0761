// The baseline for weighted tardiness: the two-level iterated greedy of iterated_greedy.cpp.
//
// Tardiness has no heads and tails, so each position of an insertion is scored by running the jobs
// that follow it. Two things shorten that: the fronts before the position are kept, and a position
// is given up as soon as a lower bound shows that it cannot beat the best so far.
//
// The command line and the output are those of iterated_greedy.cpp, with the tardiness in place of
// the makespan. The input goes on with each job's due date, and then each job's weight. HEAT is the
// temperature over the mean processing time and the total weight.
#include "baseline.hpp"

using Cost = long long;

std::vector<int> due;     // [job]
std::vector<int> weight;  // [job]

// The jobs in order, with each family unbroken.
struct Schedule {
  Order jobs;
  Cost cost = LLONG_MAX;
};

// ---- Scoring ----

// Runs a job after the front `in`, whose last family is `before`. Writes the next front to `out`,
// and returns the job's weighted tardiness.
inline Cost run_job(const int* in, int* out, int before, int job) {
  int family = family_of[job];
  if (has_setups && family != before) {
    const int* times = &setups[(before * n_families + family) * n_machines];
    for (int machine = 0; machine < n_machines; machine++) {
      out[machine] = in[machine] + times[machine];
    }
    in = out;
  }
  append_job(in, out, job);
  return Cost(weight[job]) * std::max(out[n_machines - 1] - due[job], 0);
}

int family_before(const Order& jobs, int position) {
  return position > 0 ? family_of[jobs[position - 1]] : no_family;
}

// What is known of an order at each position, from 0 to its length.
struct Profile {
  std::vector<int> fronts;          // [position][machine], before that position
  std::vector<Cost> cost_before;    // of the jobs before it
  std::vector<Cost> late_weight;    // of the late jobs from it on
  std::vector<int> latest_release;  // of the jobs from it on

  int* front(int position) {
    return &fronts[position * n_machines];
  }

  void fill(const Order& jobs) {
    int count = jobs.size();
    fronts.resize((count + 1) * n_machines);
    cost_before.assign(count + 1, 0);
    late_weight.assign(count + 1, 0);
    latest_release.assign(count + 1, 0);
    for (int at = 0; at < count; at++) {
      Cost own = run_job(front(at), front(at + 1), family_before(jobs, at), jobs[at]);
      cost_before[at + 1] = cost_before[at] + own;
    }
    for (int at = count - 1; at >= 0; at--) {
      bool is_late = cost_before[at + 1] > cost_before[at];
      late_weight[at] = late_weight[at + 1] + (is_late ? weight[jobs[at]] : 0);
      latest_release[at] = std::max(latest_release[at + 1], release[jobs[at]]);
    }
  }

  // A lower bound on the cost of the jobs from a position on, if they follow another front. Each
  // of them is delayed at least as much as the least delayed machine.
  Cost least_cost_from(int position, const int* other) {
    const int* own = front(position);
    int delay = INT_MAX;
    for (int machine = 0; machine < n_machines; machine++) {
      delay = std::min(delay, other[machine] - own[machine]);
    }
    if (latest_release[position] > own[0]) {  // waiting for a release may absorb the delay
      delay = std::min(delay, 0);
    }
    return cost_before.back() - cost_before[position] + delay * late_weight[position];
  }
};

Profile profile;         // of the order that is being inserted into
std::vector<int> trial;  // a front

// Returns the cost with `block` put at a position, or `limit` if it would be no less.
Cost cost_with(const Order& jobs, const Order& block, int position, Cost limit) {
  candidates++;
  std::copy_n(profile.front(position), n_machines, trial.begin());
  int* front = trial.data();
  int before = family_before(jobs, position);
  Cost cost = profile.cost_before[position];
  for (int job : block) {
    cost += run_job(front, front, before, job);
    before = family_of[job];
  }
  for (int at = position; at < int(jobs.size()); at++) {
    cost += run_job(front, front, before, jobs[at]);
    before = family_of[jobs[at]];
    if (cost + profile.least_cost_from(at + 1, front) >= limit) {
      return limit;
    }
  }
  return std::min(cost, limit);
}

// ---- Insertion ----

// Puts a block of jobs at the best of these positions. They are tried in a random order, which
// finds a tight limit early and draws among ties.
void insert_block(Schedule& schedule, const Order& block, const Order& positions) {
  profile.fill(schedule.jobs);
  schedule.cost = LLONG_MAX;
  int best = 0;
  for (int position : shuffled(positions)) {
    Cost cost = cost_with(schedule.jobs, block, position, schedule.cost);
    if (cost < schedule.cost) {
      schedule.cost = cost;
      best = position;
    }
  }
  schedule.jobs.insert(schedule.jobs.begin() + best, block.begin(), block.end());
}

// Puts the jobs of a family that is not in the schedule at their best place between two families.
void insert_family(Schedule& schedule, const Order& block) {
  int count = schedule.jobs.size();
  Order positions{count};
  for (int at = 0; at < count; at++) {
    if (family_of[schedule.jobs[at]] != family_before(schedule.jobs, at)) {
      positions.push_back(at);
    }
  }
  insert_block(schedule, block, positions);
}

// Puts a job at its best position among the others of its family, of which there must be one.
void insert_job(Schedule& schedule, int job) {
  Order positions;
  for (int at = 0; at < int(schedule.jobs.size()); at++) {
    if (family_of[schedule.jobs[at]] == family_of[job]) {
      positions.push_back(at);
    }
  }
  positions.push_back(positions.back() + 1);
  insert_block(schedule, {job}, positions);
}

Order jobs_of(const Order& jobs, int family) {
  Order own;
  auto belongs = [&](int job) {
    return family_of[job] == family;
  };
  std::copy_if(jobs.begin(), jobs.end(), std::back_inserter(own), belongs);
  return own;
}

// Takes a family out of the schedule, and returns its jobs in their order.
Order take_out_family(Schedule& schedule, int family) {
  Order block = jobs_of(schedule.jobs, family);
  auto first = std::find(schedule.jobs.begin(), schedule.jobs.end(), block.front());
  schedule.jobs.erase(first, first + block.size());
  return block;
}

// The numbers from 0 to count - 1.
Order numbers(int count) {
  Order order(count);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

// ---- The search ----

Schedule incumbent;

// Keeps a schedule if it is the best so far, and reports for every budget that has run out.
void check_clock(const Schedule& schedule) {
  if (schedule.cost < incumbent.cost) {
    incumbent = schedule;
  }
  report(incumbent.cost, incumbent.jobs);
}

// Inserts the families one by one, the most urgent first, each with its jobs by due date.
Schedule first_schedule() {
  Order by_due = numbers(n_jobs);
  std::stable_sort(by_due.begin(), by_due.end(), [](int a, int b) { return due[a] < due[b]; });
  Schedule schedule;
  std::vector<bool> is_placed(n_families);
  for (int job : by_due) {
    if (!is_placed[family_of[job]]) {
      is_placed[family_of[job]] = true;
      insert_family(schedule, jobs_of(by_due, family_of[job]));
    }
  }
  return schedule;
}

// Reinserts all jobs and families, again and again, until a whole pass gains nothing.
void local_search(Schedule& schedule) {
  Cost before_pass = LLONG_MAX;
  while (schedule.cost < before_pass) {
    before_pass = schedule.cost;
    for (int family = 0; family < n_families; family++) {
      Order own = jobs_of(schedule.jobs, family);
      if (own.size() == 1) {
        continue;
      }
      for (int job : shuffled(own)) {
        take_out(schedule.jobs, job);
        insert_job(schedule, job);
      }
    }
    for (int family : shuffled(numbers(n_families))) {
      insert_family(schedule, take_out_family(schedule, family));
    }
    check_clock(schedule);
  }
}

// Moves a family behind the next one, whatever that costs. Its jobs' order suits the place that it
// has, so the best position alone would seldom move it.
void delay_family(Schedule& schedule, int family) {
  Order& jobs = schedule.jobs;
  int position = std::find(jobs.begin(), jobs.end(), jobs_of(jobs, family).front()) - jobs.begin();
  Order block = take_out_family(schedule, family);
  if (position < int(jobs.size())) {
    position += jobs_of(jobs, family_of[jobs[position]]).size();
  }
  insert_block(schedule, block, {position});
}

// Returns a schedule with a few families, and a few jobs of one family, taken out and put back.
Schedule perturbed(Schedule schedule) {
  Order families = numbers(n_families);
  std::vector<Order> blocks;
  for (int family : take_out_random(families)) {
    blocks.push_back(take_out_family(schedule, family));
  }
  for (const Order& block : blocks) {
    insert_family(schedule, block);
  }
  if (rng() % 2 == 0) {
    delay_family(schedule, rng() % n_families);
  }
  Order shaken = jobs_of(schedule.jobs, rng() % n_families);
  Order taken = take_out_random(shaken);
  for (int job : taken) {
    take_out(schedule.jobs, job);
  }
  for (int job : taken) {
    insert_job(schedule, job);
  }
  return schedule;
}

// Searches until check_clock ends the program. A worse schedule is accepted by Metropolis's rule.
[[noreturn]] void iterated_greedy(double heat) {
  double mean_time = std::accumulate(processing.begin(), processing.end(), 0.0) / processing.size();
  double temperature = heat * mean_time * std::accumulate(weight.begin(), weight.end(), 0.0);
  Schedule current = first_schedule();
  local_search(current);
  while (true) {
    Schedule next = perturbed(current);
    local_search(next);
    double chance = std::exp((current.cost - next.cost) / temperature);
    if (std::uniform_real_distribution<>()(rng) < chance) {
      current = next;
    }
  }
}

int main(int argc, char** argv) {
  double heat = read_arguments(argc, argv);
  read_instance();
  due = read_integers(n_jobs);
  weight = read_integers(n_jobs);
  trial.resize(n_machines);
  started = processor_seconds();
  iterated_greedy(heat);
}
