// Serves the orders that a plan leaves short from the coils that it leaves uncut, in microseconds for a coil.
#pragma once
#include <optional>

#include "cuts.hpp"
#include "pricing.hpp"

namespace coilplan {

// Adds coils to one group's cuts, one after another, each filled with the best level again and again.
class Greedy {
 public:
  std::vector<Run> runs;

  Greedy(const Group& group, const Cuts& cuts, Meter& meter)
      : runs(cuts.runs), group_(group), meter_(meter), planned_(planned_lengths(group, runs)) {}

  bool is_short(int order) const { return need(order) > 0 && room(order) >= group_.orders[order].shortest; }

  // What the last coil that suits the order would cost it, for its area.
  double urgency(int order) const {
    for (int coil = count_of(group_.coils) - 1; coil >= 0; --coil) {
      if (const double cost = group_.timing(coil)[order]; cost < kInfinity) return cost / width_of(order);
    }
    return 0;
  }

  // From the free coils that cost the order least. A `careful` pass leaves each order a rest that whole pieces can
  // make.
  void serve(int lead, std::vector<char>& is_free, bool careful) {
    careful_ = careful;
    std::vector<std::pair<double, int>> offers;
    for (int coil = 0; coil < count_of(group_.coils); ++coil) {
      const double cost = group_.timing(coil)[lead] / width_of(lead) + area_cost(coil);
      if (is_free[coil] != 0 && cost < kInfinity) offers.emplace_back(cost, coil);
    }
    std::make_heap(offers.begin(), offers.end(), std::greater<>());
    for (; is_short(lead) && !offers.empty(); offers.pop_back()) {
      std::pop_heap(offers.begin(), offers.end(), std::greater<>());
      if (cut(offers.back().second, lead)) is_free[offers.back().second] = 0;
    }
  }

 private:
  static constexpr int kPricingNodes = 300;
  static constexpr Steps kLevelsTried = 4;
  // Over the cost of its metal: what a strip earns for an order that is short, and for the one that is being served.
  static constexpr double kReward = 2, kLeadReward = 2.4;

  Steps need(int order) const { return static_cast<Steps>(std::ceil(group_.orders[order].least)) - planned_[order]; }
  Steps room(int order) const { return group_.orders[order].most - planned_[order]; }
  double width_of(int order) const { return static_cast<double>(group_.orders[order].width); }
  double area_cost(int coil) const {
    const Coil& stock = group_.coils[coil];
    return stock.worth() / static_cast<double>(stock.width) / static_cast<double>(stock.length);
  }

  bool cut(int coil, int lead) {
    const std::vector<Steps> before = planned_;
    std::vector<Run> added;
    for (Steps left = group_.coils[coil].length; const std::optional<Run> run = next_run(coil, left, lead);) {
      added.push_back(*run);
      left -= run->length;
      for (const Strip strip : run->pattern->strips) planned_[strip.order] += strip.count * run->length;
    }
    double rise = added.empty() ? 0 : CutCoil(group_, added.begin(), added.end()).cost;
    for (int n = 0; n < count_of(before); ++n)
      rise += group_.orders[n].cost(planned_[n]) - group_.orders[n].cost(before[n]);
    if (rise < 0) {
      runs.insert(runs.end(), added.begin(), added.end());
    } else {
      planned_ = before;
    }
    return rise < 0;
  }

  // The best level, or else strips of the lead alone.
  std::optional<Run> next_run(int coil, Steps left, int lead) {
    const Coil& stock = group_.coils[coil];
    offer_orders(coil, left, lead);
    const double slack = 0.005 * stock.worth() / static_cast<double>(stock.length);
    const Pricing::Result& best =
        pricing_.best_level(stock, group_.terms, stock.tail_refund, slack, kPricingNodes, meter_);
    if (!best.strips.empty()) {
      const auto is_needed = [&](Strip strip) { return need(strip.order) > 0; };
      std::optional<Run> run = run_of(coil, left, make_pattern(group_, best.strips, best.with_offcut));
      if (run && (group_.terms.setup_cost == 0 || std::any_of(best.strips.begin(), best.strips.end(), is_needed)))
        return run;
    }
    const int64_t most = is_short(lead) ? std::min(stock.max_strips, stock.width / group_.orders[lead].width) : 0;
    for (auto count = static_cast<int>(most); count > 0; --count) {
      for (const bool with_offcut : {false, true}) {
        if (auto run = run_of(coil, left, make_pattern(group_, {{lead, count}}, with_offcut))) return run;
      }
    }
    return std::nullopt;
  }

