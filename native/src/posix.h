// Ownership of descriptors, and errno as an exception.
#pragma once

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <memory>
#include <system_error>
#include <utility>

namespace inquest {

[[noreturn]] inline void Fail(const char* call, int code = errno) {
  throw std::system_error(code, std::generic_category(), call);
}

template <typename Result>
Result Check(Result result, const char* call) {
  if (result < 0) Fail(call);
  return result;
}

class Fd {
 public:
  explicit Fd(int fd = -1) : fd_(fd) {}
  Fd(Fd&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Fd& operator=(Fd&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Fd() {
    if (fd_ >= 0) close(fd_);
  }
  operator int() const { return fd_; }

 private:
  int fd_;
};

// Calls `visit(directory_fd, entry)` for each entry but "." and "..", until it returns false.
template <typename Visit>
void EachEntry(const char* path, Visit visit) {
  const auto close_directory = [](DIR* open) { closedir(open); };
  const std::unique_ptr<DIR, decltype(close_directory)> directory(opendir(path), close_directory);
  if (!directory) Fail("opendir");
  while (const dirent* entry = readdir(directory.get())) {
    if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..")) continue;
    if (!visit(dirfd(directory.get()), *entry)) return;
  }
}

}  // namespace inquest
