#include "tracegen/build.h"

#include "common/console.h"
#include "common/math/random.h"
#include "common/text.h"
#include "db/geography.h"
#include "db/totals.h"
#include "tracegen/stream_plan.h"
#include "tracegen/track_writer.h"

// A stream is a set of routes, and its weight is the sum of theirs. So without reading any requests
// it is known which streams are equal and can share a track, and which old track a stream can go on
// from, whatever it was called before.
namespace tellascope::tracegen {
namespace {

using db::Weight;

Weight weight_of(const db::Replica& replica) {
  return {1,
          mix_bits(mix_bits(replica.time) + (uint64_t{replica.position} << 32 | replica.object))};
}

// By stream, the sum over its routes of `weight_at(position of the route)`.
std::vector<Weight> stream_weights(const db::BuiltSet& set, const auto& weight_at) {
  std::vector<Weight> weights(set.streams.size());
  for (size_t i = 0; i < set.routes.size(); ++i) {
    for (const auto& stream : set.routes[i].streams) {
      if (stream) weights.at(*stream) += weight_at(i);
    }
  }
  return weights;
}

class RecipeBuilder {
 public:
  RecipeBuilder(db::Study& study, const db::Atlas& atlas, const ObjectNumbers& objects,
                RouteFinder& routes, const Recipe& recipe, uint64_t memory)
      : study_(study),
        atlas_(atlas),
        objects_(objects),
        change_(objects.change()),
        routes_(routes),
        recipe_(recipe),
        memory_(memory),
        replicas_(study, recipe, objects, routes, memory),
        old_(db::load_built_set(study, recipe.prefix)),
        tracks_(study) {
    new_.filters = replicas_.digest();
    new_.geography = db::geography_digest(study, atlas);
  }

  void build() {
    weigh_routes();
    plan_streams(study_, atlas_, recipe_, new_);
    describe_streams();
    const std::vector<RouteJobs> jobs_by_route = assign_tracks();
    const Micros from = built_again_ > 0 ? 0 : change_.from;
    routes_.prepare(replicas_.reader(), from);
    write_tracks(tracks_, jobs_, jobs_by_route, replicas_, objects_, from, memory_);
    say_what_was_redone();
    std::erase_if(new_.routes, [](const db::Route& route) { return route.weight.requests == 0; });
    db::save_built_set(study_, recipe_.stored(), std::move(new_));
  }

 private:
  // Why a replica that was seen before the change may now be on another route, or on none.
  std::string_view why_routes_differ() const {
    if (old_.routes.empty()) return "the study had no record of what they held";
    if (old_.filters != new_.filters) return "the filters, or the spammers, are not the same";
    if (old_.geography != new_.geography) return "the geography has changed";
    if (recipe_.min_size > 0 && !change_.resized.empty()) return "objects have changed their size";
    return "";
  }

  db::Route& route_at(uint32_t number) {
    while (new_.routes.size() <= number) {
      const auto [asn, place] = routes_.routes()[new_.routes.size()];
      new_.routes.push_back({asn, place});
      before_change_.emplace_back();
    }
    return new_.routes[number];
  }

  void weigh_routes() {
    const bool only_adds =
        why_routes_differ().empty() && !change_.rewinds && change_.resized.empty();
    if (only_adds) {
      for (const db::Route& old : old_.routes) {
        const uint32_t number = routes_.number_of(old.asn, old.place);
        route_at(number) = {old.asn, old.place, old.weight, old.bytes};
        before_change_[number] = old.weight;
      }
      for (const std::string_view reason : FilteredReplicas::reasons)
        new_.counts.add(reason, old_.counts[reason]);
    }
    const Micros from = only_adds ? change_.from : 0;
    routes_.prepare(replicas_.reader(), from);
    new_.counts.add(replicas_.read(
        from, INT64_MAX, [](const db::Replica&, uint32_t) { return true; },
        [&](const db::Replica& replica, uint32_t number) {
          db::Route& route = route_at(number);
          route.weight += weight_of(replica);
          route.bytes += objects_.size_of(replica.object);
          if (replica.time < change_.from) before_change_[number] += weight_of(replica);
        }));
    count_replicas();
  }

  void count_replicas() {
    uint64_t seen = 0;
    for (const auto& [reason, count] : new_.counts) seen += count;
    for (const db::Route& route : new_.routes) seen += route.weight.requests;
    if (study_.kind() == db::StudyKind::requests) return new_.counts.add("requests: logged", seen);
    const uint64_t by_address = db::totals_of(study_).replicas;
    new_.counts.add("replicas: by address", by_address);
    if (recipe_.identity == Identity::servent) {
      new_.counts.add("replicas: by servent", seen);
    } else {
      new_.counts.add("replicas left out: partial, with no bytes", by_address - seen);
    }
    new_.counts.add("responders: flagged as spammers", replicas_.spammers());
  }

  void describe_streams() {
    std::vector<std::string> digests;
    for (const db::GeoDatabase& database : db::list_geo_databases(study_))
      digests.push_back(database.digest);
    std::ranges::sort(digests);
    const std::string method =
        fmt::format("tracegen {}; version {}; geography {}{}", recipe_.describe(),
                    TELLASCOPE_VERSION, digests.empty() ? "none" : join(digests, " "),
                    study_.kind() == db::StudyKind::requests ? "; logged requests" : "");
    const bool synthetic = study_.synthetic();
    for (db::StreamInfo& stream : new_.streams) {
      stream.method = method;
      stream.synthetic = synthetic;
      stream.prefix = recipe_.prefix;
    }
  }

