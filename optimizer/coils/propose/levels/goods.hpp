// What the market trades in. Each coil is a good, and so are lots: runs of dear coils in time, at several scales.
//
// A group that is priced out of one coil takes the next, so the price of a scarce period hardly moves while each coil
// is priced alone. A lot holds a part of its coils' prices, and moves them together.
#pragma once
#include "model.hpp"

namespace coilplan {

class Goods {
 public:
  struct Good {
    double centre, stiffness, supply;
  };
  using Amounts = std::vector<std::pair<int, double>>;

  Goods() = default;

  // `step` is the change in a coil's price, over its worth, for an excess demand of one.
  Goods(const Coils& coils, const std::vector<double>& centre, double step, Random& random) : lots_of_(coils.size()) {
    std::vector<int> dear;
    for (int k = 0; k < count_of(coils); ++k) {
      const double worth = coils[k].worth();
      goods_.push_back({centre[k], step * (worth + centre[k]), 1});
      if (centre[k] > kDear * worth) dear.push_back(k);
    }
    const int count = count_of(dear);
    for (int size = kScale; size < count; size *= kScale)
      for (int end = 1 + random.below(size); end - size < count; end += size)
        add_lot({dear.begin() + std::max(0, end - size), dear.begin() + std::min(end, count)}, centre, step);
    add_lot(dear, centre, step);
    sums_.resize(goods_.size());
  }

  size_t size() const { return goods_.size(); }
  const Good& operator[](size_t good) const { return goods_[good]; }

  Amounts taken_with(const Amounts& coils) {
    Amounts taken = coils;
    for (auto [coil, amount] : coils)
      for (auto [lot, part] : lots_of_[coil]) {
        if (sums_[lot] == 0) taken.emplace_back(lot, 0);
        sums_[lot] += amount * part;
      }
    for (size_t n = coils.size(); n < taken.size(); ++n) taken[n].second = std::exchange(sums_[taken[n].first], 0.0);
    return taken;
  }

  std::vector<double> coil_prices(const std::vector<double>& prices) const {
    std::vector<double> whole(prices.begin(), prices.begin() + count_of(lots_of_));
    for (int k = 0; k < count_of(whole); ++k)
      for (auto [lot, part] : lots_of_[k]) whole[k] += part * prices[lot];
    return whole;
  }

 private:
  static constexpr double kDear = 0.2;       // a price, over the coil's worth
  static constexpr int kScale = 4;           // a lot's size, over the next smaller one's
  static constexpr double kLotShare = 0.14;  // of its coils' prices. That leaves room for seven scales
  static constexpr double kLotStiffness = 3;

  void add_lot(const std::vector<int>& coils, const std::vector<double>& centre, double step) {
    const double count = count_of(coils);
    if (count < 2) return;
    double mean = 0;
    for (const int k : coils) mean += centre[k] / count;
    for (const int k : coils) {
      lots_of_[k].emplace_back(count_of(goods_), centre[k] / mean);
      goods_[k].centre -= kLotShare * centre[k];
    }
    goods_.push_back({kLotShare * mean, kLotStiffness * step * mean / std::sqrt(count), count});
  }

  std::vector<Good> goods_;       // the coils come first
  std::vector<Amounts> lots_of_;  // by coil
  std::vector<double> sums_;      // zero between calls
};

}  // namespace coilplan
