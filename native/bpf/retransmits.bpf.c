// TCP retransmissions by the peer's address.
#include "counting.h"

#define AF_INET6 10

// An IPv4 address is in its IPv6 form, ::ffff:a.b.c.d.
struct peer {
  __u32 words[4];
};

struct {
  __uint(type, BPF_MAP_TYPE_LRU_HASH);
  __uint(max_entries, 2048);
  __type(key, struct peer);
  __type(value, __u64);
} by_peer SEC(".maps");

SEC("tp_btf/tcp_retransmit_skb")
int BPF_PROG(on_retransmit, struct sock* socket) {
  struct sock_common* common = &socket->__sk_common;
  struct peer peer = {{0, 0, 0xffff0000, common->skc_daddr}};
  if (bpf_core_field_exists(common->skc_v6_daddr) && common->skc_family == AF_INET6) {
    bpf_probe_read_kernel(&peer, sizeof peer, &common->skc_v6_daddr);
  }
  const __u64 first = 1;
  __u64* count = bpf_map_lookup_elem(&by_peer, &peer);
  if (count) {
    __sync_fetch_and_add(count, 1);
  } else {
    bpf_map_update_elem(&by_peer, &peer, &first, BPF_NOEXIST);
  }
  return 0;
}
