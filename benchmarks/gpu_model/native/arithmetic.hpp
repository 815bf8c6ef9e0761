// What the instructions that touch only registers compute.
#pragma once

#include <cmath>

#include "warp.hpp"

// The bits of Instruction::comparison.
enum Relation {
  LESS = 1,
  EQUAL = 2,
  GREATER = 4,
  UNORDERED = 8
};

// The operation of an atomic, a reduction or a combined comparison. Signed values come extended.
inline u64 combine(const Instruction& in, u64 old, u64 value) {
  const bool less = in.has(SIGNED) ? i64(value) < i64(old) : value < old;
  if (in.has(ADD) || in.has(SUM)) {
    return old + value;
  }
  if (in.has(MIN)) {
    return less ? value : old;
  }
  if (in.has(MAX)) {
    return less ? old : value;
  }
  if (in.has(OR)) {
    return old | value;
  }
  if (in.has(XOR)) {
    return old ^ value;
  }
  if (in.has(EXCH)) {
    return value;
  }
  if (in.has(POPC)) {
    return old + 1;
  }
  if (in.has(INC)) {
    return old >= value ? 0 : old + 1;
  }
  if (in.has(DEC)) {
    return old == 0 || less ? value : old - 1;
  }
  return old & value;
}

// Applies a truth table of three inputs to each bit.
inline u32 look_up(u32 table, u32 a, u32 b, u32 c) {
  u32 result = 0;
  for (int row = 0; row < 8; row++) {
    result |= -(table >> row & 1) & (row & 4 ? a : ~a) & (row & 2 ? b : ~b) & (row & 1 ? c : ~c);
  }
  return result;
}

inline u32 round_to_float(const Instruction& in, long double exact) {
  float near = exact;
  if (in.has(RP) && near < exact) {
    near = std::nextafter(near, INFINITY);
  }
  if (in.has(RM) && near > exact) {
    near = std::nextafter(near, -INFINITY);
  }
  if (in.has(RZ) && std::abs(near) > std::abs(exact)) {
    near = std::nextafter(near, 0.f);
  }
  return std::bit_cast<u32>(near);
}

// One instruction, as some lanes of a warp execute it.
class Computation {
 public:
  Computation(Warp& warp, const Instruction& in, u32 lanes) : warp(warp), in(in), lanes(lanes) {}

  void run() {
    switch (in.op) {
      case Op::MOV:
        return move();
      case Op::IADD3:
        return add_three();
      case Op::IMAD:
        return multiply_add();
      case Op::IMNMX:
        return minimum_or_maximum();
      case Op::ISETP:
        return compare_integers();
      case Op::LOP3:
        return logic();
      case Op::PLOP3:
        return predicate_logic();
      case Op::LEA:
        return shift_add();
      case Op::SHF:
        return funnel_shift();
      case Op::PRMT:
        return permute_bytes();
      case Op::SEL:
        return select();
      case Op::IABS:
        return absolute_value();
      case Op::POPC:
        return count_bits();
      case Op::BREV:
        return reverse_bits();
      case Op::FLO:
        return find_leading_one();
      case Op::SGXT:
        return extend();
      case Op::BMSK:
        return bit_mask();
      case Op::IDP:
        return dot_product();
      case Op::VABSDIFF:
        return distance();
      case Op::VABSDIFF4:
        return byte_distances();
      case Op::P2R:
        return pack_predicates();
      case Op::R2P:
        return unpack_predicates();
      case Op::I2F:
        return to_float();
      case Op::F2I:
        return to_integer();
      case Op::MUFU:
        return reciprocal();
      case Op::FADD:
        return float_add();
      case Op::FMUL:
        return float_multiply();
      case Op::FFMA:
        return float_multiply_add();
      case Op::FSETP:
        return compare_floats();
      case Op::R2UR:
        return make_uniform();
      case Op::SHFL:
        return shuffle();
      case Op::VOTE:
        return vote();
      case Op::MATCH:
        return match();
      case Op::REDUX:
        return reduce();
      case Op::B2R:
        return read_barrier_result();
      case Op::QSPC:
        return query_space();
      default:
        throw Fault("decoded, but not implemented");
    }
  }

