// What whole levels can earn on a coil at given order prices. It looks at a few patterns only, so it proves nothing.
#pragma once
#include <unordered_map>

#include "duals.hpp"

namespace coilplan {

class CoilWorth {
 public:
  CoilWorth(const Group& group, std::vector<double> order_prices, Meter& meter) : group_(group), meter_(meter) {
    duals_.order_prices = std::move(order_prices);
    for (const Order& order : group.orders) room_.push_back(order.most);
  }

  // The best pattern may not fill the coil's length. Then shorter and longer levels are mixed in.
  double of(int coil) {
    const Steps length = group_.coils[coil].length;
    const double uncut = group_.coils[coil].tail_refund * static_cast<double>(length);
    kinds_.clear();
    if (!add_known_kind(coil)) {
      if (!add_best_kind(coil, 1, length)) return uncut;
      known_[group_.coils[coil].width] = {coil, kinds_[0], duals_.pricing.best().strips};
    }
    const Kind best = kinds_[0];
    const Steps levels = length / best.shortest;
    if (levels * best.longest >= length || levels > kFewLevels) return uncut + earned(best, levels, best, 0, length);
    add_best_kind(coil, 1, length - levels * best.shortest);
    add_best_kind(coil, 1, length / (levels + 1));
    add_best_kind(coil, 1, best.shortest - 1);
    add_best_kind(coil, best.longest + 1, length);
    sort_by(kinds_, [](const Kind& kind) { return -kind.earns; });
    double most = 0;
    for (auto first = kinds_.begin(); first != kinds_.end(); ++first) {
      for (auto second = first; second != kinds_.end(); ++second) {
        for (Steps count = std::min(kFewLevels, length / first->shortest); count > 0; --count) {
          const Steps others = (length - count * first->shortest) / second->shortest;
          most = std::max({most, earned(*first, count, *second, others, length),
                           earned(*first, count, *second, std::max<Steps>(0, others - 1), length)});
        }
      }
    }
    meter_.add(40 * kinds_.size() * kinds_.size());
    return uncut + most;
  }

 private:
  static constexpr Steps kFewLevels = 12;
  static constexpr int kPricingNodes = 200;

  struct Kind {
    Steps shortest, longest;
    double earns;  // for a step, beyond the refund for leaving it uncut
  };

  // The best kind of level on some coil.
  struct Known {
    int coil;
    Kind kind;
    std::vector<Strip> strips;
  };

  // That of an earlier coil of its width, if time has done about the same to every order since.
  bool add_known_kind(int coil) {
    const Coil& stock = group_.coils[coil];
    const auto entry = known_.find(stock.width);
    meter_.add(20 + 4 * group_.orders.size());
    if (entry == known_.end()) return false;
    auto [other, kind, strips] = std::tie(entry->second.coil, entry->second.kind, entry->second.strips);
    if (!stock.is_slit_like(group_.coils[other]) || kind.longest > stock.length) return false;
    const double *now = group_.timing(coil), *then = group_.timing(other);
    double least = kInfinity, most = -kInfinity;
    for (int n = 0; n < count_of(room_); ++n) {
      if (std::min(now[n], then[n]) >= duals_.order_prices[n] && strips_of(strips, n) == 0) continue;
      const double gain = (then[n] - now[n]) / static_cast<double>(group_.orders[n].width);
      least = std::min(least, gain), most = std::max(most, gain);
    }
    const double area = static_cast<double>(stock.width) * static_cast<double>(stock.length);
    if (!((most - least + 0.05 * std::abs(most)) * area <= 0.005 * stock.worth())) return false;
    Kind& same = kinds_.emplace_back(kind);
    for (const Strip strip : strips) same.earns += strip.count * (then[strip.order] - now[strip.order]);
    if (same.earns <= 0) kinds_.clear();
    return !kinds_.empty();
  }

  // The first kind earns more, so it has the length that is free.
  static double earned(const Kind& first, Steps levels, const Kind& second, Steps others, Steps length) {
    const Steps of_first = std::min(levels * first.longest, length - others * second.shortest);
    const Steps of_second = std::min(others * second.longest, length - of_first);
    return first.earns * static_cast<double>(of_first) + second.earns * static_cast<double>(of_second);
  }

  // Among the patterns that allow some length in this range.
  bool add_best_kind(int coil, Steps low, Steps high) {
    const Coil& stock = group_.coils[coil];
    duals_.load_pricing(group_, room_, coil, high, meter_);
    if (duals_.pricing.offered.empty()) return false;
    for (Pricing::Item& item : duals_.pricing.offered) item.shortest = std::max(item.shortest, low);
    const double slack = 1e-4 * stock.cost / static_cast<double>(stock.length);
    const Pricing::Result& best =
        duals_.pricing.best_level(stock, group_.terms, stock.tail_refund, slack, kPricingNodes, meter_);
    if (best.strips.empty()) return false;
    Kind kind{best.with_offcut ? std::max<Steps>(1, group_.terms.shortest_offcut) : 1, stock.length,
              best.earns - stock.tail_refund};
    for (const Strip strip : best.strips) {
      const Order& order = group_.orders[strip.order];
      kind.shortest = std::max(kind.shortest, order.shortest);
      kind.longest = std::min({kind.longest, order.longest, order.most / strip.count});
    }
    kinds_.push_back(kind);
    return true;
  }

  const Group& group_;
  Meter& meter_;
  Duals duals_;
  std::vector<Steps> room_;
  std::vector<Kind> kinds_;
  std::unordered_map<int64_t, Known> known_;  // by width
};

}  // namespace coilplan
