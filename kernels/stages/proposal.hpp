// Drawing a move on a line of stages. The twin is gpusa/_device/reference/staged_moves.py.
#pragma once

#include "base/draws.hpp"
#include "rules/prefix.hpp"
#include "stages/code.hpp"

// A move, named by its two jobs so that it means the same in every stage. The proposals of a step
// share their recipe, so that their lanes branch alike and leave the same stages alone.
template <class L>
struct StagedProposal {
  using Line = RuledLine<L, 0>;
  // The fields of the first draw, whose top bits choose a place in the zone.
  using LastZoneBit = BitField<0, 1>;
  using OnwardBit = BitField<1, 1>;
  using RolesBit = BitField<2, 1>;

  int job;
  int partner;
  bool reorders;
  bool goes_after;  // the partner, rather than before it
  unsigned machine_bits;

  DEVICE void draw(const Recipe& recipe, const Line& line, const StagedCode<L>& code,
                   unsigned bits) {
    const unsigned distance_bits = mix(bits + 1);
    const int last = code.jobs - 1;
    const int into_zone = below(bits, recipe.zone);
    const int one = LastZoneBit::of(bits) ? last - into_zone : into_zone;
    const bool onward = (one == 0) | ((one < last) & OnwardBit::of(bits));
    const int farthest = lower(recipe.reach, onward ? last - one : one);
    const int distance = lower(1 + below(distance_bits, farthest), farthest);
    const int other = one + (2 * onward - 1) * distance;
    const int trades_roles = RolesBit::of(bits);
    job = code.list(recipe.stage)[one + trades_roles * (other - one)];
    partner = code.list(recipe.stage)[other + trades_roles * (one - other)];
    goes_after = onward != trades_roles;
    reorders = recipe.crosses || line.family(job) == line.family(partner);
    machine_bits = low_half(distance_bits);
  }

  // Returns what the move does in a stage.
  DEVICE StageMove in_stage(const Staging& staging, const Recipe& recipe, const Line& line,
                            const StagedCode<L>& code, int stage) const {
    int from = 0;
    int to = 0;
    bool gathers = false;
    if (!staging.pooled[stage] && recipe.reassigned.has(stage)) {
      from = code.machines(stage)[job];
      to = recipe.any_machine ? another_machine(staging, stage, from)
                              : code.machines(stage)[partner];
      const bool are_named = (from != line.machines()) & (to != line.machines());
      from *= are_named;
      to *= are_named;
      gathers = are_named & recipe.gathers;
    }
    Block own = block(recipe, line, code, stage, job);
    Block other = block(recipe, line, code, stage, partner);
    if (recipe.cuts) {
      own.begin = code.places(stage)[job];
    }
    if (other.end == own.end) {
      other.begin = other.end;
    } else if (!recipe.swaps) {
      other.begin += goes_after * (other.end - other.begin);
      other.end = other.begin;
    }
    const bool stays = !(reorders & recipe.reordered.has(stage));
    return {own, other, stays, from, to, recipe.every_other, gathers};
  }

 private:
  DEVICE int another_machine(const Staging& staging, int stage, int machine) const {
    const int first = staging.first_machines[stage];
    const int count = staging.first_machines[stage + 1] - first;
    const int next = machine + 1 + below(machine_bits, count - 1);
    return next < first + count ? next : next - count;
  }

  DEVICE Block block(const Recipe& recipe, const Line& line, const StagedCode<L>& code, int stage,
                     int member) const {
    const int place = code.places(stage)[member];
    Block found = {place, place + 1};
    if (recipe.kind == FAMILY_MOVE) {
      const auto list = code.list(stage);
      const int family = line.family(member);
      while (found.begin > 0 && line.family(list[found.begin - 1]) == family) {
        found.begin--;
      }
      while (found.end < code.jobs && line.family(list[found.end]) == family) {
        found.end++;
      }
    }
    return found;
  }
};
