// Calls between programs: how many, how long each reply took, and which failed.
//
// On a client's socket, a call lasts from its last send to its next receive. On a server's, it
// lasts from its last receive to its next send. That holds for any protocol, and under TLS.
#include "counting.h"
#include "replies.h"
#include "sightings.h"

enum { AF_UNIX = 1, AF_INET = 2, AF_INET6 = 10, SOCK_STREAM = 1, SOCK_DGRAM = 2, MSG_PEEK = 2 };
enum { ESTABLISHED = 1, SYN_SENT = 2, FIN_WAIT1 = 4, LAST_ACK = 9 };
enum { ECONNRESET = 104, ECONNREFUSED = 111, DNS_PORT = 53 };
enum transport { TCP, UDP, UNIX };
enum tls { PLAIN, GREETED, HOLDING, SETTLED };

#define MILLISECOND_NS 1000000ull
// On a connection with a call every few milliseconds, one call in about 24 is timed and read, and
// stands for the others. After so many of the kernel's ticks, the next call is timed in any case.
#define BUSY_NS (5 * MILLISECOND_NS)
#define FEWEST_SKIPPED 16
#define SKIPPING_TICKS 50
// The exchanges in which a connection says what it is for, and those before it can count as busy.
#define OPENING 8
#define WARM 64
// A request that is given up sooner was a goodbye.
#define WAITED_NS (250 * MILLISECOND_NS)
// A heartbeat and its answer are this small at most, in TLS too, and come at least this far apart.
#define HEARTBEAT_BYTES 48
#define HEARTBEAT_NS (5 * SECOND_NS)

// Read by call-log.ts.
struct edge {
  struct actor actor;
  // The server's, on both sides. For a client of a Unix socket, it is the server's pid.
  __u8 address[16];
  __u32 netns;
  __be16 port;
  __u8 is_served, transport;
};

struct tally {
  struct histogram replies;
  __u64 failures[FAILURES];
};

struct conversation {
  struct edge edge;
  // `asked_ns` is 0 while no reply is due.
  __u64 asked_ns, replied_ns, timed_tick;
  __u32 exchanges;
  __u8 to_skip, skipped, is_asked;
  __u8 is_known, is_ignored, tls, is_readable, is_stream, is_polling, was_slow, is_small;
};

struct {
  __uint(type, BPF_MAP_TYPE_SK_STORAGE);
  __uint(map_flags, BPF_F_NO_PREALLOC);
  __type(key, int);
  __type(value, struct conversation);
} conversations SEC(".maps");

struct {
  __uint(type, BPF_MAP_TYPE_LRU_HASH);
  __uint(max_entries, 8192);
  __type(key, struct edge);
  __type(value, struct tally);
} tallies SEC(".maps");

static const struct tally kEmpty = {};

// Counts a call, and as the same those that were skipped before it.
static __noinline void count(struct conversation* own, enum verdict verdict, __u64 took_ns) {
  const __u64 weight = 1 + own->skipped;
  own->skipped = 0;
  struct tally* tally = bpf_map_lookup_elem(&tallies, &own->edge);
  if (!tally) {
    bpf_map_update_elem(&tallies, &own->edge, &kEmpty, BPF_NOEXIST);
    tally = bpf_map_lookup_elem(&tallies, &own->edge);
    if (!tally) return;
  }
  __sync_fetch_and_add(&tally->replies.counts[bucket_of(took_ns)], weight);
  __sync_fetch_and_add(&tally->replies.sum_ns, weight * took_ns);
  __u64 failure = verdict;
  barrier_var(failure);
  if (failure < FAILURES) __sync_fetch_and_add(&tally->failures[failure], weight);
}

// At a connection's end no later call can stand for those that were skipped, so they count as quick
// and answered.
static __always_inline void stop_skipping(struct conversation* own) {
  own->to_skip = 0;
  if (!own->skipped) return;
  own->skipped--;
  count(own, ANSWERED, 0);
}

static __always_inline int is_skipped(struct conversation* own, int is_request) {
  if (!own->to_skip) return 0;
  if (is_request && bpf_jiffies64() - own->timed_tick > SKIPPING_TICKS) return own->to_skip = 0;
  if (!is_request && own->is_asked) own->to_skip--, own->skipped++;
  own->is_asked = is_request;
  return 1;
}

