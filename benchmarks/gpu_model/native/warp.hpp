// The state of a warp. A set of lanes is a word with a bit for each.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <stdexcept>
#include <vector>

#include "machine.hpp"

constexpr int WARP = 32;
constexpr int SCOREBOARDS = 6;
constexpr u8 RUBBISH = 0x25;  // fills whatever a card would leave undefined

using Lanes = std::array<u32, WARP>;
using Fault = std::runtime_error;

// Returns a bit for each lane that passes the test.
template <class Test>
u32 lanes_where(Test test) {
  u32 bits = 0;
  for (int i = 0; i < WARP; i++) {
    bits |= u32(bool(test(i))) << i;
  }
  return bits;
}

// Calls the action with the number of each set bit.
template <class Action>
void for_lanes(u32 lanes, Action action) {
  for (; lanes; lanes &= lanes - 1) {
    action(std::countr_zero(lanes));
  }
}

inline u64 join(u32 low, u32 high) {
  return u64(high) << 32 | low;
}

inline i64 sign_extend(u64 value, int bits) {
  return i64(value << (64 - bits)) >> (64 - bits);
}

enum Wait {
  RUNNING,
  AT_BSYNC,
  AT_WARPSYNC,
  AT_BARRIER
};

// Lanes of a warp that are at the same instruction.
struct Group {
  u32 lanes;
  int pc;
  Wait wait = RUNNING;
  u32 awaited = ~0u;  // the lanes that it waits for
  int barrier = 0;    // the block's barrier, or the convergence register, at which it waits
};

struct Warp {
  alignas(64) Lanes registers[FIRST_SPECIAL + SPECIAL_REGISTERS];
  u32 predicates[NEGATED];
  u32 alive = 0;
  u32 barrier_result = 0;
  u32 yields = 0;
  std::vector<Group> groups;  // the last one is running
  std::vector<u8> local;
  const u8* constants;
  i64 last_issue;
  i64 scoreboards[SCOREBOARDS];  // the clock at which each is free

  // Keeps a scoreboard busy. An instruction that needs none names one past the last.
  void hold(int scoreboard, i64 until) {
    if (scoreboard < SCOREBOARDS) {
      scoreboards[scoreboard] = std::max(scoreboards[scoreboard], until);
    }
  }

  u32 predicate(int name) const {
    return name & NEGATED ? ~predicates[name - NEGATED] : predicates[name];
  }

  void set_predicate(int name, u32 bits, u32 lanes) {
    if (name > TRUE) {
      lanes = ~0u;
    }
    if (name != TRUE) {
      predicates[name] = (predicates[name] & ~lanes) | (bits & lanes);
    }
  }

  // Returns an operand as it is stored, or a later word of a wide one.
  Lanes raw(const Operand& operand, int word = 0) const {
    if (operand.kind == REGISTER) {
      return registers[operand.value == ZERO ? ZERO : operand.value + word];
    }
    u32 value = word ? operand.value >> 31 : operand.value;
    if (operand.kind == CONSTANT_WORD) {
      std::memcpy(&value, constants + operand.value + 4 * word, 4);
    }
    Lanes all;
    all.fill(value);
    return all;
  }

  // Returns an operand with its sign and its shift applied.
  Lanes read(const Operand& operand) const {
    Lanes values = raw(operand);
    if (operand.negate | operand.invert | operand.shift) {
      for (u32& value : values) {
        value = operand.modified(value >> operand.shift);
      }
    }
    return values;
  }

  void write(int name, int word, const Lanes& values, u32 lanes) {
    if (name == ZERO) {
      return;
    }
    Lanes& target = registers[name + word];
    if (name >= FIRST_UNIFORM && name < FIRST_CONVERGENCE) {
      target.fill(values[std::countr_zero(lanes)]);
    } else {
      for (int i = 0; i < WARP; i++) {
        target[i] = lanes >> i & 1 ? values[i] : target[i];
      }
    }
  }
};
