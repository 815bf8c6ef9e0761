// The CUDA entry of the start kernel, in which a thread is a chain.
#include "cuda/thread.hpp"
#include "swap/start.hpp"

ENTRY gpusa_start(StartArgs<STORED> args, Wave wave) {
  share_tables(args.shop);
  if (wave.thread() < args.chains.size) {
    start<Thread>(args, wave.thread(), wave.thread_arena());
  }
}
