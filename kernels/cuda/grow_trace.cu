// The CUDA entry that follows a beam's picks back to the root, each in a thread. STORED is the type
// of a guide; the type of the times does not matter here. Each node lists CHILDREN.
#include "cuda/entry.hpp"
#include "grow/trail.hpp"

ENTRY gpusa_grow_trace(BeamMemory<STORED, STORED> memory, Depth depth, Int traced, Wave wave) {
  if (wave.thread() < traced) {
    trace<CHILDREN>(memory, depth, wave.thread());
  }
}
