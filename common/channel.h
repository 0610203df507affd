#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

namespace tellascope {

/// Runs a producer on a thread of its own, and hands its items over in order. At most `capacity`
/// items wait. An exception in the producer is rethrown to the consumer after the items before it.
template <typename Item>
class Channel {
 public:
  using Send = std::function<void(Item)>;

  Channel(size_t capacity, std::function<void(const Send&)> produce)
      : capacity_(capacity), thread_([this, produce = std::move(produce)] { run(produce); }) {}

  ~Channel() {
    update([&] { abandoned_ = true; });
    thread_.join();
  }

  std::optional<Item> receive() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return finished_ || !items_.empty(); });
    if (items_.empty()) {
      if (failure_) std::rethrow_exception(failure_);
      return std::nullopt;
    }
    std::optional<Item> item = std::move(items_.front());
    items_.pop_front();
    changed_.notify_all();
    return item;
  }

 private:
  struct Abandoned {};

  void update(const auto& change) {
    const std::lock_guard lock(mutex_);
    change();
    changed_.notify_all();
  }

  void run(const std::function<void(const Send&)>& produce) {
    try {
      produce([&](Item item) {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [&] { return abandoned_ || items_.size() < capacity_; });
        if (abandoned_) throw Abandoned{};
        items_.push_back(std::move(item));
        changed_.notify_all();
      });
    } catch (...) {
      update([&] { failure_ = std::current_exception(); });
    }
    update([&] { finished_ = true; });
  }

  size_t capacity_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Item> items_;
  std::exception_ptr failure_;
  bool finished_ = false;
  bool abandoned_ = false;
  std::thread thread_;
};

}  // namespace tellascope
