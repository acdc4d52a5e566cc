// Finds which process holds a socket. The kernel keeps no such index, so this reads descriptor
// links, process by process in the order given, until every socket is found or the budget is spent.
#include <cstdio>
#include <unordered_set>

#include "jobs.h"
#include "posix.h"
#include "values.h"

namespace inquest {
namespace {

Napi::Value FindSocketOwners(const Napi::CallbackInfo& info) {
  return RunJob(
      info.Env(),
      [procfs = BytesFrom(info[0]), pids = VectorFrom<uint32_t>(info[1]),
       inodes = VectorFrom<uint32_t>(info[2]), budget = Uint32From(info[3])]() -> Finish {
        std::unordered_set<uint32_t> wanted(inodes.begin(), inodes.end());
        std::vector<uint32_t> found;
        uint32_t links = 0;
        const auto unfinished = [&] { return !wanted.empty() && links < budget; };
        for (const uint32_t pid : pids) {
          if (!unfinished()) break;
          const std::string path = procfs + "/" + std::to_string(pid) + "/fd";
          // Gone, or not ours to see.
          if (faccessat(AT_FDCWD, path.c_str(), R_OK, AT_EACCESS) < 0) continue;
          try {
            EachEntry(path.c_str(), [&](int directory, const dirent& entry) {
              char target[32] = {};
              uint32_t inode;
              links++;
              if (readlinkat(directory, entry.d_name, target, sizeof target - 1) > 0 &&
                  sscanf(target, "socket:[%u]", &inode) == 1 && wanted.erase(inode)) {
                found.insert(found.end(), {inode, pid, static_cast<uint32_t>(atoi(entry.d_name))});
              }
              return unfinished();
            });
          } catch (const std::system_error&) {
            // It exited between the two calls.
          }
        }
        return [found = std::move(found)](Napi::Env env) { return TypedArrayFrom(env, found); };
      });
}

}  // namespace

void ExportSocketOwners(Napi::Env env, Napi::Object exports) {
  exports["findSocketOwners"] = Napi::Function::New<FindSocketOwners>(env);
}

}  // namespace inquest
