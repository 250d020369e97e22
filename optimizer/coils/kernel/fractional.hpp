// A relaxation's solution read as runs, and whether whole levels can make them.
#pragma once
#include <optional>

#include "relaxation.hpp"

namespace coilplan {

constexpr double kWhole = 1e-6;

inline double distance_to_whole(double value) { return std::abs(value - std::round(value)); }

struct FractionalRun {
  int coil;
  PatternRef pattern;
  double length = 0;
  Steps committed = 0;

  // The fewest levels that are long enough together.
  Steps levels() const {
    return std::max(committed, static_cast<Steps>(std::ceil(length * (1 - 1e-9) / pattern->longest - 1e-7)));
  }
  // Whether those levels are also short enough.
  bool cuttable() const { return levels() * pattern->shortest <= length * (1 + 1e-9) + kWhole; }
};

inline std::vector<FractionalRun> fractional_runs(const Relaxation& lp) {
  std::vector<const Relaxation::Column*> used;
  for (const Relaxation::Column& column : lp.columns())
    if (lp.length(column) > kWhole + 1e-9 * lp.group().coils[column.level.coil].length) used.push_back(&column);
  std::sort(used.begin(), used.end(), [](const auto* a, const auto* b) {
    return std::tuple(a->level.coil, a->level.pattern->hash, a->index) <
           std::tuple(b->level.coil, b->level.pattern->hash, b->index);
  });
  std::vector<FractionalRun> runs;
  for (const Relaxation::Column* column : used) {
    const Level& level = column->level;
    if (runs.empty() || runs.back().coil != level.coil || !(*runs.back().pattern == *level.pattern))
      runs.push_back({level.coil, level.pattern});
    runs.back().length += lp.length(*column);
    runs.back().committed += column->committed;
  }
  return runs;
}

// Every hard rule, in integers. All cuts that come from floating point pass through here.
inline bool valid(const Group& group, const std::vector<Run>& runs) {
  std::vector<Steps> taken(group.coils.size());
  for (const Run& run : runs) {
    if (run.levels < 1 || run.length / run.levels < run.pattern->shortest) return false;
    if ((run.length + run.levels - 1) / run.levels > run.pattern->longest) return false;
    if ((taken[run.coil] += run.length) > group.coils[run.coil].length) return false;
  }
  const std::vector<Steps> planned = planned_lengths(group, runs);
  for (int n = 0; n < count_of(planned); ++n)
    if (planned[n] > group.orders[n].most) return false;
  return true;
}

// The solution with its lengths rounded down to whole steps, where that is a plan.
inline std::optional<std::vector<Run>> rounded_down(const Group& group, const std::vector<FractionalRun>& fractional) {
  std::vector<Run> runs;
  for (const FractionalRun& run : fractional) {
    if (!run.cuttable()) return std::nullopt;
    const auto length = static_cast<Steps>(run.length * (1 + 1e-10) + 1e-4);
    if (run.levels() > 0) runs.push_back({run.coil, run.pattern, run.levels(), length});
  }
  return valid(group, runs) ? std::optional(std::move(runs)) : std::nullopt;
}

}  // namespace coilplan
