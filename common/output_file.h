#pragma once

#include "common/bytes.h"
#include "common/descriptor.h"

struct ZSTD_CCtx_s;

namespace tellascope {

enum class Visibility { normal, owner_only };

/// A file that appears whole or not at all: it replaces `path` only in commit(). A path that ends
/// in ".zst" is compressed, and "-" is standard output.
class OutputFile {
 public:
  explicit OutputFile(std::string path, Visibility visibility = Visibility::normal,
                      bool compress = false);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(Bytes bytes);
  void commit();

 private:
  void drain(bool last);

  std::string path_;
  std::string partial_path_;
  Descriptor file_;
  std::string buffer_;
  ZSTD_CCtx_s* compressor_ = nullptr;
};

}  // namespace tellascope
