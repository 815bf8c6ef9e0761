// What the instructions that touch only registers compute.
#pragma once
#include "machine.hpp"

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

inline void compute(Warp& warp, const Instruction& in, u32 lanes) {
  const Lanes a = warp.read(in.in[0]), b = warp.read(in.in[1]), c = warp.read(in.in[2]);
  const u32 p = warp.predicate(in.predicates[0]), q = warp.predicate(in.predicates[1]);
  const int bits = 8 * in.bytes, first = std::countr_zero(lanes);
  const int byte_shift = 8 * (in.has(B1) + 2 * in.has(B2) + 3 * in.has(B3));
  const auto put = [&](auto formula, int word = 0) {
    Lanes result;
    for (int i = 0; i < 32; i++) {
      result[i] = formula(i);
    }
    warp.write(in.out, word, result, lanes);
  };
  const auto flag = [&](u32 value, int which = 0) {
    warp.set_predicate(in.out_predicates[which], value, lanes);
  };
  const auto compare = [&](u32 holds) {
    flag(combine(in, holds, p));
    flag(combine(in, ~holds, p), 1);
  };
  const auto carry_in = [&](u32 carries, int i) {
    return in.has(X) & carries >> i;
  };
  // An adder takes -x as ~x + 1, which carries when x is 0.
  const auto addend = [&](int which, u32 value) {
    return join(value, in.in[which].negate && !value);
  };
  const auto real = [&](int which, int i) -> long double {
    const float value = std::bit_cast<float>(warp.raw(in.in[which])[i]);
    return (in.in[which].absolute ? std::abs(value) : value) * (in.in[which].negate ? -1 : 1);
  };
  const auto part = [&](u32 word, int index, int width) -> i64 {
    const u64 field = word >> index * width & ((1ull << width) - 1);
    return in.has(UNSIGNED) ? field : sign_extend(field, width);
  };

  switch (in.op) {
    case Op::MOV: {
      const Lanes high = warp.raw(in.in[0], in.bytes == 8);
      if (in.bytes == 8) {
        warp.write(in.out, 1, high, lanes);
      }
      return warp.write(in.out, 0, a, lanes);
    }
    case Op::IADD3: {
      const auto sum = [&](int i) {
        return addend(0, a[i]) + addend(1, b[i]) + addend(2, c[i]) + carry_in(p, i) +
               carry_in(q, i);
      };
      if (in.out_predicates[0] != TRUE) {
        flag(lanes_where([&](int i) { return sum(i) >> 32 > 0; }));
      }
      if (in.out_predicates[1] != TRUE) {
        flag(lanes_where([&](int i) { return sum(i) >> 32 > 1; }), 1);
      }
      return put(sum);
    }
    case Op::IMAD: {
      if (!in.has(WIDE) && !in.has(HI)) {
        return put([&](int i) { return a[i] * b[i] + c[i] + carry_in(p, i); });
      }
      const Lanes low = warp.raw(in.in[2]), high = warp.raw(in.in[2], 1);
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
      return put([&](int i) { return sum(i) >> 32; }, in.has(WIDE));
    }
    case Op::IMNMX: {
      const u32 bias = in.has(UNSIGNED) ? 0 : 1u << 31;
      return put([&](int i) { return (a[i] + bias < b[i] + bias) == (p >> i & 1) ? a[i] : b[i]; });
    }
    case Op::ISETP: {  // EX continues a 64-bit comparison: on a tie the low words decide
      const u32 bias = in.has(UNSIGNED) ? 0 : 1u << 31;
      const u32 less = lanes_where([&](int i) { return a[i] + bias < b[i] + bias; });
      const u32 equal = lanes_where([&](int i) { return a[i] == b[i]; });
      const u32 on_tie = in.has(EX) ? q : in.comparison & 2 ? ~0u : 0;
      return compare((in.comparison & 1 ? less : 0) | (equal & on_tie) |
                     (in.comparison & 4 ? ~(less | equal) : 0));
    }
    case Op::LOP3: {
      const auto result = [&](int i) {
        return look_up(in.in[3].value, a[i], b[i], c[i]);
      };
      if (in.out_predicates[0] != TRUE) {
        flag(lanes_where(result) | p);
      }
      return put(result);
    }
    case Op::PLOP3: {
      const u32 r = warp.predicate(in.predicates[2]);
      flag(look_up(a[0], p, q, r));
      return flag(look_up(b[0], p, q, r), 1);
    }
    case Op::LEA: {  // a sign on the first operand applies after the shift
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
      return put(sum);
    }
    case Op::SHF:
      return put([&](int i) {
        const u32 shift = in.has(W) ? b[i] & (bits - 1) : std::min<u32>(b[i], bits);
        const __int128_t pair =
            in.has(SIGNED) ? __int128_t(i64(join(a[i], c[i]))) : join(a[i], c[i]);
        return (in.has(L) ? pair << shift : pair >> shift) >> 32 * in.has(HI);
      });
    case Op::PRMT:
      return put([&](int i) {
        u32 result = 0;
        for (int byte = 0; byte < 4; byte++) {
          const u32 choice = b[i] >> 4 * byte;
          const int8_t chosen = join(a[i], c[i]) >> 8 * (choice & 7);
          result |= u32(u8(choice & 8 ? chosen >> 7 : chosen)) << 8 * byte;
        }
        return result;
      });
    case Op::SEL:
      return put([&](int i) { return p >> i & 1 ? a[i] : b[i]; });
    case Op::IABS:
      return put([&](int i) { return int(a[i]) < 0 ? -a[i] : a[i]; });
    case Op::POPC:
      return put([&](int i) { return std::popcount(a[i]); });
    case Op::BREV:
      return put([&](int i) { return lanes_where([&](int bit) { return a[i] << bit >> 31; }); });
    case Op::FLO:
      return put([&](int i) {
        const int zeros = std::countl_zero(!in.has(UNSIGNED) && int(a[i]) < 0 ? ~a[i] : a[i]);
        return zeros == 32 ? -1 : in.has(SH) ? zeros : 31 - zeros;
      });
    case Op::SGXT:
      return put([&](int i) {
        const u32 width = in.has(W) ? b[i] & 31 : std::min(b[i], 32u);
        return width ? part(a[i], 0, width) : 0;
      });
    case Op::BMSK:
      return put([&](int i) { return ((1ull << std::min(b[i], 32u)) - 1) << std::min(a[i], 32u); });
    case Op::IDP:
      return put([&](int i) {
        const int terms = in.has(FOUR) ? 4 : 2;
        u32 sum = c[i];
        for (int k = 0; k < terms; k++) {
          sum += part(a[i], k, 32 / terms) * part(b[i], k + 2 * in.has(HI), 8);
        }
        return sum;
      });
    case Op::VABSDIFF:
      return put([&](int i) { return std::abs(part(a[i], 0, 32) - part(b[i], 0, 32)) + c[i]; });
    case Op::VABSDIFF4:
      return put([&](int i) {
        u32 result = 0;
        for (int k = 0; k < 4; k++) {
          result |= std::abs(part(a[i], k, 8) - part(b[i], k, 8)) << 8 * k;
        }
        return result;
      });
    case Op::P2R:
      return put([&](int i) {
        const u32 packed =
            lanes_where([&](int name) { return name < TRUE && warp.predicates[name] >> i & 1; });
        return (a[i] & ~(b[i] << byte_shift)) | (packed & b[i]) << byte_shift;
      });
    case Op::R2P:
      return for_lanes(b[first] & 0x7f, [&](int name) {
        warp.set_predicate(name, lanes_where([&](int i) { return a[i] >> name & 1; }), lanes);
      });

    // As much floating point as integer division needs.
    case Op::I2F: {
      const Lanes high = warp.raw(in.in[0], bits == 64);
      return put([&](int i) {
        const u64 value = join(a[i], high[i]) & ~0ull >> (64 - bits);
        return in.has(UNSIGNED) ? round_to_float(in, value)
                                : round_to_float(in, sign_extend(value, bits));
      });
    }
    case Op::F2I: {
      const long double top = std::ldexp(1.0L, bits - !in.has(UNSIGNED));
      u64 whole[32];
      for (int i = 0; i < 32; i++) {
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
      return put([&](int i) { return whole[i]; });
    }
    case Op::MUFU:
      return put([&](int i) { return round_to_float(in, 1 / real(0, i)); });
    case Op::FADD:
      return put([&](int i) { return round_to_float(in, real(0, i) + real(1, i)); });
    case Op::FMUL:
      return put([&](int i) { return round_to_float(in, real(0, i) * real(1, i)); });
    case Op::FFMA:
      return put([&](int i) { return round_to_float(in, real(0, i) * real(1, i) + real(2, i)); });
    case Op::FSETP:
      return compare(lanes_where([&](int i) {
        const long double x = real(0, i), y = real(1, i);
        return in.comparison & (x < y ? 1 : x == y ? 2 : x > y ? 4 : 8);
      }));

    // Across the lanes.
    case Op::R2UR:  // The predicate tells that the lanes do not agree.
      flag(lanes_where([&](int i) { return a[i] != a[first]; }));
      return put([&](int) { return a[first]; });
    case Op::SHFL: {
      const auto source = [&](int i) {  // -1 if out of range
        const int segment = c[i] >> 8 & 31, step = b[i] & 31;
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
      return put([&](int i) { return a[source(i) < 0 ? i : source(i)]; });
    }
    case Op::VOTE: {
      const u32 ayes = lanes & p;
      const bool carried = in.has(ALL)  ? ayes == lanes
                           : in.has(EQ) ? ayes == lanes || !ayes
                                        : ayes != 0;
      flag(-u32(carried));
      return put([&](int) { return ayes; });
    }
    case Op::MATCH: {
      const Lanes high = warp.raw(in.in[0], bits == 64);
      const auto peers = [&](int i) {
        return lanes & lanes_where([&](int j) { return a[j] == a[i] && high[j] == high[i]; });
      };
      const bool alike = peers(first) == lanes;
      flag(-u32(alike));
      return put([&](int i) { return in.has(ALL) && !alike ? 0 : peers(i); });
    }
    case Op::REDUX: {
      const auto value = [&](int i) -> u64 {
        return in.has(SIGNED) ? sign_extend(a[i], 32) : a[i];
      };
      u64 total = value(first);
      for_lanes(lanes & (lanes - 1), [&](int i) { total = combine(in, total, value(i)); });
      return put([&](int) { return total; });
    }
    case Op::B2R:
      flag(warp.barrier_result ? ~0u : 0);
      return put([&](int) { return warp.barrier_result; });
    case Op::QSPC: {  // whether a pointer is to shared or to local memory
      const Lanes high = warp.raw({REGISTER, in.base_is_wide ? in.base : in.uniform_base}, 1);
      return flag(lanes_where(
          [&](int i) { return high[i] == (in.has(S) ? SHARED_WINDOW : LOCAL_WINDOW); }));
    }
    default:
      throw Fault("decoded, but not implemented");
  }
}