 private:
  Warp& warp;
  const Instruction& in;
  const u32 lanes;
  const int first = std::countr_zero(lanes);
  const int bits = 8 * in.bytes;
  // The inputs are copies, since an output may overwrite them.
  const Lanes a = warp.read(in.in[0]);
  const Lanes b = warp.read(in.in[1]);
  const Lanes c = warp.read(in.in[2]);
  const u32 p = warp.predicate(in.predicates[0]);
  const u32 q = warp.predicate(in.predicates[1]);

  // Writes formula(lane) to the output, or to a later word of a wide one.
  template <class Formula>
  void put(Formula formula, int word = 0) {
    Lanes result;
    for (int i = 0; i < WARP; i++) {
      result[i] = formula(i);
    }
    warp.write(in.out, word, result, lanes);
  }

  // Writes an output predicate.
  void flag(u32 value, int which = 0) {
    warp.set_predicate(in.out_predicates[which], value, lanes);
  }

  // Writes a comparison and its opposite, each combined with the input predicate.
  void compare(u32 holds) {
    flag(combine(in, holds, p));
    flag(combine(in, ~holds, p), 1);
  }

  u32 carry_in(u32 carries, int i) const {
    return in.has(X) & carries >> i;
  }

  // An adder takes -x as ~x + 1, which carries when x is 0.
  u64 addend(int which, u32 value) const {
    return join(value, in.in[which].negate && !value);
  }

  // Returns a lane's input as a floating-point number.
  long double real(int which, int i) const {
    const float value = std::bit_cast<float>(warp.raw(in.in[which])[i]);
    return (in.in[which].absolute ? std::abs(value) : value) * (in.in[which].negate ? -1 : 1);
  }

  // Returns one of the fields of this width in a word, with the instruction's signedness.
  i64 part(u32 word, int index, int width) const {
    const u64 field = word >> index * width & ((1ull << width) - 1);
    return in.has(UNSIGNED) ? field : sign_extend(field, width);
  }

  void move() {
    const Lanes high = warp.raw(in.in[0], in.bytes == 8);
    if (in.bytes == 8) {
      warp.write(in.out, 1, high, lanes);
    }
    warp.write(in.out, 0, a, lanes);
  }

  void add_three() {
    const auto sum = [&](int i) {
      return addend(0, a[i]) + addend(1, b[i]) + addend(2, c[i]) + carry_in(p, i) + carry_in(q, i);
    };
    if (in.out_predicates[0] != TRUE) {
      flag(lanes_where([&](int i) { return sum(i) >> 32 > 0; }));
    }
    if (in.out_predicates[1] != TRUE) {
      flag(lanes_where([&](int i) { return sum(i) >> 32 > 1; }), 1);
    }
    put(sum);
  }

  void multiply_add() {
    if (!in.has(WIDE) && !in.has(HI)) {
      return put([&](int i) { return a[i] * b[i] + c[i] + carry_in(p, i); });
    }
    const Lanes low = warp.raw(in.in[2]);
    const Lanes high = warp.raw(in.in[2], 1);
    const auto sum = [&](int i) {
      const u64 product = in.has(UNSIGNED) ? u64(a[i]) * b[i] : i64(int(a[i])) * int(b[i]);
      const u64 added =
          in.in[2].negate || in.in[2].invert ? ~join(low[i], high[i]) : join(low[i], high[i]);
      return __uint128_t(product) + added + in.in[2].negate + carry_in(p, i);
    };
    if (in.out_predicates[0] != TRUE) {
      flag(lanes_where([&](int i) { return sum(i) >> 64; }));
    }
    if (in.has(WIDE)) {
      put(sum);
    }
    put([&](int i) { return sum(i) >> 32; }, in.has(WIDE));
  }

  // The predicate asks for the minimum.
  void minimum_or_maximum() {
    const u32 bias = in.has(UNSIGNED) ? 0 : 1u << 31;
    put([&](int i) { return (a[i] + bias < b[i] + bias) == (p >> i & 1) ? a[i] : b[i]; });
  }

  // EX continues a 64-bit comparison: on a tie, the low words decide.
  void compare_integers() {
    const u32 bias = in.has(UNSIGNED) ? 0 : 1u << 31;
    const u32 less = lanes_where([&](int i) { return a[i] + bias < b[i] + bias; });
    const u32 equal = lanes_where([&](int i) { return a[i] == b[i]; });
    const u32 on_tie = in.has(EX) ? q : in.comparison & EQUAL ? ~0u : 0;
    compare((in.comparison & LESS ? less : 0) | (equal & on_tie) |
            (in.comparison & GREATER ? ~(less | equal) : 0));
  }

