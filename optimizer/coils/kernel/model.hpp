// The problem and its plans, in the integers of instance.py.
#pragma once
#include <algorithm>
#include <limits>
#include <memory>

#include "effort.hpp"

namespace coilplan {

using Steps = int64_t;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <class Items>
int count_of(const Items& items) {
  return static_cast<int>(items.size());
}

template <class Items, class Key>
void sort_by(Items& items, Key key) {
  std::stable_sort(items.begin(), items.end(), [&](const auto& a, const auto& b) { return key(a) < key(b); });
}

template <class Items, class Test>
void drop_if(Items& items, Test test) {
  items.erase(std::remove_if(items.begin(), items.end(), test), items.end());
}

template <class Items>
void keep_first(Items& items, size_t count) {
  if (items.size() > count) items.erase(items.begin() + count, items.end());
}

struct Order {
  int64_t width;
  Steps shortest, longest, most;
  double least, unfilled_cost, shortfall_cost;

  double cost(double planned) const {
    return unfilled_cost * (most - planned) + shortfall_cost * std::max(0.0, least - planned);
  }
};

struct Coil {
  int64_t width;
  Steps length;
  int64_t max_strips;
  double cost;
  int part = 0;  // where several groups are cut again as one: which of them this copy of the coil is for
};

// The orders of one treatment, and the coils. Coils are in order of cut time.
struct Group {
  std::vector<Order> orders;
  std::vector<Coil> coils;
  std::vector<double> timing_cost;

  // For a step of strip, by order; infinite where the order doesn't suit the coil.
  const double* timing(int coil) const { return timing_cost.data() + coil * orders.size(); }
};

// Groups that compete for the same coils: each holds the same list of them.
using Family = std::vector<Group>;

struct Strip {
  int order, count;
  bool operator==(const Strip& other) const { return order == other.order && count == other.count; }
};

inline int strips_of(const std::vector<Strip>& strips, int order) {
  for (Strip strip : strips)
    if (strip.order == order) return strip.count;
  return 0;
}

// The strips of a level, and the lengths that they allow it.
struct Pattern {
  std::vector<Strip> strips;
  Steps shortest = 1, longest = std::numeric_limits<Steps>::max();
  uint64_t hash = 0;

  Pattern(const Group& group, std::vector<Strip> chosen) : strips(std::move(chosen)) {
    std::sort(strips.begin(), strips.end(), [](Strip a, Strip b) { return a.order < b.order; });
    for (Strip strip : strips) {
      const Order& order = group.orders[strip.order];
      shortest = std::max(shortest, order.shortest);
      longest = std::min({longest, order.longest, order.most / strip.count});
      hash = scramble(hash + (static_cast<uint64_t>(strip.order) << 32) + strip.count);
    }
  }
  bool operator==(const Pattern& other) const { return hash == other.hash && strips == other.strips; }

  // Whether these are its strips, in any order.
  bool has(const std::vector<Strip>& others) const {
    const auto same = [&](Strip strip) { return strips_of(strips, strip.order) == strip.count; };
    return others.size() == strips.size() && std::all_of(others.begin(), others.end(), same);
  }
};
using PatternRef = std::shared_ptr<const Pattern>;

inline PatternRef make_pattern(const Group& group, std::vector<Strip> strips) {
  return std::make_shared<const Pattern>(group, std::move(strips));
}

inline double timing_cost(const Group& group, int coil, const Pattern& pattern) {
  double cost = 0;
  for (Strip strip : pattern.strips) cost += strip.count * group.timing(coil)[strip.order];
  return cost;
}

// Levels of one pattern on one coil, with their total length.
struct Run {
  int coil;
  PatternRef pattern;
  Steps levels, length;
};

inline std::vector<Steps> planned_lengths(const Group& group, const std::vector<Run>& runs) {
  std::vector<Steps> planned(group.orders.size());
  for (const Run& run : runs)
    for (Strip strip : run.pattern->strips) planned[strip.order] += strip.count * run.length;
  return planned;
}

// One group's part of a plan.
struct Cuts {
  std::vector<Run> runs;
  std::vector<int> coils;
  double cost = 0;

  Cuts(const Group& group, std::vector<Run> chosen) : runs(std::move(chosen)) {
    sort_by(runs, [](const Run& run) { return run.coil; });
    for (const Run& run : runs) {
      if (coils.empty() || coils.back() != run.coil) {
        coils.push_back(run.coil);
        cost += group.coils[run.coil].cost;
      }
      cost += run.length * timing_cost(group, run.coil, *run.pattern);
    }
    const std::vector<Steps> planned = planned_lengths(group, runs);
    for (int n = 0; n < count_of(planned); ++n) cost += group.orders[n].cost(planned[n]);
  }

  double priced(const std::vector<double>& prices) const {
    double total = cost;
    for (int coil : coils) total += prices[coil];
    return total;
  }
};
using CutsRef = std::shared_ptr<const Cuts>;

inline CutsRef make_cuts(const Group& group, std::vector<Run> runs) {
  return std::make_shared<const Cuts>(group, std::move(runs));
}

// What a relaxation makes of a group: a guide to where a plan loses.
struct Appraisal {
  std::vector<double> order_prices;  // for a step of strip
  std::vector<double> coil_gains;    // the most that a coil's levels earn at those prices
};

// Cuts for each group, no two on the same coil.
using Plan = std::vector<CutsRef>;

inline double cost_of(const Plan& plan) {
  double cost = 0;
  for (const CutsRef& cuts : plan) cost += cuts->cost;
  return cost;
}

}  // namespace coilplan
