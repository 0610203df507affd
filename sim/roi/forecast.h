#pragma once

#include "sim/roi/scheme.h"

namespace tellascope::roi {

using Range = uint32_t;

/// What MC² and C-Util know of future accesses: ranges of objects, none larger than a fraction of a
/// cache, and how much each client wants each. It follows the hints, or else past accesses.
class Forecast {
 public:
  /// The objects of which nothing is known.
  static constexpr Range rest = 0;

  struct Interest {
    /// The share of the client's bytes that go to the range.
    double share = 0;
    bool loop = false;
  };

  explicit Forecast(const Setting& setting);

  /// Call before each request. True if the forecast has changed.
  bool observe(Client client, size_t position, Item item);
  /// Whether the ranges themselves can change, so that their numbers mean nothing afterwards.
  bool regroups() const { return setting_.hints.empty(); }

  size_t ranges() const { return bytes_.size(); }
  const FlatArray<Range>& range_of() const { return range_of_; }
  uint64_t bytes(Range range) const { return bytes_[range]; }
  const Interest& interest(Client client, Range range) const { return interests_[client][range]; }
  /// What a cached byte of the range is worth to the client. Pieces of one hint tie exactly.
  double density(Client client, Range range) const {
    return static_cast<float>(interest(client, range).share / bytes_[range]);
  }

 private:
  void add_to_ranges(ObjectId object, bool must_begin);
  void cut_by_hints();
  void take_next_hints(Client client);
  void learn_from_history();

  const Setting& setting_;
  uint64_t piece_size_;
  FlatArray<Range> range_of_;
  std::vector<uint64_t> bytes_{1};
  std::vector<std::vector<Interest>> interests_;

  std::vector<uint64_t> first_ids_{0};
  /// By client, the latest first.
  std::vector<std::vector<Hint>> waiting_hints_;

  size_t period_;
  std::vector<std::pair<Client, ObjectId>> history_;
};

}  // namespace tellascope::roi
