#include <napi.h>

#include "jobs.h"

namespace inquest {

void ExportBpf(Napi::Env env, Napi::Object exports);
void ExportPerf(Napi::Env env, Napi::Object exports);
void ExportFiles(Napi::Env env, Napi::Object exports);
void ExportNetlink(Napi::Env env, Napi::Object exports);
void ExportProcessControl(Napi::Env env, Napi::Object exports);
void ExportSockDiag(Napi::Env env, Napi::Object exports);
void ExportSocketOwners(Napi::Env env, Napi::Object exports);
void ExportSystem(Napi::Env env, Napi::Object exports);
void ExportTaskstats(Napi::Env env, Napi::Object exports);

}  // namespace inquest

static Napi::Object Init(Napi::Env env, Napi::Object exports) {
  inquest::StartJobs(env);
  inquest::ExportBpf(env, exports);
  inquest::ExportPerf(env, exports);
  inquest::ExportFiles(env, exports);
  inquest::ExportNetlink(env, exports);
  inquest::ExportProcessControl(env, exports);
  inquest::ExportSockDiag(env, exports);
  inquest::ExportSocketOwners(env, exports);
  inquest::ExportSystem(env, exports);
  inquest::ExportTaskstats(env, exports);
  return exports;
}

NODE_API_MODULE(inquest, Init)
