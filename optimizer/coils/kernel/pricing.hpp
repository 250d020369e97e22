// Finds the level that earns most for each step of a coil's length, and proves that none earns more.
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
    int64_t max_count = 0;
  };
  // A level earns `price` for each unit of a tally that is not a sum over its strips.
  struct Extra {
    const Tally* tally;
    double price;
  };
  struct Result {
    std::vector<Strip> strips;  // empty where no level earns more than the floor
    Steps length = 0;
    double earns = 0, ceiling = 0;  // for a step: this level; any level
  };

  std::vector<Item> items;
  std::vector<Extra> extras;
  std::vector<const Pattern*> barred;

  // Looks only for levels that earn more than `floor`. The ceiling holds however soon the search is cut short.
  const Result& best_level(const Coil& coil, double floor, int node_limit, Meter& meter) {
    result_.strips.clear();
    result_.earns = floor;
    result_.ceiling = prepare(coil);
    meter.add(10 + 5 * items.size());
    if (result_.ceiling <= floor) return result_;
    rank_items(coil);
    result_.ceiling = 0;
    nodes_left_ = node_limit;
    chosen_.clear();
    extend(0, coil.width, coil.max_strips, 1, coil.length, bonus_);
    if (!result_.strips.empty()) result_.ceiling = std::max(result_.ceiling, result_.earns);
    meter.add(50 + 30 * items.size() + 30 * static_cast<size_t>(node_limit - nodes_left_));
    return result_;
  }

 private:
  // Turns every reward into an optimistic linear one. Returns a first ceiling: the best strips from edge to edge.
  double prepare(const Coil& coil) {
    Steps shortest = coil.length, longest = 1;
    for (Item& item : items) {
      item.hope = item.per_step;
      if (item.per_piece != 0) item.hope += item.per_piece / (item.per_piece > 0 ? item.shortest : item.longest);
      shortest = std::min(shortest, item.shortest);
      longest = std::max(longest, item.longest);
    }
    bonus_ = 0;
    for (const auto& [tally, price] : extras) {
      if (price < 0) {
        if (tally->kind == Tally::kLevels && tally->threshold < shortest) bonus_ += price / longest;
      } else if (tally->kind == Tally::kLevelsWith) {
        for (Item& item : items)
          if (item.order == tally->order) item.hope += price / tally->threshold / item.shortest;
      } else {
        bonus_ += tally->kind == Tally::kPatternLength ? price : price / shortest;
      }
    }
    double density = 0;
    for (Item& item : items) density = std::max(density, item.density = item.hope / item.width);
    return std::max(0.0, bonus_ + density * coil.width);
  }

  void rank_items(const Coil& coil) {
    // An item that earns nothing is of use only to reach or to escape an extra.
    if (extras.empty()) drop_if(items, [](const Item& item) { return item.hope <= 0; });
    for (Item& item : items)
      item.max_count = std::min({coil.width / item.width, item.room / item.shortest, coil.max_strips});
    std::sort(items.begin(), items.end(), [](const Item& a, const Item& b) {
      return a.density != b.density ? a.density > b.density : a.order < b.order;
    });
    best_hope_.assign(items.size() + 1, 0.0);
    narrowest_.assign(items.size() + 1, std::numeric_limits<int64_t>::max());
    for (int n = count_of(items) - 1; n >= 0; --n) {
      best_hope_[n] = std::max(best_hope_[n + 1], items[n].hope);
      narrowest_[n] = std::min(narrowest_[n + 1], items[n].width);
    }
  }

  static bool fits(const Item& item, int64_t width, Steps shortest, Steps longest) {
    return item.width <= width && item.shortest <= longest && item.longest >= shortest;
  }

  // Dantzig's bound on what items[from..] can add.
  double hope_from(int from, int64_t width, int64_t strips, Steps shortest, Steps longest) const {
    double hope = 0;
    int64_t left = width;
    for (int n = from; n < count_of(items) && items[n].hope > 0; ++n) {
      const Item& item = items[n];
      if (!fits(item, width, shortest, longest)) continue;
      const int64_t taken = std::min(left, item.max_count * item.width);
      hope += taken * item.density;
      if ((left -= taken) == 0) break;
    }
    return std::min(hope, strips * best_hope_[from]);
  }

  void extend(int from, int64_t width, int64_t strips, Steps shortest, Steps longest, double hope) {
    for (int n = from; n < count_of(items) && narrowest_[n] <= width && strips > 0; ++n) {
      const Item& item = items[n];
      if (!fits(item, width, shortest, longest)) continue;
      const double loose = hope + hope_from(n, width, strips, shortest, longest);
      const double bound = loose + std::min(0.0, item.hope);  // of the levels that hold this item
      if (loose <= result_.earns * (1 + 1e-9) || --nodes_left_ < 0) {
        result_.ceiling = std::max(result_.ceiling, loose);
        return;
      }
      if (bound <= result_.earns) {
        result_.ceiling = std::max(result_.ceiling, bound);
        continue;
      }
      const Steps low = std::max(shortest, item.shortest);
      for (int64_t count = std::min({width / item.width, strips, item.room / low}); count > 0; --count) {
        const Steps high = std::min({longest, item.longest, item.room / count});
        const double with = hope + count * item.hope;
        if (nodes_left_-- < 0) {
          result_.ceiling = std::max(result_.ceiling, loose);
          return;
        }
        chosen_.push_back({n, static_cast<int>(count)});
        if (with > result_.earns) consider(low, high);
        else result_.ceiling = std::max(result_.ceiling, with);
        extend(n + 1, width - count * item.width, strips - count, low, high, with);
        chosen_.pop_back();
      }
    }
  }

  // Earnings for a step are a + b / length between thresholds, so the best length is at an end of such a range.
  void consider(Steps shortest, Steps longest) {
    double per_step = 0, per_level = 0;
    strips_.clear();
    for (auto [n, count] : chosen_) {
      strips_.push_back({items[n].order, count});
      per_step += count * items[n].per_step;
      per_level += count * items[n].per_piece;
    }
    for (const Pattern* pattern : barred)
      if (std::is_permutation(strips_.begin(), strips_.end(), pattern->strips.begin(), pattern->strips.end())) return;
    const auto try_length = [&](Steps length) {
      double earns = per_level;
      for (const auto& [tally, price] : extras) earns += price * tally->of_level(strips_, length);
      earns = per_step + earns / length;
      result_.ceiling = std::max(result_.ceiling, earns);
      if (earns <= result_.earns) return;
      result_.strips = strips_;
      result_.length = length;
      result_.earns = earns;
    };
    try_length(longest);
    try_length(shortest);
    for (const auto& [tally, price] : extras) {
      if (tally->kind != Tally::kLevels || tally->threshold < shortest || tally->threshold >= longest) continue;
      try_length(tally->threshold);
      try_length(tally->threshold + 1);
    }
  }

  Result result_;
  std::vector<Strip> chosen_, strips_;  // by place in `items`; by order
  std::vector<double> best_hope_;
  std::vector<int64_t> narrowest_;
  double bonus_ = 0;
  int nodes_left_ = 0;
};

}  // namespace coilplan
