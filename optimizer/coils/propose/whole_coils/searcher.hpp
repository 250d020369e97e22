// Finds plans by dives: on the whole family, and on neighbourhoods of the plan in hand under simulated annealing.
#pragma once
#include "board.hpp"
#include "dive.hpp"
#include "first_fit.hpp"
#include "neighbourhood.hpp"
#include "pattern_reduction.hpp"

namespace coilplan {

// The plan, with what a greedy pass over the stock that is left can add to it.
inline Plan completed(const Family& family, const Plan& plan, Random& random, Meter& meter, bool hurries = false) {
  const Neighbourhood around(family, plan, random, meter);
  Task task = around.task(count_of(family.coils), count_of(family.orders));
  Draft draft(around.kept);
  if (!task.lots.empty() && !task.wants.empty()) serve_greedily(task, draft, random, meter, hurries);
  Plan more(family, std::move(draft.cuts));
  return with_first_fit(family, more.is_valid && more.score < plan.score ? more : plan, meter);
}

class Searcher : public Agent {
 public:
  // One that `mends` starts from the plan in hand, and keeps only gains.
  Searcher(const Family& family, const Plan& plan, uint64_t seed, bool mends, const std::atomic<bool>& halt)
      : Agent(halt), family_(family), random_(seed), now_(plan), best_(plan), mends_(mends) {
    double coil_cost = 0;
    for (const Coil& coil : family.coils) coil_cost += std::abs(coil.whole_cost) / count_of(family.coils);
    coil_cost_ = std::max(coil_cost, 10.0);
    if (family.has_one_length())
      roll_cost_ = coil_cost * real(family.unit) / real(std::max(family.unit, family.coils[0].length));
    const double setup_cost = family.rules.setup_cost;
    tolerance_ = family.has_one_length() ? 1e-5 * roll_cost_ + 1e-7 : 1e-4 * coil_cost_;
    heat_ = setup_cost > 0 ? std::min(kHeat * setup_cost, 0.02 * coil_cost_) : 0.002 * coil_cost_;
    if (family.has_one_length() && setup_cost > 0) arms_.push_back({kPatterns, 10});
    if (family.has_one_length()) arms_.push_back({kDeeper, 10});
  }

  void advance(double ticks) override {
    for (const double end = meter_.ticks() + ticks; meter_.before(end);) {
      if (!std::exchange(is_started_, true)) {
        consider(completed(family_, now_, random_, meter_), 0);
        is_started_ = !meter_.halted();
        continue;
      }
      const auto least_served = [](const Arm& a, const Arm& b) { return a.spent / a.share < b.spent / b.share; };
      Arm& arm = *std::min_element(arms_.begin(), arms_.end(), least_served);
      const double start = meter_.ticks();
      const double before = best_.score;
      if (arm.settings == kAll) {
        dive_from_the_root();
      } else if (arm.settings == kPatterns) {
        reduce_patterns();
      } else if (arm.settings == kDeeper) {
        dive_deeper();
      } else {
        dive_in_a_neighbourhood(random_.between(arm.settings, 2 * arm.settings - 1));
      }
      arm.spent += (meter_.ticks() - start) / arm.weight;
      arm.share = best_.score < before - heat_ / 10
                      ? std::min(3.0, arm.share * 1.2)
                      : std::max(0.3, arm.share * (1 - (meter_.ticks() - start) / (arm.spent + 1e7)));
    }
  }

  void exchange(Progress& progress) override {
    progress.offer(best_);
    for (const Proposal& proposal : std::exchange(found_, {})) progress.propose(proposal.run, proposal.score);
    if (progress.best.score < best_.score - 1e-9) now_ = best_ = progress.best;
  }

 private:
  static constexpr int kAll = 0, kPatterns = -1, kDeeper = -2;
  static constexpr int kMostOrders = 400;    // for an LP of the whole family
  static constexpr double kRounding = 3e-4;  // of a roll
  static constexpr double kHeat = 0.25;      // of a setup
  static constexpr double kPatience = 5e7;   // ticks

  // A size of neighbourhood, and its share of the work, which follows its success.
  struct Arm {
    int settings;
    double weight = 1, spent = 0, share = 1;
  };

  // The end of the search is not known, so it cools again and again, each time more slowly.
  double temperature() {
    if (meter_.ticks() > cycle_end_) {
      cycle_start_ = meter_.ticks();
      cycle_end_ = cycle_start_ + std::max(1e8, 0.5 * cycle_start_);
      now_ = best_;
    }
    return mends_ ? 0 : heat_ * (cycle_end_ - meter_.ticks()) / (cycle_end_ - cycle_start_);
  }

  void consider(Plan plan, double allowance) {
    meter_.add(1000 + 30 * plan.cuts.size());
    if (!plan.is_valid) return;
    for (int coil = 0; coil < count_of(plan.cuts); ++coil) {
      if (!plan.cuts[coil] || plan.cuts[coil] == now_.cuts[coil]) continue;
      for (const Run& run : plan.cuts[coil]->runs) found_.push_back({run, plan.score});
    }
    if (plan.score < best_.score - 1e-9) best_ = plan;
    if (plan.score < now_.score + allowance) now_ = std::move(plan);
  }

