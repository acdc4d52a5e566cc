// Calls NVML on behalf of its parent. NVML can hang for good, or crash, and here that costs only
// this process. It knows nothing of what the calls mean: native/nvml-batch.ts builds and reads
// them.
//
// It reads batches on standard input, and writes each back with its results and buffers filled in.
// A batch names a lane. Each lane is a thread, so a GPU that hangs holds up no other.
#include <dlfcn.h>
#include <unistd.h>

#include <condition_variable>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <deque>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

namespace {

constexpr uint32_t kMaxBatchBytes = 4 << 20;
constexpr int32_t kFunctionNotFound = 13;
constexpr int kArguments = 5;

struct Header {
  uint32_t length, lane, calls, unused;
};

struct Call {
  char symbol[56];
  int32_t result;
  // Bit n says that argument n is an offset into the batch. kProbe asks only whether the symbol
  // exists.
  uint32_t flags;
  uint64_t arguments[kArguments];
};
constexpr uint32_t kProbe = 1u << 31;

// Of 64-bit words, so that the structs inside it are aligned.
using Batch = std::vector<uint64_t>;

struct Lane {
  std::mutex mutex;
  std::condition_variable wake;
  std::deque<Batch> queue;
};

void* library;
// NVML may print, so replies go to a copy of standard output that it does not know of.
int replies;
std::mutex replying;

// Every NVML function takes only integers and pointers, and on the platforms that have NVML these
// go in registers, where any that a function does not expect are ignored.
using Function = int32_t (*)(uint64_t, uint64_t, uint64_t, uint64_t, uint64_t);

void Run(Call& call, char* batch, uint32_t length) {
  call.symbol[sizeof call.symbol - 1] = '\0';
  const auto function = reinterpret_cast<Function>(
      strncmp(call.symbol, "nvml", 4) ? nullptr : dlsym(library, call.symbol));
  call.result = function ? 0 : kFunctionNotFound;
  if (!function || call.flags & kProbe) return;
  uint64_t values[kArguments];
  for (int i = 0; i < kArguments; i++) {
    const bool is_offset = call.flags >> i & 1;
    if (is_offset && call.arguments[i] >= length) _exit(2);
    values[i] =
        is_offset ? reinterpret_cast<uint64_t>(batch + call.arguments[i]) : call.arguments[i];
  }
  call.result = function(values[0], values[1], values[2], values[3], values[4]);
}

template <typename Transfer>
void Whole(Transfer transfer, int fd, char* bytes, size_t length) {
  while (length > 0) {
    const ssize_t count = TEMP_FAILURE_RETRY(transfer(fd, bytes, length));
    // The parent has gone. No clean-up is run, since NVML's own could hang.
    if (count <= 0) _exit(0);
    bytes += count;
    length -= count;
  }
}

void Serve(Lane* lane) {
  while (true) {
    std::unique_lock lock(lane->mutex);
    lane->wake.wait(lock, [&] { return !lane->queue.empty(); });
    Batch batch = std::move(lane->queue.front());
    lane->queue.pop_front();
    lock.unlock();

    char* bytes = reinterpret_cast<char*>(batch.data());
    Header header;
    memcpy(&header, bytes, sizeof header);
    auto* calls = reinterpret_cast<Call*>(bytes + sizeof header);
    for (uint32_t i = 0; i < header.calls; i++) Run(calls[i], bytes, header.length);
    std::lock_guard turn(replying);
    Whole(write, replies, bytes, header.length);
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  replies = dup(STDOUT_FILENO);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  if (!(library = dlopen(argv[1], RTLD_LAZY))) {
    fprintf(stderr, "%s\n", dlerror());
    return 1;
  }
  std::map<uint32_t, Lane> lanes;
  while (true) {
    Header header;
    Whole(read, STDIN_FILENO, reinterpret_cast<char*>(&header), sizeof header);
    if (header.length > kMaxBatchBytes ||
        header.length < sizeof header + uint64_t{header.calls} * sizeof(Call))
      _exit(2);
    Batch batch(header.length / 8 + 1);
    memcpy(batch.data(), &header, sizeof header);
    Whole(read, STDIN_FILENO, reinterpret_cast<char*>(batch.data()) + sizeof header,
          header.length - sizeof header);

    const auto [entry, is_new] = lanes.try_emplace(header.lane);
    Lane& lane = entry->second;
    if (is_new) std::thread(Serve, &lane).detach();
    {
      std::lock_guard lock(lane.mutex);
      lane.queue.push_back(std::move(batch));
    }
    lane.wake.notify_one();
  }
}
