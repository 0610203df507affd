#include "common/prefix_cipher.h"

#include <openssl/evp.h>

#include "common/digest.h"
#include "common/error.h"

namespace tellascope {

PrefixCipher::PrefixCipher(Bytes key) : aes_(EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free) {
  const Sha1 derived = keyed_hash(key, "addresses");
  if (EVP_EncryptInit_ex(aes_.get(), EVP_aes_128_ecb(), nullptr, derived.data(), nullptr) != 1) {
    throw Error("OpenSSL has no AES");
  }
}

Address PrefixCipher::map(const Address& address) {
  const int bits = address.is_v4() ? 32 : 128;
  const Uint128 number = address.number();
  // The block for a bit is the bits above it, then a 1 that marks where they end.
  std::array<Uint128, 128> blocks;
  for (int bit = 0; bit < bits; ++bit) blocks[bit] = (number >> bit | 1) << bit;
  auto* const data = reinterpret_cast<unsigned char*>(blocks.data());
  int written = 0;
  if (EVP_EncryptUpdate(aes_.get(), data, &written, data, bits * sizeof(Uint128)) != 1)
    throw Error("AES failed");
  Uint128 flips = 0;
  for (int bit = 0; bit < bits; ++bit) flips |= (blocks[bit] & 1) << bit;
  return Address::from_number(number ^ flips);
}

}  // namespace tellascope
