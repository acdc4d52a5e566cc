// The few fields of the kernel's structs that our programs read. libbpf finds each one's real
// offset in the running kernel's BTF when it loads a program, so their order here does not matter.
// A name that ends in "___something" is the same struct as some other kernel versions have it.
#pragma once

#include <linux/bpf.h>
#include <linux/types.h>

#include <bpf/bpf_core_read.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_tracing.h>

// The kernel lets only programs that declare a GPL-compatible licence read its memory.
char LICENSE[] SEC("license") = "Dual BSD/GPL";

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

struct percpu_counter {
  __s64 count;
};
struct mm_struct {
  unsigned long total_vm, arg_start, arg_end;
  struct percpu_counter rss_stat[4];
};

// Before Linux 6.2.
typedef struct {
  __s64 counter;
} atomic64_t;
struct mm_rss_stat {
  atomic64_t count[4];
};
struct mm_struct___atomic {
  struct mm_rss_stat rss_stat;
};

struct fdtable {
  unsigned int max_fds;
  unsigned long* open_fds;
};
struct files_struct {
  struct fdtable* fdt;
};
struct rlimit {
  unsigned long rlim_cur;
  unsigned long rlim_max;
};
struct signal_struct {
  int nr_threads;
  struct rlimit rlim[16];
};
typedef struct {
  __u32 val;
} kuid_t;
struct cred {
  kuid_t uid;
};
struct ns_common {
  unsigned int inum;
};
struct net {
  struct ns_common ns;
};
struct nsproxy {
  struct net* net_ns;
};
struct rq {
  __u64 clock;
};
struct cfs_rq {
  struct rq* rq;
};
struct sched_entity {
  __u64 sum_exec_runtime;
  struct cfs_rq* cfs_rq;
};
struct sched_info {
  unsigned long long run_delay, last_queued;
};
struct task_io_accounting {
  __u64 rchar, wchar, read_bytes, write_bytes;
};
struct task_delay_info {
  __u64 blkio_delay, swapin_delay, freepages_delay, thrashing_delay;
};

struct task_struct {
  unsigned int __state, flags;
  int exit_state, exit_code, pid, tgid;
  char comm[16];
  __u64 utime, stime, start_boottime;
  unsigned long nvcsw, nivcsw, min_flt, maj_flt;
  struct task_struct *real_parent, *group_leader;
  struct sched_entity se;
  struct sched_info sched_info;
  struct task_io_accounting ioac;
  struct task_delay_info* delays;
  struct mm_struct* mm;
  struct files_struct* files;
  struct signal_struct* signal;
  struct cred* real_cred;
  struct nsproxy* nsproxy;
};

// Before Linux 5.14.
struct task_struct___state {
  long state;
};

struct bpf_iter_meta {
  struct seq_file* seq;
};
struct bpf_iter__task {
  struct bpf_iter_meta* meta;
  struct task_struct* task;
};

struct linux_binprm {
  const char* filename;
};

// It gained this field in Linux 6.9, when the tracepoint began to pass the task and not its pid.
struct trace_event_raw_mark_victim {
  __u32 uid;
};

struct gendisk {
  char disk_name[32];
};
struct request_queue {
  struct gendisk* disk;
};
struct request {
  struct request_queue* q;
  unsigned int cmd_flags, __data_len;
  __u64 start_time_ns;
};

struct in6_addr {
  __u8 bytes[16];
};
typedef struct {
  struct net* net;
} possible_net_t;
struct sock_common {
  possible_net_t skc_net;
  __be16 skc_dport;
  unsigned short skc_family, skc_num;
  __be32 skc_daddr, skc_rcv_saddr;
  struct in6_addr skc_v6_daddr, skc_v6_rcv_saddr;
};
struct upid {
  int nr;
};
struct pid {
  struct upid numbers[1];
};
struct sock {
  struct sock_common __sk_common;
  int sk_err;
  __u8 sk_kern_sock : 1;
  __u16 sk_type;
  __u32 sk_max_ack_backlog;
  struct pid* sk_peer_pid;
};
struct unix_sock {
  struct unix_address* addr;
  struct sock* peer;
};
// The first two fields are x86-64's, and the others arm64's.
struct pt_regs___of_call {
  unsigned long orig_ax, si;
  __s32 syscallno;
  __u64 regs[31];
};
struct sk_buff {
  unsigned char* head;
  __u16 network_header;
};

struct super_block {
  __u32 s_dev;
};
typedef struct {
  int counter;
} atomic_t;
struct hlist_node {
  struct hlist_node* next;
};
struct hlist_head {
  struct hlist_node* first;
};
struct inode {
  atomic_t i_writecount;
  struct hlist_head i_dentry;
  unsigned short i_mode;
  unsigned int i_nlink;
  unsigned long i_ino;
  long long i_size;
  struct super_block* i_sb;
};
struct qstr {
  const unsigned char* name;
};
struct dentry {
  struct dentry* d_parent;
  struct qstr d_name;
  struct inode* d_inode;
  struct hlist_node d_alias;
};
struct dentry___in_union {
  union {
    struct hlist_node d_alias;
  } d_u;
};

struct kernel_siginfo {
  int si_code;
};

#pragma clang attribute pop

// Adds a record to a ring. The reader looks every few seconds anyway, so it is woken only for what
// is urgent or when the ring is filling: a wake-up for each record would cost more than the record.
static __always_inline long publish(void* ring, void* record, __u64 size, int urgent) {
  const int filling =
      bpf_ringbuf_query(ring, BPF_RB_AVAIL_DATA) > bpf_ringbuf_query(ring, BPF_RB_RING_SIZE) / 4;
  return bpf_ringbuf_output(ring, record, size,
                            urgent || filling ? BPF_RB_FORCE_WAKEUP : BPF_RB_NO_WAKEUP);
}