static __always_inline void identify_unix(struct sock* socket, struct conversation* own) {
  const struct unix_sock* ours = (void*)socket;
  const struct unix_sock* theirs = (void*)BPF_CORE_READ(ours, peer);
  // An accepted socket has its listener's address. Neither end of a socketpair has one.
  const int is_called = BPF_CORE_READ(theirs, addr) != 0;
  own->edge.is_served = !is_called;
  own->edge.transport = UNIX;
  own->is_ignored |= !is_called && !BPF_CORE_READ(ours, addr);
  const int pid = is_called ? BPF_CORE_READ(socket, sk_peer_pid, numbers[0].nr) : 0;
  __builtin_memcpy(own->edge.address, &pid, sizeof pid);
}

static __noinline void identify(struct sock* socket, struct conversation* own) {
  const struct sock_common* common = &socket->__sk_common;
  struct edge* edge = &own->edge;
  own->is_known = 1;
  own->is_ignored = BPF_CORE_READ_BITFIELD_PROBED(socket, sk_kern_sock);
  current_actor(&edge->actor);
  if (common->skc_family == AF_UNIX) return identify_unix(socket, own);
  // An accepted socket keeps its listener's backlog.
  edge->is_served = socket->sk_max_ack_backlog > 0;
  edge->transport = socket->sk_type == SOCK_STREAM ? TCP : UDP;
  edge->port = edge->is_served ? __builtin_bswap16(common->skc_num) : common->skc_dport;
  edge->netns = BPF_CORE_READ(common, skc_net.net, ns.inum);
  if (common->skc_family == AF_INET) {
    const __be32 ours = BPF_CORE_READ(common, skc_rcv_saddr);
    map_ipv4(edge->address, edge->is_served ? ours : BPF_CORE_READ(common, skc_daddr));
  } else if (bpf_core_field_exists(common->skc_v6_daddr)) {
    bpf_core_read(edge->address, 16, &common->skc_v6_daddr);
    if (edge->is_served) bpf_core_read(edge->address, 16, &common->skc_v6_rcv_saddr);
  }
}

static __always_inline struct conversation* conversation_of(struct sock* socket) {
  const __u16 family = socket->__sk_common.skc_family, type = socket->sk_type;
  const int is_inet = family == AF_INET || family == AF_INET6;
  const int is_lookup =
      is_inet && type == SOCK_DGRAM && socket->__sk_common.skc_dport == __builtin_bswap16(DNS_PORT);
  if (!is_lookup && (type != SOCK_STREAM || (!is_inet && family != AF_UNIX))) return 0;
  struct conversation* own =
      bpf_sk_storage_get(&conversations, socket, 0, BPF_SK_STORAGE_GET_F_CREATE);
  if (!own) return 0;
  if (!own->is_known) identify(socket, own);
  return own->is_ignored ? 0 : own;
}

// TLS 1.3 sends session tickets ahead of the first reply, so that call ends with its last data.
static __always_inline void release(struct conversation* own) {
  if (own->tls != HOLDING) return;
  count(own, ANSWERED, own->replied_ns - own->asked_ns);
  own->tls = SETTLED;
  own->asked_ns = 0;
}

static __always_inline void on_request(struct conversation* own, int length) {
  if (is_skipped(own, 1)) return;
  const __u64 now = bpf_ktime_get_ns();
  release(own);
  // A resolver asks again when it has had no answer.
  if (own->edge.transport == UDP && own->asked_ns && now - own->asked_ns > WAITED_NS)
    count(own, NO_REPLY, now - own->asked_ns);
  own->is_small = length <= HEARTBEAT_BYTES;
  own->asked_ns = now;
  struct head head = {};
  if ((own->exchanges < OPENING || own->was_slow) && !own->tls && read_head(&head, length))
    own->is_polling |= asks_to_block(&head);
}

// A peer's heartbeat is answered at once, and the next heartbeat then looks like a slow reply.
static __always_inline int is_heartbeat(const struct conversation* own, __u64 quiet_ns,
                                        __u64 took_ns, int length) {
  return own->is_small && length <= HEARTBEAT_BYTES && took_ns > HEARTBEAT_NS &&
         quiet_ns - took_ns < WAITED_NS;
}

