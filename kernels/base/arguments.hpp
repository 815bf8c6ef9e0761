// The arguments of the kernels. gpusa/_device/arguments.py mirrors them field for field.
//
// The host lays a struct out as a list of words, so every field of an argument is 8 bytes wide.
// `Stored` is the unsigned type, of 16, 32 or 64 bits, in which the tables hold their times.
#pragma once

#include "base/basics.hpp"

// The type that numbers jobs and families in a code. It follows the type of the times, so that
// wider numbers need no further builds of the kernels. The host's twin is id_type().
template <class Stored>
struct IdFor {
  using Type = Uint16;
};

template <>
struct IdFor<Uint64> {
  using Type = Uint32;
};

// An instance. Jobs are numbered family by family. One more job, which takes no time, and one more
// family, which is empty, stand for "none".
template <class Stored>
struct Shop {
  const Stored* times;   // (jobs + 1) x (machines + 1); the last column is the release date
  const Stored* setups;  // (families + 1) x (families + 1) x setup_layers: from, to, machine
  const int* starts;     // each family's first job, "none" included, and then the end
  Int jobs;
  Int machines;
  Int families;
  Int setup_layers;  // 0: no setups; 1: the same on every machine; else one for each machine

  // The setups from family a to family b are row a * pair_stride() + b of their table.
  DEVICE unsigned pair_stride() const {
    return unsigned(families + 1);
  }

  DEVICE int family_size(int family) const {
    return starts[family + 1] - starts[family];
  }
};

// What a move rearranges. Each kind has its own temperature and its own counters.
enum Kind {
  FAMILY_MOVE = 0,
  JOB_MOVE = 1,
  KINDS = 2
};

// The columns of Chains::counters.
enum Counter {
  UPHILL = 0,      // plus the kind: proposals that would raise the cost
  ACCEPTED = 2,    // plus the kind: how many of those were accepted
  CANDIDATES = 4,  // schedules scored
  COUNTERS = 5
};

// The population. Each array has a row for each chain.
//
// A code is `family_orders` orders of the families, then `job_orders` orders of the jobs, each
// grouped by family. With both for each machine, that is the paper's m(1+F) encoding.
template <class Stored>
struct Chains {
  using Id = typename IdFor<Stored>::Type;

  Id* codes;
  Id* best_codes;  // stored whenever a chain beats both its own best and its run's incumbent
  Int* costs;
  Int* best_costs;
  Int* counters;
  const unsigned* keys;  // of the chain's random draws
  const int* runs;       // the run that the chain belongs to
  Int size;
  Int family_orders;
  Int job_orders;
};

// What one run does in a launch.
struct Plan {
  Int first_step;
  Int steps;
  Int incumbent;  // the run's lowest cost so far
};

// The length of Level::exponentials; a power of two.
constexpr unsigned QUANTILES = 4096;

// The steps that a launch takes, and their temperatures.
struct Level {
  const Plan* plan;            // for each run
  const Int* temperatures;     // runs x slots x KINDS, in fixed point
  const Uint16* exponentials;  // quantiles of -ln u for a uniform u, in fixed point
  Int slots;                   // 1, or one for each step of the launch
  Int shift;                   // the fraction bits of a temperature times a quantile
};

template <class Stored>
struct StartArgs {
  Shop<Stored> shop;
  Chains<Stored> chains;
  const int* shuffled;  // for each run: whether its chains start at random
};

// A place in an order whose item can move. It stays within its section: all the families, or the
// jobs of one family.
struct Site {
  int place;
  int section_start;
  int section_size;
  int kind;
};

// The moves that the swap kernel makes.
enum SwapStyle {
  PAPER_STYLE,  // swaps any pair, on one machine
  SWAP_STYLE,   // swaps mostly near pairs, on a range of machines
  RELAX_STYLE,  // also shifts items, and copies a neighbouring machine's order
};

template <class Stored>
struct SwapArgs {
  Shop<Stored> shop;
  Chains<Stored> chains;
  Level level;
  const Site* sites;
  Int site_count;
  Int style;
};

// How the insert kernel alternates between turns that move families and turns that move jobs.
struct Turns {
  Int family_steps;     // in a turn that moves families
  Int job_steps;        // in a turn that moves jobs
  Int window;           // neighbouring families among which a turn moves families
  Int longest_segment;  // families that move together, at most
  Int reach;            // places that a job moves, at most
  Int held_jobs;        // jobs that a family is padded to; 0 to hold it as a matrix instead
};

