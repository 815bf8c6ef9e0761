// The CUDA entry of the grow kernel, in which a thread is a node. It needs this definition:
//   MACHINES  their number, to keep fronts in registers; 0 if there are too many
#include "cuda/thread.hpp"
#include "grow/grow.hpp"

ENTRY gpusa_grow(GrowArgs<STORED> args, Wave wave) {
  share_tables(args.shop);
  if (wave.thread() < args.size) {
    grow<Thread, MACHINES>(args, wave.thread(), wave.thread_arena());
  }
}
