// Finds the level that earns most for each step of a coil's length, and proves that none earns more.
//
// This is a knapsack over strips, with a limit on their number and a length that all must allow, solved depth first.
#pragma once
#include "rule.hpp"

namespace coilplan {

class Pricing {
 public:
  // An order that may take part, and what its strips earn.
  struct Item {
    int order;
    int64_t width;
    Steps shortest, longest, room;
    double per_step, per_piece;
    double hope = 0, density = 0;  // the most that a strip can earn for a step; that over its width
    double charge = 0;             // on a step of a level, for each of its strips there
    int64_t max_count = 0;
    bool has_extras = false;
  };
  // A level earns `price` for each unit of a tally that is not a sum over its strips.
  struct Extra {
    const Tally* tally;
    double price;
  };
  struct Result {
    std::vector<Strip> strips;  // empty where no level earns more than the floor
    bool with_offcut = false;
    Steps length = 0;
    double earns = 0, ceiling = 0;  // for a step: this level; any level
  };

  std::vector<Item> offered;
  std::vector<Extra> extras;
  std::vector<const Pattern*> barred;

  // Each step of a level then pays `cost` over the longest run that its strips and this much of a coil allow.
  void charge_settings(double cost, Steps length) {
    setting_cost_ = cost;
    least_charge_ = cost / std::max<Steps>(1, length);
  }

  const Result& best() const { return result_; }

  // Looks only for levels that earn more than `floor`, and passes over gains below `slack`.
  // The ceiling holds however soon the search is cut short.
  const Result& best_level(const Coil& coil, const Terms& terms, double floor, double slack, int node_limit,
                           Meter& meter) {
    slack_ = slack;
    max_widths_ = terms.max_widths;
    result_.strips.clear();
    result_.earns = floor;
    result_.ceiling = 0;
    search({coil.width, coil.max_strips, coil.most_trim, 0, false}, node_limit, meter);
    if (terms.narrowest_offcut > 0 && terms.narrowest_offcut < coil.width && coil.max_strips > 1) {
      // The whole width is refunded, and each strip gives up its part of that.
      for (Item& item : offered) {
        item.per_step -= coil.offcut_refund * item.width;
        item.shortest = std::max(item.shortest, terms.shortest_offcut);
      }
      const int64_t width = coil.width - terms.narrowest_offcut;
      search({width, coil.max_strips - 1, width, coil.offcut_refund * coil.width, true}, node_limit, meter);
    }
    return result_;
  }

 private:
  // The room for strips in a level.
  struct Bed {
    int64_t width, max_strips, most_trim;
    double refund;  // for a step
    bool with_offcut;
  };

  // Range by range, so that every reward is linear in the level's length.
  void search(const Bed& bed, int node_limit, Meter& meter) {
    bed_ = bed;
    Steps first = std::numeric_limits<Steps>::max(), last = 0;
    for (const Item& item : offered) first = std::min(first, item.shortest), last = std::max(last, item.longest);
    for (Steps shortest = first, longest; shortest <= last; shortest = longest + 1) {
      longest = last;
      for (const auto& [tally, price] : extras)
        if (tally->kind == Tally::kRounded) longest = std::min(longest, tally->rounding.linear_until(shortest));
      const double first_ceiling = prepare(shortest, longest);
      meter.add(10 + 8 * offered.size());
      nodes_left_ = node_limit;
      for (const auto& [tally, price] : extras)
        if (tally->pattern && price > 0) consider_named(*tally->pattern);
      if (hopeless(first_ceiling - least_charge_)) continue;
      rank_items();
      extend(0, bed.width, bed.max_strips, shortest, longest, bonus_, least_charge_);
      meter.add(50 + 30 * items_.size() + 25 * static_cast<size_t>(node_limit - nodes_left_));
    }
  }

  static double most_for_a_step(double per_level, Steps shortest, Steps longest) {
    return per_level == 0 ? 0 : per_level / (per_level > 0 ? shortest : longest);
  }

  // Whatever is passed over for this reason still counts in the ceiling.
  bool hopeless(double hope, bool give_up = false) {
    if (hope > result_.earns * (1 + 1e-9) + slack_ && !give_up) return false;
    result_.ceiling = std::max(result_.ceiling, hope);
    return true;
  }

