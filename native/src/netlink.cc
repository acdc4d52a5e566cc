// A netlink socket that moves bytes. Messages are built, matched and read in TypeScript.
#include "netlink.h"

#include <sched.h>
#include <sys/socket.h>

#include <future>

#include "handle.h"

namespace inquest {

Fd OpenNetlink(int protocol, const std::string& netns_path) {
  if (!netns_path.empty()) {
    // A socket stays in the namespace where it was made. Only a throwaway thread goes there.
    const auto open_there = [&] {
      const Fd netns(Check(open(netns_path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK), "open"));
      Check(setns(netns, CLONE_NEWNET), "setns");
      return OpenNetlink(protocol, "");
    };
    return std::async(std::launch::async, open_there).get();
  }
  return Fd(Check(socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, protocol), "socket"));
}

void SendToKernel(int socket, const void* data, size_t size) {
  Check(TEMP_FAILURE_RETRY(send(socket, data, size, 0)), "send");
}

ssize_t ReceiveFromKernel(int socket, char* buffer) {
  while (true) {
    sockaddr_nl sender{};
    socklen_t length = sizeof sender;
    const ssize_t size = TEMP_FAILURE_RETRY(recvfrom(
        socket, buffer, kDatagramBytes, MSG_TRUNC, reinterpret_cast<sockaddr*>(&sender), &length));
    if (size < 0) return -errno;
    if (sender.nl_pid != 0) continue;
    return static_cast<size_t>(size) > kDatagramBytes ? -EMSGSIZE : size;
  }
}

namespace {

// One receive hands over at most about this much, so that a flood cannot grow without bound.
constexpr size_t kBatchBytes = 256 * 1024;

struct Socket : Closable {
  Fd fd;
};

Finish Receive(const Socket& socket, int timeout_ms) {
  const std::unique_ptr<char[]> datagram(new char[kDatagramBytes]);
  std::string data;
  int error = 0;
  while (data.size() < kBatchBytes) {
    const ssize_t size = ReceiveFromKernel(socket.fd, datagram.get());
    if (size == -EAGAIN && data.empty() && timeout_ms != 0) {
      socket.WaitFor(socket.fd, std::exchange(timeout_ms, 0));
      continue;
    }
    if (size < 0) {
      if (size != -EAGAIN) error = -size;
      break;
    }
    data.append(datagram.get(), size).resize(NLMSG_ALIGN(data.size()));
  }
  return [data = std::move(data), error](Napi::Env env) {
    auto result = Napi::Object::New(env);
    result["data"] = Napi::Buffer<char>::Copy(env, data.data(), data.size());
    result["errno"] = error;
    return result;
  };
}

Finish Send(const Socket& socket, const std::vector<uint8_t>& data) {
  SendToKernel(socket.fd, data.data(), data.size());
  return [](Napi::Env env) { return env.Undefined(); };
}

Napi::Value SetOption(std::shared_ptr<Socket> socket, const Napi::CallbackInfo& info) {
  const uint32_t value = Uint32From(info[2]);
  const int result =
      setsockopt(socket->fd, Uint32From(info[0]), Uint32From(info[1]), &value, sizeof value);
  return Napi::Number::New(info.Env(), result < 0 ? errno : 0);
}

Napi::Value Wrap(Napi::Env env, std::shared_ptr<Socket> socket, uint32_t port) {
  Handle<Socket> handle(env, std::move(socket));
  handle.Job("send", VectorFrom<uint8_t>, Send);
  handle.Job("receive", Int32From, Receive);
  handle.Method("setOption", SetOption);
  handle.object()["port"] = port;
  return handle.object();
}

Napi::Value Open(const Napi::CallbackInfo& info) {
  return RunJob(
      info.Env(), [protocol = Uint32From(info[0]), netns = BytesFrom(info[1])]() -> Finish {
        const auto socket = std::make_shared<Socket>();
        socket->fd = OpenNetlink(protocol, netns);
        sockaddr_nl address{};
        address.nl_family = AF_NETLINK;
        socklen_t length = sizeof address;
        Check(bind(socket->fd, reinterpret_cast<sockaddr*>(&address), length), "bind");
        Check(getsockname(socket->fd, reinterpret_cast<sockaddr*>(&address), &length),
              "getsockname");
        return [socket, port = address.nl_pid](Napi::Env env) { return Wrap(env, socket, port); };
      });
}

}  // namespace

void ExportNetlink(Napi::Env env, Napi::Object exports) {
  exports["openNetlink"] = Napi::Function::New<Open>(env);
}

}  // namespace inquest
