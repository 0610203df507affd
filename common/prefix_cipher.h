#pragma once

#include <memory>

#include "common/address.h"

struct evp_cipher_ctx_st;

namespace tellascope {

/// Maps addresses one to one, so that two share exactly as long a prefix after as before. As in
/// Crypto-PAn, each bit is flipped or not by a keyed function of the bits before it.
class PrefixCipher {
 public:
  explicit PrefixCipher(Bytes key);

  /// IPv4 stays IPv4.
  Address map(const Address& address);

 private:
  std::unique_ptr<evp_cipher_ctx_st, void (*)(evp_cipher_ctx_st*)> aes_;
};

}  // namespace tellascope
