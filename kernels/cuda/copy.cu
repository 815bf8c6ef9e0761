// The CUDA entry that copies rows between buffers.
#include "cuda/entry.hpp"

// Copies row from[b] of `source` to row to[b] of `target`, for each block b. A row is `length`
// words of type STORED. The threads of a block share a row, so their accesses coalesce.
ENTRY gpusa_copy(const STORED* source, const int* from, STORED* target, const int* to, Int length,
                 Wave wave) {
  const STORED* in = source + from[wave.block()] * length;
  STORED* out = target + to[wave.block()] * length;
  for (Int i = threadIdx.x; i < length; i += BLOCK) {
    out[i] = in[i];
  }
}
