// Drawing a move on a line of stages. The twin is gpusa/_device/reference/staged_moves.py.
#pragma once

#include "base/draws.hpp"
#include "rules/prefix.hpp"
#include "stages/code.hpp"

// A move, named by its two jobs so that it means the same in every stage.
template <class L>
struct StagedProposal {
  using Line = RuledLine<L, 0>;
  // The fields of the first draw, whose top bits choose the recipe.
  using LastZoneBit = BitField<0, 1>;
  using OnwardBit = BitField<1, 1>;
  using RolesBit = BitField<2, 1>;

  const Recipe* recipe = nullptr;  // null for no move
  int job = 0;
  int partner = 0;
  bool moves_runs = false;
  bool reorders = false;
  bool goes_after = false;  // the partner, rather than before it
  unsigned machine_bits = 0;

  DEVICE StagedProposal() {}

  DEVICE StagedProposal(const Staging& staging, const Line& line, const StagedCode<L>& code,
                        int kind, unsigned bits)
      : moves_runs(kind == FAMILY_MOVE) {
    const int first_recipe = moves_runs ? 0 : int(staging.family_recipes);
    const int recipes = int(moves_runs ? staging.family_recipes : staging.job_recipes);
    recipe = staging.recipes + first_recipe + below(bits, recipes);
    const unsigned place_bits = mix(bits + 1);
    const unsigned distance_bits = mix(bits + 2);
    const int last = code.jobs - 1;
    const int into_zone = below(place_bits, recipe->zone);
    const int one = LastZoneBit::of(bits) ? last - into_zone : into_zone;
    const bool onward = one == 0 || (one < last && OnwardBit::of(bits));
    const int farthest = lower(recipe->reach, onward ? last - one : one);
    const int distance = lower(1 + below(distance_bits, farthest), farthest);
    const int other = onward ? one + distance : one - distance;
    const bool trades_roles = RolesBit::of(bits);
    job = code.list(recipe->stage)[trades_roles ? other : one];
    partner = code.list(recipe->stage)[trades_roles ? one : other];
    goes_after = onward != trades_roles;
    reorders = recipe->crosses || line.family(job) == line.family(partner);
    machine_bits = low_half(distance_bits);
  }

  // Returns what the move does in a stage.
  DEVICE StageMove in_stage(const Staging& staging, const Line& line, const StagedCode<L>& code,
                            int stage) const {
    StageMove move;
    if (!recipe) {
      return move;
    }
    move.stays = !(reorders && recipe->reordered.has(stage));
    int from = 0;
    int to = 0;
    if (!staging.pooled[stage] && recipe->reassigned.has(stage)) {
      from = code.machines(stage)[job];
      to = recipe->any_machine ? another_machine(staging, stage, from)
                               : code.machines(stage)[partner];
      if (from == line.machines() || to == line.machines()) {
        to = from;
      }
    }
    if (move.stays && from == to) {
      return move;
    }
    Block own = block(line, code, stage, job);
    Block other = block(line, code, stage, partner);
    if (recipe->cuts) {
      own.begin = code.places(stage)[job];
    }
    if (other.end == own.end) {
      other.begin = other.end;
    } else if (!recipe->swaps) {
      other.begin = other.end = goes_after ? other.end : other.begin;
    }
    const bool is_first = own.end <= other.begin;
    const Block first = is_first ? own : other;
    const Block second = is_first ? other : own;
    move.blocks = {first.begin, first.end, second.begin, second.end};
    if (from != to) {
      move.first_machine = is_first ? from : to;
      move.second_machine = is_first ? to : from;
    }
    move.skipped_places = recipe->every_other;
    return move;
  }

 private:
  struct Block {
    int begin;
    int end;
  };

  DEVICE int another_machine(const Staging& staging, int stage, int machine) const {
    const int first = staging.first_machines[stage];
    const int count = staging.first_machines[stage + 1] - first;
    const int next = machine + 1 + below(machine_bits, count - 1);
    return next < first + count ? next : next - count;
  }

  DEVICE Block block(const Line& line, const StagedCode<L>& code, int stage, int member) const {
    const int place = code.places(stage)[member];
    Block found = {place, place + 1};
    if (moves_runs) {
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
