// Calls that return at once, and so run on the event loop.
#include <malloc.h>
#include <sys/file.h>
#include <sys/timex.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "values.h"

namespace inquest {
namespace {

Napi::Value Uname(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  utsname name{};
  uname(&name);
  auto result = Napi::Object::New(env);
  result["sysname"] = ByteString(env, name.sysname);
  result["nodename"] = ByteString(env, name.nodename);
  result["release"] = ByteString(env, name.release);
  result["version"] = ByteString(env, name.version);
  result["machine"] = ByteString(env, name.machine);
  result["domainname"] = ByteString(env, name.domainname);
  return result;
}

// With no mode bits set this only reads, and needs no privilege.
Napi::Value ClockStatus(const Napi::CallbackInfo& info) {
  timex clock{};
  const int state = adjtimex(&clock);
  if (state < 0) return Napi::Number::New(info.Env(), errno);
  const std::pair<const char*, long> fields[] = {{"state", state},
                                                 {"status", clock.status},
                                                 {"offset", clock.offset},
                                                 {"freq", clock.freq},
                                                 {"maxerror", clock.maxerror},
                                                 {"esterror", clock.esterror},
                                                 {"constant", clock.constant},
                                                 {"tick", clock.tick},
                                                 {"ppsfreq", clock.ppsfreq},
                                                 {"jitter", clock.jitter},
                                                 {"shift", clock.shift},
                                                 {"stabil", clock.stabil},
                                                 {"jitcnt", clock.jitcnt},
                                                 {"calcnt", clock.calcnt},
                                                 {"errcnt", clock.errcnt},
                                                 {"stbcnt", clock.stbcnt},
                                                 {"tai", clock.tai}};
  auto result = Napi::Object::New(info.Env());
  for (const auto& [name, value] : fields) result[name] = static_cast<double>(value);
  return result;
}

// The kernel drops the lock when the descriptor closes, however the process ends.
Napi::Value TryLock(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), flock(Int32From(info[0]), LOCK_EX | LOCK_NB) == 0);
}

// By default glibc keeps a heap for each thread, and stops giving large blocks back once it has
// seen one freed. Loading eBPF frees several of 5 MB.
void KeepHeapSmall(const Napi::CallbackInfo&) {
#ifdef __GLIBC__
  mallopt(M_ARENA_MAX, 1);
  mallopt(M_MMAP_THRESHOLD, 1 << 20);
  mallopt(M_TRIM_THRESHOLD, 1 << 20);
#endif
}

}  // namespace

void ExportSystem(Napi::Env env, Napi::Object exports) {
  exports["uname"] = Napi::Function::New<Uname>(env);
  exports["clockStatus"] = Napi::Function::New<ClockStatus>(env);
  exports["tryLock"] = Napi::Function::New<TryLock>(env);
  exports["keepHeapSmall"] = Napi::Function::New<KeepHeapSmall>(env);
  exports["pageSize"] = static_cast<double>(sysconf(_SC_PAGESIZE));
  exports["ticksPerSecond"] = static_cast<double>(sysconf(_SC_CLK_TCK));
}

}  // namespace inquest
