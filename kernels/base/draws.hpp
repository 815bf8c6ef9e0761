// Random draws, and the Metropolis rule. The twin of the draws is gpusa/_base/draws.py.
#pragma once

#include "base/arguments.hpp"

// Scrambles 32 bits, one to one.
DEVICE unsigned mix(unsigned bits) {
  constexpr unsigned FIRST_MULTIPLIER = 0x7feb352du;
  constexpr unsigned SECOND_MULTIPLIER = 0x846ca68bu;
  bits = (bits ^ (bits >> 16)) * FIRST_MULTIPLIER;
  bits = (bits ^ (bits >> 15)) * SECOND_MULTIPLIER;
  return bits ^ (bits >> 16);
}

// Returns 32 random bits for a key and a counter. There is no state, so a draw does not depend on
// how steps are split into launches.
DEVICE unsigned draw(unsigned key, Int counter) {
  constexpr unsigned GOLDEN_RATIO = 0x9e3779b9u;
  const unsigned low_word = unsigned(counter);
  const unsigned high_word = unsigned(counter >> 32);
  return mix(key + mix(low_word + GOLDEN_RATIO * (1 + high_word)));
}

// Returns a number from 0 to limit - 1, taken from the top of a draw.
DEVICE int below(unsigned bits, int limit) {
  return int(Uint64(bits) * limit >> 32);
}

// Moves the low half of a draw to the top, where `below` can take a second number from it.
DEVICE unsigned low_half(unsigned bits) {
  return bits << 16;
}

// COUNT bits of a draw, from bit FIRST up.
template <int FIRST, int COUNT>
struct BitField {
  DEVICE static int of(unsigned bits) {
    return int((bits >> FIRST) & ((1u << COUNT) - 1));
  }
};

// Returns a step's temperature. `steps_done` counts from the start of the launch.
DEVICE Int temperature_at(const Level& level, int run, Int steps_done, int kind) {
  const Int slot = run * level.slots + (level.slots > 1 ? steps_done : 0);
  return level.temperatures[slot * KINDS + kind];
}

// Returns the largest rise in cost that Metropolis accepts with this draw: floor(-T ln u).
DEVICE Int allowed_rise(const Level& level, Int temperature, unsigned bits) {
  return (temperature * level.exponentials[bits % QUANTILES]) >> level.shift;
}
