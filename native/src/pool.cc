#include "pool.h"

#include <pthread.h>

#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <system_error>
#include <thread>

namespace inquest {
namespace {

// Callers never repeat a call that is still stuck, so this is reached only with hundreds of
// distinct dead mounts or devices. Further tasks then wait their turn.
constexpr int kMaxThreads = 256;
constexpr std::chrono::minutes kIdleLifetime{2};
constexpr std::chrono::milliseconds kPatience{10};

struct Pool {
  std::mutex mutex;
  std::condition_variable work, watch;
  std::deque<Task*> queue;
  std::vector<Task*> finished;
  std::thread::id runner;
  // Tasks taken so far, which shows the supervisor whether the runner is getting anywhere.
  uint64_t taken = 0;
  int threads = 0;
  int idle = 0;
  bool has_supervisor = false;

  bool NeedsRunner() const { return !queue.empty() && runner == std::thread::id(); }
  bool HasBacklog() const { return !queue.empty() || !finished.empty(); }
};

// Never freed: threads may still be using it while the process exits.
Pool& pool = *new Pool;

// A host that is out of pids still needs watching, so failing to get a thread is no error.
bool Spawn(void (*body)()) {
  try {
    std::thread(body).detach();
    return true;
  } catch (const std::system_error&) {
    return false;
  }
}

void Serve();

// The functions from here on are called with the lock held, or take it.
void ReportFinished() {
  for (Task* task : pool.finished) task->Report();
  pool.finished.clear();
}

void FindRunner() {
  if (!pool.NeedsRunner()) return;
  if (pool.idle > 0) {
    pool.work.notify_one();
  } else if (pool.threads < kMaxThreads && Spawn(Serve)) {
    pool.threads++;
  }
}

void ReplaceRunner() {
  pool.runner = {};
  ReportFinished();
  FindRunner();
}

void Serve() {
  pthread_setname_np(pthread_self(), "inquest-job");
  const auto self = std::this_thread::get_id();
  std::unique_lock lock(pool.mutex);
  while (true) {
    pool.idle++;
    const bool needed = pool.work.wait_for(lock, kIdleLifetime, [] { return pool.NeedsRunner(); });
    pool.idle--;
    if (!needed && pool.idle > 0) break;
    if (!needed) continue;
    for (pool.runner = self; pool.runner == self && !pool.queue.empty();) {
      Task* task = pool.queue.front();
      pool.queue.pop_front();
      pool.taken++;
      lock.unlock();
      task->Run();
      lock.lock();
      pool.finished.push_back(task);
    }
    if (pool.runner == self) pool.runner = {};
    ReportFinished();
  }
  pool.threads--;
}

void Supervise() {
  pthread_setname_np(pthread_self(), "inquest-watch");
  std::unique_lock lock(pool.mutex);
  while (true) {
    pool.watch.wait(lock, [] { return pool.HasBacklog(); });
    const uint64_t taken = pool.taken;
    lock.unlock();
    std::this_thread::sleep_for(kPatience);
    lock.lock();
    if (pool.taken == taken) {
      ReplaceRunner();
    } else {
      ReportFinished();
    }
  }
}

}  // namespace

void Submit(const std::vector<Task*>& tasks) {
  std::lock_guard lock(pool.mutex);
  pool.queue.insert(pool.queue.end(), tasks.begin(), tasks.end());
  if (!pool.has_supervisor) pool.has_supervisor = Spawn(Supervise);
  // A lone task that an idle thread is about to take has nothing to get stuck behind.
  if (pool.queue.size() > 1 || !pool.NeedsRunner() || pool.idle == 0) pool.watch.notify_one();
  FindRunner();
}

void StepAside() {
  std::lock_guard lock(pool.mutex);
  if (pool.runner == std::this_thread::get_id()) ReplaceRunner();
}

}  // namespace inquest