  void dive_in_a_neighbourhood(int settings) {
    const double allowance = -temperature() * std::log(random_.unit()) + (mends_ ? -tolerance_ : tolerance_);
    Neighbourhood around(family_, now_, random_, meter_);
    around.free_settings(family_.has_one_length() && family_.rules.setup_cost == 0 ? 3 * settings : settings);
    const bool is_sunk = !around.freed.empty() && random_.chance(family_.rules.setup_cost > 0 ? 0.3 : 0.1);
    Master master(around.task(is_sunk ? 0 : 4 << random_.below(4), 24), {}, meter_);
    if (master.task.lots.empty() || master.task.wants.empty()) return;
    for (Lot& lot : master.task.lots) lot.opening_cost *= is_sunk ? 0 : 1;
    const double rest = Plan(family_, around.kept).score - shortfall_of(master.task);
    const double end = meter_.ticks() + kPatience;
    if (!converge(master, tolerance_, 200, end, random_, meter_)) return;
    const Dive::Terms terms{now_.score + allowance + (mends_ ? 0 : heat_) - rest, tolerance_, random_.unit(),
                            random_.below(2), end};
    if (auto cuts = Dive(terms, random_, meter_).run(std::move(master), Draft(around.kept))) {
      consider(Plan(family_, std::move(*cuts)), allowance);
    }
  }

  void reduce_patterns() {
    std::vector<CutRef> cuts = now_.cuts;
    drop_if(cuts, [](const CutRef& cut) { return !cut; });
    meter_.add(kPatience / 100);
    if (cuts.empty()) return;
    PatternReduction reduction(family_, now_, cuts[random_.below(cuts.size())]->runs[0], random_, meter_);
    consider(Plan(family_, reduction.run(meter_.ticks() + kPatience / 2)), tolerance_);
  }

  void dive_from_the_root() {
    const Plan nothing(family_, Cuts(family_.coils.size()));
    if (count_of(family_.orders) > kMostOrders || (mends_ && family_.coils.size() > 20)) {
      arms_[0].spent = kInfinity;
      return;
    }
    if (!root_) {
      const Neighbourhood all(family_, nothing, random_, meter_);
      root_.emplace(all.task(count_of(family_.coils), count_of(family_.orders)), std::vector<Branch>{}, meter_);
    }
    const double slice_end = meter_.ticks() + kPatience / 2;
    if (root_->task.lots.empty() || !converge(*root_, tolerance_, 1000, slice_end, random_, meter_)) {
      root_.reset();
      return;
    }
    if (!meter_.before(slice_end)) return;
    root_score_ = nothing.score - shortfall_of(root_->task) + root_->objective();
    const double end = meter_.ticks() + kPatience * (2 + dives_) + 2 * arms_[0].spent;
    Dive dive(terms_to_beat_the_best(nothing, root_->task, dives_ == 0 ? 0 : 0.5 * random_.unit(), end), random_,
              meter_);
    ++dives_;
    if (auto cuts = dive.run(*root_, Draft(nothing.cuts))) consider(Plan(family_, std::move(*cuts)), 0);
    if (dive.deepest) stuck_.emplace(family_, std::move(dive.deepest->cuts));
  }

  // A dive on equal rolls has got stuck. This takes some of its rolls back, and tries to get further.
  void dive_deeper() {
    meter_.add(kPatience / 100);
    if (!stuck_) return;
    Neighbourhood around(family_, *stuck_, random_, meter_);
    around.free_settings(random_.between(2, random_.between(8, 30)));
    Master master(around.task(count_of(family_.coils), count_of(family_.orders)), {}, meter_);
    const double end = meter_.ticks() + 2 * kPatience;
    if (master.task.lots.empty() || master.task.wants.empty() ||
        !converge(master, tolerance_, 200, end, random_, meter_))
      return;
    Dive dive(terms_to_beat_the_best(Plan(family_, around.kept), master.task, random_.unit(), end), random_, meter_);
    if (auto cuts = dive.run(std::move(master), Draft(around.kept))) consider(Plan(family_, std::move(*cuts)), 0);
    if (!dive.deepest) return;
    Plan further(family_, std::move(dive.deepest->cuts));
    if (real(further.length - stuck_->length) > 2 * real(family_.unit) * std::log(random_.unit()))
      stuck_ = std::move(further);
    if (stuck_->shortfall == 0) stuck_.reset();
  }

  // With equal rolls, a plan is of use only with a whole roll less, or with no more rolls and fewer setups.
  Dive::Terms terms_to_beat_the_best(const Plan& kept, const Task& task, double noise, double end) const {
    Dive::Terms terms{best_.score + 10 * heat_ - (kept.score - shortfall_of(task)), tolerance_, noise, 0, end};
    if (roll_cost_ == 0) return terms;
    if (best_.shortfall > 0) {
      // Where the LP serves all, a dive that would leave an order short is stuck.
      const double served = root_score_ + 2 * roll_cost_ + family_.rules.setup_cost * count_of(family_.orders);
      if (dives_ % 4 > 1) terms.cutoff -= std::max(0.0, best_.score - served);
      return terms;
    }
    if (family_.rules.setup_cost == 0) terms.cutoff -= 10 * heat_ + (1 - kRounding) * roll_cost_;
    if (family_.rules.setup_cost > 0 && family_.rules.setup_cost < 0.1 * roll_cost_) {
      terms.most_steps = real(best_.length - kept.length) + kRounding * real(family_.unit);
    }
    return terms;
  }

  const Family& family_;
  Random random_;
  Plan now_, best_;
  bool mends_;
  bool is_started_ = false;
  std::optional<Master> root_;
  std::optional<Plan> stuck_;
  std::vector<Arm> arms_{{kAll}, {2}, {3}, {5}};
  std::vector<Proposal> found_;
  double coil_cost_ = 0, roll_cost_ = 0, tolerance_ = 0, heat_ = 0, cycle_start_ = 0, cycle_end_ = 0;
  double root_score_ = 0;
  int dives_ = 0;
};

}  // namespace coilplan
