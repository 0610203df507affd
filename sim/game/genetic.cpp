#include "sim/game/genetic.h"

#include "sim/game/measures.h"

namespace tellascope::game {
namespace {

constexpr size_t population_count = 20;
constexpr size_t population_size = 10;
constexpr size_t generations_between_migrations = 20;

struct Individual {
  Allocation genes;
  double fitness;
};
using Population = std::vector<Individual>;

class Breeder {
 public:
  Breeder(const Problem& problem, Random& random)
      : problem_(problem), random_(random), evaluator_(problem) {}

  Individual rate(Allocation genes) {
    const double fitness = evaluator_.served(genes);
    return {std::move(genes), fitness};
  }

  // Hands the space of one cached content to another: one that some ISP caches, or the next in
  // rank.
  void mutate(Allocation& genes) {
    const Demand& demand = problem_.demand;
    const Isp isp = random_.below(genes.size());
    Holdings& own = genes[isp];
    Holdings& other =
        genes[random_.chance(0.5) ? pick(problem_.graph.circle(isp)) : random_.below(genes.size())];
    if (own.empty() || other.empty()) return;
    const Content lost = pick(std::span(own)).content;
    const Content gained =
        std::min<size_t>(pick(std::span(other)).content + random_.below(2), demand.contents() - 1);
    hand_over(own, lost, gained);
    if (random_.chance(0.5)) hand_over(other, gained, lost);
  }

  // What an ISP should cache depends on those near it, so a child takes a whole circle from its
  // second parent.
  void breed(Population& population) {
    const auto parent = [&]() -> const Allocation& {
      const Individual& one = pick(std::span(population));
      const Individual& two = pick(std::span(population));
      return (one.fitness >= two.fitness ? one : two).genes;
    };
    Allocation genes = parent();
    if (random_.chance(0.3)) {
      const Allocation& second = parent();
      for (const Isp isp : problem_.graph.circle(random_.below(genes.size())))
        genes[isp] = second[isp];
    }
    do {
      mutate(genes);
    } while (random_.chance(0.4));
    admit(population, rate(std::move(genes)));
  }

  static void admit(Population& population, Individual newcomer) {
    Individual& weakest = *std::ranges::min_element(population, {}, &Individual::fitness);
    if (newcomer.fitness >= weakest.fitness) weakest = std::move(newcomer);
  }

 private:
  template <typename T>
  T& pick(std::span<T> items) {
    return items[random_.below(items.size())];
  }

  void hand_over(Holdings& holdings, Content from, Content to) const {
    const auto share_of = [&](Content content) {
      return std::ranges::find(holdings, content, &Share::content);
    };
    if (from == to || share_of(from) == holdings.end()) return;
    if (share_of(to) == holdings.end()) holdings.push_back({to, 0});
    const double scale = problem_.demand.size(from) / problem_.demand.size(to);
    const double moved = std::min(share_of(from)->fraction * scale, 1 - share_of(to)->fraction);
    share_of(to)->fraction += moved;
    share_of(from)->fraction -= moved / scale;
    std::erase_if(holdings, [](const Share& share) { return share.fraction < 1e-12; });
  }

  const Problem& problem_;
  Random& random_;
  Evaluator evaluator_;
};

}  // namespace

Allocation evolve(const Problem& problem, const std::vector<Allocation>& founders,
                  size_t generations, Random& random) {
  Breeder breeder(problem, random);
  std::vector<Population> populations(population_count);
  for (Population& population : populations) {
    for (const Allocation& founder : founders) population.push_back(breeder.rate(founder));
    while (population.size() < population_size) {
      Allocation genes = founders[random.below(founders.size())];
      for (size_t changes = 1 + random.below(genes.size()); changes > 0; --changes)
        breeder.mutate(genes);
      population.push_back(breeder.rate(std::move(genes)));
    }
  }
  const auto best_of = [](const Population& population) -> const Individual& {
    return *std::ranges::max_element(population, {}, &Individual::fitness);
  };
  for (size_t generation = 1; generation <= generations; ++generation) {
    for (size_t i = 0; i < population_count; ++i) {
      for (size_t child = 0; child < population_size; ++child) breeder.breed(populations[i]);
      if (generation % generations_between_migrations == 0)
        Breeder::admit(populations[i], best_of(populations[(i + 1) % population_count]));
    }
  }
  return best_of(
             *std::ranges::max_element(
                 populations, {}, [&](const Population& each) { return best_of(each).fitness; }))
      .genes;
}

}  // namespace tellascope::game
