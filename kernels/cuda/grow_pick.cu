// The CUDA entry that picks the children with the lowest guides. Of equal guides, the earlier comes
// first. STORED is the type of a guide, and CHILDREN is how many each node lists.
//
// It is a radix selection. Each round counts one more digit of the guides that share the digits
// found so far, and finds the digit of the cut: the highest guide to be picked. A last stage writes
// the picks. One block does all of that in a call. Several take a call for each stage, and meet in
// the tallies, since the blocks of a call cannot wait for each other.
#include "cuda/entry.hpp"
#include "grow/groups.hpp"

using Guide = STORED;

// The twins of these are in gpusa/_device/gpu/beam.py.
constexpr int DIGIT_BITS = 11;
constexpr int BINS = 1 << DIGIT_BITS;
constexpr int BINS_FOR_A_THREAD = BINS / BLOCK;

struct PickArgs {
  const Guide* guides;
  const int* children;
  Pick* trail;
  // A histogram for each round. Then BINS + 1 words for each block: how many of its guides are
  // below each bin of the last round, and up to the end of the last bin.
  unsigned* tallies;
  Int first_pick;  // of the nodes, in the trail; the new picks follow theirs
  Int size;        // how many nodes there are
  Int wanted;
  Int rounds;
  Int blocks;
  Int stage;  // at which this call starts: a round, or `rounds` to write the picks
};

// The digits of the cut so far, and how many of the guides that start with them are wanted.
struct Cut {
  Guide digits;
  unsigned wanted;
};

// A sum over the threads before this one, and over the whole block.
struct Sums {
  unsigned before;
  unsigned total;
};

// Every thread of the block must call this, and every function below.
DEVICE Sums block_sums(unsigned own) {
  __shared__ unsigned warp_totals[BLOCK / WARP];
  unsigned through = own;
  UNROLL
  for (int apart = 1; apart < WARP; apart *= 2) {
    const unsigned earlier = __shfl_up_sync(WHOLE_WARP, through, apart);
    through += int(threadIdx.x % WARP) >= apart ? earlier : 0;
  }
  __syncthreads();
  if (threadIdx.x % WARP == WARP - 1) {
    warp_totals[threadIdx.x / WARP] = through;
  }
  __syncthreads();
  Sums sums = {through - own, 0};
  UNROLL
  for (int warp = 0; warp < BLOCK / WARP; warp++) {
    sums.before += warp < int(threadIdx.x / WARP) ? warp_totals[warp] : 0;
    sums.total += warp_totals[warp];
  }
  return sums;
}

// A thread's stretch of a histogram.
struct OwnBins {
  unsigned counts[BINS_FOR_A_THREAD];
  int first;
  unsigned before;  // the sum of all earlier bins

  DEVICE explicit OwnBins(const unsigned* histogram) : first(threadIdx.x * BINS_FOR_A_THREAD) {
    const PackedRow<unsigned, BINS_FOR_A_THREAD> own = {histogram + first};
    unsigned sum = 0;
    UNROLL
    for (int i = 0; i < BINS_FOR_A_THREAD; i++) {
      counts[i] = own[i];
      sum += counts[i];
    }
    before = block_sums(sum).before;
  }
};

// Returns the cut with one more digit, given the histogram of that digit.
DEVICE Cut narrowed(Cut cut, const unsigned* histogram) {
  __shared__ Cut found;
  const OwnBins bins(histogram);
  unsigned before = bins.before;
  UNROLL
  for (int i = 0; i < BINS_FOR_A_THREAD; i++) {
    if (before < cut.wanted && cut.wanted <= before + bins.counts[i]) {
      found = {cut.digits * BINS + bins.first + i, cut.wanted - before};
    }
    before += bins.counts[i];
  }
  __syncthreads();
  return found;
}

// One block's share of the work: a stretch of the nodes.
struct Picker {
  const PickArgs& args;
  int block;
  int first_node;
  int end_node;

  DEVICE Picker(const PickArgs& args, int block) : args(args), block(block) {
    const int each = int(args.size - 1) / int(args.blocks) + 1;
    first_node = block * each;
    end_node = lower(first_node + each, int(args.size));
  }

