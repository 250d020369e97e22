// Cuts a part of one group again, leaving the rest as it is.
#pragma once
#include <map>

#include "dive.hpp"

namespace coilplan {

struct Neighbourhood {
  enum Fate : char {
    kFixed,    // stays as it is
    kStretch,  // keeps its levels, whose length may change
    kFreed,
  };
  std::vector<Fate> fates;       // by run
  std::map<int, double> prices;  // the coils on offer; all those with a run that isn't fixed are among them
};

class Recut {
 public:
  Recut(const Group& group, const Cuts& cuts, const Neighbourhood& around, Random& random, Meter& meter)
      : group_(group), cuts_(cuts), around_(around), random_(random), meter_(meter) {
    choose_orders();
    for (auto [coil, price] : around.prices) {
      local_coil_[coil] = count_of(coils_);
      coils_.push_back(coil);
      prices_.push_back(price);
      part_.coils.push_back(group.coils[coil]);
      for (int order : orders_) part_.timing_cost.push_back(group.timing(coil)[order]);
    }
    meter.add(3000 + 150 * cuts.runs.size() + coils_.size() * (150 + 3 * orders_.size()));
  }

  // New cuts whose cost, with the prices of the offered coils that they use, is below `cutoff`. Else null.
  CutsRef solve(double cutoff) {
    double scale = 0;
    for (const Coil& coil : part_.coils) scale += coil.cost / part_.coils.size();
    Relaxation lp(part_, prices_, {std::max(1e-5, P(4,0.001) * scale), static_cast<int>(P(5,300))}, meter_);
    std::vector<Level> seeds;
    for (int n = 0; n < count_of(cuts_.runs); ++n) {
      const Run& run = cuts_.runs[n];
      if (around_.fates[n] == Neighbourhood::kFixed || !local_coil_.count(run.coil)) continue;
      const PatternRef pattern = renumbered(part_, *run.pattern, local_order_);
      if (around_.fates[n] == Neighbourhood::kStretch) lp.commit(local_coil_[run.coil], pattern, run.levels);
      else seeds.push_back({local_coil_[run.coil], pattern, pattern->shortest});
    }
    for (const Level& seed : seeds)
      if (random_.chance(P(6,0.8))) lp.add_level(seed);

    const double rest = Cuts(group_, fixed_).cost - Cuts(part_, {}).cost;
    const auto runs = Dive(std::move(lp), cutoff - rest, random_).run();
    if (!runs) return nullptr;
    std::vector<Run> all = fixed_;
    for (const Run& run : *runs)
      all.push_back({coils_[run.coil], renumbered(group_, *run.pattern, orders_), run.levels, run.length});
    CutsRef cuts = make_cuts(group_, std::move(all));
    double cost = cuts->cost;
    for (int coil : cuts->coils)
      if (const auto offered = around_.prices.find(coil); offered != around_.prices.end()) cost += offered->second;
    return cost < cutoff ? cuts : nullptr;
  }

 private:
  static constexpr int kMaxOrders = 50;

  static PatternRef renumbered(const Group& group, const Pattern& pattern, const std::vector<int>& numbers) {
    std::vector<Strip> strips = pattern.strips;
    for (Strip& strip : strips) strip.order = numbers[strip.order];
    return make_pattern(group, std::move(strips));
  }

  // The orders of the runs that may change, then others with room for a piece, short ones first.
  void choose_orders() {
    std::vector<char> involved(group_.orders.size());
    for (int n = 0; n < count_of(cuts_.runs); ++n) {
      if (around_.fates[n] == Neighbourhood::kFixed) fixed_.push_back(cuts_.runs[n]);
      else for (Strip strip : cuts_.runs[n].pattern->strips) involved[strip.order] = true;
    }
    const std::vector<Steps> planned = planned_lengths(group_, fixed_);
    std::vector<int> others;
    for (int n = 0; n < count_of(planned); ++n) {
      if (involved[n]) orders_.push_back(n);
      else if (group_.orders[n].most - planned[n] >= group_.orders[n].shortest) others.push_back(n);
    }
    random_.shuffle(others);
    sort_by(others, [&](int n) { return planned[n] >= group_.orders[n].least; });
    keep_first(others, std::max(10, kMaxOrders - count_of(orders_)));
    orders_.insert(orders_.end(), others.begin(), others.end());
    local_order_.assign(planned.size(), -1);
    for (int n : orders_) {
      local_order_[n] = count_of(part_.orders);
      Order& order = part_.orders.emplace_back(group_.orders[n]);
      order.most -= planned[n];
      order.least -= planned[n];
    }
  }

  const Group& group_;
  const Cuts& cuts_;
  const Neighbourhood& around_;
  Random& random_;
  Meter& meter_;
  Group part_;
  std::vector<Run> fixed_;
  std::vector<int> orders_, coils_, local_order_;  // the part's by the group's numbers, and back
  std::map<int, int> local_coil_;
  std::vector<double> prices_;
};

}  // namespace coilplan
