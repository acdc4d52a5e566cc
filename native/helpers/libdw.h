// The part of elfutils' libdw that we call. It is opened at run time, so that the helper builds
// without its headers.
#pragma once

#include <dlfcn.h>
#include <elf.h>
#include <sys/types.h>

#include <cstdint>

struct DwflCallbacks {
  void* find_elf;
  int (*find_debuginfo)(void* module, void**, const char*, uint64_t, const char*, const char*,
                        uint32_t, char** found_name);
  void* section_address;
  char** debuginfo_path;
};

struct DwflThreadCallbacks {
  pid_t (*next_thread)(void* dwfl, void* context, void** thread_context);
  bool (*get_thread)(void* dwfl, pid_t tid, void* context, void** thread_context);
  bool (*memory_read)(void* dwfl, uint64_t address, uint64_t* word, void* context);
  bool (*set_initial_registers)(void* thread, void* thread_context);
  void* detach;
  void* thread_detach;
};

// Every handle is opaque to us, so each is a void*.
#define LIBDW_FUNCTIONS(X)                                                                  \
  X(void*, dwfl_begin, (const DwflCallbacks*))                                              \
  X(void*, dwfl_report_elf, (void*, const char*, const char*, int, uint64_t, bool))         \
  X(int, dwfl_report_end, (void*, void*, void*))                                            \
  X(bool, dwfl_attach_state, (void*, void*, pid_t, const DwflThreadCallbacks*, void*))      \
  X(bool, dwfl_thread_state_registers, (void*, int, unsigned, const uint64_t*))             \
  X(void, dwfl_thread_state_register_pc, (void*, uint64_t))                                 \
  X(int, dwfl_getthread_frames, (void*, pid_t, int (*)(void* frame, void* context), void*)) \
  X(bool, dwfl_frame_pc, (void*, uint64_t*, bool*))                                         \
  X(void*, dwfl_addrmodule, (void*, uint64_t))                                              \
  X(void*, dwfl_module_getelf, (void*, uint64_t*))                                          \
  X(int, dwfl_module_build_id, (void*, const unsigned char**, uint64_t*))                   \
  X(int, dwfl_module_getsymtab, (void*))                                                    \
  X(const char*, dwfl_module_getsym_info, (void*, int, Elf64_Sym*, uint64_t*, void*, void*, void*))

struct Libdw {
#define DECLARE(Result, name, parameters) Result(*name) parameters = nullptr;
  LIBDW_FUNCTIONS(DECLARE)
#undef DECLARE
  // Null before elfutils 0.188.
  int (*dwfl_frame_reg)(void* frame, unsigned number, uint64_t* value) = nullptr;

  bool Load() {
    void* library = dlopen("libdw.so.1", RTLD_NOW);
    if (!library) return false;
#define FIND(Result, name, parameters) \
  if (!(name = reinterpret_cast<decltype(name)>(dlsym(library, #name)))) return false;
    LIBDW_FUNCTIONS(FIND)
#undef FIND
    dwfl_frame_reg = reinterpret_cast<decltype(dwfl_frame_reg)>(dlsym(library, "dwfl_frame_reg"));
    return true;
  }
};
