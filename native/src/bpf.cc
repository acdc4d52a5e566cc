// Loads and attaches an eBPF object, and moves bytes out of its maps, ring and iterators.
#include <linux/bpf.h>
#include <sys/epoll.h>

#include <map>
#include <mutex>

#include "handle.h"
#include "libbpf.h"

namespace inquest {
namespace {

// One drain hands over at most about this much, however fast the kernel refills the ring.
constexpr size_t kDrainBytes = 2 * 1024 * 1024;

struct Object : Closable {
  void* object = nullptr;
  std::map<std::string, void*> links;
  void* ring = nullptr;
  // A ring polls as readable with one record in it. This is readable only when the program asks.
  Fd wakeups;
  std::mutex draining;
  std::string drained;

  ~Object() {
    if (ring) libbpf().ring_buffer__free(ring);
    for (const auto& [name, link] : links) libbpf().bpf_link__destroy(link);
    if (object) libbpf().bpf_object__close(object);
  }

  void* Map(const std::string& name) const {
    return Made(libbpf().bpf_object__find_map_by_name(object, name.c_str()), "find map");
  }

  static void* Made(void* handle, const char* step) {
    if (!handle) Fail(step);
    return handle;
  }
};

int Append(void* context, void* data, size_t size) {
  auto& drained = *static_cast<std::string*>(context);
  drained.append(static_cast<char*>(data), size);
  return drained.size() < kDrainBytes ? 0 : -EAGAIN;
}

void Load(Object& loaded, const std::string& path, const std::string& ring_name) {
  const Libbpf& bpf = libbpf();
  loaded.object = Object::Made(bpf.bpf_object__open_file(path.c_str(), nullptr), "open");
  Check(bpf.bpf_object__load(loaded.object), "load");
  for (void* program = nullptr; (program = bpf.bpf_object__next_program(loaded.object, program));) {
    void* link = Object::Made(bpf.bpf_program__attach(program), "attach");
    loaded.links[bpf.bpf_program__name(program)] = link;
  }
  if (ring_name.empty()) return;
  const int ring_fd = bpf.bpf_map__fd(loaded.Map(ring_name));
  loaded.wakeups = Fd(Check(epoll_create1(EPOLL_CLOEXEC), "epoll"));
  epoll_event edge{EPOLLIN | EPOLLET, {}};
  Check(epoll_ctl(loaded.wakeups, EPOLL_CTL_ADD, ring_fd, &edge), "epoll");
  loaded.ring =
      Object::Made(bpf.ring_buffer__new(ring_fd, Append, &loaded.drained, nullptr), "map ring");
}

Finish Drain(Object& loaded, int timeout_ms) {
  if (!loaded.ring) Fail("drain", EINVAL);
  if (timeout_ms != 0) {
    loaded.WaitFor(loaded.wakeups, timeout_ms);
    epoll_event seen;
    epoll_wait(loaded.wakeups, &seen, 1, 0);
  }
  std::lock_guard lock(loaded.draining);
  libbpf().ring_buffer__consume(loaded.ring);
  return BufferResult(std::exchange(loaded.drained, {}));
}

Finish Iterate(const Object& loaded, const std::string& program) {
  const auto link = loaded.links.find(program);
  if (link == loaded.links.end()) Fail("find iterator", ENOENT);
  const Fd iterator(
      Check(libbpf().bpf_iter_create(libbpf().bpf_link__fd(link->second)), "iterate"));
  std::string data;
  char chunk[32768];
  while (const ssize_t count = TEMP_FAILURE_RETRY(read(iterator, chunk, sizeof chunk))) {
    if (count > 0)
      data.append(chunk, count);
    else if (errno != EAGAIN)
      Fail("read iterator");
  }
  return BufferResult(std::move(data));
}

// Values are arrays of 64-bit counts. Those kept for each CPU are summed.
Finish ReadCounts(const Object& loaded, const std::string& name) {
  const Libbpf& bpf = libbpf();
  void* map = loaded.Map(name);
  const int fd = bpf.bpf_map__fd(map);
  const size_t width = (bpf.bpf_map__value_size(map) + 7) / 8;
  const size_t copies = bpf.bpf_map__type(map) == BPF_MAP_TYPE_PERCPU_ARRAY
                            ? Check(bpf.libbpf_num_possible_cpus(), "cpus")
                            : 1;
  std::string key(bpf.bpf_map__key_size(map), '\0'), keys;
  std::vector<uint64_t> value(width * copies);
  std::vector<double> counts;
  // A key that is evicted under us restarts the walk, so it is bounded, and may repeat a key.
  for (uint32_t step = 0; step < bpf.bpf_map__max_entries(map); step++) {
    if (bpf.bpf_map_get_next_key(fd, step ? key.data() : nullptr, key.data()) < 0) break;
    if (bpf.bpf_map_lookup_elem(fd, key.data(), value.data()) < 0) continue;
    keys += key;
    counts.resize(counts.size() + width);
    for (size_t i = 0; i < value.size(); i++) counts[counts.size() - width + i % width] += value[i];
  }
  return
      [keys = std::move(keys), counts = std::move(counts), key_size = key.size()](Napi::Env env) {
        auto result = Napi::Object::New(env);
        result["keys"] = Napi::Buffer<char>::Copy(env, keys.data(), keys.size());
        result["keyBytes"] = static_cast<double>(key_size);
        result["counts"] = TypedArrayFrom(env, counts);
        return result;
      };
}

Finish Forget(const Object& loaded, const std::string& name, const std::string& keys) {
  void* map = loaded.Map(name);
  const size_t size = libbpf().bpf_map__key_size(map);
  for (size_t at = 0; at + size <= keys.size(); at += size)
    libbpf().bpf_map_delete_elem(libbpf().bpf_map__fd(map), keys.data() + at);
  return [](Napi::Env env) { return env.Undefined(); };
}

Napi::Value LoadBpf(const Napi::CallbackInfo& info) {
  return RunJob(info.Env(), [path = BytesFrom(info[0]), ring = BytesFrom(info[1])]() -> Finish {
    const auto loaded = std::make_shared<Object>();
    Load(*loaded, path, ring);
    return [loaded](Napi::Env env) {
      Handle<Object> handle(env, loaded);
      handle.Job("drain", Int32From, Drain);
      handle.Job("iterate", BytesFrom, Iterate);
      handle.Job("readCounts", BytesFrom, ReadCounts);
      handle.Method("forget", [](std::shared_ptr<Object> object, const Napi::CallbackInfo& info) {
        const auto keys = info[1].As<Napi::Buffer<char>>();
        return RunJob(info.Env(), [object, name = BytesFrom(info[0]),
                                   keys = std::string(keys.Data(), keys.Length())] {
          return Forget(*object, name, keys);
        });
      });
      return handle.object();
    };
  });
}

// The names and values of one of the running kernel's enums.
Napi::Value KernelEnum(const Napi::CallbackInfo& info) {
  return RunJob(info.Env(), [name = BytesFrom(info[0])]() -> Finish {
    const Libbpf& bpf = libbpf();
    const std::unique_ptr<void, void (*)(void*)> btf(
        Object::Made(bpf.btf__load_vmlinux_btf(), "BTF"), bpf.btf__free);
    const int id =
        Check(bpf.btf__find_by_name_kind(btf.get(), name.c_str(), BTF_KIND_ENUM), name.c_str());
    const btf_type* type = bpf.btf__type_by_id(btf.get(), id);
    const auto* members = reinterpret_cast<const btf_enum*>(type + 1);
    std::map<std::string, double> values;
    for (size_t i = 0; i < BTF_INFO_VLEN(type->info); i++) {
      values[bpf.btf__name_by_offset(btf.get(), members[i].name_off)] = members[i].val;
    }
    return [values = std::move(values)](Napi::Env env) {
      auto result = Napi::Object::New(env);
      for (const auto& [member, value] : values) result[member] = value;
      return result;
    };
  });
}

}  // namespace

void ExportBpf(Napi::Env env, Napi::Object exports) {
  exports["loadBpf"] = Napi::Function::New<LoadBpf>(env);
  exports["kernelEnum"] = Napi::Function::New<KernelEnum>(env);
}

}  // namespace inquest
