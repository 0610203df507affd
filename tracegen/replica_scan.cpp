#include "tracegen/replica_scan.h"

#include "common/channel.h"

namespace tellascope::tracegen {
namespace {

// Both give sha1, sighting, address and the responder as the spam filter names it.
constexpr std::string_view replicas_by_address =
    "SELECT sha1, sighting, coalesce(private_ip, responder), responder FROM replica_rows "
    "ORDER BY sha1";

// Studies keep replicas by address only, so these are found from the results again. SQLite takes
// the bare columns from the row with the least value.
constexpr std::string_view replicas_by_servent = R"(
  SELECT sha1, time * 256 + r.id % 256, ip, CASE WHEN public THEN ip ELSE lower(hex(servent)) END,
         min(printf('%020d %s', time * 256 + r.id % 256, ip))
  FROM result_rows r JOIN hit_rows h ON h.id = r.id / 256
  WHERE sha1 IS NOT NULL AND size BETWEEN 1 AND 1 << 40
  GROUP BY sha1, CASE WHEN servent = zeroblob(16) THEN ip ELSE servent END ORDER BY sha1)";
static_assert(db::max_object_size == uint64_t{1} << 40);

}  // namespace

void scan_replicas(db::Study& study, Identity identity,
                   const std::set<std::string, std::less<>>& spammers,
                   const std::function<void(const std::vector<Replica>&)>& take) {
  constexpr size_t batch_size = 16384;
  Channel<std::vector<Replica>> batches(8, [&](const auto& send) {
    auto rows =
        study.query(identity == Identity::address ? replicas_by_address : replicas_by_servent);
    std::vector<Replica> batch;
    std::string sha1;
    uint32_t objects = 0;
    while (rows.next()) {
      if (const Bytes hash = rows.bytes(0); hash != sha1) {
        sha1 = hash;
        ++objects;
      }
      batch.push_back({Address::parse(rows.bytes(2)).value_or(Address{}), rows.integer(1),
                       objects - 1, !spammers.empty() && spammers.contains(rows.bytes(3))});
      if (batch.size() == batch_size) send(std::exchange(batch, {}));
    }
    send(std::move(batch));
  });
  while (const auto batch = batches.receive()) take(*batch);
}

}  // namespace tellascope::tracegen
