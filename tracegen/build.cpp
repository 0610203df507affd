#include "tracegen/build.h"

#include <numeric>
#include <ranges>

#include "common/channel.h"
#include "common/console.h"
#include "common/parallel.h"
#include "tracegen/object_numbers.h"
#include "tracegen/replica_scan.h"
#include "tracegen/spam.h"
#include "tracegen/stream_plan.h"

namespace tellascope::tracegen {
namespace {

// Replicas that tie on sighting and object make the same request, so their order is of no account.
struct Entry {
  int64_t sighting;
  uint32_t object;
  uint32_t route;

  bool operator<(const Entry& other) const {
    return std::tie(sighting, object) < std::tie(other.sighting, other.object);
  }
};

// The ends of stretches of time whose replicas each fit in memory, judged from a sample.
std::vector<int64_t> slice_ends(db::Study& study, uint64_t replicas, uint64_t memory) {
  const uint64_t slices = replicas * (sizeof(Entry) + sizeof(uint32_t)) / memory + 1;
  std::vector<int64_t> ends;
  if (slices > 1) {
    std::vector<int64_t> sample;
    for (auto rows = study.query("SELECT sighting FROM replica_rows LIMIT 2000000"); rows.next();) {
      sample.push_back(rows.integer(0));
    }
    std::ranges::sort(sample);
    for (uint64_t i = 1; i < slices; ++i) ends.push_back(sample[i * sample.size() / slices]);
  }
  ends.push_back(INT64_MAX);
  return ends;
}

class RecipeBuilder {
 public:
  RecipeBuilder(db::Study& study, const db::Atlas& atlas, const ObjectNumbers& objects,
                const Recipe& recipe)
      : study_(study),
        atlas_(atlas),
        objects_(objects),
        recipe_(recipe),
        plan_(study, atlas, recipe),
        writer_(study) {}

  void build(uint64_t memory) {
    save_recipe(study_, recipe_);
    if (recipe_.spam_share) spammers_ = flag_spammers(study_, recipe_.prefix, *recipe_.spam_share);
    counts_.add("responders: flagged as spammers", spammers_.size());
    const std::vector<int64_t> ends = slice_ends(study_, replicas_, memory);
    entries_.reserve(replicas_ / ends.size() / 4 * 5);
    for (size_t slice = 0; slice < ends.size(); ++slice) {
      gather(slice == 0 ? INT64_MIN : ends[slice - 1], ends[slice], slice == 0);
      if (slice == 0) create_streams();
      parallel_sort(entries_, std::less());
      Progress progress("writing streams");
      for (size_t kind = 0; kind < kind_names.size(); ++kind) write_kind(kind, progress);
    }
    for (const StreamInfo& stream : streams_) writer_.finish(stream);
    for (const auto& [reason, count] : counts_) {
      study_.run("INSERT INTO recipe_counts VALUES (?, ?, ?)", recipe_.prefix, reason, count);
    }
  }

 private:
  std::string_view filter(const Replica& replica, uint64_t size) const {
    const Micros time = db::time_of_sighting(replica.sighting);
    if (time < recipe_.since.value_or(0) || time >= recipe_.until.value_or(INT64_MAX)) {
      return "replicas left out: outside the time window";
    }
    if (size < recipe_.min_size) return "replicas left out: under the minimum size";
    return replica.from_spammer ? "replicas left out: from a spammer" : "";
  }

  // The first pass also weighs and counts every replica, whatever its slice.
  void gather(int64_t from, int64_t until, bool first_pass) {
    entries_.clear();
    Progress progress("reading replicas");
    uint64_t seen = 0;
    scan_replicas(study_, recipe_.identity, spammers_, [&](const std::vector<Replica>& batch) {
      for (const Replica& replica : batch) {
        const bool in_slice = replica.sighting >= from && replica.sighting < until;
        if (!in_slice && !first_pass) continue;
        const uint32_t object = objects_.number_of(replica.object_rank);
        const uint64_t size = objects_.size_of(object);
        if (const std::string_view reason = filter(replica, size); !reason.empty()) {
          counts_.add(reason, first_pass);
          continue;
        }
        const uint32_t route = plan_.route_number(
            atlas_.locate(replica.address, db::time_of_sighting(replica.sighting)));
        if (route == StreamPlan::none) {
          counts_.add("replicas left out: outside the area", first_pass);
          continue;
        }
        if (first_pass) plan_.weigh(route, size);
        if (in_slice) entries_.push_back({replica.sighting, object, route});
      }
      progress.update(ratio(seen += batch.size(), replicas_));
    });
    if (!first_pass) return;
    counts_.add("replicas: by address", replicas_);
    if (recipe_.identity == Identity::servent) counts_.add("replicas: by servent", seen);
  }

