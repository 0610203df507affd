#include "tracegen/object_numbers.h"

#include "common/digest.h"
#include "common/parallel.h"

namespace tellascope::tracegen {

ObjectNumbers::ObjectNumbers(db::Study& study) {
  struct Arrival {
    int64_t sighting;
    uint64_t size;
    uint32_t rank;
    auto operator<=>(const Arrival&) const = default;
  };
  std::vector<Arrival> arrivals;
  arrivals.reserve(study.number("SELECT count(*) FROM object_rows"));
  for (auto rows = study.query("SELECT sighting, size FROM object_rows ORDER BY sha1");
       rows.next();) {
    arrivals.push_back({rows.integer(0), static_cast<uint64_t>(rows.integer(1)),
                        static_cast<uint32_t>(arrivals.size())});
  }
  parallel_sort(arrivals, std::less());
  numbers_.resize(arrivals.size());
  sizes_.reserve(arrivals.size() + 1);
  sizes_.push_back(0);
  for (const Arrival& arrival : arrivals) {
    numbers_[arrival.rank] = sizes_.size();
    sizes_.push_back(arrival.size);
  }
}

void ObjectNumbers::store(db::Study& study, uint64_t memory) const {
  if (study.state("numbered") == study.last_hit()) return;
  study.execute("DELETE FROM object_numbers");
  db::BulkInsert insert(study, "object_numbers", 2);
  const size_t at_once = std::max<size_t>(memory / sizeof(Base32Sha1), 1024);
  for (size_t first = 1; first <= numbers_.size(); first += at_once) {
    std::vector<Base32Sha1> hashes(std::min(at_once, numbers_.size() + 1 - first));
    auto rows = study.query("SELECT sha1 FROM object_rows ORDER BY sha1");
    for (size_t rank = 0; rows.next(); ++rank) {
      const size_t slot = numbers_[rank] - first;
      if (slot < hashes.size()) hashes[slot] = ByteReader(rows.bytes(0)).read<Base32Sha1>();
    }
    insert.insert(hashes.size(), [&](db::Statement& row, size_t i) {
      row.lend(first + i, std::string_view(hashes[i].data(), hashes[i].size()));
    });
  }
  study.set_state("numbered", study.last_hit());
}

}  // namespace tellascope::tracegen
