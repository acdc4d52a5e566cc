// File operations in batches: one trip to a pool thread serves any number of paths.
// Each result is a value, or the negated errno for that path alone.
#include <limits.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include <variant>

#include "jobs.h"
#include "posix.h"
#include "values.h"

namespace inquest {
namespace {

using Result = std::variant<double, std::string>;

// Paths arrive as one string, joined by NUL, which costs far less to cross than an array.
template <typename Operation>
Napi::Value ForEachPath(const Napi::CallbackInfo& info, Operation operation) {
  return RunJob(info.Env(), [paths = BytesFrom(info[0]), operation]() -> Finish {
    std::vector<Result> results;
    for (size_t at = 0; at <= paths.size(); at += strlen(&paths[at]) + 1) {
      try {
        results.push_back(operation(&paths[at]));
      } catch (const std::system_error& error) {
        results.push_back(-static_cast<double>(error.code().value()));
      }
    }
    return [results = std::move(results)](Napi::Env env) {
      auto array = Napi::Array::New(env, results.size());
      for (uint32_t i = 0; i < results.size(); i++) {
        const auto* text = std::get_if<std::string>(&results[i]);
        array[i] = text ? ByteString(env, *text) : Napi::Number::New(env, std::get<0>(results[i]));
      }
      return array;
    };
  });
}

// Missing files are routine, and an exception for each would cost more than the call.
Result Errno() { return -static_cast<double>(errno); }

Napi::Value ReadFiles(const Napi::CallbackInfo& info) {
  return ForEachPath(info, [limit = Uint32From(info[1])](const char* path) -> Result {
    // O_NONBLOCK, so that a FIFO where a file should be cannot hold the thread.
    const Fd file(open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
    if (file < 0) return Errno();
    std::string text;
    char chunk[16384];
    while (const ssize_t count = TEMP_FAILURE_RETRY(read(file, chunk, sizeof chunk))) {
      if (count < 0) return Errno();
      if (text.size() + count > limit) return -static_cast<double>(EFBIG);
      text.append(chunk, count);
    }
    return text;
  });
}

// Names are joined by "/", the one byte besides NUL that no name holds.
Napi::Value ListDirectories(const Napi::CallbackInfo& info) {
  const bool directories_only = info[1].ToBoolean();
  return ForEachPath(info, [directories_only](const char* path) -> Result {
    std::string names;
    EachEntry(path, [&](int directory, const dirent& entry) {
      if (directories_only && entry.d_type != DT_DIR) {
        struct stat status;
        if (entry.d_type != DT_UNKNOWN ||
            fstatat(directory, entry.d_name, &status, AT_SYMLINK_NOFOLLOW) ||
            !S_ISDIR(status.st_mode)) {
          return true;
        }
      }
      if (!names.empty()) names += '/';
      names += entry.d_name;
      return true;
    });
    return names;
  });
}

Napi::Value ReadLinks(const Napi::CallbackInfo& info) {
  return ForEachPath(info, [](const char* path) -> Result {
    char target[PATH_MAX];
    const ssize_t length = readlink(path, target, sizeof target);
    return length < 0 ? Errno() : std::string(target, length);
  });
}

Napi::Value RealPaths(const Napi::CallbackInfo& info) {
  return ForEachPath(info, [](const char* path) -> Result {
    char target[PATH_MAX];
    return realpath(path, target) ? std::string(target) : Errno();
  });
}

// Since Linux 6.2 the size of /proc/PID/fd is its number of entries, which saves listing them.
Napi::Value CountDescriptors(const Napi::CallbackInfo& info) {
  return ForEachPath(info,
                     [size_is_count = info[1].ToBoolean().Value()](const char* path) -> Result {
                       struct stat status;
                       if (stat(path, &status) < 0) return Errno();
                       if (size_is_count && status.st_size > 0)
                         return static_cast<double>(status.st_size);
                       if (faccessat(AT_FDCWD, path, R_OK, AT_EACCESS) < 0) return Errno();
                       double count = 0;
                       EachEntry(path, [&](int, const dirent&) { return ++count; });
                       return count;
                     });
}

Napi::Value StatFilesystem(const Napi::CallbackInfo& info) {
  return RunJob(info.Env(), [path = BytesFrom(info[0])]() -> Finish {
    struct statfs status;
    Check(statfs(path.c_str(), &status), "statfs");
    return [status](Napi::Env env) {
      auto result = Napi::Object::New(env);
      result["type"] = static_cast<double>(status.f_type);
      result["blockSize"] = static_cast<double>(status.f_bsize);
      result["blocks"] = static_cast<double>(status.f_blocks);
      result["blocksFree"] = static_cast<double>(status.f_bfree);
      result["blocksAvailable"] = static_cast<double>(status.f_bavail);
      result["files"] = static_cast<double>(status.f_files);
      result["filesFree"] = static_cast<double>(status.f_ffree);
      return result;
    };
  });
}

}  // namespace

void ExportFiles(Napi::Env env, Napi::Object exports) {
  exports["readFiles"] = Napi::Function::New<ReadFiles>(env);
  exports["listDirectories"] = Napi::Function::New<ListDirectories>(env);
  exports["readLinks"] = Napi::Function::New<ReadLinks>(env);
  exports["realPaths"] = Napi::Function::New<RealPaths>(env);
  exports["countDescriptors"] = Napi::Function::New<CountDescriptors>(env);
  exports["statFilesystem"] = Napi::Function::New<StatFilesystem>(env);
}

}  // namespace inquest
