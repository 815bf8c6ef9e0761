// Sharing the rounds of a launch between threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <thread>

#include "cpu/entry.hpp"

// A queue of vectors, numbered on through all the rounds. Whichever thread finishes a round's last
// vector opens the next round, so no thread waits for one that holds no work.
class Rounds {
 public:
  Rounds(Entry entry, void* args, long long items, int threads)
      : entry_(entry), args_(args), threads_(threads) {
    open(0, items);
  }

  // Works until the launch has ended.
  void work(char* scratch) {
    int idle_turns = 0;
    while (!has_ended_) {
      long long first = taken_;
      const long long round_end = round_end_;
      if (first >= round_end) {
        if (!entry_.end_round) {
          return;
        }
        wait(idle_turns++);
        continue;
      }
      // Batches shrink towards a round's end, so that the threads reach it together. Chains go one
      // by one, since the few that have work may be neighbours.
      const long long share = (round_end - first) / (SHARES_FOR_A_THREAD * threads_);
      const long long batch = entry_.end_round ? std::max(1LL, share) : 1;
      if (taken_.compare_exchange_weak(first, first + batch)) {
        idle_turns = 0;
        for (long long vector = first; vector < first + batch; vector++) {
          entry_.run(args_, (vector - round_start_) * entry_.lanes, scratch);
        }
        if ((done_ += batch) == round_end) {
          open(round_end, entry_.end_round ? entry_.end_round(args_) : 0);
        }
      }
    }
  }

 private:
  static constexpr long long SHARES_FOR_A_THREAD = 8;
  // Most waits take microseconds. A long one means that a thread at work has no core.
  static constexpr int TURNS_BEFORE_SLEEPING = 2000;
  static constexpr std::chrono::microseconds SLEEP{50};

  void open(long long start, long long items) {
    round_start_ = start;
    if (items) {
      round_end_ = start + (items + entry_.lanes - 1) / entry_.lanes;
    } else {
      has_ended_ = true;
    }
  }

  static void wait(int idle_turns) {
    if (idle_turns < TURNS_BEFORE_SLEEPING) {
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(SLEEP);
    }
  }

  const Entry entry_;
  void* const args_;
  const int threads_;
  long long round_start_ = 0;  // changes only while no thread holds work
  std::atomic<long long> round_end_{0};
  std::atomic<long long> taken_{0};
  std::atomic<long long> done_{0};
  std::atomic<bool> has_ended_{false};
};
