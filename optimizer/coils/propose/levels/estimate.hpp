// Estimates what a group's best cuts cost on any set of coils, in some tens of nanoseconds.
//
// At fixed order prices that cost is a constant plus a term for each coil: a plane. The estimate is the highest of
// the planes that LPs have given so far, as in Benders' decomposition. It guides the search, and is in no bound.
#pragma once
#include <array>

#include "branching.hpp"
#include "coil_worth.hpp"

namespace coilplan {

constexpr int kNoCoil = -1;

class Estimate {
 public:
  Estimate(const Group& group, Meter& meter) : group_(group), meter_(meter), terms_(group.coils.size() + 1) {}

  double cost() const { return cost_; }
  const std::vector<int>& coils() const { return coils_; }
  uint64_t key() const { return key_; }

  // With one coil more and another less. It may stop at any cost above `enough`.
  double cost_after(int taken, int given, double enough = kInfinity) {
    const Planes &more = terms_[taken + 1], &less = terms_[given + 1];
    double highest = -kInfinity;
    int top = 0, plane = 0;
    for (; plane < planes_ && highest <= enough; ++plane) {
      const double cost = sums_[plane] + more[plane] - less[plane];
      top = cost > highest ? plane : top;
      highest = std::max(highest, cost);
    }
    last_used_[top] = checks_;
    meter_.add(30 + 3 * plane / 2);
    return highest;
  }

  void trade(int taken, int given) {
    if (given != kNoCoil) coils_.erase(std::lower_bound(coils_.begin(), coils_.end(), given));
    if (taken != kNoCoil) coils_.insert(std::lower_bound(coils_.begin(), coils_.end(), taken), taken);
    for (int plane = 0; plane < kPlanes; ++plane) sums_[plane] += terms_[taken + 1][plane] - terms_[given + 1][plane];
    key_ += scramble(taken + 1) - scramble(given + 1);
    cost_ = cost_after(kNoCoil, kNoCoil);
    meter_.add(40);
  }

  // Whole levels need some slack. So it counts on each order needing this many pieces more.
  void set_margin(double pieces) {
    for (int plane = 0; plane < kPlanes; ++plane) sums_[plane] += (pieces - margin_) * strains_[plane];
    margin_ = pieces;
    cost_ = cost_after(kNoCoil, kNoCoil);
  }

  // Solves the LP on its coils, and adds a plane if the estimate is too low by more than the tolerance.
  void check(double tolerance) {
    ++checks_;
    meter_.add(20'000);
    const std::vector<double> prices = order_prices(tolerance);
    if (prices.empty()) return;
    CoilWorth worth(group_, prices, meter_);
    const auto term = [&](int coil) {
      return group_.coils[coil].cost + group_.coils[coil].entry_cost - worth.of(coil);
    };
    double sum = 0, strain = 0;
    for (int n = 0; n < count_of(prices); ++n) {
      const Order& order = group_.orders[n];
      sum += Hull(order).cheapest(order, prices[n]);
      strain += std::max(0.0, prices[n]) * static_cast<double>(order.shortest);
    }
    sum += margin_ * strain;
    for (const int coil : coils_) sum += term(coil);
    if (sum <= cost_ + tolerance) return;
    const auto stalest = std::min_element(last_used_.begin(), last_used_.end()) - last_used_.begin();
    const int plane = planes_ < kPlanes ? planes_++ : static_cast<int>(stalest);
    for (int coil = 0; coil < count_of(group_.coils); ++coil) terms_[coil + 1][plane] = term(coil);
    sums_[plane] = sum;
    strains_[plane] = strain;
    cost_ = cost_after(kNoCoil, kNoCoil);
  }

 private:
  static constexpr int kPlanes = 32;
  using Planes = std::array<double, kPlanes>;

  // None where the LP fails.
  std::vector<double> order_prices(double tolerance) {
    std::vector<Coil> stock;
    std::vector<double> timing;
    for (const int coil : coils_) {
      stock.push_back(group_.coils[coil]);
      timing.insert(timing.end(), group_.timing(coil), group_.timing(coil + 1));
    }
    Group own{group_.orders, Coils(std::move(stock)), std::move(timing), group_.terms};
    for (Order& order : own.orders) {
      const auto more = static_cast<Steps>(margin_ * order.shortest);
      order.least += more, order.most += more;
    }
    const std::vector<double> no_prices(coils_.size());
    Relaxation lp(own, no_prices, {tolerance, 2000}, meter_);
    for (int coil = 0; coil < count_of(coils_); ++coil) lp.force(coil);
    for (Level level : levels_) {
      const auto place = std::lower_bound(coils_.begin(), coils_.end(), level.coil);
      if (place == coils_.end() || *place != level.coil) continue;
      level.coil = static_cast<int>(place - coils_.begin());
      lp.add_level(level);
    }
    for (int pass = 0; lp.solve(kInfinity, 60) == Relaxation::kSolved; ++pass) {
      std::vector<Rule> cuts;
      if (pass < 2) Inspection(lp).find_length_cuts(cuts, 0.03);
      for (const Rule& cut : cuts) lp.add_rule(cut);
      if (!cuts.empty()) continue;
      levels_ = lp.useful_levels();
      for (Level& level : levels_) level.coil = coils_[level.coil];
      return lp.order_prices();
    }
    return {};
  }

  const Group& group_;
  Meter& meter_;
  std::vector<int> coils_;     // rising
  uint64_t key_ = 0;           // of those
  std::vector<Level> levels_;  // of the last LP, for the next to start from
  std::vector<Planes> terms_;  // for no coil, then by coil
  Planes strains_{};           // what one more piece of each order adds
  Planes sums_{};              // on its coils
  std::array<int, kPlanes> last_used_{};
  int planes_ = 1, checks_ = 0;  // the first plane is level, at no cost
  double cost_ = 0, margin_ = 0;
};

}  // namespace coilplan
