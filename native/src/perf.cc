// Groups of perf counters, one group a CPU, each read in a single call.
#include <linux/perf_event.h>
#include <sys/syscall.h>

#include <cmath>

#include "handle.h"

namespace inquest {
namespace {

struct Counters : Closable {
  size_t events = 0;
  // For each CPU in turn, its group's leader and then the rest.
  std::vector<Fd> fds;
};

// For each CPU: nanoseconds enabled, nanoseconds really counting, then each count. NaN if it is
// gone.
Finish Read(const Counters& counters, bool) {
  const size_t width = counters.events + 2;
  std::vector<uint64_t> raw(width + 1);
  std::vector<double> rows;
  for (size_t leader = 0; leader < counters.fds.size(); leader += counters.events) {
    const ssize_t size = raw.size() * sizeof(uint64_t);
    const bool whole = read(counters.fds[leader], raw.data(), size) == size;
    for (size_t i = 1; i <= width; i++) rows.push_back(whole ? static_cast<double>(raw[i]) : NAN);
  }
  return [rows = std::move(rows)](Napi::Env env) { return TypedArrayFrom(env, rows); };
}

Napi::Value OpenCounters(const Napi::CallbackInfo& info) {
  return RunJob(info.Env(),
                [type = Uint32From(info[0]), events = VectorFrom<uint32_t>(info[1]),
                 cpus = VectorFrom<uint32_t>(info[2])]() -> Finish {
                  const auto counters = std::make_shared<Counters>();
                  counters->events = events.size();
                  for (const uint32_t cpu : cpus) {
                    int leader = -1;
                    for (const uint32_t event : events) {
                      perf_event_attr attributes{};
                      attributes.size = sizeof attributes;
                      attributes.type = type;
                      attributes.config = event;
                      attributes.read_format = PERF_FORMAT_GROUP | PERF_FORMAT_TOTAL_TIME_ENABLED |
                                               PERF_FORMAT_TOTAL_TIME_RUNNING;
                      const long fd = syscall(SYS_perf_event_open, &attributes, -1, cpu, leader,
                                              PERF_FLAG_FD_CLOEXEC);
                      counters->fds.emplace_back(Check(fd, "perf_event_open"));
                      if (leader < 0) leader = fd;
                    }
                  }
                  return [counters](Napi::Env env) {
                    Handle<Counters> handle(env, counters);
                    handle.Job(
                        "read", [](Napi::Value) { return true; }, Read);
                    return handle.object();
                  };
                });
}

}  // namespace

void ExportPerf(Napi::Env env, Napi::Object exports) {
  exports["openCounters"] = Napi::Function::New<OpenCounters>(env);
}

}  // namespace inquest
