// Maps of 64-bit counts, which user space reads whole.
#pragma once

#include "kernel.h"

// A count for each CPU, so that the hot path shares no cache line. They are summed when read.
#define PER_CPU_ARRAY(name, Value, entries)  \
  struct {                                   \
    __uint(type, BPF_MAP_TYPE_PERCPU_ARRAY); \
    __uint(max_entries, entries);            \
    __type(key, __u32);                      \
    __type(value, Value);                    \
  } name SEC(".maps")

#define RING(name, bytes)               \
  struct {                              \
    __uint(type, BPF_MAP_TYPE_RINGBUF); \
    __uint(max_entries, bytes);         \
  } name SEC(".maps")

static __always_inline void count_one(void* array, __u32 index) {
  __u64* count = bpf_map_lookup_elem(array, &index);
  if (count) *count += 1;
}

// Bucket n holds what is under 4^(n+1) microseconds, which reaches 17 s. The last holds the rest.
#define BUCKETS 13

struct histogram {
  __u64 counts[BUCKETS];
  __u64 sum_ns;
};

static __always_inline __u32 bucket_of(__u64 nanoseconds) {
  __u32 bucket = 0;
  for (__u64 bound = 4000; bucket < BUCKETS - 1 && nanoseconds > bound; bound *= 4) bucket++;
  return bucket;
}
