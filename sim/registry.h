#pragma once

#include <map>

#include "sim/cache.h"

namespace tellascope::sim {

struct Parameter {
  std::string_view name;
  double default_value;
  double least;
  double most;
  std::string_view help;
};

/// What a cache is built from.
struct Setup {
  /// Online policies read only the number of objects, and the size of one that they have seen.
  const Trace& trace;
  uint64_t capacity;
  const std::map<std::string_view, double>& parameters;

  size_t objects() const { return trace.object_count(); }
  double parameter(std::string_view name) const { return parameters.at(name); }
};

enum class Foresight {
  none,
  /// It is told when each object is next requested.
  next_request,
  /// It chooses its contents once, from the whole trace.
  whole_trace,
};

struct PolicyInfo {
  std::string_view name;
  /// What it does, what it costs and when it suits.
  std::string_view summary;
  std::vector<Parameter> parameters;
  Foresight foresight = Foresight::none;
  /// Whether it may hold a part of an object.
  bool partial = false;
  std::unique_ptr<Cache> (*make)(const Setup&) = nullptr;
};

/// Every registered policy, by name.
const std::map<std::string_view, PolicyInfo>& policies();
/// Returns true, so that a policy's file can call it to initialise a constant.
bool register_policy(PolicyInfo info);

template <typename CacheType>
bool register_cache(PolicyInfo info) {
  info.make = [](const Setup& setup) -> std::unique_ptr<Cache> {
    return std::make_unique<CacheType>(setup);
  };
  return register_policy(std::move(info));
}

/// A policy with values for its parameters.
class PolicyChoice {
 public:
  /// Reads "lru" or "s3fifo:small=0.2:promote=1". Throws UsageError.
  explicit PolicyChoice(std::string_view text);
  /// The policy that `text` names, whatever its parameters, or null.
  static const PolicyInfo* find(std::string_view text);

  const PolicyInfo& info() const { return *info_; }
  /// Its name, with the parameters that were given.
  const std::string& label() const { return label_; }
  std::unique_ptr<Cache> make(const Trace& trace, uint64_t capacity) const {
    return info_->make({trace, capacity, parameters_});
  }

 private:
  const PolicyInfo* info_;
  std::string label_;
  std::map<std::string_view, double> parameters_;
};

}  // namespace tellascope::sim
