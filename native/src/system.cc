// Calls that return at once, and so run on the event loop.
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

}  // namespace

void ExportSystem(Napi::Env env, Napi::Object exports) {
  exports["uname"] = Napi::Function::New<Uname>(env);
  exports["pageSize"] = static_cast<double>(sysconf(_SC_PAGESIZE));
  exports["ticksPerSecond"] = static_cast<double>(sysconf(_SC_CLK_TCK));
}

}  // namespace inquest
