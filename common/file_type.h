#pragma once

#include <algorithm>

#include "common/text.h"

namespace tellascope {

/// The extension of a file name, such as ".mp3", or nothing. Only known types count, since the end
/// of any other name may be a word of the name itself.
inline std::string file_type(std::string_view name) {
  static const auto known = split(
      "3gp 7z aac ape apk asf avi bin bmp bz2 cbr cbz cue deb divx djvu dmg doc docx epub exe flac "
      "flv gif gz htm html img iso jar jpeg jpg m2ts m4a m4b m4v mid mkv mobi mov mp2 mp3 mp4 mpeg "
      "mpg msi nrg odt ogg ogm ogv opus pdf png ppt pptx ra rar rm rmvb rpm rtf srt swf tar tgz "
      "tif tiff torrent ts txt vob wav webm webp wma wmv xls xlsx xz zip",
      ' ');
  const size_t dot = name.rfind('.');
  if (dot == std::string_view::npos) return {};
  std::string type = to_lower(name.substr(dot));
  return std::ranges::binary_search(known, std::string_view(type).substr(1)) ? type : "";
}

}  // namespace tellascope
