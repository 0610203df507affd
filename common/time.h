#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace tellascope {

/// A duration, or a time since the Unix epoch, in microseconds.
using Micros = int64_t;

inline constexpr Micros one_millisecond = 1000;
inline constexpr Micros one_second = 1000 * one_millisecond;
inline constexpr Micros one_minute = 60 * one_second;
inline constexpr Micros one_hour = 60 * one_minute;
inline constexpr Micros one_day = 24 * one_hour;
inline constexpr Micros one_week = 7 * one_day;

inline double to_seconds(Micros time) { return static_cast<double>(time) / 1e6; }

Micros wall_time();
/// A clock that is never set, for timers.
Micros steady_time();

/// Reads Unix seconds, or ISO 8601 such as "2026-03-01" and "2026-03-01 12:00:00.5+01:00".
/// A time with no zone is UTC.
std::optional<Micros> parse_time(std::string_view text);
/// As "2026-03-01T12:00:00Z".
std::string format_time(Micros time);
/// Exact seconds, with no more decimals than needed.
std::string format_seconds(Micros time);

/// Reads "90s", "1.5h", "250ms", "2w" and the like; a bare number is seconds. Throws UsageError.
Micros parse_duration(std::string_view text);

}  // namespace tellascope
