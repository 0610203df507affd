#pragma once

#include "db/atlas.h"

namespace tellascope::geoip {

struct GeoRecord {
  /// 0 is unknown.
  uint32_t asn = 0;
  std::string as_name;
  db::Place place;
};

/// A geography database in a file.
class GeoSource {
 public:
  struct Answer {
    /// All of these addresses have the same answer.
    AddressRange range;
    /// Null if the database does not know them. It lasts as long as the source.
    const GeoRecord* record;
  };

  virtual ~GeoSource() = default;
  /// Throws Error if the file turns out to be damaged.
  virtual Answer look_up(const Address& address) = 0;
  /// What kind of database it is, for people.
  virtual std::string layout() const = 0;
  /// When it was built, where the file says.
  virtual std::optional<Micros> date() const { return std::nullopt; }
};

/// Opens an MMDB file or a range table, told apart by content. Throws Error.
std::unique_ptr<GeoSource> open_geo_source(const std::string& path);

/// Nothing for coordinates off the globe, or for 0, 0, which databases write for "unknown".
inline std::optional<Coordinates> plausible(Coordinates place) {
  return place.valid() && place != Coordinates{} ? std::optional(place) : std::nullopt;
}

/// Reads "123", "AS123" or "as 123".
std::optional<uint32_t> parse_asn(std::string_view text);

}  // namespace tellascope::geoip
