// What Python hands to the interpreter. The twins of all this are in structs.py.
#pragma once

#include <cstdint>

using u8 = uint8_t;
using u32 = uint32_t;
using u64 = uint64_t;
using i64 = int64_t;

// structs.py reads these five lists. The names are nvdisasm's, and the order of the ops matters.
enum class Op {
  // Arithmetic.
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
  // Across the lanes.
  SHFL,
  VOTE,
  MATCH,
  REDUX,
  B2R,
  QSPC,
  // Memory.
  LD,
  ST,
  ATOM,
  // Control.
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

// Of an operand.
enum Kind {
  REGISTER,
  IMMEDIATE,
  CONSTANT_WORD
};

// Of an address. A generic one is global, unless it is in a window.
enum Space {
  GENERIC,
  SHARED,
  LOCAL,
  CONSTANT
};

// The units of a scheduler.
enum Pipe {
  INTEGER,
  MULTIPLY,
  SLOW,
  OTHER
};

// One file holds every kind of register. A uniform one has the same value in all lanes.
constexpr int ZERO = 255;
constexpr int FIRST_UNIFORM = 256;
constexpr int FIRST_CONVERGENCE = 320;
constexpr int FIRST_SPECIAL = 336;
constexpr int SPECIAL_REGISTERS = 12;

// Predicates above TRUE are uniform. NEGATED is added to a predicate's number.
constexpr int TRUE = 7;
constexpr int NEGATED = 16;

// The high words of pointers to shared and to local memory.
constexpr u64 SHARED_WINDOW = 0xfff10000;
constexpr u64 LOCAL_WINDOW = 0xfff20000;

constexpr u64 CONSTANT_BYTES = 5 << 16;  // in all the banks

// An input of an instruction.
struct Operand {
  int kind;
  int value;  // a register's number, an immediate, or a place in constant memory
  int negate;
  int invert;
  int absolute;
  int shift;  // selects a byte or a half

  u32 modified(u32 word) const {
    return negate ? -word : invert ? ~word : word;
  }
};

// A decoded instruction.
struct Instruction {
  u64 modifiers;  // a bit for each Modifier
  Op op;
  int guard;  // the predicate that lets a lane take part
  int out;
  int out_predicates[2];
  int predicates[3];
  Operand in[4];

  // An address is base * scale + uniform_base + offset, where the bases are registers.
  int space;
  int base;
  int base_is_wide;
  int scale;
  int uniform_base;
  int offset;

  int bytes;       // of the type that it works on
  int comparison;  // a set of Relation bits
  int target;      // of a branch

  // The compiler's schedule.
  int pipe;
  int stall;             // clocks before the warp's next instruction
  int write_scoreboard;  // busy until the result is there
  int read_scoreboard;   // busy until the inputs are read
  int wait_mask;         // the scoreboards that must be free first

  bool has(Modifier modifier) const {
    return modifiers >> modifier & 1;
  }
};

// An array that the kernel may reach.
struct Buffer {
  u64 begin;
  u64 end;
  u64 device_address;  // what the caches see, so that the host's alignment changes no time
  u64 is_warm;         // whether it always hits in L2
};

// What an instruction has cost, over all warps.
struct Cost {
  i64 issues;
  i64 clocks;
};

// One multiprocessor's part of a launch.
struct Launch {
  const Instruction* code;
  u8* constants;
  const Buffer* buffers;
  Cost* profile;  // for each instruction
  i64 buffer_count;
  i64 first_block;
  i64 blocks;
  i64 resident_blocks;
  i64 shared_bytes;  // for a block
  i64 local_bytes;   // for a thread
  i64 limit;         // on the instructions
  i64 l1_bytes;
  i64 l2_bytes;
  i64 l1_latency;
  i64 l2_latency;
  i64 dram_latency;
  double load_clocks;
  double l2_sector_clocks;
  double dram_sector_clocks;
};

// What one multiprocessor did.
struct Counts {
  i64 clocks;
  i64 instructions;
  i64 lanes;  // that were active, summed over the instructions
  i64 dram_sectors;
  i64 shared_passes;
  i64 fewest_passes;  // that the same words would take without bank conflicts
  i64 last_pc;        // says where a fault is
  i64 last_block;
};