template <class Stored>
struct InsertArgs {
  Shop<Stored> shop;
  Chains<Stored> chains;
  Level level;
  Turns turns;
};

// How jobs pass between machines.
enum Flow {
  BUFFERED,
  BLOCKING,
  NO_WAIT
};

// Under `Rules`, a job's row of Shop::times has these columns after those of the machines.
enum Fact {
  RELEASE,
  DUE,
  FAMILY,
  WEIGHT
};

// The rules of a line, for the general kernels.
//
// The Shop's families are then the sections of a code: the real families if those run unbroken,
// and otherwise one section of all the jobs. In its tables, the largest value of `Stored` marks a
// skipped operation or a forbidden changeover.
template <class Stored>
struct Rules {
  const Stored* spells;     // from and to; each machine's end with one that never begins
  const int* first_spells;  // for each machine
  Int row_length;           // of Shop::times; a multiple of 4
  Int families;             // the real ones, by which Shop::setups is laid out
  Int flow;
  Int setup_needs_job;
  Int has_skips;
  Int has_downtime;
  Int forbids;
  Int splits;  // whether a family may be broken up
};

// How a schedule's measures make its score, which the general kernels keep as a chain's cost.
// From the top, a score has the number of forbidden changeovers, the cost, and the makespan.
struct Scoring {
  Int makespan;  // these six are the factors of the measures in the cost
  Int flowtime;
  Int tardiness;
  Int late_jobs;
  Int max_tardiness;
  Int setup_time;
  Int has_weights;
  Int cost_bits;
  Int tie_bits;         // that hold the makespan
  Int dropped_bits;     // at the low end of a makespan that is too long for those
  Int most_violations;  // forbidden changeovers that are counted
  Int tie_temperature;  // among equal costs, in 256ths of the tie bits' unit
};

// The arguments of the start or the swap kernel, under any rules and objective.
template <class Args, class Stored>
struct Ruled : Args {
  Rules<Stored> rules;
  Scoring scoring;
};

// The lengths of the two blocks that an exchange swaps, in jobs or in runs of one family. A length
// of 0 takes all that lies between the ends, which makes the exchange an insertion.
struct Shape {
  int first;
  int second;
};

// The exchanges that a step proposes: a warp, or the most lanes that a vector has.
constexpr int PROPOSALS = 32;
// The length of each table in `Sweeps`; a power of two.
constexpr int CHOICES = 32;

// What spares the exchange kernel a pass through the rest of a schedule.
enum Shortcut {
  NO_SHORTCUT,
  TAILS,  // see exchange/tails.hpp
  TOUR    // see exchange/tour.hpp
};

// How the exchange kernel draws its moves. It takes turns with runs of one family and with jobs,
// and each turn sweeps once along the schedule.
template <class Stored>
struct Sweeps {
  const int* reaches;   // KINDS x CHOICES: how far apart the ends of a step's exchanges may be
  const Shape* shapes;  // KINDS x CHOICES
  Int family_steps;     // in a turn
  Int job_steps;
  Int spread;  // places past the sweep's own at which an exchange may begin
  Int shortcut;
  // Only a tour has these two. "None" is its last job.
  const Stored* delays;   // from x to
  const int* successors;  // from x CHOICES
};

template <class Stored>
struct ExchangeArgs {
  Shop<Stored> shop;
  Chains<Stored> chains;
  Level level;
  Rules<Stored> rules;
  Scoring scoring;
  Sweeps<Stored> sweeps;
};

// The stages from `first` up to `end`.
struct StageRange {
  int first;
  int end;

  DEVICE bool has(int stage) const {
    return stage >= first && stage < end;
  }
};

// How to draw one move on a line of stages. It takes a job and a partner from one stage's list, and
// moves their blocks: the jobs themselves or, in a family move, their runs.
struct Recipe {
  int kind;
  int stage;
  int zone;     // one of the two is among this many places at an end of the list
  int reach;    // and the other at most so far from it
  int swaps;    // whether the partner's block moves too, or only marks a place and a machine
  int cuts;     // whether the job's block leaves out what comes before the job
  int crosses;  // whether the lists change even if the two are of different families
  StageRange reordered;   // where the job's block goes past the partner's, or swaps with it
  StageRange reassigned;  // where it leaves the job's machine for the partner's
  int any_machine;        // whether a machine that is drawn stands in for the partner's
  int every_other;        // whether only every other job of a block changes its machine
  int gathers;            // whether its jobs on other machines go there too

