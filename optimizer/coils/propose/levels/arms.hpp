// Shares the work among kinds of move, by what each has lately saved for its work.
#pragma once
#include "model.hpp"

namespace coilplan {

class Arms {
 public:
  explicit Arms(int kinds) : arms_(kinds) {}

  // Beside the other kinds. One with none is never chosen.
  double& weight(int kind) { return arms_[kind].weight; }
  double weight(int kind) const { return arms_[kind].weight; }

  // The kind that is furthest behind its share.
  int choose() const {
    double best_rate = 1e-300, least = kInfinity;
    for (const Arm& arm : arms_) best_rate = std::max(best_rate, arm.rate());
    int chosen = 0;
    for (int kind = 0; kind < count_of(arms_); ++kind) {
      const Arm& arm = arms_[kind];
      if (arm.weight == 0) continue;
      const double turn = arm.spent / arm.weight / (kLeastShare + arm.rate() / best_rate);
      if (turn < least) least = turn, chosen = kind;
    }
    return chosen;
  }

  // What is older than about `memory` ticks is forgotten.
  void note(int kind, double spent, double gain, double memory) {
    const double kept = std::exp(-spent / memory);
    for (Arm& arm : arms_) arm.spent *= kept, arm.gain *= kept * kept;
    arms_[kind].spent += spent;
    arms_[kind].gain += gain;
  }

 private:
  static constexpr double kLeastShare = 0.15;  // of the work, beside the best kind's

  struct Arm {
    double spent = 0, gain = 0, weight = 1;
    double rate() const { return gain / (spent + 1); }
  };

  std::vector<Arm> arms_;
};

}  // namespace coilplan
