#include "ingest/capture/capture_file.h"

#include <pcap/pcap.h>

#include <algorithm>

#include "common/error.h"
#include "ingest/capture/packets.h"

namespace tellascope::ingest {

bool starts_capture(Bytes start) {
  constexpr std::array<uint32_t, 4> magics{0xA1B2C3D4, 0xA1B23C4D, 0xA1B2CD34, 0x0A0D0D0A};
  const auto magic = ByteReader(start).read<uint32_t>();
  return std::ranges::any_of(
      magics, [&](uint32_t known) { return magic == known || magic == __builtin_bswap32(known); });
}

CaptureFile::CaptureFile(InputFile file) : file_(std::move(file)) {
  const auto read_from = [](void* self, char* out, size_t capacity) {
    return static_cast<CaptureFile*>(self)->read(out, capacity);
  };
  FILE* const stream = fopencookie(this, "r", {.read = read_from});
  if (!stream) throw Error("{}: {}", file_.path(), errno_text());
  std::array<char, PCAP_ERRBUF_SIZE> cause{};
  handle_ = pcap_fopen_offline(stream, cause.data());
  if (!handle_) {
    fclose(stream);
    throw Error("{}: not a readable packet capture: {}", file_.path(), cause.data());
  }
  if (const int type = link_type(); !reads_link_type(type)) {
    pcap_close(handle_);
    throw Error(
        "{}: its link type is {}; only Ethernet, raw IP, loopback and Linux cooked captures can be "
        "read",
        file_.path(), pcap_datalink_val_to_description_or_dlt(type));
  }
}

CaptureFile::~CaptureFile() { pcap_close(handle_); }

int CaptureFile::link_type() const { return pcap_datalink(handle_); }

// No exception may pass through libpcap, so damage looks to it like the end of the file.
ssize_t CaptureFile::read(char* out, size_t capacity) {
  try {
    const size_t count = file_.peek(1).copy(out, capacity);
    file_.skip(count);
    return static_cast<ssize_t>(count);
  } catch (const Error& error) {
    failure_ = error.what();
    return 0;
  }
}

std::optional<Packet> CaptureFile::next() {
  pcap_pkthdr* header = nullptr;
  const u_char* data = nullptr;
  const int status = pcap_next_ex(handle_, &header, &data);
  if (status == PCAP_ERROR && failure_.empty()) {
    failure_ = fmt::format("{}: {}", file_.path(), pcap_geterr(handle_));
  }
  if (status != 1) return std::nullopt;
  constexpr int64_t latest_second = int64_t{1} << 40;
  return Packet{
      std::clamp<int64_t>(header->ts.tv_sec, -1, latest_second) * one_second + header->ts.tv_usec,
      {reinterpret_cast<const char*>(data), header->caplen}};
}

}  // namespace tellascope::ingest