  // Fills a round's histogram. Returns how many of this thread's guides are below all its bins.
  DEVICE unsigned count(Cut cut, int round, unsigned* histogram) const {
    for (int bin = threadIdx.x; bin < BINS; bin += BLOCK) {
      histogram[bin] = 0;
    }
    __syncthreads();
    const int shift = (int(args.rounds) - 1 - round) * DIGIT_BITS;
    const Guide first_digits = cut.digits * BINS;
    unsigned below = 0;
    // Most guides share their first digits, so a thread counts each run of a bin by itself.
    int run_bin = 0;
    unsigned run = 0;
#pragma unroll 4
    for (int node = first_node + threadIdx.x; node < end_node; node += BLOCK) {
      Guide guides[CHILDREN];
      load(args.guides, node, guides);
      UNROLL
      for (int i = 0; i < CHILDREN; i++) {
        const Guide digits = guides[i] >> shift;
        below += digits < first_digits;
        if (Guide(digits - first_digits) < BINS) {
          const int bin = int(digits - first_digits);
          if (bin != run_bin) {
            atomicAdd(&histogram[run_bin], run);
            run_bin = bin;
            run = 0;
          }
          run++;
        }
      }
    }
    if (run) {
      atomicAdd(&histogram[run_bin], run);
    }
    __syncthreads();
    return below;
  }

  // Adds the block's histogram to that of all the blocks.
  DEVICE void publish(int round, const unsigned* histogram) const {
    for (int bin = threadIdx.x; bin < BINS; bin += BLOCK) {
      if (histogram[bin]) {
        atomicAdd(&args.tallies[round * BINS + bin], histogram[bin]);
      }
    }
  }

  // Tells later blocks how many picks this one will write, whichever the cut's last digit is.
  DEVICE void publish_ranks(const unsigned* histogram, unsigned own_below) const {
    const unsigned below = block_sums(own_below).total;
    const OwnBins bins(histogram);
    unsigned* ranks = ranks_of(block) + bins.first;
    unsigned rank = below + bins.before;
    UNROLL
    for (int i = 0; i < BINS_FOR_A_THREAD; i++) {
      ranks[i] = rank;
      rank += bins.counts[i];
    }
    if (threadIdx.x == BLOCK - 1) {
      ranks[BINS_FOR_A_THREAD] = rank;
    }
  }

  // Writes the block's picks, in the order of their places.
  DEVICE void write(Cut cut) const {
    unsigned lower_before = 0;
    unsigned ties_before = 0;
    if (block > 0) {
      const int digit = int(cut.digits % BINS);
      for (int earlier = threadIdx.x; earlier < block; earlier += BLOCK) {
        const unsigned* ranks = ranks_of(earlier) + digit;
        lower_before += ranks[0];
        ties_before += ranks[1] - ranks[0];
      }
      lower_before = block_sums(lower_before).total;
      ties_before = block_sums(ties_before).total;
    }

    // One sum counts both: the lower guides in its low half, and the ties in its high half.
    constexpr unsigned TIE = 1 << 16;
    Pick* picks = args.trail + args.first_pick + args.size;
    for (int first = first_node; first < end_node; first += BLOCK) {
      const int node = first + threadIdx.x;
      Guide guides[CHILDREN] = {};
      int children[CHILDREN] = {};
      unsigned own = 0;
      if (node < end_node) {
        load(args.guides, node, guides);
        load(args.children, node, children);
        UNROLL
        for (int i = 0; i < CHILDREN; i++) {
          own += guides[i] < cut.digits ? 1 : guides[i] == cut.digits ? TIE : 0;
        }
      }
      const Sums sums = block_sums(own);
      const unsigned ties = lower(ties_before + sums.before / TIE, cut.wanted);
      // A node's guides are in order, so its picks are its first few children.
      const unsigned picked = own % TIE + lower(own / TIE, cut.wanted - ties);
      Pick* own_picks = picks + (lower_before + sums.before % TIE + ties);
      UNROLL
      for (int i = 0; i < CHILDREN; i++) {
        if (i < int(picked)) {
          own_picks[i] = {int(args.first_pick) + node, children[i]};
        }
      }
      lower_before += sums.total % TIE;
      ties_before += sums.total / TIE;
    }
  }

 private:
  DEVICE unsigned* ranks_of(int some_block) const {
    return args.tallies + args.rounds * BINS + some_block * (BINS + 1);
  }

  template <class Word>
  DEVICE static void load(const Word* table, Int node, Word (&words)[CHILDREN]) {
    const PackedRow<Word, CHILDREN> row = {table + node * CHILDREN};
    UNROLL
    for (int i = 0; i < CHILDREN; i++) {
      words[i] = row[i];
    }
  }
};

ENTRY gpusa_grow_pick(PickArgs args, Wave wave) {
  __shared__ __align__(16) unsigned histogram[BINS];
  const Picker picker(args, int(wave.block()));
  Cut cut = {0, unsigned(args.wanted)};
  for (int round = 0; round < args.stage; round++) {
    cut = narrowed(cut, args.tallies + round * BINS);
  }
  for (int round = int(args.stage); round < args.rounds; round++) {
    const unsigned below = picker.count(cut, round, histogram);
    if (args.blocks > 1) {
      picker.publish(round, histogram);
      if (round == args.rounds - 1) {
        picker.publish_ranks(histogram, below);
      }
      return;
    }
    cut = narrowed(cut, histogram);
  }
  picker.write(cut);
}
