// A relaxation's prices for orders and rules, and what a coil can earn at them.
#pragma once
#include "likeness.hpp"

namespace coilplan {

// In its calls, `room` is the strip length that each order can still take.
class Duals {
 public:
  std::vector<double> order_prices;                         // for a step of strip
  std::vector<std::pair<const Rule*, double>> rule_prices;  // for a unit of the tally
  std::vector<double> least_net;                            // by coil, from `screen`
  Pricing pricing;

  // For each coil, what using it adds at the very least: as if its best strip ran from edge to edge and end to end,
  // with every reward and no penalty. That rules out most coils without a search.
  void screen(const Group& group, const std::vector<Steps>& room, Meter& meter) {
    const int orders = count_of(room), coils = count_of(group.coils);
    least_net.resize(coils);
    for (int k = 0; k < coils; ++k) least_net[k] = group.coils[k].cost;
    likeness_.forget(group);
    has_own_rules_.assign(coils, false);
    hope_ = order_prices;
    per_width_.resize(orders);
    Steps shortest = std::numeric_limits<Steps>::max();
    for (int n = 0; n < orders; ++n) {
      per_width_[n] = room[n] < group.orders[n].shortest ? 0 : 1.0 / group.orders[n].width;
      shortest = std::min(shortest, group.orders[n].shortest);
    }
    double bonus = 0;
    for (const auto& [rule, price] : rule_prices) {
      const Tally& tally = rule->tally;
      for (int k = tally.where.first; rule->of_coil() != 0 && k <= tally.where.last && k < coils; ++k)
        if (tally.where.holds(group, k)) least_net[k] -= price * rule->of_coil();
      if (tally.kind != Tally::kCoils && (!tally.where.whole() || tally.where.part >= 0))
        for (int k = tally.where.first; k <= tally.where.last && k < coils; ++k) has_own_rules_[k] = true;
      if (price <= 0 || tally.kind == Tally::kCoils) continue;
      if (tally.order >= 0) hope_[tally.order] += price / (tally.is_length() ? 1 : group.orders[tally.order].shortest);
      else bonus += price / (tally.is_length() ? 1 : shortest);
    }
    own_cost_ = least_net;
    for (int k = 0; k < coils; ++k) {
      const double* timing = group.timing(k);
      const Coil& coil = group.coils[k];
      double density = coil.offcut_refund;
      for (int n = 0; n < orders; ++n) density = std::max(density, std::max(0.0, hope_[n] - timing[n]) * per_width_[n]);
      least_net[k] -= std::max(density * coil.width + bonus, coil.tail_refund) * coil.length * (1 + 1e-12);
    }
    meter.add(coils * (6 + 3 * orders / 2));
  }

  // Raises a whole coil's `least_net` by what is known from a like one. Returns by how much that may still be too low.
  double screen_again(const Group& group, int k, Meter& meter) {
    if (has_own_rules_[k]) return kInfinity;
    const Coil& coil = group.coils[k];
    const auto [reached, ceiling] = likeness_.of(group, k, meter);
    least_net[k] = std::max(least_net[k], own_cost_[k] - std::max(ceiling, coil.tail_refund) * coil.length * (1 + 1e-12));
    return (ceiling - reached) * coil.length;
  }

  // A whole coil has been priced since `screen`.
  void note_pricing(const Group& group, int k) {
    if (!has_own_rules_[k]) likeness_.note(group, k, pricing.best());
  }

  // Sets up the pricing of a coil, and returns what using it costs at these duals, before its price.
  double load_pricing(const Group& group, const std::vector<Steps>& room, int k, Steps length, Meter& meter) {
    const Coil& coil = group.coils[k];
    pricing.offered.clear();
    pricing.extras.clear();
    const double* timing = group.timing(k);
    for (int n = 0; n < count_of(room); ++n) {
      const Order& order = group.orders[n];
      const Steps longest = std::min({order.longest, room[n], length});
      if (timing[n] < kInfinity && order.shortest <= longest)
        pricing.offered.push_back({n, order.width, order.shortest, longest, room[n], order_prices[n] - timing[n], 0});
    }
    double cost = coil.cost;
    for (const auto& [rule, price] : rule_prices) {
      const Tally& tally = rule->tally;
      if (!tally.where.holds(group, k)) continue;
      cost -= price * rule->of_coil();
      if (tally.kind == Tally::kPieces || tally.kind == Tally::kStripLength) {
        for (Pricing::Item& item : pricing.offered)
          if (item.order == tally.order) (tally.kind == Tally::kPieces ? item.per_piece : item.per_step) += price;
      } else if (tally.kind != Tally::kCoils) {
        pricing.extras.push_back({&tally, price});
      }
    }
    meter.add(15 + 6 * room.size() + 4 * rule_prices.size());
    return cost;
  }

 private:
  std::vector<double> hope_, per_width_, own_cost_;
  std::vector<char> has_own_rules_;  // by coil
  Likeness likeness_;
};

}  // namespace coilplan
