// The normal points of one side: the lengths that pieces in a row can add up to (Herz 1972).
//
// With a unit above one, all lengths are rounded down to it. That loosens every limit, so bounds still hold.
#pragma once
#include "model.hpp"

namespace coilplan::plates {

class Axis {
 public:
  static constexpr Length kLongest = 1 << 14;  // in units

  // Points beyond which nothing fits count as the far end, unless `keeps_all`.
  void build(Length room, const std::vector<Length>& sizes, Length unit, bool keeps_all, Meter& meter) {
    unit_ = unit;
    const int end = coarse(room);
    std::vector<char> reached(end + 1);
    std::vector<int> steps;
    for (Length size : sizes) steps.push_back(std::max(1, coarse(size)));
    std::sort(steps.begin(), steps.end());
    reached[0] = 1;
    for (int step : steps) {
      if (step > end || reached[step]) continue;
      for (int from = step; from <= end; from += step)
        spread(&reached[from], &reached[from - step], std::min(step, end + 1 - from));
      meter.add(20 + end / 8);
    }
    end_ = end;
    while (!reached[end_]) --end_;
    const int last_apart = keeps_all || steps.empty() ? end_ : end_ - steps[0];
    points_.assign(1, 0);
    cell_.resize(end + 1);
    floor_.resize(end + 1);
    for (int x = 0, reach = 0, beyond = 0; x <= end; ++x) {
      if (x > 0 && reached[x]) {
        reach = x;
        if (!beyond) points_.push_back((beyond = x > last_apart) ? end_ : x);
      }
      floor_[x] = static_cast<uint16_t>(reach);
      cell_[x] = static_cast<uint16_t>(points_.size() - 1);
    }
    meter.add(200 + 2 * end + 20 * sizes.size());
  }

  bool is_exact() const { return unit_ == 1; }
  int end() const { return end_; }
  int cells() const { return count_of(points_); }
  int point(int cell) const { return points_[cell]; }
  int coarse(Length length) const { return static_cast<int>(unit_ == 1 ? length : length / unit_); }
  int cell_at(int coarse_length) const { return cell_[coarse_length]; }
  int cell(Length length) const { return cell_[coarse(length)]; }
  Length length_of(int cell) const { return points_[cell] * unit_; }
  Length usable(Length length) const { return unit_ == 1 ? floor_[length] : length; }

 private:
  static void spread(char* __restrict to, const char* __restrict from, int count) {
    for (int n = 0; n < count; ++n) to[n] |= from[n];
  }

  Length unit_ = 1;
  int end_ = 0;
  std::vector<int> points_;
  std::vector<uint16_t> cell_, floor_;
};

}  // namespace coilplan::plates
