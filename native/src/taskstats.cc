// Asks taskstats about many threads, and picks 64-bit fields out of each reply. The caller gives
// the offsets, since they depend on the kernel's version of the struct.
#include <linux/genetlink.h>
#include <linux/taskstats.h>

#include <cmath>

#include "jobs.h"
#include "netlink.h"
#include "values.h"

namespace inquest {
namespace {

// Replies to one batch must fit the default receive buffer of about 200 KiB.
constexpr size_t kBatch = 64;

struct Request {
  nlmsghdr header;
  genlmsghdr command;
  nlattr attribute;
  uint32_t tid;
};

void PickFields(std::string_view reply, const std::vector<uint32_t>& offsets, double* row) {
  EachAttribute(After(reply, sizeof(genlmsghdr)), [&](int outer, std::string_view nested) {
    if (outer != TASKSTATS_TYPE_AGGR_PID) return;
    EachAttribute(nested, [&](int type, std::string_view stats) {
      if (type != TASKSTATS_TYPE_STATS) return;
      for (size_t i = 0; i < offsets.size(); i++) {
        if (offsets[i] + sizeof(uint64_t) <= stats.size())
          row[i] = Load<uint64_t>(stats, offsets[i]);
      }
    });
  });
}

Napi::Value QueryTaskstats(const Napi::CallbackInfo& info) {
  return RunJob(
      info.Env(),
      [family = static_cast<uint16_t>(Uint32From(info[0])), tids = VectorFrom<uint32_t>(info[1]),
       offsets = VectorFrom<uint32_t>(info[2])]() -> Finish {
        const Fd socket = OpenNetlink(NETLINK_GENERIC, "");
        const std::unique_ptr<char[]> datagram(new char[kDatagramBytes]);
        std::vector<double> rows(tids.size() * offsets.size(), NAN);
        const auto take = [&](const nlmsghdr& header, std::string_view payload) {
          if (header.nlmsg_type == NLMSG_ERROR) {
            // A thread that has exited keeps its row of NaN.
            if (const int error = -Load<int>(payload); error != ESRCH) Fail("taskstats", error);
          } else if (header.nlmsg_type == family && header.nlmsg_seq < tids.size()) {
            PickFields(payload, offsets, rows.data() + header.nlmsg_seq * offsets.size());
          }
        };
        for (uint32_t next = 0; next < tids.size();) {
          std::vector<Request> batch;
          for (; next < tids.size() && batch.size() < kBatch; next++) {
            batch.push_back({{sizeof(Request), family, NLM_F_REQUEST, next, 0},
                             {TASKSTATS_CMD_GET, TASKSTATS_GENL_VERSION, 0},
                             {sizeof(nlattr) + sizeof(uint32_t), TASKSTATS_CMD_ATTR_PID},
                             tids[next]});
          }
          // The kernel answers during the send, so every reply is waiting once it returns.
          SendToKernel(socket, batch.data(), batch.size() * sizeof(Request));
          for (ssize_t size; (size = ReceiveFromKernel(socket, datagram.get())) != -EAGAIN;) {
            if (size < 0) Fail("taskstats", -size);
            EachMessage({datagram.get(), static_cast<size_t>(size)}, take);
          }
        }
        return [rows = std::move(rows)](Napi::Env env) { return TypedArrayFrom(env, rows); };
      });
}

}  // namespace

void ExportTaskstats(Napi::Env env, Napi::Object exports) {
  exports["queryTaskstats"] = Napi::Function::New<QueryTaskstats>(env);
}

}  // namespace inquest
