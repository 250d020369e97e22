// Linear limits on things that a plan counts. Branches and cutting planes are both made of these.
#pragma once
#include "model.hpp"

namespace coilplan {

// The coils in a range of cut times that are at least so wide and so long.
struct CoilSet {
  int first = 0, last = std::numeric_limits<int>::max();
  int64_t min_width = 0;
  Steps min_length = 0;

  static CoilSet only(int coil) { return {coil, coil}; }
  bool single() const { return first == last; }
  bool whole() const { return first == 0 && last == CoilSet().last && min_width == 0 && min_length == 0; }
  bool holds(const Group& group, int coil) const {
    return first <= coil && coil <= last && group.coils[coil].width >= min_width &&
           group.coils[coil].length >= min_length;
  }
};

// Something counted over the levels of a set of coils. In any plan it is a whole number.
struct Tally {
  enum Kind {
    kCoils,          // coils used
    kPieces,         // pieces of `order`
    kStripLength,    // total length of the pieces of `order`
    kLevelsWith,     // levels with at least `threshold` strips of `order`
    kLevels,         // levels longer than `threshold`
    kPatternLevels,  // levels of `pattern`
    kPatternLength,  // their total length
  };
  Kind kind = kCoils;
  CoilSet where = {};
  int order = -1;
  int64_t threshold = 0;
  PatternRef pattern = nullptr;

  double of_level(const std::vector<Strip>& strips, Steps length) const {
    switch (kind) {
      case kCoils: return 0;
      case kPieces: return strips_of(strips, order);
      case kStripLength: return static_cast<double>(strips_of(strips, order)) * length;
      case kLevelsWith: return strips_of(strips, order) >= threshold;
      case kLevels: return length > threshold;
      case kPatternLevels: return is_pattern(strips);
      case kPatternLength: return is_pattern(strips) ? length : 0;
    }
    return 0;
  }

 private:
  bool is_pattern(const std::vector<Strip>& strips) const {
    return strips.size() == pattern->strips.size() &&
           std::all_of(strips.begin(), strips.end(),
                       [&](Strip strip) { return strips_of(pattern->strips, strip.order) == strip.count; });
  }
};

// sign * (tally - per_coil * coils used of its set) <= sign * limit
struct Rule {
  Tally tally;
  int sign;
  double limit, per_coil = 0;

  static Rule at_most(Tally tally, double limit) { return {std::move(tally), 1, limit}; }
  static Rule at_least(Tally tally, double limit) { return {std::move(tally), -1, limit}; }
  static Rule for_each_coil(Tally tally, double most) { return {std::move(tally), 1, 0, most}; }
  bool is_cut() const { return per_coil != 0; }
  double of_coil() const { return (tally.kind == Tally::kCoils) - per_coil; }
};

}  // namespace coilplan
