// How long block requests take, from being made to being complete, by disk and operation.
#include "counting.h"

#define OPERATION_MASK 0xff

struct key {
  char disk[32];
  __u32 operation;
};

// Devices come and go, so when it is full the one idle longest makes way.
struct {
  __uint(type, BPF_MAP_TYPE_LRU_HASH);
  __uint(max_entries, 2048);
  __type(key, struct key);
  __type(value, struct histogram);
} latency SEC(".maps");

SEC("tp_btf/block_rq_complete")
int BPF_PROG(on_complete, struct request* request, int error, unsigned int bytes) {
  const __u64 started = request->start_time_ns;
  const __u64 now = bpf_ktime_get_ns();
  // No start means that the disk's statistics are off. A request may also complete in parts.
  if (!started || now < started || bytes < request->__data_len) return 0;
  struct key key = {.operation = request->cmd_flags & OPERATION_MASK};
  if (bpf_probe_read_kernel_str(key.disk, sizeof key.disk, request->q->disk->disk_name) <= 1)
    return 0;

  struct histogram* histogram = bpf_map_lookup_elem(&latency, &key);
  if (!histogram) {
    const struct histogram empty = {};
    bpf_map_update_elem(&latency, &key, &empty, BPF_NOEXIST);
    histogram = bpf_map_lookup_elem(&latency, &key);
    if (!histogram) return 0;
  }
  __sync_fetch_and_add(&histogram->counts[bucket_of(now - started)], 1);
  __sync_fetch_and_add(&histogram->sum_ns, now - started);
  return 0;
}