  void create_streams() {
    const auto geography = study_.find<std::string>(
        "SELECT group_concat(digest, ' ') FROM (SELECT digest FROM geo_database_rows ORDER BY 1)");
    const std::string method =
        fmt::format("tracegen {}; version {}; geography {}", recipe_.describe(), TELLASCOPE_VERSION,
                    geography.value_or("none"));
    const bool synthetic = study_.synthetic();
    streams_ = plan_.choose_streams(counts_);
    for (StreamInfo& stream : streams_) {
      stream.method = method;
      stream.synthetic = synthetic;
      stream.prefix = recipe_.prefix;
      writer_.create(stream);
    }
  }

  // A counting sort by stream keeps each stream in time order, and writes rows in key order.
  void write_kind(size_t kind, Progress& progress) {
    std::vector<size_t> ends(streams_.size() + 1);
    const std::vector<uint32_t> stream_of = plan_.streams_by_route(StreamKind(kind));
    for (const Entry& entry : entries_) {
      if (stream_of[entry.route] != StreamPlan::none) ++ends[stream_of[entry.route] + 1];
    }
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    std::vector<uint32_t> order(ends.back());
    for (uint32_t i = 0; i < entries_.size(); ++i) {
      if (const uint32_t stream = stream_of[entries_[i].route]; stream != StreamPlan::none)
        order[ends[stream]++] = i;
    }
    Channel<std::vector<Request>> batches(4, [&](const auto& send) {
      constexpr size_t batch_size = 1 << 16;
      for (size_t at = 0; at < order.size(); at += batch_size)
        send(requests_of(std::span(order).subspan(at, std::min(batch_size, order.size() - at))));
    });
    size_t written = 0;
    size_t stream = 0;
    while (const auto batch = batches.receive()) {
      for (std::span rest(*batch); !rest.empty();) {
        while (ends[stream] == written) ++stream;
        const size_t count = std::min(rest.size(), ends[stream] - written);
        writer_.append(streams_[stream], rest.first(count));
        rest = rest.subspan(count);
        written += count;
      }
      progress.update((kind + ratio(written, order.size())) / kind_names.size());
    }
  }

  std::vector<Request> requests_of(std::span<const uint32_t> order) const {
    std::vector<Request> requests(order.size());
    for (size_t i = 0; i < order.size(); ++i) {
      fetch_ahead(&entries_[order[std::min(i + 16, order.size() - 1)]]);
      const Entry& entry = entries_[order[i]];
      requests[i] = {db::time_of_sighting(entry.sighting), entry.object};
    }
    for (Request& request : requests) request.size = objects_.size_of(request.id);
    return requests;
  }

  db::Study& study_;
  const db::Atlas& atlas_;
  const ObjectNumbers& objects_;
  const Recipe& recipe_;
  StreamPlan plan_;
  StreamWriter writer_;
  uint64_t replicas_ = study_.number("SELECT sum(replicas) FROM object_rows");
  std::set<std::string, std::less<>> spammers_;
  FlatArray<Entry> entries_;
  std::vector<StreamInfo> streams_;
  Counts counts_;
};

void check_geography(db::Study& study, const db::Atlas& atlas, const Recipe& recipe) {
  if (atlas.empty() && !(recipe.city.empty() && recipe.region.empty())) {
    throw Error("{}: no geography yet: run geoip", study.path());
  }
  if (atlas.empty()) {
    warn("no geography yet, so only the stream 'all' is built: run geoip, then tracegen again");
  } else if (study.state("located_hit") != study.last_hit()) {
    warn("peers that are new since the last geoip may be unmapped: run geoip, then tracegen again");
  }
}

}  // namespace

void build_streams(db::Study& study, const Recipe& recipe, uint64_t memory) {
  recipe.check();
  study.require_replicas();
  db::Transaction transaction(study);
  const db::Atlas atlas(study);
  check_geography(study, atlas, recipe);
  // Object numbers can change with the study, so no stream may be left with the old ones.
  std::vector<Recipe> recipes{recipe};
  if (streams_outdated(study)) {
    std::ranges::copy_if(load_recipes(study), std::back_inserter(recipes),
                         [&](const Recipe& other) { return other.prefix != recipe.prefix; });
  }
  for (const Recipe& doomed : std::views::reverse(recipes)) delete_recipe(study, doomed.prefix);
  const ObjectNumbers objects(study);
  objects.store(study, memory);
  for (const Recipe& next : recipes) {
    if (next.prefix != recipe.prefix)
      note("rebuilding {}, as the study has changed",
           next.prefix.empty() ? "the main streams" : next.prefix + "*");
    RecipeBuilder(study, atlas, objects, next).build(memory);
  }
  transaction.commit();
}

bool streams_outdated(db::Study& study) {
  return study.number("SELECT count(*) FROM recipes WHERE revision != ?", study.state("revision")) >
             0 ||
         (study.state("folded_hit") != study.last_hit());
}

}  // namespace tellascope::tracegen
