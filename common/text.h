#pragma once

#include <charconv>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tellascope {

std::string_view trim(std::string_view text);
std::string to_lower(std::string_view text);
bool equals_ignoring_case(std::string_view a, std::string_view b);
bool starts_with_ignoring_case(std::string_view text, std::string_view prefix);
/// The trimmed, non-empty pieces between separators.
std::vector<std::string_view> split(std::string_view text, char separator);
std::string join(const std::vector<std::string>& pieces, std::string_view separator);

/// The number that the whole of `text` spells, if it is finite and fits in T.
template <typename T>
std::optional<T> parse_number(std::string_view text) {
  T value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  if constexpr (std::is_floating_point_v<T>) {
    if (!std::isfinite(value)) return std::nullopt;
  }
  return value;
}

/// Removes the first character of `text` and returns it. Invalid UTF-8 is left in place.
std::optional<char32_t> take_code_point(std::string_view& text);
void append_code_point(std::string& out, char32_t code);
bool is_utf8(std::string_view text);

/// Valid UTF-8 is kept; every other byte is read as Windows-1252, which most old clients used.
std::string to_readable(std::string_view bytes);

/// Readable text with control and direction characters escaped, so that it cannot drive a terminal
/// or forge a log line.
std::string to_printable(std::string_view bytes);

}  // namespace tellascope
