// Programs starting and ending, and the victims of the OOM killer, as event records.
#include "counting.h"

#define PF_KTHREAD 0x200000

enum { EXEC = 1, EXIT = 2, OOM_KILL = 3 };

// Version 1 of the record in docs/flight-recorder.md.
struct event {
  char magic[2];
  __u8 version, type;
  __u32 length;
  __u64 monotonic_ns;
  __u32 pid, parent_pid, uid, status;
  char name[16];
  char text[128];
};

RING(events, 256 * 1024);
PER_CPU_ARRAY(lost, __u64, 1);

static __always_inline void describe(struct event* event, __u8 type, struct task_struct* task) {
  *event = (struct event){.magic = {'I', 'Q'}, .version = 1, .type = type};
  event->monotonic_ns = bpf_ktime_get_ns();
  if (!task) return;
  event->pid = BPF_CORE_READ(task, tgid);
  event->parent_pid = BPF_CORE_READ(task, real_parent, tgid);
  event->uid = BPF_CORE_READ(task, real_cred, uid.val);
  BPF_CORE_READ_INTO(&event->name, task, group_leader, comm);
}

static __always_inline void send(struct event* event, __u32 length) {
  event->length = length;
  if (publish(&events, event, length, event->type == OOM_KILL)) count_one(&lost, 0);
}

#define WITHOUT_TEXT __builtin_offsetof(struct event, text)

SEC("tp_btf/sched_process_exec")
int BPF_PROG(on_exec, struct task_struct* task, int old_pid, struct linux_binprm* program) {
  struct event event;
  describe(&event, EXEC, task);
  bpf_probe_read_kernel_str(event.text, sizeof event.text, program->filename);
  send(&event, sizeof event);
  return 0;
}

SEC("tp_btf/sched_process_exit")
int BPF_PROG(on_exit, struct task_struct* task) {
  if (task->pid != task->tgid || task->flags & PF_KTHREAD) return 0;
  struct event event;
  describe(&event, EXIT, task);
  event.status = task->exit_code;
  send(&event, WITHOUT_TEXT);
  return 0;
}

SEC("raw_tp/mark_victim")
int on_oom(struct bpf_raw_tracepoint_args* context) {
  const __u64 victim = context->args[0];
  const int is_task = bpf_core_field_exists(((struct trace_event_raw_mark_victim*)0)->uid);
  struct event event;
  describe(&event, OOM_KILL, is_task ? (struct task_struct*)victim : 0);
  if (!is_task) event.pid = victim;
  send(&event, WITHOUT_TEXT);
  return 0;
}
