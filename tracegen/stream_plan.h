#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "common/counts.h"
#include "tracegen/gazetteer.h"
#include "tracegen/stream_store.h"

namespace tellascope::tracegen {

/// Works out which streams a recipe has, and which of them a replica at each location belongs to.
class StreamPlan {
 public:
  static constexpr uint32_t none = UINT32_MAX;

  StreamPlan(db::Study& study, const db::Atlas& atlas, const Recipe& recipe);

  /// The number of the location's route, or `none` if it is outside the recipe's city or region.
  uint32_t route_number(const db::Location& location);
  /// Counts a replica towards the size of its route's streams.
  void weigh(uint32_t route, uint64_t size) {
    ++routes_[route].requests;
    routes_[route].bytes += size;
  }

  /// Once all are weighed: drops the streams that the recipe does not want, puts the rest in order
  /// of kind and name, and counts the replicas that have no stream of each kind.
  std::vector<StreamInfo> choose_streams(Counts& counts);
  /// After that: for each route, the position among them of its stream of this kind, or `none`.
  std::vector<uint32_t> streams_by_route(StreamKind kind) const;

 private:
  /// The stream of each kind that a location feeds, or `none`.
  using Route = std::array<uint32_t, kind_names.size()>;
  struct WeighedRoute {
    Route streams;
    uint64_t requests = 0;
    uint64_t bytes = 0;
  };
  bool covers(uint32_t place) const;
  Route make_route(uint32_t asn, uint32_t place);
  uint32_t stream(StreamKind kind, const std::string& key, StreamInfo details);
  std::vector<uint32_t> wanted_streams(StreamKind kind, Counts& counts) const;

  const Recipe& recipe_;
  const std::vector<db::Place>& places_;
  Gazetteer gazetteer_;
  std::vector<bool> in_city_;
  std::optional<Region> region_;
  std::map<uint32_t, std::string> as_names_;
  std::array<bool, kind_names.size()> builds_{};
  boost::unordered_flat_map<uint64_t, uint32_t> route_numbers_;
  std::vector<WeighedRoute> routes_;
  boost::unordered_flat_map<std::string, uint32_t> stream_numbers_;
  std::vector<StreamInfo> streams_;
};

}  // namespace tellascope::tracegen
