#include "sim/policy.h"

namespace tellascope::sim {
namespace {

class Lsb : public RankedPolicy {
 public:
  explicit Lsb(const Setup& setup) : RankedPolicy(setup), sent_(setup.objects()) {}

  void hit(const Access& access) {
    ranking_.set(access.object, sent_[access.object] += access.range.length);
  }
  void insert(const Access& access) { ranking_.set(access.object, sent_[access.object] = 0); }

 private:
  FlatArray<double> sent_;
};

const bool lsb_added = add_policy<Lsb>(
    {"lsb",
     "Least Sent Bytes: evicts the object that has served the fewest bytes from the cache. "
     "O(log n). Made for P2P traffic; favours large objects."});

}  // namespace
}  // namespace tellascope::sim
