// Chooses which runs of a group to free.
#pragma once
#include <set>

#include "recut.hpp"

namespace coilplan {

class Ruin {
 public:
  Ruin(const Group& group, const Cuts& cuts, Random& random)
      : group_(group), cuts_(cuts), random_(random), fates_(cuts.runs.size(), Neighbourhood::kFixed) {}

  void free_coil(int coil) {
    for (int n = 0; n < count_of(fates_); ++n)
      if (cuts_.runs[n].coil == coil) free_run(n);
  }

  void free_all() {
    for (int n = 0; n < count_of(fates_); ++n) free_run(n);
  }

  // Wasteful coils are likelier, and then those that are near in time or share orders with the ones freed.
  void free_coils(int count) {
    const bool by_time = random_.chance(P(50,0.5));
    for (; count > 0 && opened_.size() < cuts_.coils.size(); --count)
      free_coil(cuts_.coils[random_.weighted(opened_.empty() ? waste() : kinship(by_time))]);
  }

  // Frees the levels of some related orders, on a limited number of coils.
  void free_orders(int count, size_t max_coils) {
    if (cuts_.runs.empty()) return;
    std::vector<int> runs(fates_.size());
    for (int n = 0; n < count_of(runs); ++n) runs[n] = n;
    for (; count > 0; --count) {
      random_.shuffle(runs);
      const auto freed = std::find_if(runs.begin(), runs.end(), [&](int n) { return is_freed(n); });
      const auto& strips = cuts_.runs[freed != runs.end() && random_.chance(0.7) ? *freed : runs[0]].pattern->strips;
      const int order = strips[random_.below(strips.size())].order;
      for (int n : runs)
        if (strips_of(cuts_.runs[n].pattern->strips, order) &&
            (opened_.size() < max_coils || opened_.count(cuts_.runs[n].coil)))
          free_run(n);
    }
  }

  // Lets the levels of further coils stretch and shrink, which gives their orders room.
  void stretch_coils(int count) {
    for (; count > 0 && opened_.size() < cuts_.coils.size(); --count)
      opened_.insert(cuts_.coils[random_.weighted(kinship(false))]);
  }

  const std::set<int>& opened() const { return opened_; }

  std::vector<Neighbourhood::Fate> fates() {
    for (int n = 0; n < count_of(fates_); ++n)
      if (!is_freed(n) && opened_.count(cuts_.runs[n].coil)) fates_[n] = Neighbourhood::kStretch;
    return fates_;
  }

 private:
  bool is_freed(int run) const { return fates_[run] == Neighbourhood::kFreed; }

  void free_run(int run) {
    fates_[run] = Neighbourhood::kFreed;
    opened_.insert(cuts_.runs[run].coil);
    for (Strip strip : cuts_.runs[run].pattern->strips) orders_.insert(strip.order);
  }

  // Calls `visit` with each run and the place of its coil among the group's.
  template <class Visit>
  void each_run(Visit visit) const {
    int place = 0;
    for (const Run& run : cuts_.runs) visit(run, place += run.coil != cuts_.coils[place]);
  }

  std::vector<double> waste() const {
    std::vector<double> share(cuts_.coils.size(), 1 + P(51,0.05));
    each_run([&](const Run& run, int place) {
      const Coil& coil = group_.coils[run.coil];
      for (Strip strip : run.pattern->strips)
        share[place] -= 1.0 * strip.count * group_.orders[strip.order].width / coil.width * run.length / coil.length;
    });
    return share;
  }

  std::vector<double> kinship(bool by_time) const {
    std::vector<double> weights(cuts_.coils.size(), 0.1);
    std::vector<int> open;
    for (int place = 0; place < count_of(weights); ++place)
      if (opened_.count(cuts_.coils[place])) open.push_back(place);
    if (by_time) {
      for (int place = 0; place < count_of(weights); ++place)
        for (int other : open) weights[place] += 4.0 / (1 + (place - other) * (place - other));
    } else {
      each_run([&](const Run& run, int place) {
        for (Strip strip : run.pattern->strips) weights[place] += orders_.count(strip.order);
      });
    }
    for (int place : open) weights[place] = 0;
    return weights;
  }

  const Group& group_;
  const Cuts& cuts_;
  Random& random_;
  std::vector<Neighbourhood::Fate> fates_;
  std::set<int> opened_, orders_;
};

}  // namespace coilplan