  // By what they hold from before the change.
  std::map<Weight, const db::StreamInfo*> old_tracks() {
    if (change_.rewinds && !why_routes_differ().empty()) return {};
    const std::vector<Weight> weights = stream_weights(old_, [&](size_t i) {
      const db::Route& route = old_.routes[i];
      if (!change_.rewinds) return route.weight;
      const uint32_t number = routes_.number_of(route.asn, route.place);
      return number < before_change_.size() ? before_change_[number] : Weight();
    });
    std::map<Weight, const db::StreamInfo*> tracks;
    for (size_t i = 0; i < weights.size(); ++i) {
      if (weights[i].requests > 0) tracks.emplace(weights[i], &old_.streams[i]);
    }
    return tracks;
  }

  // Streams that were equal share a track, so only the first to ask for it goes on from it.
  TrackJob job_for(Weight whole, Weight before,
                   std::map<Weight, const db::StreamInfo*>& unclaimed) {
    const auto old = unclaimed.extract(before);
    if (!old) {
      built_again_ += before.requests > 0;
      return {tracks_.take_unused(), 0, whole.requests};
    }
    const db::StreamInfo& stream = *old.mapped();
    if (stream.requests > before.requests) tracks_.truncate(stream.track, before.requests);
    if (!change_.resized.empty()) tracks_.resize_objects(stream.track, change_.resized);
    return {stream.track, before.requests, whole.requests};
  }

  std::vector<RouteJobs> assign_tracks() {
    const auto whole = stream_weights(new_, [&](size_t i) { return new_.routes[i].weight; });
    const auto before = stream_weights(new_, [&](size_t i) { return before_change_[i]; });
    auto unclaimed = old_tracks();
    std::map<Weight, int64_t> shared;
    std::vector<std::optional<uint32_t>> job_of(new_.streams.size());
    for (size_t i = 0; i < new_.streams.size(); ++i) {
      const auto [entry, is_first] = shared.try_emplace(whole[i]);
      if (is_first) {
        job_of[i] = jobs_.size();
        entry->second = jobs_.emplace_back(job_for(whole[i], before[i], unclaimed)).track;
      }
      new_.streams[i].track = entry->second;
    }
    db::free_tracks(study_, old_.streams, new_.streams);
    std::vector<RouteJobs> jobs_by_route;
    for (const db::Route& route : new_.routes) {
      std::ranges::transform(route.streams, jobs_by_route.emplace_back().begin(),
                             [&](const auto& stream) { return stream ? job_of[*stream] : stream; });
    }
    return jobs_by_route;
  }

  void say_what_was_redone() const {
    if (old_.streams.empty()) return;
    const std::string set = recipe_.prefix.empty() ? "" : fmt::format(" of {}*", recipe_.prefix);
    if (change_.rewinds) {
      note(
          "the streams{} are written again from {}, as what the study knows of that time has "
          "changed",
          set, format_time(change_.from));
    }
    if (built_again_ == 0) return;
    const std::string_view cause = why_routes_differ();
    note("built {} of the {} streams{} from the start, as {}", format_count(built_again_),
         format_count(new_.streams.size()), set,
         cause.empty() ? "they are new, or their POP or city now covers other places" : cause);
  }

  db::Study& study_;
  const db::Atlas& atlas_;
  const ObjectNumbers& objects_;
  const Change& change_;
  RouteFinder& routes_;
  const Recipe& recipe_;
  uint64_t memory_;
  FilteredReplicas replicas_;
  db::BuiltSet old_;
  /// Its routes are in the order of the RouteFinder.
  db::BuiltSet new_;
  std::vector<Weight> before_change_;
  db::Tracks tracks_;
  std::vector<TrackJob> jobs_;
  uint64_t built_again_ = 0;
};

void check_study(db::Study& study, const db::Atlas& atlas, const Recipe& recipe) {
  if (study.kind() == db::StudyKind::requests &&
      (recipe.spam_share || recipe.identity == Identity::servent)) {
    throw UsageError(
        "{} holds request logs, which have no servents and no searches: leave out --identity and "
        "--spam-filter",
        study.path());
  }
  if (atlas.empty() && !(recipe.city.empty() && recipe.region.empty())) {
    throw Error("{}: no geography yet: run geoip", study.path());
  }
  if (atlas.empty()) {
    warn("no geography yet, so only the stream 'all' is built: run geoip, then tracegen again");
  } else if (db::located(study) != db::Located::wholly) {
    warn("peers that are new since the last geoip may be unmapped: run geoip, then tracegen again");
  }
}

}  // namespace

void build_streams(db::Study& study, const Recipe& recipe, uint64_t memory) {
  recipe.check();
  study.require_replicas();
  db::Transaction transaction(study);
  const db::Atlas atlas(study);
  check_study(study, atlas, recipe);
  // Object numbers can change with the study, so no stream may be left with the old ones.
  std::vector<Recipe> recipes{recipe};
  if (db::streams_outdated(study)) {
    std::ranges::copy_if(load_recipes(study), std::back_inserter(recipes),
                         [&](const Recipe& other) { return other.prefix != recipe.prefix; });
  }
  const ObjectNumbers objects(study);
  RouteFinder routes(study, atlas);
  for (const Recipe& next : recipes) {
    if (next.prefix != recipe.prefix) {
      note("updating {}, as the study has changed",
           next.prefix.empty() ? "the main streams" : next.prefix + "*");
    }
    RecipeBuilder(study, atlas, objects, routes, next, memory).build();
  }
  transaction.commit();
}

}  // namespace tellascope::tracegen