  // Turns every reward into an optimistic linear one. Returns a first ceiling: the best strips from edge to edge.
  double prepare(Steps low, Steps high) {
    items_.clear();
    Steps shortest = high, longest = low;
    for (Item item : offered) {
      item.shortest = std::max(item.shortest, low);
      item.longest = std::min(item.longest, high);
      if (item.shortest > item.longest) continue;
      item.hope = item.per_step + most_for_a_step(item.per_piece, item.shortest, item.longest);
      shortest = std::min(shortest, item.shortest);
      longest = std::max(longest, item.longest);
      items_.push_back(item);
    }
    if (items_.empty()) return 0;
    double per_level = 0;
    bonus_ = bed_.refund;
    needs_fillers_ = bed_.most_trim < bed_.width;
    for (const auto& [tally, price] : extras) {
      if (tally->kind == Tally::kLevels) {
        per_level += price;
      } else if (tally->kind == Tally::kRounded) {
        bonus_ += price * tally->rounding.slope(low);
        per_level += price * (tally->rounding.of(low) - tally->rounding.slope(low) * low);
      } else if (tally->kind == Tally::kLevelsWith) {
        for (Item& item : items_) {
          if (item.order != tally->order) continue;
          item.hope += std::max(0.0, price) / tally->threshold / item.shortest;
          item.has_extras = true;
        }
      } else if (price < 0) {
        needs_fillers_ = true;
      }
    }
    per_level_ = per_level;
    double density = 0;
    for (Item& item : items_) density = std::max(density, item.density = item.hope / item.width);
    return bonus_ + most_for_a_step(per_level, shortest, longest) + density * bed_.width;
  }

  void rank_items() {
    if (extras.empty() && !needs_fillers_ && !bed_.with_offcut)
      drop_if(items_, [](const Item& item) { return item.hope <= 0; });
    for (Item& item : items_) {
      item.max_count = std::min({bed_.width / item.width, item.room / item.shortest, bed_.max_strips});
      item.charge = setting_cost_ / item.room;
    }
    std::sort(items_.begin(), items_.end(), [](const Item& a, const Item& b) {
      return a.density != b.density ? a.density > b.density : a.order < b.order;
    });
    best_hope_.assign(items_.size() + 1, 0.0);
    narrowest_.assign(items_.size() + 1, std::numeric_limits<int64_t>::max());
    for (int n = count_of(items_) - 1; n >= 0; --n) {
      best_hope_[n] = std::max(best_hope_[n + 1], items_[n].hope);
      narrowest_[n] = std::min(narrowest_[n + 1], items_[n].width);
    }
  }

  static bool fits(const Item& item, int64_t width, Steps shortest, Steps longest) {
    return item.width <= width && item.shortest <= longest && item.longest >= shortest;
  }

  // An offcut's width is left out, as it may be that of a strip.
  bool passes_max_widths(const Item& item) const {
    if (count_of(chosen_) < max_widths_) return false;
    int widths = 1;
    for (auto strip = chosen_.begin(); strip != chosen_.end(); ++strip) {
      const int64_t width = items_[strip->order].width;
      const auto is_same = [&](Strip earlier) { return items_[earlier.order].width == width; };
      widths += width != item.width && std::none_of(chosen_.begin(), strip, is_same);
    }
    return widths > max_widths_;
  }

  // Dantzig's bound on what the items from this one on can add.
  double hope_from(int from, int64_t width, int64_t strips, Steps shortest, Steps longest) const {
    double hope = 0;
    int64_t left = width;
    for (int n = from; n < count_of(items_) && items_[n].hope > 0; ++n) {
      const Item& item = items_[n];
      if (!fits(item, width, shortest, longest)) continue;
      const int64_t taken = std::min(left, item.max_count * item.width);
      hope += taken * item.density;
      if ((left -= taken) == 0) break;
    }
    return std::min(hope, strips * best_hope_[from]);
  }

  // The most that so many strips earn for a step.
  double hope_of(const Item& item, int64_t count, Steps shortest, Steps longest) const {
    double per_level = count * item.per_piece;
    if (item.has_extras)
      for (const auto& [tally, price] : extras)
        if (tally->kind == Tally::kLevelsWith && tally->order == item.order && count >= tally->threshold)
          per_level += price;
    return count * item.per_step + most_for_a_step(per_level, shortest, longest);
  }

