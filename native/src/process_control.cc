// The calls on another process that Node.js lacks. Each returns its result, or a negated errno.
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>

#include "values.h"

namespace inquest {
namespace {

constexpr int kIoprioWhoProcess = 1;

Napi::Value Result(const Napi::CallbackInfo& info, long result) {
  return Napi::Number::New(info.Env(), result < 0 ? -errno : result);
}

Napi::Value OpenPidfd(const Napi::CallbackInfo& info) {
  return Result(info, syscall(SYS_pidfd_open, Int32From(info[0]), 0));
}

Napi::Value SignalPidfd(const Napi::CallbackInfo& info) {
  return Result(info,
                syscall(SYS_pidfd_send_signal, Int32From(info[0]), Int32From(info[1]), nullptr, 0));
}

Napi::Value GetIoPriority(const Napi::CallbackInfo& info) {
  return Result(info, syscall(SYS_ioprio_get, kIoprioWhoProcess, Int32From(info[0])));
}

Napi::Value SetIoPriority(const Napi::CallbackInfo& info) {
  return Result(info,
                syscall(SYS_ioprio_set, kIoprioWhoProcess, Int32From(info[0]), Int32From(info[1])));
}

}  // namespace

void ExportProcessControl(Napi::Env env, Napi::Object exports) {
  exports["openPidfd"] = Napi::Function::New<OpenPidfd>(env);
  exports["signalPidfd"] = Napi::Function::New<SignalPidfd>(env);
  exports["getIoPriority"] = Napi::Function::New<GetIoPriority>(env);
  exports["setIoPriority"] = Napi::Function::New<SetIoPriority>(env);
}

}  // namespace inquest
