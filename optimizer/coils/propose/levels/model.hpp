// The problem, in the integers of instance.py.
#pragma once
#include <memory>

#include "../../../native/basics.hpp"
#include "../../../native/effort.hpp"

namespace coilplan {

using Steps = int64_t;

struct Order {
  int64_t width;
  Steps shortest, longest, most;
  double least, unfilled_cost, shortfall_cost;
  double due_day, early_cost, late_cost;
  Steps sensible;  // a shorter level is a sliver

  double timing_cost(double day) const { return std::max(early_cost * (due_day - day), late_cost * (day - due_day)); }

  double cost(double planned) const {
    return unfilled_cost * (most - planned) + shortfall_cost * std::max(0.0, least - planned);
  }
};

struct Coil {
  int64_t width;
  Steps length;
  int64_t max_strips;
  // Using it costs at least `cost`, less `tail_refund` for each step left uncut. That includes one knife setting.
  double cost, tail_refund;
  Steps longest_cut;  // that leaves a tail
  double whole_extra, tail_extra;  // what it really costs beyond that: with no tail, and with one
  double offcut_refund;
  int64_t most_trim;
  double cut_day;
  double strip_cost;  // for each unit of width and step that goes to an order; it is part of `timing_cost`
  double entry_cost = 0;  // of change, where it is not in the published plan
  double keeping_credit = 0;  // for cuts with the `published` signature
  uint64_t published = 0;
  int published_by = -1;  // the number of that group
  int part = 0;  // where several groups are cut again as one: which of them this copy of the coil is for

  // The scale of the search's steps and tolerances, which a coil that costs nothing has too.
  double worth() const { return std::max(cost, 10.0); }

  // Whether the same levels fit across both, with the same refunds.
  bool is_slit_like(const Coil& other) const {
    return width == other.width && max_strips == other.max_strips && most_trim == other.most_trim &&
           offcut_refund == other.offcut_refund && tail_refund == other.tail_refund;
  }

  double cost_of(Steps cut) const {
    return cost + (cut <= longest_cut ? tail_extra - tail_refund * (length - cut) : whole_extra);
  }
};

// What holds on all coils alike.
struct Terms {
  int64_t narrowest_offcut;  // 0 where none returns
  Steps shortest_offcut;
  double setup_cost;
  bool coils_can_wait;
  int max_widths;
  double run_charge;  // steers the search to fewer runs
};

// A list whose copies share their coils, since a family can have thousands of them and hundreds of groups.
class Coils {
 public:
  explicit Coils(std::vector<Coil> coils = {})
      : all_(std::make_shared<std::vector<Coil>>(std::move(coils))), first_(all_->data()), size_(all_->size()) {}

  size_t size() const { return size_; }
  const Coil& operator[](size_t coil) const { return first_[coil]; }
  const Coil* begin() const { return first_; }
  const Coil* end() const { return first_ + size_; }
  Coil& at(size_t coil) { return all_->at(coil); }

 private:
  std::shared_ptr<std::vector<Coil>> all_;
  const Coil* first_;
  size_t size_;
};

// The orders of one treatment, and the coils. Coils are in order of cut time.
struct Group {
  std::vector<Order> orders;
  Coils coils;
  std::vector<double> timing_cost;
  Terms terms;
  int number = 0;  // in its family

  // The least for a step of strip, by order; infinite where the order doesn't suit the coil.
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
  bool with_offcut;  // a relaxation counts on one, so the level must be long enough for it
  Steps shortest = 1, longest = std::numeric_limits<Steps>::max();
  int64_t width = 0, count = 0;
  uint64_t hash = 0, knives = 0;  // of the strips; of their widths alone

  Pattern(const Group& group, std::vector<Strip> chosen, bool offcut) : strips(std::move(chosen)), with_offcut(offcut) {
    std::sort(strips.begin(), strips.end(), [](Strip a, Strip b) { return a.order < b.order; });
    if (with_offcut) shortest = std::max(shortest, group.terms.shortest_offcut);
    for (Strip strip : strips) {
      const Order& order = group.orders[strip.order];
      shortest = std::max(shortest, order.shortest);
      longest = std::min({longest, order.longest, order.most / strip.count});
      width += strip.count * order.width;
      count += strip.count;
      hash = scramble(hash + (static_cast<uint64_t>(strip.order) << 32) + strip.count);
      knives += strip.count * scramble(order.width);
    }
  }
  uint64_t setting() const { return knives + with_offcut; }
  bool operator==(const Pattern& other) const {
    return hash == other.hash && with_offcut == other.with_offcut && strips == other.strips;
  }

  // Whether these are its strips, in any order.
  bool has(const std::vector<Strip>& others) const {
    const auto same = [&](Strip strip) { return strips_of(strips, strip.order) == strip.count; };
    return others.size() == strips.size() && std::all_of(others.begin(), others.end(), same);
  }
};
using PatternRef = std::shared_ptr<const Pattern>;

inline PatternRef make_pattern(const Group& group, std::vector<Strip> strips, bool with_offcut = false) {
  return std::make_shared<const Pattern>(group, std::move(strips), with_offcut);
}

// The different widths among the strips and, if it is not 0, one more width.
inline int widths_of(const Group& group, const std::vector<Strip>& strips, int64_t other = 0) {
  int widths = other > 0;
  for (auto strip = strips.begin(); strip != strips.end(); ++strip) {
    const int64_t width = group.orders[strip->order].width;
    const auto is_same = [&](Strip earlier) { return group.orders[earlier.order].width == width; };
    widths += width != other && std::none_of(strips.begin(), strip, is_same);
  }
  return widths;
}

inline bool has_too_many_widths(const Group& group, const std::vector<Strip>& strips, int64_t other = 0) {
  return count_of(strips) >= group.terms.max_widths && widths_of(group, strips, other) > group.terms.max_widths;
}

// For a step of a level's length.
inline double timing_cost(const Group& group, int coil, const Pattern& pattern) {
  double cost = 0;
  for (Strip strip : pattern.strips) cost += strip.count * group.timing(coil)[strip.order];
  return cost;
}

}  // namespace coilplan
