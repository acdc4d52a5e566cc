// Dropped packets by the kernel's reason. The tracepoint has had one since Linux 5.17.
#include "counting.h"

// The core reasons number under 200. Subsystems have their own, from 65,536, which share the last
// slot.
#define REASONS 256

struct counts {
  __u64 of[REASONS];
};

PER_CPU_ARRAY(by_reason, struct counts, 1);

SEC("tp_btf/kfree_skb")
int BPF_PROG(on_drop, void* packet, void* location, unsigned int reason) {
  const __u32 only = 0;
  struct counts* counts = bpf_map_lookup_elem(&by_reason, &only);
  if (counts) counts->of[(reason < REASONS ? reason : REASONS - 1) & (REASONS - 1)]++;
  return 0;
}
