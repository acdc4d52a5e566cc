#include "jobs.h"

#include <pthread.h>

#include <chrono>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>

namespace inquest {
namespace {

// Callers never repeat a call that is still stuck, so this is reached only with hundreds of
// distinct dead mounts or devices. Further jobs then wait their turn.
constexpr int kMaxThreads = 256;
constexpr std::chrono::minutes kIdleLifetime{2};

// The way back to one environment's event loop. It outlives the environment if a job does.
struct Loop {
  std::mutex mutex;
  napi_threadsafe_function deliver = nullptr;
  int pending = 0;  // Touched on the event loop only.
};

struct Job {
  std::shared_ptr<Loop> loop;
  Napi::Promise::Deferred promise;
  std::function<Finish()> work;
  Finish finish;
};

struct Pool {
  std::mutex mutex;
  std::condition_variable wake;
  std::deque<Job*> queue;
  int threads = 0;
  int idle = 0;
};

// Never freed: threads may still be using it while the process exits.
Pool& pool = *new Pool;

Finish Failure(std::string message, int code) {
  return [message = std::move(message), code](Napi::Env env) -> Napi::Value {
    auto error = Napi::Error::New(env, message);
    error.Set("errno", Napi::Number::New(env, code));
    throw error;
  };
}

void Execute(Job* job) {
  try {
    job->finish = job->work();
  } catch (const std::system_error& error) {
    job->finish = Failure(error.what(), error.code().value());
  } catch (const std::exception& error) {
    job->finish = Failure(error.what(), ENOMEM);
  }
  job->work = nullptr;
  const std::shared_ptr<Loop> loop = job->loop;
  std::lock_guard lock(loop->mutex);
  if (!loop->deliver ||
      napi_call_threadsafe_function(loop->deliver, job, napi_tsfn_nonblocking) != napi_ok) {
    delete job;
  }
}

void Serve() {
  pthread_setname_np(pthread_self(), "inquest-job");
  std::unique_lock lock(pool.mutex);
  while (true) {
    pool.idle++;
    const bool has_work =
        pool.wake.wait_for(lock, kIdleLifetime, [] { return !pool.queue.empty(); });
    pool.idle--;
    if (!has_work) break;
    Job* job = pool.queue.front();
    pool.queue.pop_front();
    lock.unlock();
    Execute(job);
    lock.lock();
  }
  pool.threads--;
}

void Deliver(napi_env raw_env, napi_value, void*, void* data) {
  const std::unique_ptr<Job> job(static_cast<Job*>(data));
  if (!raw_env) return;
  const Napi::Env env(raw_env);
  if (--job->loop->pending == 0) napi_unref_threadsafe_function(env, job->loop->deliver);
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

}  // namespace

void StartJobs(Napi::Env env) {
  auto loop = std::make_shared<Loop>();
  const napi_status status = napi_create_threadsafe_function(
      env, nullptr, nullptr, Napi::String::New(env, "inquest"), 0, 1,
      new std::shared_ptr<Loop>(loop), Detach, nullptr, Deliver, &loop->deliver);
  if (status != napi_ok) throw Napi::Error::New(env);
  napi_unref_threadsafe_function(env, loop->deliver);
  env.SetInstanceData(new std::shared_ptr<Loop>(loop));
}

Napi::Promise RunJob(Napi::Env env, std::function<Finish()> work) {
  const auto& loop = *env.GetInstanceData<std::shared_ptr<Loop>>();
  std::unique_lock lock(pool.mutex);
  if (static_cast<int>(pool.queue.size()) >= pool.idle && pool.threads < kMaxThreads) {
    try {
      std::thread(Serve).detach();
      pool.threads++;
    } catch (const std::system_error& error) {
      // A host that is out of pids still needs watching: make do with the threads that exist.
      if (pool.threads == 0) throw Napi::Error::New(env, std::string("no thread: ") + error.what());
    }
  }
  const auto promise = Napi::Promise::Deferred::New(env);
  if (loop->pending++ == 0) napi_ref_threadsafe_function(env, loop->deliver);
  pool.queue.push_back(new Job{loop, promise, std::move(work), nullptr});
  lock.unlock();
  pool.wake.notify_one();
  return promise.Promise();
}

}  // namespace inquest