  void logic() {
    const auto result = [&](int i) {
      return look_up(in.in[3].value, a[i], b[i], c[i]);
    };
    if (in.out_predicates[0] != TRUE) {
      flag(lanes_where(result) | p);
    }
    put(result);
  }

  void predicate_logic() {
    const u32 r = warp.predicate(in.predicates[2]);
    flag(look_up(a[0], p, q, r));
    flag(look_up(b[0], p, q, r), 1);
  }

  // A sign on the first operand applies after the shift.
  void shift_add() {
    const Lanes low = warp.raw(in.in[0]);
    const int shift = in.in[in.has(HI) && !in.has(SX32) ? 3 : 2].value;
    const auto sum = [&](int i) {
      const u64 shifted = (in.has(SX32) ? sign_extend(low[i], 32) : join(low[i], c[i])) << shift;
      return addend(0, in.in[0].modified(shifted >> 32 * in.has(HI))) + addend(1, b[i]) +
             carry_in(p, i);
    };
    if (in.out_predicates[0] != TRUE) {
      flag(lanes_where([&](int i) { return sum(i) >> 32; }));
    }
    put(sum);
  }

  void funnel_shift() {
    put([&](int i) {
      const u32 shift = in.has(W) ? b[i] & (bits - 1) : std::min<u32>(b[i], bits);
      const __int128_t pair = in.has(SIGNED) ? __int128_t(i64(join(a[i], c[i]))) : join(a[i], c[i]);
      return (in.has(L) ? pair << shift : pair >> shift) >> 32 * in.has(HI);
    });
  }

  void permute_bytes() {
    put([&](int i) {
      u32 result = 0;
      for (int byte = 0; byte < 4; byte++) {
        const u32 choice = b[i] >> 4 * byte;
        const int8_t chosen = join(a[i], c[i]) >> 8 * (choice & 7);
        result |= u32(u8(choice & 8 ? chosen >> 7 : chosen)) << 8 * byte;
      }
      return result;
    });
  }

  void select() {
    put([&](int i) { return p >> i & 1 ? a[i] : b[i]; });
  }

  void absolute_value() {
    put([&](int i) { return int(a[i]) < 0 ? -a[i] : a[i]; });
  }

  void count_bits() {
    put([&](int i) { return std::popcount(a[i]); });
  }

  void reverse_bits() {
    put([&](int i) { return lanes_where([&](int bit) { return a[i] << bit >> 31; }); });
  }

  void find_leading_one() {
    put([&](int i) {
      const int zeros = std::countl_zero(!in.has(UNSIGNED) && int(a[i]) < 0 ? ~a[i] : a[i]);
      return zeros == 32 ? -1 : in.has(SH) ? zeros : 31 - zeros;
    });
  }

  void extend() {
    put([&](int i) {
      const u32 width = in.has(W) ? b[i] & 31 : std::min(b[i], 32u);
      return width ? part(a[i], 0, width) : 0;
    });
  }

  void bit_mask() {
    put([&](int i) { return ((1ull << std::min(b[i], 32u)) - 1) << std::min(a[i], 32u); });
  }

  void dot_product() {
    put([&](int i) {
      const int terms = in.has(FOUR) ? 4 : 2;
      u32 sum = c[i];
      for (int k = 0; k < terms; k++) {
        sum += part(a[i], k, 32 / terms) * part(b[i], k + 2 * in.has(HI), 8);
      }
      return sum;
    });
  }

  void distance() {
    put([&](int i) { return std::abs(part(a[i], 0, 32) - part(b[i], 0, 32)) + c[i]; });
  }

  void byte_distances() {
    put([&](int i) {
      u32 result = 0;
      for (int k = 0; k < 4; k++) {
        result |= std::abs(part(a[i], k, 8) - part(b[i], k, 8)) << 8 * k;
      }
      return result;
    });
  }

  void pack_predicates() {
    const int byte_shift = 8 * (in.has(B1) + 2 * in.has(B2) + 3 * in.has(B3));
    put([&](int i) {
      const u32 packed =
          lanes_where([&](int name) { return name < TRUE && warp.predicates[name] >> i & 1; });
      return (a[i] & ~(b[i] << byte_shift)) | (packed & b[i]) << byte_shift;
    });
  }

  void unpack_predicates() {
    for_lanes(b[first] & 0x7f, [&](int name) {
      warp.set_predicate(name, lanes_where([&](int i) { return a[i] >> name & 1; }), lanes);
    });
  }

