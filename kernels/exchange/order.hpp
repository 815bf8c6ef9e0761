// One chain's job order in scratch, and the one move that changes it.
#pragma once

#include "base/arguments.hpp"
#include "base/scratch.hpp"

// A move that swaps the jobs at [begin, first_end) with those at [second_begin, end). T is a
// position, or one for each lane. With all four equal, it changes nothing.
template <class T>
struct Exchange {
  T begin;
  T first_end;
  T second_begin;
  T end;

  // Returns the old position of the job that the move puts at this one.
  DEVICE T source(T position) const {
    const T second_length = end - second_begin;
    const T first_length = first_end - begin;
    const T in_second = position + (second_begin - begin);
    const T between = position + first_length - second_length;
    const T in_first = position - (end - first_end);
    const T later = position < T(end - first_length) ? between : in_first;
    const T moved = position < T(begin + second_length) ? in_second : later;
    return ((position >= begin) & (position < end)) ? moved : position;
  }
};

// The jobs in the order in which they run. A team of threads shares one, and calls each method
// together.
template <class L>
struct Order {
  using Stored = typename L::Stored;
  using Id = typename IdFor<Stored>::Type;

  const Shop<Stored>& shop;
  int count;  // of the jobs
  Id* jobs;   // with room for one more
  Id* spare;

  // Reads a code that has one order of the sections and one of the jobs.
  DEVICE Order(const Shop<Stored>& shop, const Id* code, Arena<L::STRIDE>& arena)
      : shop(shop),
        count(int(shop.jobs)),
        jobs(arena.template take_shared<Id>(count + 1)),
        spare(arena.template take_shared<Id>(count)) {
    const Id* grouped = code + shop.families;
    int position = 0;
    for (int place = 0; place < shop.families; place++) {
      const int start = shop.starts[code[place]];
      const int size = shop.family_size(code[place]);
      for (int i = L::member(); i < size; i += L::TEAM) {
        jobs[position + i] = grouped[start + i];
      }
      position += size;
    }
    L::sync();
  }

  // Stores the order as a code. `section(job)` gives a job's section.
  template <class Section>
  DEVICE void write(Id* code, Section section) const {
    Id* grouped = code + shop.families;
    int position = 0;
    for (int place = 0; place < shop.families; place++) {
      const int own = section(jobs[position]);
      const int start = shop.starts[own];
      const int size = shop.family_size(own);
      code[place] = Id(own);
      for (int i = L::member(); i < size; i += L::TEAM) {
        grouped[start + i] = jobs[position + i];
      }
      position += size;
    }
  }

  DEVICE void apply(Exchange<int> move) {
    for (int i = move.begin + L::member(); i < move.end; i += L::TEAM) {
      spare[i] = jobs[move.source(i)];
    }
    L::sync();
    for (int i = move.begin + L::member(); i < move.end; i += L::TEAM) {
      jobs[i] = spare[i];
    }
    L::sync();
  }
};
