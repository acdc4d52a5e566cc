// Tells from the first bytes of a request or a reply what kind it is. No byte of either is kept.
#pragma once

#include "kernel.h"

// In the order of FAILURES in call-log.ts.
enum verdict {
  REFUSED,
  UNREACHABLE,
  NO_REPLY,
  HTTP_5XX,
  POSTGRESQL_ERROR,
  MYSQL_ERROR,
  REDIS_ERROR,
  DNS_ERROR,
  DNS_NO_SUCH_NAME,
  FAILURES,
  // The rest are no failures.
  ANSWERED = FAILURES,
  INTERIM,
  UPGRADED,
  HANDSHAKE,
  ENCRYPTED,
  UNKNOWN,
};

// The system calls that move data, on x86-64 and on arm64.
#define IS_X86 bpf_core_field_exists(((struct pt_regs___of_call*)0)->orig_ax)
#define READ (IS_X86 ? 0 : 63)
#define WRITE (READ + 1)
#define READV (IS_X86 ? 19 : 65)
#define WRITEV (READV + 1)
#define SENDTO (IS_X86 ? 44 : 206)
#define RECVFROM (SENDTO + 1)
#define SENDMSG (IS_X86 ? 46 : 211)
#define RECVMSG (SENDMSG + 1)

#define MSG_IOV_OFFSET 16
#define HEAD_BYTES 16
// An error may follow the messages that a statement is parsed, bound and described with.
#define POSTGRESQL_MESSAGES 6

struct head {
  __u8 bytes[HEAD_BYTES];
  // Where the data is in the process, and how much of it.
  __u64 address, length;
};

// The tracepoints give no buffer, so it is taken from the system call's arguments. With io_uring
// or sendfile there is none.
static __always_inline int read_head(struct head* head, __u64 length) {
  const struct pt_regs___of_call* registers = (void*)bpf_task_pt_regs(bpf_get_current_task_btf());
  const long call = IS_X86 ? (long)registers->orig_ax : registers->syscallno;
  __u64 vector[2] = {IS_X86 ? registers->si : registers->regs[1], length};
  const int is_message = call == SENDMSG || call == RECVMSG;
  if (is_message) bpf_probe_read_user(vector, 8, (void*)(vector[0] + MSG_IOV_OFFSET));
  if (is_message || call == READV || call == WRITEV)
    bpf_probe_read_user(vector, sizeof vector, (void*)vector[0]);
  else if (call != READ && call != WRITE && call != SENDTO && call != RECVFROM)
    return 0;
  head->address = vector[0];
  head->length = vector[1] < length ? vector[1] : length;
  // Past the data's end is whatever the buffer held before.
  __u64 size = head->length;
  barrier_var(size);
  if (size > HEAD_BYTES) size = HEAD_BYTES;
  return bpf_probe_read_user(head->bytes, size, (void*)head->address) == 0;
}

#define BEGINS(bytes, text) begins(bytes, text, sizeof(text) - 1)

static __always_inline int begins(const __u8* bytes, const char* text, int length) {
#pragma unroll
  for (int at = 0; at < length; at++)
    if (bytes[at] != text[at]) return 0;
  return 1;
}

static __always_inline int is_upper(__u8 byte) { return byte >= 'A' && byte <= 'Z'; }

// Each message is a letter, its length in four bytes, and its body. An error's begins with "S".
static __always_inline enum verdict of_postgresql(const struct head* head) {
  __u64 at = 0;
  for (int count = 0; count < POSTGRESQL_MESSAGES && at + 6 <= head->length; count++) {
    __u8 message[6] = {};
    bpf_probe_read_user(message, sizeof message, (void*)(head->address + at));
    if (message[0] == 'E' && message[5] == 'S') return POSTGRESQL_ERROR;
    if (message[0] == 'D' || message[1] || message[2]) break;
    at += 1 + (message[3] << 8 | message[4]);
  }
  return ANSWERED;
}

static __always_inline enum verdict of_dns(const struct head* head) {
  const __u8 code = head->bytes[3] & 15;
  return code == 0 ? ANSWERED : code == 3 ? DNS_NO_SUCH_NAME : DNS_ERROR;
}

static __always_inline enum verdict of_reply(const struct head* head) {
  const __u8* bytes = head->bytes;
  if (bytes[0] == '+' || bytes[0] == '$' || bytes[0] == ':' || bytes[0] == '*') return ANSWERED;
  if (BEGINS(bytes, "HTTP/1.")) {
    if (bytes[9] == '1') return bytes[11] == '1' ? UPGRADED : INTERIM;
    return bytes[9] == '5' ? HTTP_5XX : ANSWERED;
  }
  if (bytes[0] == '-' && is_upper(bytes[1]) && is_upper(bytes[2]) && is_upper(bytes[3])) {
    // These three only tell the client what to do next.
    const int is_advice =
        BEGINS(bytes, "-MOVED") || BEGINS(bytes, "-ASK") || BEGINS(bytes, "-NOSCRIPT");
    return is_advice ? ANSWERED : REDIS_ERROR;
  }
  // A packet is its length in three bytes, its number, and a body. An error's has "#" and a state.
  if (bytes[2] == 0 && bytes[4] == 0xff && bytes[7] == '#') return MYSQL_ERROR;
  if (bytes[0] >= 0x14 && bytes[0] <= 0x17 && bytes[1] == 3)
    return bytes[0] == 0x16 ? HANDSHAKE : ENCRYPTED;
  const int is_tagged = is_upper(bytes[0]) || bytes[0] == '1' || bytes[0] == '2';
  if (is_tagged && !bytes[1] && !bytes[2] && bytes[3] + bytes[4] >= 4) return of_postgresql(head);
  return UNKNOWN;
}

// A command of Redis's that waits for data, such as "*3\r\n$5\r\nBLPOP": BL*, BR*, BZ* and XREAD*.
static __always_inline int asks_to_block(const struct head* head) {
  const __u8* bytes = head->bytes;
  if (bytes[0] != '*') return 0;
#pragma unroll
  for (int at = 7; at < 10; at++) {
    if (bytes[at] != '\n' || bytes[at + 1] == '$') continue;
    const __u8 first = bytes[at + 1] | 32, second = bytes[at + 2] | 32;
    if (first == 'b') return second == 'l' || second == 'r' || second == 'z';
    return first == 'x' && second == 'r' && (bytes[at + 4] | 32) == 'a';
  }
  return 0;
}
