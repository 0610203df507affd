#pragma once

#include <sys/mman.h>

#include "common/descriptor.h"
#include "common/error.h"
#include "tests/fuzz/targets.h"
#include "tests/support/messages.h"

namespace tellascope::fuzz {

inline void expect(bool holds, const char* property) {
  if (!holds) throw std::logic_error(property);
}

/// Calls `read` with the path of a file that holds `bytes`. It may refuse the file with an Error.
inline void with_file(Bytes bytes, const auto& read) {
  const Descriptor file(memfd_create("fuzz", 0));
  expect(write_all(file.get(), bytes), "the input can be written");
  try {
    read(fmt::format("/proc/self/fd/{}", file.get()));
  } catch (const Error& error) {
    expect(*error.what() != '\0', "a refusal has a cause");
  }
}

/// A few messages of each kind, one after another.
std::string sample_messages();

}  // namespace tellascope::fuzz