  // Wide strips earn a little more, since narrow ones can still fill the last levels.
  void offer_orders(int coil, Steps left, int lead) {
    pricing_.offered.clear();
    for (int n = 0; n < count_of(planned_); ++n) {
      const Order& order = group_.orders[n];
      const double timing = group_.timing(coil)[n];
      const Steps longest = std::min({order.longest, room(n), left});
      const Steps shortest = need(n) > 0 && longest < order.sensible ? order.shortest : order.sensible;
      if (timing == kInfinity || longest < shortest) continue;
      const double share = width_of(n) / static_cast<double>(group_.coils[coil].width);
      const double metal = area_cost(coil) * width_of(n) * (1 + 0.2 * share);
      double earns = order.unfilled_cost - timing;
      if (need(n) > 0) earns = n == lead ? kLeadReward * metal : kReward * metal + least_timing(n) - timing;
      pricing_.offered.push_back({n, order.width, shortest, longest, room(n), earns, 0});
    }
  }

  double least_timing(int order) {
    least_timing_.resize(planned_.size(), kInfinity);
    if (least_timing_[order] < kInfinity) return least_timing_[order];
    for (int coil = 0; coil < count_of(group_.coils); ++coil)
      least_timing_[order] = std::min(least_timing_[order], group_.timing(coil)[order]);
    return least_timing_[order];
  }

  // As near as it can to the length at which the first of its orders is served.
  std::optional<Run> run_of(int coil, Steps limit, const PatternRef& pattern) const {
    Steps wanted = limit;
    Steps sensible = 1;
    for (const auto [order, count] : pattern->strips) {
      limit = std::min(limit, room(order) / count);
      sensible = std::max(sensible, group_.orders[order].sensible);
      if (need(order) > 0) wanted = std::min(wanted, (need(order) + count - 1) / count);
    }
    if (pattern->shortest > std::min(pattern->longest, limit)) return std::nullopt;
    wanted = std::min(std::max(wanted, sensible), limit);
    const Steps most = std::min(limit / pattern->shortest, (wanted + pattern->longest - 1) / pattern->longest);
    for (Steps levels = most; levels > std::max<Steps>(0, most - kLevelsTried); --levels) {
      const Steps low = levels * pattern->shortest;
      const Steps high = std::min(limit, levels * pattern->longest);
      for (const Steps length : {std::clamp(wanted, low, high), high, (low + high) / 2, low}) {
        Run run{coil, pattern, levels, length};
        if (!(careful_ && strands_an_order(run)) && valid(group_, {run})) return run;
      }
    }
    return std::nullopt;
  }

  bool strands_an_order(const Run& run) const {
    const auto can_be_served = [&](int n, Steps more) {
      const Order& order = group_.orders[n];
      const Steps pieces = (std::max<Steps>(0, need(n) - more) + order.longest - 1) / order.longest;
      return pieces * order.shortest <= room(n) - more;
    };
    return std::any_of(run.pattern->strips.begin(), run.pattern->strips.end(), [&](Strip strip) {
      return can_be_served(strip.order, 0) && !can_be_served(strip.order, strip.count * run.length);
    });
  }

  const Group& group_;
  Meter& meter_;
  std::vector<Steps> planned_;        // by order
  std::vector<double> least_timing_;  // by order, once it is asked for
  Pricing pricing_;
  bool careful_ = true;
};

// Orders take turns, first those that a late coil would cost most.
inline Plan served_greedily(const Family& family, Plan plan, Meter& meter) {
  std::vector<char> is_free(family[0].coils.size(), 1);
  std::vector<Greedy> groups;
  std::vector<std::tuple<double, int, int>> turns;
  for (const Group& group : family) {
    for (const int coil : plan[group.number]->coils) is_free[coil] = 0;
    const Greedy& greedy = groups.emplace_back(group, *plan[group.number], meter);
    for (int order = 0; order < count_of(group.orders); ++order) {
      if (greedy.is_short(order)) turns.emplace_back(-greedy.urgency(order), group.number, order);
    }
  }
  std::sort(turns.begin(), turns.end());
  for (const bool careful : {true, false}) {
    for (const auto& [urgency, group, order] : turns) {
      if (groups[group].is_short(order)) groups[group].serve(order, is_free, careful);
    }
  }
  for (const Group& group : family) {
    std::vector<Run>& runs = groups[group.number].runs;
    if (runs.size() > plan[group.number]->runs.size()) plan[group.number] = make_cuts(group, std::move(runs));
  }
  return plan;
}

}  // namespace coilplan
