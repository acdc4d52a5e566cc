// What the bulk readers share with the general netlink socket.
#pragma once

#include <linux/netlink.h>

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>

#include "posix.h"

namespace inquest {

// The kernel fills a dump's datagrams to 32 KiB, and beyond only for one very large message.
constexpr size_t kDatagramBytes = 128 * 1024;

// Opens a socket in the network namespace at `netns_path`, or in ours if that is empty.
Fd OpenNetlink(int protocol, const std::string& netns_path);

void SendToKernel(int socket, const void* data, size_t size);

// The next datagram from the kernel, skipping any from other processes. Returns its size, or the
// negated errno: EAGAIN if none is waiting, ENOBUFS if some were lost, EMSGSIZE if it was cut.
ssize_t ReceiveFromKernel(int socket, char* buffer);

// Copies a struct out of bytes that may be short or unaligned. What is missing reads as zero.
template <typename Struct>
Struct Load(std::string_view bytes, size_t offset = 0) {
  Struct value{};
  if (offset < bytes.size()) {
    memcpy(&value, bytes.data() + offset, std::min(sizeof value, bytes.size() - offset));
  }
  return value;
}

inline std::string_view After(std::string_view bytes, size_t count) {
  return bytes.substr(std::min<size_t>(NLMSG_ALIGN(count), bytes.size()));
}

// Calls `visit(header, payload)` for each message of a datagram.
template <typename Visit>
void EachMessage(std::string_view bytes, Visit visit) {
  while (bytes.size() >= sizeof(nlmsghdr)) {
    const auto header = Load<nlmsghdr>(bytes);
    if (header.nlmsg_len < sizeof header || header.nlmsg_len > bytes.size())
      Fail("netlink", EBADMSG);
    visit(header, bytes.substr(sizeof header, header.nlmsg_len - sizeof header));
    bytes = After(bytes, header.nlmsg_len);
  }
}

// Calls `visit(type, payload)` for each attribute.
template <typename Visit>
void EachAttribute(std::string_view bytes, Visit visit) {
  while (bytes.size() >= sizeof(nlattr)) {
    const auto header = Load<nlattr>(bytes);
    if (header.nla_len < sizeof header || header.nla_len > bytes.size()) Fail("netlink", EBADMSG);
    visit(header.nla_type & NLA_TYPE_MASK,
          bytes.substr(sizeof header, header.nla_len - sizeof header));
    bytes = After(bytes, header.nla_len);
  }
}

}  // namespace inquest