  DEVICE bool changes(int stage) const {
    return reordered.has(stage) || reassigned.has(stage);
  }
};

// How to give the jobs of a list their machines. Each in turn takes the one with the lowest price.
struct Dealing {
  int end;  // these three are the factors in a price: of the job's end there, its setup and its
            // time
  int setup;
  int time;
  int by_arrival;  // whether later stages list the jobs as they arrive, rather than as the first
};

// A line of stages, and how its chains move. stages/code.hpp gives the layout of a code.
struct Staging {
  const int* first_machines;  // of each stage, and then the number of machines
  const int* pooled;          // for each stage: whether each job takes the first free machine
  const Recipe* recipes;      // from which each step draws one
  Int recipe_count;
  const Dealing* dealings;
  Int most_moved;  // jobs in the two blocks of a move
  Int stages;
  Int widest;           // the most machines in a stage
  Int ceiling;          // a schedule that ends later is refused, so that no time can wrap
  Int guards_families;  // whether a move may split a family, and must then be refused
  Int mirror_steps;     // after which a chain turns to the line's mirror image or back; 0 for never
  Int fine_bits;        // these three make a chain's energy; see stages/pass.hpp
  Int front_relief;
  Int flow_relief;
  Int least_penalty;  // for a forbidden changeover, or 0 if none is ever taken on; see
                      // stages/judge.hpp
  Int penalty_steps;  // after which the penalty is drawn again
  Int starts;         // whether the launch starts the chains, and takes no steps
};

template <class Stored>
struct StagedArgs {
  Shop<Stored> shop;
  Chains<Stored> chains;
  Level level;
  Rules<Stored> rules;
  Scoring scoring;
  Staging staging;
};

// A node that the beam keeps: a node of the last depth, and the group to add to it.
struct Pick {
  int parent;  // where in the trail that node's own pick is
  int group;
};

// Where a pass of the beam stands: its last picks, whose nodes are yet to be made.
struct Depth {
  Int number;        // of groups that those nodes have
  Int size;          // how many picks there are
  Int first_pick;    // where in the trail they start
  Int first_parent;  // where those of the depth before start
  Int sides;         // bit 0 is the side that they extend, and bit i the side i depths later
};

// What a beam keeps on the device. grow/node.hpp gives the layout of a node.
template <class Stored, class Guide>
struct BeamMemory {
  const Stored* root;  // the node that has no group
  Stored* nodes;       // 2 x capacity: the even depths' nodes, and then the odd depths'
  Pick* trail;         // the picks of the whole pass, depth after depth
  Guide* guides;       // capacity x LISTED: those of each node's best children, the lowest first
  int* children;       // capacity x LISTED: the groups that have those guides
  Stored* sample;      // evenly spaced nodes, from a launch's last depth
  Int* paths;          // for each traced pick: its groups from the last back, and then its guide
  unsigned* tallies;   // what a GPU's blocks tell each other while they pick
  Int capacity;        // a multiple of 32
  Int most_sampled;
};

// The guide by which a beam ranks children. grow/children.hpp has the formula.
template <class Guide>
struct Ranking {
  // Laid out as a node's two sides. Then, for each side and group, a credit: what placing the
  // group there takes off a guide.
  const Guide* weights;
  Int offset;  // added to every guide, to keep it from going below zero
  Int bound_weight;
  Int guide_bits;  // no guide takes more
};

// A launch takes a pass `depths` further. `Guide` is as wide as `Stored`, or twice as wide.
template <class Stored, class Guide>
struct GrowArgs {
  static constexpr int LISTED = 4;  // how many children of each node may be picked

  Shop<Stored> shop;    // its families are the beam's groups; grow/groups.hpp lays out its times
  const Stored* loads;  // each group's work on each machine, also laid out there
  BeamMemory<Stored, Guide> memory;
  Ranking<Guide> ranking;
  Depth depth;
  Int depths;
  Int width;   // the most picks at each depth
  Int traced;  // how many of the last picks to follow back to the root, at the end
};

// The arguments of the grow kernel under other objectives and rules; see grow/ruled_children.hpp.
// The host coarsens the instance until it fits these types.
struct RuledGrowArgs : Ruled<GrowArgs<Uint32, Uint64>, Uint32> {
  static constexpr int LISTED = 8;  // The best child is less certain than with two sides.

  Int front_factor;    // multiplies the weighted sum of a front
  Int violation_cost;  // of a forbidden changeover on one machine
};
