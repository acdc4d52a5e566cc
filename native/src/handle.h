// A JavaScript object that owns something of the kernel's, with methods that run as jobs.
#pragma once

#include <poll.h>
#include <sys/eventfd.h>

#include "jobs.h"
#include "pool.h"
#include "posix.h"
#include "values.h"

namespace inquest {

// Lets close() end a wait that is under way on another thread.
class Closable {
 public:
  void WaitFor(int fd, int timeout_ms) const {
    StepAside();
    pollfd waits[] = {{fd, POLLIN, 0}, {closing_, POLLIN, 0}};
    Check(TEMP_FAILURE_RETRY(poll(waits, 2, timeout_ms)), "poll");
  }
  void EndWaits() const { eventfd_write(closing_, 1); }

 private:
  Fd closing_{Check(eventfd(0, EFD_CLOEXEC), "eventfd")};
};

// Jobs share ownership, so a descriptor is never closed, and its number reused, under one.
template <typename Resource>
class Handle {
 public:
  Handle(Napi::Env env, std::shared_ptr<Resource> resource)
      : slot_(std::make_shared<std::shared_ptr<Resource>>(std::move(resource))),
        object_(Napi::Object::New(env)) {
    object_["close"] = Napi::Function::New(env, [slot = slot_](const Napi::CallbackInfo&) {
      if (*slot) (*slot)->EndWaits();
      slot->reset();
    });
  }

  // A method that runs `call(resource, info)` on the event loop.
  template <typename Call>
  void Method(const char* name, Call call) {
    object_[name] =
        Napi::Function::New(object_.Env(), [slot = slot_, call](const Napi::CallbackInfo& info) {
          if (!*slot) throw Napi::Error::New(info.Env(), "the handle is closed");
          return call(*slot, info);
        });
  }

  // A method that runs `work(resource, convert(its argument))` on a pool thread.
  template <typename Convert, typename Work>
  void Job(const char* name, Convert convert, Work work) {
    Method(name,
           [convert, work](std::shared_ptr<Resource> resource, const Napi::CallbackInfo& info) {
             return RunJob(info.Env(), [resource, argument = convert(info[0]), work] {
               return work(*resource, argument);
             });
           });
  }

  Napi::Object object() const { return object_; }

 private:
  std::shared_ptr<std::shared_ptr<Resource>> slot_;
  Napi::Object object_;
};

inline Finish BufferResult(std::string data) {
  return [data = std::move(data)](Napi::Env env) {
    return Napi::Buffer<char>::Copy(env, data.data(), data.size());
  };
}

}  // namespace inquest
