// Runs blocking system calls off the event loop.
//
// libuv's pool is not used: it has four threads and joins them at exit, so a few calls stuck on a
// dead NFS server would stall every other read and then stop the process from exiting.
#pragma once

#include <napi.h>

#include <functional>

namespace inquest {

// Runs on the event loop, and turns a job's result into JavaScript values.
using Finish = std::function<Napi::Value(Napi::Env)>;

void StartJobs(Napi::Env env);

// Runs `work` on a pool thread. A std::system_error rejects the promise, with its `errno`.
Napi::Promise RunJob(Napi::Env env, std::function<Finish()> work);

}  // namespace inquest
