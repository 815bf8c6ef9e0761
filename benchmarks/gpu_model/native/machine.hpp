// What Python hands over (mirrored in structs.py), and the state of a warp.
#pragma once
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

using u8 = uint8_t;
using u32 = uint32_t;
using u64 = uint64_t;
using i64 = int64_t;
using Lanes = std::array<u32, 32>;
using Fault = std::runtime_error;

// structs.py reads these five lists. Ops are in three runs: arithmetic, memory, control.
enum class Op {
  MOV,
  IADD3,
  IMAD,
  IMNMX,
  IABS,
  ISETP,
  LOP3,
  PLOP3,
  SEL,
  LEA,
  SHF,
  PRMT,
  POPC,
  FLO,
  BREV,
  SGXT,
  BMSK,
  IDP,
  VABSDIFF,
  VABSDIFF4,
  P2R,
  R2P,
  I2F,
  F2I,
  MUFU,
  FADD,
  FMUL,
  FFMA,
  FSETP,
  R2UR,
  SHFL,
  VOTE,
  MATCH,
  REDUX,
  B2R,
  QSPC,
  LD,
  ST,
  ATOM,
  NOP,
  BRA,
  BRX,
  RET,
  EXIT,
  BSSY,
  BSYNC,
  BREAK,
  WARPSYNC,
  YIELD,
  BAR,
  BPT
};
enum Modifier {
  SIGNED,
  UNSIGNED,
  X,
  EX,
  HI,
  WIDE,
  SX32,
  L,
  S,
  W,
  SH,
  FOUR,
  RZ,
  RP,
  RM,
  TRUNC,
  FLOOR,
  CEIL,
  AND,
  OR,
  XOR,
  MIN,
  MAX,
  ADD,
  SUM,
  INC,
  DEC,
  EXCH,
  CAS,
  CAST,
  POPC,
  STRONG,
  UP,
  DOWN,
  BFLY,
  ALL,
  EQ,
  DIV,
  CONV,
  U,
  EXCLUSIVE,
  ARV,
  B1,
  B2,
  B3
};
enum Kind {
  REGISTER,
  IMMEDIATE,
  CONSTANT_WORD
};
enum Space {
  GENERIC,
  SHARED,
  LOCAL,
  CONSTANT
};
enum Pipe {
  INTEGER,
  MULTIPLY,
  SLOW,
  OTHER
};

// One file holds every kind of register. A uniform one has the same value in all lanes.
constexpr int ZERO = 255, FIRST_UNIFORM = 256, FIRST_CONVERGENCE = 320, FIRST_SPECIAL = 336;
constexpr int TRUE = 7, NEGATED = 16;  // predicates; 8 to 14 are uniform
constexpr u64 SHARED_WINDOW = 0xfff10000, LOCAL_WINDOW = 0xfff20000;  // high words of pointers
constexpr u8 RUBBISH = 0x25;  // fills whatever a card would leave undefined

struct Operand {
  int kind, value, negate, invert, absolute, shift;
  u32 modified(u32 word) const {
    return negate ? -word : invert ? ~word : word;
  }
};

struct Instruction {
  u64 modifiers;
  Op op;
  int guard, out, out_predicates[2], predicates[3];
  Operand in[4];
  int space, base, base_is_wide, scale, uniform_base, offset;  // the address
  int bytes, comparison, target;
  int pipe, stall, write_scoreboard, read_scoreboard, wait_mask;  // the compiler's schedule
  bool has(Modifier modifier) const {
    return modifiers >> modifier & 1;
  }
};

struct Buffer {
  u64 begin, end, device_address, is_warm;
};

struct Cost {
  i64 issues;
  i64 clocks;
};

struct Launch {  // one multiprocessor's part of it
  const Instruction* code;
  u8* constants;
  const Buffer* buffers;
  Cost* profile;  // for each instruction
  i64 buffer_count, first_block, blocks, resident_blocks, shared_bytes, local_bytes, limit;
  i64 l1_bytes, l2_bytes, l1_latency, l2_latency, dram_latency;
  double load_clocks, l2_sector_clocks, dram_sector_clocks;
};

struct Counts {
  i64 clocks, instructions, lanes, dram_sectors, shared_passes, fewest_passes, last_pc, last_block;
};

// Lanes of a warp that are at the same instruction.
enum Wait {
  RUNNING,
  AT_BSYNC,
  AT_WARPSYNC,
  AT_BARRIER
};
struct Group {
  u32 lanes;
  int pc;
  Wait wait = RUNNING;
  u32 awaited = ~0u;
  int barrier = 0;
};

struct Warp {
  alignas(64) Lanes registers[FIRST_SPECIAL + 12];
  u32 predicates[16], alive = 0, barrier_result = 0, yields = 0;
  std::vector<Group> groups;  // the last one is running
  std::vector<u8> local;
  const u8* constants;
  i64 last_issue;
  i64 scoreboards[6];  // the clock at which each is free

  void hold(int scoreboard, i64 until) {  // 7 stands for none
    if (scoreboard < 6) {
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
      for (int i = 0; i < 32; i++) {
        target[i] = lanes >> i & 1 ? values[i] : target[i];
      }
    }
  }
};

template <class Test>
u32 lanes_where(Test test) {
  u32 bits = 0;
  for (int i = 0; i < 32; i++) {
    bits |= u32(bool(test(i))) << i;
  }
  return bits;
}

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
