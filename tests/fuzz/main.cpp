#include <fmt/core.h>

#include <cstdlib>
#include <fstream>

#include "tests/fuzz/targets.h"

namespace {

const tellascope::fuzz::Target* chosen = nullptr;

}  // namespace

// FUZZ_TARGET picks the target, and its seeds are written into the folder FUZZ_CORPUS.
extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const char* const name = std::getenv("FUZZ_TARGET");
  const char* const corpus = std::getenv("FUZZ_CORPUS");
  for (const auto* target : tellascope::fuzz::targets()) {
    if (!name) fmt::print("{}\n", target->name);
    if (name && target->name == name) chosen = target;
  }
  if (!chosen) std::exit(name ? 2 : 0);
  for (int number = 0; const std::string& seed : chosen->seeds()) {
    if (corpus)
      std::ofstream(fmt::format("{}/seed-{}", corpus, ++number), std::ios::binary) << seed;
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  chosen->run({reinterpret_cast<const char*>(data), size});
  return 0;
}