static __always_inline void on_reply(struct conversation* own, int length) {
  if (is_skipped(own, 0)) return;
  const __u64 now = bpf_ktime_get_ns();
  const __u64 took_ns = now - own->asked_ns, quiet_ns = now - own->replied_ns;
  own->replied_ns = now;
  if (own->tls == HOLDING) {
    if (quiet_ns > WAITED_NS) release(own);
    return;
  }
  if (!own->asked_ns) {
    // Data that nobody has asked for is pushed, as to a subscriber.
    own->is_stream |= own->exchanges > 0 && quiet_ns > SECOND_NS;
    return;
  }
  if (own->tls == GREETED) {
    own->tls = HOLDING;
    return;
  }
  struct head head = {};
  enum verdict verdict = UNKNOWN;
  if (!own->tls && read_head(&head, length))
    verdict = own->edge.transport == UDP ? of_dns(&head) : of_reply(&head);
  if (verdict == INTERIM) return;
  own->asked_ns = 0;
  own->exchanges++;
  own->was_slow = took_ns > WAITED_NS;
  own->is_ignored = verdict == UPGRADED;
  own->is_readable = verdict <= ANSWERED;
  if (verdict == ENCRYPTED) own->tls = SETTLED;
  if (verdict == HANDSHAKE) own->tls = own->edge.transport == TCP ? GREETED : SETTLED;
  if (verdict == HANDSHAKE || (own->is_polling && verdict >= FAILURES)) return;
  if (!own->is_readable && (own->is_stream || is_heartbeat(own, quiet_ns, took_ns, length))) return;
  if (own->exchanges > WARM && quiet_ns < (1 + own->skipped) * BUSY_NS) {
    // The gap varies, so that it does not keep step with a client's own pattern.
    own->to_skip = FEWEST_SKIPPED + (now >> 8) % 16;
    own->is_asked = 0;
    own->timed_tick = bpf_jiffies64();
  }
  // A new process goes by its parent until it has shown that it stays.
  if (own->edge.actor.is_parent) current_actor(&own->edge.actor);
  count(own, verdict, took_ns);
}

// The connection has ended. A small request with no reply is mostly a goodbye or an
// acknowledgement.
static __always_inline void on_end(struct conversation* own, __u64 least_ns) {
  release(own);
  const __u64 waited_ns = bpf_ktime_get_ns() - own->asked_ns;
  const int is_due = own->is_small ? own->is_readable && waited_ns > WAITED_NS : 1;
  if (!own->asked_ns || !is_due || waited_ns < least_ns || own->is_polling || own->is_stream)
    return;
  count(own, NO_REPLY, waited_ns);
  own->asked_ns = 0;
}

SEC("tp_btf/sock_send_length")
int BPF_PROG(on_send, struct sock* socket, int length, int flags) {
  struct conversation* own = length > 0 ? conversation_of(socket) : 0;
  if (!own) return 0;
  own->edge.is_served ? on_reply(own, length) : on_request(own, length);
  return 0;
}

SEC("tp_btf/sock_recv_length")
int BPF_PROG(on_receive, struct sock* socket, int length, int flags) {
  const int has_ended = length == 0 || length == -ECONNRESET || length == -ECONNREFUSED;
  if ((length < 0 && !has_ended) || flags & MSG_PEEK) return 0;
  struct conversation* own = conversation_of(socket);
  if (!own) return 0;
  if (!has_ended) {
    own->edge.is_served ? on_request(own, length) : on_reply(own, length);
  } else if (own->edge.transport == UDP) {
    count(own, REFUSED, own->asked_ns = 0);
  } else if (!own->edge.is_served) {
    on_end(own, 0);
  }
  return 0;
}

SEC("tp_btf/inet_sock_set_state")
int BPF_PROG(on_state, struct sock* socket, int before, int after) {
  // Of these changes, only that to SYN_SENT is sure to run in the socket's own task.
  struct conversation* own = after == SYN_SENT ? conversation_of(socket)
                                               : bpf_sk_storage_get(&conversations, socket, 0, 0);
  if (!own || own->is_ignored) return 0;
  if (after == SYN_SENT) own->asked_ns = bpf_ktime_get_ns();
  if (before == SYN_SENT) {
    const __u64 waited_ns = bpf_ktime_get_ns() - own->asked_ns;
    if (after != ESTABLISHED && (socket->sk_err || waited_ns > 2 * WAITED_NS))
      count(own, socket->sk_err == ECONNREFUSED ? REFUSED : UNREACHABLE, waited_ns);
    own->asked_ns = 0;
  }
  // The peer's close may come with a reply that is not read yet, so only our own ends a call.
  if (after == FIN_WAIT1 || after == LAST_ACK) on_end(own, WAITED_NS);
  stop_skipping(own);
  return 0;
}
