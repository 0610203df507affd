#pragma once

#include <fmt/core.h>

#include <cerrno>
#include <stdexcept>
#include <string>
#include <system_error>

namespace tellascope {

/// A failure to show to the user. The program exits with status 1.
class Error : public std::runtime_error {
 public:
  template <typename... Args>
  explicit Error(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

/// A wrong flag or flag value. The program exits with status 2.
class UsageError : public Error {
 public:
  using Error::Error;
};

inline std::string errno_text(int code = errno) { return std::generic_category().message(code); }

}  // namespace tellascope
