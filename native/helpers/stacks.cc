// Samples the stacks of a few threads, unwinds them with libdw, and names their frames.
// Usage: inquest-stacks /proc/PID MILLISECONDS HERTZ TID...
//        inquest-stacks /proc/PID blocked TID:SP:PC...
// The second form copies the stacks of threads that are asleep. SP and PC are in hexadecimal.
//
// The target's files are parsed here and not in the exporter, so a hostile one costs only this
// process. It prints "frame PC ADDRESS_IN_FILE<tab>FILE<tab>SYMBOL" once for each address, and
// "sample TID IN_KERNEL STACK_BYTES REGISTER,... PC:SP:FP...", with the registers in DWARF's order,
// the innermost frame first, and 0 for what is not known. A NUL and the bytes of each sample's
// stack come last. A failure prints "error ERRNO STEP".
#include <cxxabi.h>
#include <linux/perf_event.h>
#include <sys/mman.h>

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <map>
#include <set>
#include <vector>

#include "../src/open_in_root.h"
#include "libdw.h"

namespace {

#if defined(__x86_64__)
// ax bx cx dx si di bp sp ip, then r8 to r15.
constexpr uint64_t kRegisterMask = 0xff01ff;
constexpr size_t kRegisters = 17, kSp = 7, kPc = 8, kDwarfSp = 7, kDwarfFp = 6;
constexpr size_t kInDwarfOrder[] = {0, 3, 2, 1, 4, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15, 16, 8};
#else
// arm64: x0 to x30, sp, pc.
constexpr uint64_t kRegisterMask = (1ull << 33) - 1;
constexpr size_t kRegisters = 33, kSp = 31, kPc = 32, kDwarfSp = 31, kDwarfFp = 29;
constexpr size_t kInDwarfOrder[] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
                                    16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
#endif

constexpr uint32_t kStackBytes = 32 * 1024;
constexpr size_t kRingBytes = 512 * 1024, kMaxSamples = 1000, kMaxDepth = 96, kMaxFiles = 500;
constexpr long kPollMs = 20;

struct Frame {
  uint64_t pc, sp, fp;
};

struct Sample {
  pid_t tid;
  bool in_kernel;
  // Of a thread that is asleep, the kernel tells only the stack pointer and the program counter.
  bool is_blocked;
  uint64_t registers[kRegisters];
  std::string stack;
  std::vector<Frame> frames;
};

struct Symbol {
  uint64_t end;
  const char* name;
};

Libdw dw;
int root = -1;
Sample* current = nullptr;

[[noreturn]] void Fail(const char* step, int code = errno) {
  printf("error %d %s\n", code, step);
  exit(0);
}

perf_event_mmap_page* OpenRing(pid_t tid, long hertz) {
  perf_event_attr attributes{};
  attributes.size = sizeof attributes;
  attributes.type = PERF_TYPE_SOFTWARE;
  attributes.config = PERF_COUNT_SW_CPU_CLOCK;
  attributes.sample_period = 1000000000 / hertz;
  attributes.sample_type = PERF_SAMPLE_REGS_USER | PERF_SAMPLE_STACK_USER;
  attributes.sample_regs_user = kRegisterMask;
  attributes.sample_stack_user = kStackBytes;
  long fd = syscall(SYS_perf_event_open, &attributes, tid, -1, -1, PERF_FLAG_FD_CLOEXEC);
  if (fd < 0 && errno == EACCES) {
    // Without CAP_PERFMON, a user may still sample their own code.
    attributes.exclude_kernel = 1;
    fd = syscall(SYS_perf_event_open, &attributes, tid, -1, -1, PERF_FLAG_FD_CLOEXEC);
  }
  if (fd < 0) return nullptr;
  void* ring = mmap(nullptr, getpagesize() + kRingBytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  return ring == MAP_FAILED ? nullptr : static_cast<perf_event_mmap_page*>(ring);
}

void Drain(pid_t tid, perf_event_mmap_page* ring, std::vector<Sample>& samples) {
  const char* data = reinterpret_cast<char*>(ring) + getpagesize();
  const uint64_t head = __atomic_load_n(&ring->data_head, __ATOMIC_ACQUIRE);
  const auto copy = [data](void* to, uint64_t from, size_t size) {
    const size_t at = from % kRingBytes, first = std::min(size, kRingBytes - at);
    memcpy(to, data + at, first);
    memcpy(static_cast<char*>(to) + first, data, size - first);
  };
  perf_event_header header{};
  for (uint64_t at = ring->data_tail; at < head; at += header.size) {
    copy(&header, at, sizeof header);
    if (header.size == 0) break;
    uint64_t abi = 0, size = 0, valid = 0;
    if (header.type != PERF_RECORD_SAMPLE || samples.size() >= kMaxSamples) continue;
    copy(&abi, at + 8, 8);
    if (abi != PERF_SAMPLE_REGS_ABI_64) continue;
    Sample& sample = samples.emplace_back();
    sample.tid = tid;
    sample.in_kernel = (header.misc & PERF_RECORD_MISC_CPUMODE_MASK) == PERF_RECORD_MISC_KERNEL;
    copy(sample.registers, at + 16, sizeof sample.registers);
    const uint64_t stack = at + 16 + sizeof sample.registers;
    copy(&size, stack, 8);
    if (size > 0) copy(&valid, stack + 8 + size, 8);
    sample.stack.resize(std::min<uint64_t>(valid, kStackBytes));
    copy(sample.stack.data(), stack + 8, sample.stack.size());
  }
  __atomic_store_n(&ring->data_tail, head, __ATOMIC_RELEASE);
}

void CopyBlocked(const std::string& process, char** threads, std::vector<Sample>& samples) {
  const int memory = open((process + "/mem").c_str(), O_RDONLY);
  if (memory < 0) Fail("mem");
  for (; *threads && samples.size() < kMaxSamples; threads++) {
    Sample& sample = samples.emplace_back();
    sample.is_blocked = true;
    if (sscanf(*threads, "%d:%" SCNx64 ":%" SCNx64, &sample.tid, &sample.registers[kSp],
               &sample.registers[kPc]) != 3)
      Fail("TID:SP:PC", EINVAL);
    sample.stack.resize(kStackBytes);
    const ssize_t size = pread(memory, sample.stack.data(), kStackBytes, sample.registers[kSp]);
    sample.stack.resize(std::max<ssize_t>(size, 0));
  }
}

// Only from the target's own root. libdw's usual search would read the host's files, and call
// debuginfod.
int FindDebugFile(void* module, void**, const char*, uint64_t, const char*, const char*, uint32_t,
                  char**) {
  const unsigned char* id = nullptr;
  uint64_t address = 0;
  const int length = dw.dwfl_module_build_id(module, &id, &address);
  if (length < 2 || length > 64) return -1;
  std::string path = "/usr/lib/debug/.build-id/";
  for (int i = 0; i < length; i++) {
    path += {"0123456789abcdef"[id[i] >> 4], "0123456789abcdef"[id[i] & 15]};
    if (i == 0) path += '/';
  }
  return inquest::OpenInRoot(root, (path + ".debug").c_str(), false);
}

// Tells libdw of each file that has code mapped. Returns the path of each.
std::map<void*, std::string> ReportFiles(void* dwfl, const std::string& process) {
  std::map<void*, std::string> paths;
  std::ifstream maps(process + "/maps");
  std::string line, path, range;
  uint64_t base = 0;
  while (paths.size() < kMaxFiles && std::getline(maps, line)) {
    uint64_t start = 0, end = 0, offset = 0, inode = 0;
    char access[5] = "";
    int named = 0;
    if (sscanf(line.c_str(), "%" SCNx64 "-%" SCNx64 " %4s %" SCNx64 " %*s %" SCNu64 " %n", &start,
               &end, access, &offset, &inode, &named) < 5 ||
        line[named] != '/')
      continue;
    if (offset == 0) {
      base = start;
      path = line.substr(named);
      char text[40];
      snprintf(text, sizeof text, "%" PRIx64 "-%" PRIx64, start, end);
      range = text;
    }
    if (access[2] != 'x' || line.substr(named) != path) continue;
    // The first way also reaches a file that has been replaced, and needs more privilege.
    int fd = inquest::ReopenPlain(open((process + "/map_files/" + range).c_str(), O_PATH));
    if (fd < 0) fd = inquest::OpenInRoot(root, path.c_str(), false);
    void* module = fd < 0 ? nullptr : dw.dwfl_report_elf(dwfl, path.c_str(), "", fd, base, false);
    if (module) paths[module] = path;
    path.clear();
  }
  dw.dwfl_report_end(dwfl, nullptr, nullptr);
  return paths;
}

const DwflThreadCallbacks kFromSample = {
    [](void*, void*, void**) -> pid_t { return 0; },
    [](void*, pid_t, void*, void**) { return true; },
    [](void*, uint64_t address, uint64_t* word, void*) {
      const uint64_t at = address - current->registers[kSp];
      if (at >= current->stack.size() || current->stack.size() - at < 8) return false;
      memcpy(word, current->stack.data() + at, 8);
      return true;
    },
    [](void* thread, void*) {
      uint64_t registers[std::size(kInDwarfOrder)];
      for (size_t i = 0; i < std::size(registers); i++)
        registers[i] = current->registers[kInDwarfOrder[i]];
      dw.dwfl_thread_state_register_pc(thread, current->registers[kPc]);
      if (current->is_blocked)
        return dw.dwfl_thread_state_registers(thread, kDwarfSp, 1, &registers[kDwarfSp]);
      return dw.dwfl_thread_state_registers(thread, 0, std::size(registers), registers);
    },
    nullptr,
    nullptr};

int TakeFrame(void* frame, void*) {
  uint64_t pc = 0;
  if (!dw.dwfl_frame_pc(frame, &pc, nullptr)) return 1;
  const auto read = [frame](unsigned number) {
    uint64_t value = 0;
    return dw.dwfl_frame_reg && dw.dwfl_frame_reg(frame, number, &value) == 0 ? value : 0;
  };
  // A return address may be the first of the next function.
  current->frames.push_back(
      {current->frames.empty() ? pc : pc - 1, read(kDwarfSp), read(kDwarfFp)});
  return current->frames.size() >= kMaxDepth;
}

// libdw's own lookup walks the whole table for each address, and may give a neighbour's name.
std::string SymbolAt(void* module, uint64_t pc) {
  static std::map<void*, std::map<uint64_t, Symbol>> tables;
  const auto [entry, is_new] = tables.try_emplace(module);
  auto& table = entry->second;
  for (int i = is_new ? dw.dwfl_module_getsymtab(module) : 0; i-- > 0;) {
    Elf64_Sym symbol{};
    uint64_t at = 0;
    const char* name = dw.dwfl_module_getsym_info(module, i, &symbol, &at, 0, 0, 0);
    if (name && ELF64_ST_TYPE(symbol.st_info) == STT_FUNC && symbol.st_size > 0)
      table.try_emplace(at, Symbol{at + symbol.st_size, name});
  }
  auto after = table.upper_bound(pc);
  if (after == table.begin() || pc >= (--after)->second.end) return "";
  const std::string name(after->second.name, strnlen(after->second.name, 1024));
  char* plain = name.rfind("_Z", 0) ? nullptr : abi::__cxa_demangle(name.c_str(), 0, 0, nullptr);
  const std::string result = plain ? plain : name;
  free(plain);
  return result;
}

std::string OneField(std::string text) {
  text.resize(std::min<size_t>(text.size(), 300));
  std::replace_if(
      text.begin(), text.end(), [](unsigned char c) { return c < ' '; }, '?');
  return text;
}

}  // namespace

int main(int argc, char** argv) {
  const bool is_blocked = argc > 3 && strcmp(argv[2], "blocked") == 0;
  if (argc < 5 && !is_blocked)
    return fputs("usage: inquest-stacks /proc/PID MS HERTZ TID...\n", stderr), 2;
  if (!dw.Load()) Fail("libdw.so.1", ENOENT);
  const std::string process = argv[1];
  std::map<pid_t, perf_event_mmap_page*> rings;
  std::vector<Sample> samples;
  if (is_blocked) CopyBlocked(process, argv + 3, samples);
  for (int i = 4; i < argc && !is_blocked; i++)
    if (auto* ring = OpenRing(atoi(argv[i]), std::max(1l, atol(argv[3]))))
      rings[atoi(argv[i])] = ring;
  if (rings.empty() && !is_blocked) Fail("perf_event_open");
  root = open((process + "/root").c_str(), O_PATH | O_DIRECTORY);
  static const DwflCallbacks callbacks = {nullptr, FindDebugFile, nullptr, nullptr};
  void* dwfl = dw.dwfl_begin(&callbacks);
  const auto paths = ReportFiles(dwfl, process);

  for (long left = is_blocked ? 0 : atol(argv[2]); left > 0; left -= kPollMs) {
    usleep(kPollMs * 1000);
    for (const auto& [tid, ring] : rings) Drain(tid, ring, samples);
  }

  const bool unwinds = dw.dwfl_attach_state(dwfl, nullptr, 1, &kFromSample, nullptr);
  std::set<uint64_t> named;
  for (Sample& sample : samples) {
    current = &sample;
    if (unwinds) dw.dwfl_getthread_frames(dwfl, sample.tid, TakeFrame, nullptr);
    if (sample.frames.empty()) sample.frames.emplace_back();
    sample.frames[0] = {sample.registers[kPc], sample.registers[kSp],
                        sample.registers[kInDwarfOrder[kDwarfFp]]};
    for (const auto [pc, sp, fp] : sample.frames) {
      if (!named.insert(pc).second) continue;
      const auto file = paths.find(dw.dwfl_addrmodule(dwfl, pc));
      uint64_t bias = 0;
      if (file == paths.end() || !dw.dwfl_module_getelf(file->first, &bias)) continue;
      printf("frame %" PRIx64 " %" PRIx64 "\t%s\t%s\n", pc, pc - bias,
             OneField(file->second).c_str(), OneField(SymbolAt(file->first, pc)).c_str());
    }
    printf("sample %d %d %zu ", sample.tid, sample.in_kernel, sample.stack.size());
    for (const size_t index : kInDwarfOrder) printf("%" PRIx64 ",", sample.registers[index]);
    for (const auto [pc, sp, fp] : sample.frames)
      printf(" %" PRIx64 ":%" PRIx64 ":%" PRIx64, pc, sp, fp);
    putchar('\n');
  }
  putchar('\0');
  for (const Sample& sample : samples) fwrite(sample.stack.data(), 1, sample.stack.size(), stdout);
}
