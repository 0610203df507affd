#pragma once

#include <string>
#include <string_view>

namespace tellascope {

/// Text as one CSV field. Text that a spreadsheet would run as a formula gets a leading apostrophe.
inline std::string csv_field(std::string_view text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0;
  if (!formula && text.find_first_of(",;\"\t\r\n") == std::string_view::npos) {
    return std::string(text);
  }
  std::string field = formula ? "\"'" : "\"";
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

}  // namespace tellascope
