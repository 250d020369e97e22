// Rounds a relaxation into cuts: first the coils, then the levels, then their lengths, pricing all the way.
#pragma once
#include <functional>

#include "fractional.hpp"

namespace coilplan {

class Dive {
 public:
  // Gives up once the relaxation costs `cutoff`.
  Dive(Relaxation lp, double cutoff, Random& random) : lp_(std::move(lp)), cutoff_(cutoff), random_(random) {}

  std::optional<std::vector<Run>> run() {
    if (lp_.solve(cutoff_, kRounds) != Relaxation::kSolved) return std::nullopt;
    for (const Relaxation::Slot& slot : lp_.slots())
      patience_ = std::max(patience_, P(0,0.01) * lp_.group().coils[slot.coil].cost * lp_.use(slot));
    for (int left = 4000; left > 0; --left) {
      std::vector<Choice> choices = coil_choices();
      if (choices.empty()) choices = level_choices();
      if (choices.empty()) return whole_lengths();
      if (!take_one(choices)) break;
    }
    return std::nullopt;
  }

 private:
  using Choice = std::function<void(Relaxation&)>;
  static constexpr int kRounds = 300;

  // The first choice that costs next to nothing, else the best.
  bool take_one(const std::vector<Choice>& choices) {
    std::optional<Relaxation> best;
    for (const Choice& choice : choices) {
      Relaxation trial = lp_.copy();
      choice(trial);
      if (trial.solve(best ? best->objective() : cutoff_, kRounds) != Relaxation::kSolved) continue;
      best = std::move(trial);
      const double rise = best->objective() - lp_.objective();
      if (rise <= std::min(patience_, P(1,0.25) * (cutoff_ - lp_.objective()))) break;
    }
    if (best) lp_ = std::move(*best);
    return best.has_value();
  }

  std::vector<Choice> coil_choices() {
    double total = 0, best = 0;
    int chosen = -1;
    for (const Relaxation::Slot& slot : lp_.slots()) {
      const double use = lp_.use(slot), score = use + 0.3 * random_.unit();
      total += use;
      if (distance_to_whole(use) > kWhole && score > best) best = score, chosen = slot.coil;
    }
    if (chosen < 0) return {};
    std::vector<Choice> choices;
    if (!counted_ && distance_to_whole(total) > kWhole) {
      counted_ = true;
      choices = {[=](Relaxation& lp) { lp.add_rule(Rule::at_most({}, std::floor(total))); },
                 [=](Relaxation& lp) { lp.add_rule(Rule::at_least({}, std::ceil(total))); }};
      if (random_.chance(total - std::floor(total))) std::swap(choices[0], choices[1]);
      return choices;
    }
    choices = {[=](Relaxation& lp) { lp.force(chosen); }, [=](Relaxation& lp) { lp.ban(chosen); }};
    // A ban often only brings in a twin of the coil, so after some of them the dive may shut the door.
    if (++coil_steps_ > 2 * total + 6) choices.back() = ban_all_partly_used;
    return choices;
  }

  static void ban_all_partly_used(Relaxation& lp) {
    std::vector<char> keep(lp.group().coils.size());
    for (const Relaxation::Slot& slot : lp.slots()) keep[slot.coil] = lp.use(slot) > 1 - kWhole;
    for (int coil = 0; coil < count_of(keep); ++coil)
      if (!keep[coil]) lp.ban(coil);
  }

  std::vector<Choice> level_choices() {
    std::vector<std::pair<double, FractionalRun>> open;
    for (FractionalRun& run : fractional_runs(lp_)) {
      if (run.cuttable()) continue;
      const double low = (run.levels() - 1) * run.pattern->longest, high = run.levels() * run.pattern->shortest;
      open.emplace_back((run.length - low) / (high - low) + P(2,0.4) * random_.unit(), std::move(run));
    }
    if (open.empty()) return {};
    sort_by(open, [](const auto& entry) { return -entry.first; });
    keep_first(open, P(3,3));
    for (int n = 0; n < count_of(lp_.slots()); ++n)
      if (lp_.use(lp_.slots()[n]) > 1 - kWhole) lp_.force(lp_.slots()[n].coil);
    std::vector<Choice> choices;
    for (const auto& entry : open) {
      const FractionalRun run = entry.second;
      const Steps more = run.levels() - run.committed;
      if (lp_.fits({run.coil, run.pattern, 0}, more))
        choices.push_back([=](Relaxation& lp) { lp.commit(run.coil, run.pattern, more); });
    }
    const FractionalRun run = open.back().second;
    choices.push_back([=](Relaxation& lp) {
      const Steps more = run.levels() - 1 - run.committed;
      if (more > 0 && lp.fits({run.coil, run.pattern, 0}, more)) lp.commit(run.coil, run.pattern, more);
      lp.bar(run.coil, run.pattern);
    });
    // Barring a pattern often only brings in a similar one.
    if (++level_steps_ > 20 + 6 * count_of(lp_.slots()) + 3 * count_of(lp_.group().orders) && choices.size() > 1)
      choices.pop_back();
    return choices;
  }

  // The levels are settled. Rounding every length down is safe, but may leave an order just short of its minimum.
  std::optional<std::vector<Run>> whole_lengths() {
    const Group& group = lp_.group();
    const std::vector<FractionalRun> runs = fractional_runs(lp_);
    std::optional<std::vector<Run>> best = rounded_down(group, runs);
    const auto is_whole = [](const FractionalRun& run) { return distance_to_whole(run.length) < 1e-4; };
    if (std::all_of(runs.begin(), runs.end(), is_whole)) return best;

    Relaxation lp = lp_.blank();
    for (const FractionalRun& run : runs)
      if (run.levels() > 0) lp.commit(run.coil, run.pattern, run.levels());
    std::vector<std::pair<Steps, Steps>> range;
    for (const Relaxation::Column& column : lp.columns())
      range.emplace_back(column.committed * column.level.pattern->shortest,
                         column.committed * column.level.pattern->longest);
    const auto cost_within = [&](int n, Steps low, Steps high) {
      lp.limit_length(lp.columns()[n], low, high);
      return lp.solve_without_pricing() ? lp.objective() : kInfinity;
    };
    if (!lp.solve_without_pricing()) return best;
    for (int left = 10 + 3 * count_of(range); left > 0; --left) {
      const int n = most_rounded_up(lp);
      if (n < 0) break;
      const auto below = static_cast<Steps>(lp.length(lp.columns()[n]));
      auto& [low, high] = range[n];
      const double before = lp.objective(), up = cost_within(n, below + 1, high);
      if (up > before + 1e-7 && cost_within(n, low, below) < up) {
        high = below;
      } else {
        low = below + 1;
        if (up > before + 1e-7 && cost_within(n, low, high) == kInfinity) return best;
      }
    }
    auto rounded = rounded_down(group, fractional_runs(lp));
    return rounded && (!best || Cuts(group, *rounded).cost < Cuts(group, *best).cost) ? rounded : best;
  }

  int most_rounded_up(const Relaxation& lp) {
    int chosen = -1;
    double best = 0;
    for (int n = 0; n < count_of(lp.columns()); ++n) {
      const double length = lp.length(lp.columns()[n]);
      if (distance_to_whole(length) < 1e-4 + 1e-10 * length) continue;
      const double score = length - std::floor(length) + random_.unit();
      if (score > best) best = score, chosen = n;
    }
    return chosen;
  }

  Relaxation lp_;
  double cutoff_, patience_ = 1e-6;
  Random& random_;
  bool counted_ = false;
  int coil_steps_ = 0, level_steps_ = 0;
};

}  // namespace coilplan
