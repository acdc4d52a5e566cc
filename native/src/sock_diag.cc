// Dumps TCP and UDP sockets into rows of numbers. The kernel sends some 500 bytes a socket, which
// on a busy server is too much to hand to JavaScript whole.
#include <arpa/inet.h>
#include <linux/inet_diag.h>
#include <linux/sock_diag.h>
#include <linux/tcp.h>

#include <atomic>

#include "jobs.h"
#include "netlink.h"
#include "values.h"

namespace inquest {
namespace {

constexpr uint32_t kAbsent = UINT32_MAX;
constexpr int kAttempts = 3;

// The order of SocketColumn in sockets.ts.
struct Row {
  uint32_t protocol, family, state, local_port, remote_port, read_queue, write_queue, inode, cookie;
  uint32_t drops = kAbsent, receive_buffer = kAbsent, rtt = kAbsent, retransmits = kAbsent;
};

// These structs grow with the kernel, so each field is there only if the length says so.
uint32_t Field(std::string_view bytes, size_t offset) {
  return offset + sizeof(uint32_t) <= bytes.size() ? Load<uint32_t>(bytes, offset) : kAbsent;
}

void AppendRow(uint32_t protocol, std::string_view payload, std::vector<uint32_t>& rows) {
  const auto socket = Load<inet_diag_msg>(payload);
  Row row{protocol,
          socket.idiag_family,
          socket.idiag_state,
          ntohs(socket.id.idiag_sport),
          ntohs(socket.id.idiag_dport),
          socket.idiag_rqueue,
          socket.idiag_wqueue,
          socket.idiag_inode,
          socket.id.idiag_cookie[0]};
  EachAttribute(After(payload, sizeof socket), [&](int type, std::string_view value) {
    if (type == INET_DIAG_SKMEMINFO) {
      row.drops = Field(value, SK_MEMINFO_DROPS * sizeof(uint32_t));
      row.receive_buffer = Field(value, SK_MEMINFO_RCVBUF * sizeof(uint32_t));
    } else if (type == INET_DIAG_INFO) {
      row.rtt = Field(value, offsetof(tcp_info, tcpi_rtt));
      row.retransmits = Field(value, offsetof(tcp_info, tcpi_total_retrans));
    }
  });
  rows.resize(rows.size() + sizeof row / sizeof(uint32_t));
  memcpy(rows.data() + rows.size() - sizeof row / sizeof(uint32_t), &row, sizeof row);
}

// Returns false if the kernel's tables changed under the dump.
template <typename Request>
bool DumpOnce(int socket, uint16_t type, const Request& body, uint32_t protocol,
              std::vector<uint32_t>& rows) {
  struct {
    nlmsghdr header;
    Request body;
  } request{{sizeof request, type, NLM_F_REQUEST | NLM_F_DUMP, 1, 0}, body};
  SendToKernel(socket, &request, sizeof request);

  const std::unique_ptr<char[]> datagram(new char[kDatagramBytes]);
  bool consistent = true;
  for (bool done = false; !done;) {
    // The kernel makes the next part of a dump during this call, so there is never a wait.
    const ssize_t size = ReceiveFromKernel(socket, datagram.get());
    if (size < 0) Fail("sock_diag", -size);
    EachMessage({datagram.get(), static_cast<size_t>(size)},
                [&](const nlmsghdr& header, std::string_view payload) {
                  if (header.nlmsg_flags & NLM_F_DUMP_INTR) consistent = false;
                  if (header.nlmsg_type == type) return AppendRow(protocol, payload, rows);
                  if (header.nlmsg_type != NLMSG_DONE && header.nlmsg_type != NLMSG_ERROR) return;
                  if (const int error = Load<int>(payload); error < 0) Fail("sock_diag", -error);
                  done = true;
                });
  }
  return consistent;
}

template <typename Request>
void Dump(int socket, uint16_t type, const Request& body, uint32_t protocol,
          std::vector<uint32_t>& rows) {
  const size_t before = rows.size();
  for (int attempt = 0; attempt < kAttempts; attempt++) {
    if (DumpOnce(socket, type, body, protocol, rows)) return;
    rows.resize(before);
  }
  Fail("sock_diag", EINTR);
}

void DumpTcp(int socket, uint32_t states, std::vector<uint32_t>& rows) {
  // The older request covers IPv4 and IPv6 in one walk of the kernel's table instead of two.
  inet_diag_req request{};
  request.idiag_ext = 1 << (INET_DIAG_INFO - 1) | 1 << (INET_DIAG_SKMEMINFO - 1);
  request.idiag_states = states;
  Dump(socket, TCPDIAG_GETSOCK, request, IPPROTO_TCP, rows);
}

void DumpUdp(int socket, uint32_t states, std::vector<uint32_t>& rows) {
  for (const uint8_t family : {AF_INET, AF_INET6}) {
    inet_diag_req_v2 request{};
    request.sdiag_family = family;
    request.sdiag_protocol = IPPROTO_UDP;
    request.idiag_ext = 1 << (INET_DIAG_SKMEMINFO - 1);
    request.idiag_states = states;
    Dump(socket, SOCK_DIAG_BY_FAMILY, request, IPPROTO_UDP, rows);
  }
}

Napi::Value DumpSockets(const Napi::CallbackInfo& info) {
  return RunJob(info.Env(),
                [protocol = Uint32From(info[0]), states = Uint32From(info[1]),
                 netns = BytesFrom(info[2])]() -> Finish {
                  const Fd socket = OpenNetlink(NETLINK_SOCK_DIAG, netns);
                  std::vector<uint32_t> rows;
                  // Growing step by step would copy a large table twice over.
                  static std::atomic<size_t> last_size;
                  const bool is_main_table = protocol == IPPROTO_TCP && netns.empty();
                  if (is_main_table) rows.reserve(last_size + last_size / 8);
                  (protocol == IPPROTO_TCP ? DumpTcp : DumpUdp)(socket, states, rows);
                  if (is_main_table) last_size = rows.size();
                  return
                      [rows = std::move(rows)](Napi::Env env) { return TypedArrayFrom(env, rows); };
                });
}

}  // namespace

void ExportSockDiag(Napi::Env env, Napi::Object exports) {
  exports["dumpSockets"] = Napi::Function::New<DumpSockets>(env);
}

}  // namespace inquest