  // There is as much floating point as integer division needs.
  void to_float() {
    const Lanes high = warp.raw(in.in[0], bits == 64);
    put([&](int i) {
      const u64 value = join(a[i], high[i]) & ~0ull >> (64 - bits);
      return in.has(UNSIGNED) ? round_to_float(in, value)
                              : round_to_float(in, sign_extend(value, bits));
    });
  }

  void to_integer() {
    const long double top = std::ldexp(1.0L, bits - !in.has(UNSIGNED));
    u64 whole[WARP];
    for (int i = 0; i < WARP; i++) {
      long double x = std::isnan(real(0, i)) ? 0 : real(0, i);
      x = in.has(TRUNC)   ? std::trunc(x)
          : in.has(FLOOR) ? std::floor(x)
          : in.has(CEIL)  ? std::ceil(x)
                          : std::rint(x);
      whole[i] = __int128_t(std::clamp(x, in.has(UNSIGNED) ? 0 : -top, top - 1));
    }
    if (bits == 64) {
      put([&](int i) { return whole[i] >> 32; }, 1);
    }
    put([&](int i) { return whole[i]; });
  }

  void reciprocal() {
    put([&](int i) { return round_to_float(in, 1 / real(0, i)); });
  }

  void float_add() {
    put([&](int i) { return round_to_float(in, real(0, i) + real(1, i)); });
  }

  void float_multiply() {
    put([&](int i) { return round_to_float(in, real(0, i) * real(1, i)); });
  }

  void float_multiply_add() {
    put([&](int i) { return round_to_float(in, real(0, i) * real(1, i) + real(2, i)); });
  }

  void compare_floats() {
    compare(lanes_where([&](int i) {
      const long double x = real(0, i);
      const long double y = real(1, i);
      return in.comparison & (x < y ? LESS : x == y ? EQUAL : x > y ? GREATER : UNORDERED);
    }));
  }

  // The predicate tells that the lanes do not agree.
  void make_uniform() {
    flag(lanes_where([&](int i) { return a[i] != a[first]; }));
    put([&](int) { return a[first]; });
  }

  // The third operand has a mask of the segment in its second byte, and a limit in its first.
  void shuffle() {
    const auto source = [&](int i) {  // or -1, if that is out of range
      const int segment = c[i] >> 8 & 31;
      const int step = b[i] & 31;
      const int limit = (i & segment) | (c[i] & 31 & ~segment);
      if (in.has(UP)) {
        return i - step >= limit ? i - step : -1;
      }
      const int from = in.has(DOWN)   ? i + step
                       : in.has(BFLY) ? i ^ step
                                      : (i & segment) | (step & ~segment);
      return from <= limit ? from : -1;
    };
    flag(lanes_where([&](int i) { return source(i) >= 0; }));
    put([&](int i) { return a[source(i) < 0 ? i : source(i)]; });
  }

  void vote() {
    const u32 ayes = lanes & p;
    const bool carried = in.has(ALL)  ? ayes == lanes
                         : in.has(EQ) ? ayes == lanes || !ayes
                                      : ayes != 0;
    flag(-u32(carried));
    put([&](int) { return ayes; });
  }

  void match() {
    const Lanes high = warp.raw(in.in[0], bits == 64);
    const auto peers = [&](int i) {
      return lanes & lanes_where([&](int j) { return a[j] == a[i] && high[j] == high[i]; });
    };
    const bool alike = peers(first) == lanes;
    flag(-u32(alike));
    put([&](int i) { return in.has(ALL) && !alike ? 0 : peers(i); });
  }

  void reduce() {
    const auto value = [&](int i) -> u64 {
      return in.has(SIGNED) ? sign_extend(a[i], 32) : a[i];
    };
    u64 total = value(first);
    for_lanes(lanes & (lanes - 1), [&](int i) { total = combine(in, total, value(i)); });
    put([&](int) { return total; });
  }

  void read_barrier_result() {
    flag(warp.barrier_result ? ~0u : 0);
    put([&](int) { return warp.barrier_result; });
  }

  // Tells whether a pointer is to shared memory, or to local memory.
  void query_space() {
    const Lanes high = warp.raw({REGISTER, in.base_is_wide ? in.base : in.uniform_base}, 1);
    flag(lanes_where([&](int i) { return high[i] == (in.has(S) ? SHARED_WINDOW : LOCAL_WINDOW); }));
  }
};
