#pragma once

#include <sys/mman.h>

#include <cstdlib>
#include <new>
#include <vector>

namespace tellascope {

/// Asks for huge pages for large blocks. Random access to an array of millions otherwise spends
/// much of its time on page faults and page-table walks.
template <typename T>
struct HugePageAllocator {
  using value_type = T;
  static constexpr size_t huge_page = 2 << 20;

  HugePageAllocator() = default;
  template <typename Other>
  explicit HugePageAllocator(const HugePageAllocator<Other>& /*other*/) {}

  T* allocate(size_t count) {
    if (count * sizeof(T) < huge_page) return std::allocator<T>().allocate(count);
    void* const block =
        mmap(nullptr, rounded(count), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED) throw std::bad_alloc();
    madvise(block, rounded(count), MADV_HUGEPAGE);
    return static_cast<T*>(block);
  }

  void deallocate(T* block, size_t count) {
    if (count * sizeof(T) < huge_page) return std::allocator<T>().deallocate(block, count);
    munmap(block, rounded(count));
  }

  bool operator==(const HugePageAllocator&) const = default;

 private:
  static size_t rounded(size_t count) {
    return (count * sizeof(T) + huge_page - 1) / huge_page * huge_page;
  }
};

/// Starts fetching memory that is about to be needed.
inline void fetch_ahead(const void* address) {
  __builtin_prefetch(address);
  // GCC takes a function that only prefetches to have no effect, and drops the calls to it.
  asm volatile("");
}

/// A vector for what is kept by object or by request.
template <typename T>
using FlatArray = std::vector<T, HugePageAllocator<T>>;

}  // namespace tellascope
