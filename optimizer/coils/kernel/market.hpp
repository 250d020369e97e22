// Proposes the next coil prices, by a proximal bundle method.
//
// Each group takes a mix of the usages that it has shown so far. A coil's price is its present one plus a stiffness
// times its excess demand, and the groups trade their mixes until none can do better at those prices.
#pragma once
#include "tree.hpp"

namespace coilplan {

class Market {
 public:
  struct Bid {
    Usage usage;
    double share = 0;
  };
  struct Proposal {
    std::vector<double> prices;
    double hope;  // the bound at those prices, if no group has a better usage than it has shown
  };

  Market(const Family& family, Meter& meter) : coils_(family[0].coils), meter_(meter), bids_(family.size()) {}

  std::vector<Bid>& bids(int group) { return bids_[group]; }

  // Keeps the bids in the mix, and the best of the rest at these prices.
  void thin_out(int group, const std::vector<double>& prices) {
    std::vector<std::pair<double, Bid>> ranked;
    for (Bid& bid : bids_[group]) {
      const double cost = bid.usage.priced(prices);
      if (cost < kInfinity) ranked.emplace_back(cost, std::move(bid));
    }
    meter_.add(200 * ranked.size());
    sort_by(ranked, [](const auto& entry) { return entry.first; });
    bids_[group].clear();
    int spare = P(30,40);
    double last = -kInfinity;
    for (auto& [cost, bid] : ranked) {
      const bool twin = cost - last < 1e-9 && bid.usage.coils == bids_[group].back().usage.coils;
      if (twin) bids_[group].back().share += bid.share;
      if (twin || (bid.share == 0 && --spare < 0)) continue;
      bids_[group].push_back(std::move(bid));
      last = cost;
    }
  }

  // Every group needs a bid. `step` is the change in a coil's price, over its worth, for an excess demand of one.
  Proposal propose(const std::vector<double>& centre, double step, double tolerance) {
    centre_ = &centre;
    stiffness_.resize(coils_.size());
    for (size_t k = 0; k < coils_.size(); ++k) stiffness_[k] = step * (worth(k) + centre[k]);
    demand_.assign(coils_.size(), 0.0);
    for (std::vector<Bid>& bids : bids_) {
      double total = 0;
      for (const Bid& bid : bids) total += bid.share;
      bids[0].share += std::max(0.0, 1 - total);
      for (const Bid& bid : bids)
        for (auto [coil, amount] : bid.usage.coils) demand_[coil] += bid.share * amount;
    }
    prices_.resize(coils_.size());
    for (int k = 0; k < count_of(coils_); ++k) set_price(k);
    change_.assign(coils_.size(), 0.0);
    for (int sweep = 0; sweep < P(31,200); ++sweep) {
      double regret = 0;
      for (std::vector<Bid>& bids : bids_) regret += trade(bids);
      if (regret <= tolerance) break;
    }
    double hope = 0;
    for (const std::vector<Bid>& bids : bids_) {
      double least = kInfinity;
      for (const Bid& bid : bids) least = std::min(least, bid.usage.priced(prices_));
      hope += least;
    }
    for (double price : prices_) hope -= price;
    return {prices_, hope};
  }

  // How much of each coil the group's mix takes.
  std::map<int, double> demand_of(int group) const {
    std::map<int, double> demand;
    for (const Bid& bid : bids_[group])
      if (bid.share > 1e-6)
        for (auto [coil, amount] : bid.usage.coils) demand[coil] += bid.share * amount;
    return demand;
  }

 private:
  double worth(int coil) const { return std::max(coils_[coil].cost, 10.0); }
  void set_price(int k) { prices_[k] = std::max(0.0, (*centre_)[k] + stiffness_[k] * (demand_[k] - 1)); }

  // Moves share from the dearest bid in the mix to the cheapest of all. Returns what the mix cost above that one.
  double trade(std::vector<Bid>& bids) {
    Bid *cheap = nullptr, *dear = nullptr;
    double least = kInfinity, most = -kInfinity, mean = 0;
    for (Bid& bid : bids) {
      const double cost = bid.usage.priced(prices_);
      meter_.add(5 + 2 * bid.usage.coils.size());
      mean += bid.share * cost;
      if (cost < least) least = cost, cheap = &bid;
      if (bid.share > 0 && cost > most) most = cost, dear = &bid;
    }
    if (most - least < 1e-9) return 0;
    for (auto [coil, amount] : cheap->usage.coils) change_[coil] += amount;
    for (auto [coil, amount] : dear->usage.coils) change_[coil] -= amount;
    double curvature = 1e-12;
    for (const Bid* bid : {cheap, dear})
      for (auto [coil, amount] : bid->usage.coils) {
        const double change = std::exchange(change_[coil], 0.0);
        if (prices_[coil] > 0 || demand_[coil] + change * dear->share > 1)
          curvature += stiffness_[coil] * change * change;
      }
    const double moved = std::min(dear->share, (most - least) / curvature);
    for (auto [bid, change] : {std::pair{cheap, moved}, std::pair{dear, -moved}}) {
      bid->share += change;
      for (auto [coil, amount] : bid->usage.coils) {
        demand_[coil] += change * amount;
        set_price(coil);
      }
    }
    return mean - least;
  }

  const std::vector<Coil>& coils_;
  Meter& meter_;
  std::vector<std::vector<Bid>> bids_;
  const std::vector<double>* centre_ = nullptr;
  std::vector<double> stiffness_, demand_, prices_, change_;
};

}  // namespace coilplan
