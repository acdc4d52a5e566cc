// The part of libbpf 1.x that we call. It is opened at run time, so that the addon builds without
// its headers, and runs on hosts that do not have it.
#pragma once

#include <dlfcn.h>
#include <linux/btf.h>

#include <cstdint>

#include "posix.h"

namespace inquest {

using RingCallback = int (*)(void* context, void* data, size_t size);

// Every handle is opaque to us, so each is a void*.
#define LIBBPF_FUNCTIONS(X)                                           \
  X(void*, libbpf_set_print, (void*))                                 \
  X(int, libbpf_num_possible_cpus, ())                                \
  X(void*, bpf_object__open_file, (const char*, const void*))         \
  X(int, bpf_object__load, (void*))                                   \
  X(void, bpf_object__close, (void*))                                 \
  X(void*, bpf_object__next_program, (void*, void*))                  \
  X(void*, bpf_object__find_map_by_name, (void*, const char*))        \
  X(const char*, bpf_program__name, (void*))                          \
  X(void*, bpf_program__attach, (void*))                              \
  X(int, bpf_link__fd, (void*))                                       \
  X(int, bpf_link__destroy, (void*))                                  \
  X(int, bpf_iter_create, (int))                                      \
  X(int, bpf_map__fd, (void*))                                        \
  X(int, bpf_map__type, (void*))                                      \
  X(uint32_t, bpf_map__key_size, (void*))                             \
  X(uint32_t, bpf_map__value_size, (void*))                           \
  X(uint32_t, bpf_map__max_entries, (void*))                          \
  X(int, bpf_map_get_next_key, (int, const void*, void*))             \
  X(int, bpf_map_lookup_elem, (int, const void*, void*))              \
  X(int, bpf_map_delete_elem, (int, const void*))                     \
  X(void*, ring_buffer__new, (int, RingCallback, void*, const void*)) \
  X(int, ring_buffer__consume, (void*))                               \
  X(void, ring_buffer__free, (void*))                                 \
  X(void*, btf__load_vmlinux_btf, ())                                 \
  X(int, btf__find_by_name_kind, (void*, const char*, uint32_t))      \
  X(const btf_type*, btf__type_by_id, (void*, uint32_t))              \
  X(const char*, btf__name_by_offset, (void*, uint32_t))              \
  X(void, btf__free, (void*))

struct Libbpf {
#define DECLARE(Result, name, parameters) Result(*name) parameters;
  LIBBPF_FUNCTIONS(DECLARE)
#undef DECLARE

  Libbpf() {
    void* library = dlopen("libbpf.so.1", RTLD_NOW);
    if (!library) Fail("libbpf.so.1", ENOENT);
#define FIND(Result, name, parameters) \
  if (!(name = reinterpret_cast<decltype(name)>(dlsym(library, #name)))) Fail(#name, ENOSYS);
    LIBBPF_FUNCTIONS(FIND)
#undef FIND
    // It would print a verifier's whole log on standard error. The errno says enough.
    libbpf_set_print(nullptr);
  }
};

inline const Libbpf& libbpf() {
  static const Libbpf library;
  return library;
}

}  // namespace inquest