  void extend(int from, int64_t width, int64_t strips, Steps shortest, Steps longest, double hope, double charge) {
    const double level_hope = most_for_a_step(per_level_, shortest, longest) - charge;
    for (int n = from; n < count_of(items_) && narrowest_[n] <= width && strips > 0; ++n) {
      const Item& item = items_[n];
      // A strip that earns nothing can only make a level at all, fill its width, or escape the charge on a named
      // pattern.
      if (item.hope <= 0 && !chosen_.empty() && !needs_fillers_) return;
      if (!fits(item, width, shortest, longest) || passes_max_widths(item)) continue;
      const double best_case = hope + level_hope + hope_from(n, width, strips, shortest, longest);
      if (hopeless(best_case, --nodes_left_ < 0)) return;
      if (hopeless(best_case + std::min(0.0, item.hope))) continue;
      const Steps low = std::max(shortest, item.shortest);
      for (int64_t count = std::min({width / item.width, strips, item.max_count}); count > 0; --count) {
        Steps high = std::min(longest, item.longest);
        if (high * count > item.room) high = item.room / count;
        if (high < low) continue;
        if (hopeless(best_case, --nodes_left_ < 0)) return;
        const double with = hope + hope_of(item, count, low, high);
        chosen_.push_back({n, static_cast<int>(count)});
        const int64_t left = width - count * item.width;
        const double charged = std::max(charge, count * item.charge);
        if (left <= bed_.most_trim && !hopeless(with + most_for_a_step(per_level_, low, high) - charged))
          consider(low, high, charged);
        extend(n + 1, left, strips - count, low, high, with, charged);
        chosen_.pop_back();
      }
    }
  }

  // The search leaves out rewards for named patterns, so each of those is looked at by itself.
  void consider_named(const Pattern& pattern) {
    Steps shortest = 1, longest = std::numeric_limits<Steps>::max();
    for (int n = 0; n < count_of(items_); ++n) {
      const int count = strips_of(pattern.strips, items_[n].order);
      if (count == 0) continue;
      chosen_.push_back({n, count});
      shortest = std::max(shortest, items_[n].shortest);
      longest = std::min({longest, items_[n].longest, items_[n].room / count});
    }
    const int64_t left = bed_.width - pattern.width;
    const bool fits = 0 <= left && left <= bed_.most_trim && pattern.count <= bed_.max_strips && shortest <= longest;
    if (fits && chosen_.size() == pattern.strips.size()) consider(shortest, longest, 0);
    chosen_.clear();
  }

  // A step earns a + b / length, so the best length is one of the two ends.
  void consider(Steps shortest, Steps longest, double charge) {
    double per_step = bed_.refund - charge, per_level = 0;
    strips_.clear();
    nodes_left_ -= count_of(extras) / 2;
    for (auto [n, count] : chosen_) {
      strips_.push_back({items_[n].order, count});
      per_step += count * items_[n].per_step;
      per_level += count * items_[n].per_piece;
    }
    for (const Pattern* pattern : barred)
      if (pattern->with_offcut == bed_.with_offcut && pattern->has(strips_)) return;
    const auto earned_at = [&](Steps length) {
      double earned = per_level;
      for (const auto& [tally, price] : extras) earned += price * tally->of_level(strips_, length);
      return per_step + earned / length;
    };
    const double at_shortest = earned_at(shortest), at_longest = earned_at(longest);
    const Steps length = at_shortest > at_longest ? shortest : longest;
    const double earns = std::max(at_shortest, at_longest);
    result_.ceiling = std::max(result_.ceiling, earns);
    if (earns <= result_.earns) return;
    result_.strips = strips_;
    result_.with_offcut = bed_.with_offcut;
    result_.length = length;
    result_.earns = earns;
  }

  Result result_;
  Bed bed_{};
  std::vector<Item> items_;             // those that allow the lengths in hand, best first
  std::vector<Strip> chosen_, strips_;  // by place in `items_`; by order
  std::vector<double> best_hope_;
  std::vector<int64_t> narrowest_;
  double bonus_ = 0, per_level_ = 0, slack_ = 0, setting_cost_ = 0, least_charge_ = 0;
  bool needs_fillers_ = false;
  int nodes_left_ = 0, max_widths_ = 0;
};

}  // namespace coilplan
