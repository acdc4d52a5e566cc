// The threads that jobs run on.
//
// Waking a thread costs more than most jobs do, so one thread, the runner, works through the queue
// and reports what it has done in batches. If a job holds it for more than a few milliseconds, it
// is left to that job and another thread becomes the runner.
#pragma once

#include <vector>

namespace inquest {

struct Task {
  virtual ~Task() = default;
  virtual void Run() = 0;
  // Called some time after Run, on any thread. It takes over the task.
  virtual void Report() = 0;
};

void Submit(const std::vector<Task*>& tasks);

// For a task that knows it is about to wait: hands the queue over at once.
void StepAside();

}  // namespace inquest
