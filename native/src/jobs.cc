#include "jobs.h"

#include <memory>
#include <mutex>
#include <system_error>

#include "pool.h"

namespace inquest {
namespace {

// The way back to one environment's event loop. It outlives the environment if a job does.
struct Loop {
  std::mutex mutex;
  napi_threadsafe_function deliver = nullptr;
};

// What one environment keeps. Touched on its event loop only.
struct Jobs {
  std::shared_ptr<Loop> loop = std::make_shared<Loop>();
  int pending = 0;
  // Jobs made in one turn of the event loop go to the pool together, at its end.
  std::vector<Task*> unsent;
  Napi::FunctionReference set_immediate, send;

  ~Jobs() {
    for (Task* job : unsent) delete job;
  }
};

Finish Failure(std::string message, int code) {
  return [message = std::move(message), code](Napi::Env env) -> Napi::Value {
    auto error = Napi::Error::New(env, message);
    error.Set("errno", Napi::Number::New(env, code));
    throw error;
  };
}

struct Job : Task {
  std::shared_ptr<Loop> loop;
  Napi::Promise::Deferred promise;
  std::function<Finish()> work;
  Finish finish;

  Job(Napi::Env env, std::shared_ptr<Loop> loop, std::function<Finish()> work)
      : loop(std::move(loop)), promise(env), work(std::move(work)) {}

  void Run() override {
    try {
      finish = work();
    } catch (const std::system_error& error) {
      finish = Failure(error.what(), error.code().value());
    } catch (const std::exception& error) {
      finish = Failure(error.what(), ENOMEM);
    }
    work = nullptr;
  }

  void Report() override {
    const std::shared_ptr<Loop> home = loop;
    std::lock_guard lock(home->mutex);
    if (!home->deliver ||
        napi_call_threadsafe_function(home->deliver, this, napi_tsfn_nonblocking) != napi_ok)
      delete this;
  }
};

void Deliver(napi_env raw_env, napi_value, void*, void* data) {
  const std::unique_ptr<Job> job(static_cast<Job*>(data));
  if (!raw_env) return;
  const Napi::Env env(raw_env);
  if (--env.GetInstanceData<Jobs>()->pending == 0)
    napi_unref_threadsafe_function(env, job->loop->deliver);
  try {
    try {
      job->promise.Resolve(job->finish(env));
    } catch (const Napi::Error& error) {
      job->promise.Reject(error.Value());
    }
  } catch (const Napi::Error&) {
    // The environment is shutting down, and nobody is left to tell.
  }
}

void Detach(napi_env, void* data, void*) {
  const std::unique_ptr<std::shared_ptr<Loop>> loop(static_cast<std::shared_ptr<Loop>*>(data));
  std::lock_guard lock((*loop)->mutex);
  (*loop)->deliver = nullptr;
}

void Send(const Napi::CallbackInfo& info) {
  auto& unsent = info.Env().GetInstanceData<Jobs>()->unsent;
  Submit(unsent);
  unsent.clear();
}

}  // namespace

void StartJobs(Napi::Env env) {
  auto* jobs = new Jobs;
  env.SetInstanceData(jobs);
  jobs->set_immediate = Napi::Persistent(env.Global().Get("setImmediate").As<Napi::Function>());
  jobs->send = Napi::Persistent(Napi::Function::New<Send>(env));
  const napi_status status = napi_create_threadsafe_function(
      env, nullptr, nullptr, Napi::String::New(env, "inquest"), 0, 1,
      new std::shared_ptr<Loop>(jobs->loop), Detach, nullptr, Deliver, &jobs->loop->deliver);
  if (status != napi_ok) throw Napi::Error::New(env);
  napi_unref_threadsafe_function(env, jobs->loop->deliver);
}

Napi::Promise RunJob(Napi::Env env, std::function<Finish()> work) {
  Jobs& jobs = *env.GetInstanceData<Jobs>();
  if (jobs.unsent.empty()) jobs.set_immediate.Call({jobs.send.Value()});
  if (jobs.pending++ == 0) napi_ref_threadsafe_function(env, jobs.loop->deliver);
  auto* job = new Job(env, jobs.loop, std::move(work));
  jobs.unsent.push_back(job);
  return job->promise.Promise();
}

}  // namespace inquest
