// How long tasks wait for a CPU. The scheduler already notes when each was queued, so this needs
// one hook and no table of its own.
#include "counting.h"

PER_CPU_ARRAY(latency, struct histogram, 1);

SEC("tp_btf/sched_switch")
int BPF_PROG(on_switch, int preempted, struct task_struct* previous, struct task_struct* next) {
  // Zero for the idle task.
  const __u64 queued = next->sched_info.last_queued;
  if (!queued) return 0;
  const __u64 now = next->se.cfs_rq->rq->clock;
  const __u32 only = 0;
  struct histogram* histogram = bpf_map_lookup_elem(&latency, &only);
  if (!histogram || now < queued) return 0;
  histogram->counts[bucket_of(now - queued)]++;
  histogram->sum_ns += now - queued;
  return 0;
}
