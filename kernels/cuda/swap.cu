// The CUDA entry of the swap kernel, in which a thread is a chain.
#include "cuda/thread.hpp"
#include "swap/swap.hpp"

ENTRY gpusa_swap(SwapArgs<STORED> args, Wave wave) {
  share_tables(args.shop);
  if (wave.thread() < args.chains.size) {
    swap<Thread>(args, wave.thread(), wave.thread_arena());
  }
}
