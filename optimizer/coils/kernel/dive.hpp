// Rounds a relaxation into cuts: first the coils, then the levels, then their lengths, pricing all the way.
#pragma once
#include <functional>

#include "branching.hpp"

namespace coilplan {

class Dive {
 public:
  // Gives up once the relaxation costs `cutoff`.
  Dive(Relaxation lp, double cutoff, Random& random) : lp_(std::move(lp)), cutoff_(cutoff), random_(random) {}

  std::optional<std::vector<Run>> run() { S(9,1);
    if (lp_.solve(cutoff_, kRounds) != Relaxation::kSolved) return std::nullopt;
S(10,1);
    for (const Relaxation::Slot& slot : lp_.slots())
      coil_cost_ = std::max(coil_cost_, lp_.group().coils[slot.coil].cost);
    for (int left = 4000; left > 0; --left) {
      std::vector<Choice> choices = coil_choices();
      if (choices.empty()) {
        std::vector<FractionalRun> runs = fractional_runs(lp_);
        if (std::all_of(runs.begin(), runs.end(), std::mem_fn(&FractionalRun::cuttable))) return whole_lengths();
        choices = cut_choice();
        if (choices.empty() && lp_.surcharge() == 0) choices = {[=](Relaxation& lp) { lp.settle_coils(P(47,10) * coil_cost_); }};
        if (choices.empty()) choices = count_choices(runs);
        if (choices.empty()) choices = level_choices(runs);
      }
      if (choices.empty()) return S(12,1), whole_lengths();
      S(11,1); if (P(95,0)) fprintf(stderr,"obj %.1f coil %d level %d choices %zu cols %zu\n",lp_.objective(),coil_steps_,count_steps_,choices.size(),lp_.columns().size());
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
      if (rise <= std::min(P(0,0.01) * coil_cost_, P(1,0.25) * (cutoff_ - lp_.objective()))) break;
    }
    if (best) lp_ = std::move(*best);
    return best.has_value();
  }

  std::vector<Choice> coil_choices() {
    double total = 0, best = 0;
    std::map<int, double> by_part;
    int chosen = -1;
    for (const Relaxation::Slot& slot : lp_.slots()) {
      const double use = lp_.use(slot), score = use + 0.3 * random_.unit();
      total += use;
      by_part[lp_.group().coils[slot.coil].part] += use;
      if (distance_to_whole(use) > kWhole && score > best) best = score, chosen = slot.coil;
    }
    if (chosen < 0) return {};
    const Choice take = [=](Relaxation& lp) { lp.force(chosen); };
    const double surcharge = lp_.surcharge() > 0 ? 30 * lp_.surcharge() : P(47,10) * coil_cost_;
    const Choice do_without = [=](Relaxation& lp) { lp.settle_coils(surcharge); };
    if (surcharge > 1e5 * coil_cost_) return {take};
    if (lp_.surcharge() > 0) return {do_without, take};
    for (auto [part, count] : by_part)
      if (distance_to_whole(count) > kWhole && counted_.insert(part).second)
        return either_side({Tally::kCoils, CoilSet::of_part(part)}, count);
    if (by_part.size() >= P(19,2)) {
      std::vector<Rule> cuts;
      Inspection(lp_).find_order_cuts(cuts);
      if (!cuts.empty() && !lp_.full()) return {adding(cuts)};
    }
    // A ban often only brings in a twin of the coil, so it is not tried for ever.
    if (++coil_steps_ > P(48,2) * total + 6) return {take, do_without};
    return {take, [=](Relaxation& lp) { lp.ban(chosen); }};
  }

  std::vector<Choice> cut_choice() {
    std::vector<Rule> cuts;
    Inspection(lp_).find_length_cuts(cuts, P(46,0.1));
    if (cuts.empty() || lp_.full()) return {};
    return {adding(cuts)};
  }

  static Choice adding(const std::vector<Rule>& cuts) {
    return [=](Relaxation& lp) {
      for (const Rule& cut : cuts) lp.add_rule(cut);
    };
  }

  // An order that needs 1.5 more pieces, or a coil with room for 1.5 more levels, is a trap: settle which it is to be.
  std::vector<Choice> count_choices(const std::vector<FractionalRun>& runs) {
    struct Count {
      double fewest = 0, most = 0, settled = 0;
    };
    const int orders = count_of(lp_.group().orders);
    std::vector<Count> counts(orders);
    std::vector<int> coils;
    for (const FractionalRun& run : runs) {
      if (coils.empty() || coils.back() != run.coil) coils.push_back(run.coil), counts.emplace_back();
      const auto add = [&](Count& count, int each) {
        count.fewest += each * std::max<double>(run.committed, run.length / run.pattern->longest);
        count.most += each * std::max<double>(run.committed, run.length / run.pattern->shortest);
        count.settled += each * run.committed;
      };
      add(counts.back(), 1);
      for (Strip strip : run.pattern->strips) add(counts[strip.order], strip.count);
    }
    int chosen = -1;
    double best = 0;
    for (int n = 0; n < count_of(counts); ++n) {
      const Count& count = counts[n];
      if (std::floor(count.most + 1e-5) >= count.fewest - 1e-5) continue;
      const double urgency = (n < orders ? P(25,6) : P(26,0)) / (count.fewest - count.settled + 1e-3);
      if (urgency > std::max(1.0, best)) best = urgency, chosen = n;
    }
    if (chosen < 0 || lp_.full() || ++count_steps_ > 4 * count_of(counts)) return {};
    const Tally tally = chosen < orders ? Tally{Tally::kPieces, {}, chosen}
                                        : Tally{Tally::kLevels, CoilSet::only(coils[chosen - orders])};
    return either_side(tally, (counts[chosen].fewest + counts[chosen].most) / 2);
  }

  std::vector<Choice> either_side(const Tally& tally, double value) {
    std::vector<Choice> choices{[=](Relaxation& lp) { lp.add_rule(Rule::at_most(tally, std::floor(value))); },
                                [=](Relaxation& lp) { lp.add_rule(Rule::at_least(tally, std::ceil(value))); }};
    if (random_.chance(value - std::floor(value))) std::swap(choices[0], choices[1]);
    return choices;
  }

  std::vector<Choice> level_choices(std::vector<FractionalRun>& runs) {
    std::vector<std::pair<double, FractionalRun>> open;
    bool all_cuttable = true;
    int later = 0, last_coil = -1;
    for (FractionalRun& run : runs) {
      all_cuttable = all_cuttable && run.cuttable();
      if (run.levels() == run.committed || (run.cuttable() && !P(7,0))) continue;
      const double low = (run.levels() - 1) * run.pattern->longest, high = run.levels() * run.pattern->shortest;
      const double nearness = run.cuttable() ? P(7,0) : (run.length - low) / (high - low);
      double of_order = 0;
      for (Strip strip : run.pattern->strips)
        of_order = std::max(of_order, 1.0 * strip.count * run.pattern->shortest / std::max<Steps>(1, lp_.room(strip.order)));
      const double of_coil = 1.0 * run.pattern->shortest / std::max<Steps>(1, lp_.coil_room(run.coil));
      later += run.coil != last_coil; last_coil = run.coil;
      open.emplace_back(nearness + P(2,0.4) * random_.unit() + P(9,1) * of_order + P(23,2) * of_coil - P(49,0.3) * later, std::move(run));
    }
    if (all_cuttable || open.empty()) return {};
    sort_by(open, [](const auto& entry) { return -entry.first; });
    keep_first(open, P(3,3));
    std::vector<Choice> choices;
    for (const auto& entry : open) {
      const FractionalRun run = entry.second;
      const Steps more = run.levels() - run.committed;
      if (lp_.fits({run.coil, run.pattern, 0}, more))
        choices.push_back([=](Relaxation& lp) { lp.commit(run.coil, run.pattern, more); });
    }
    // Barring a pattern often only brings in a similar one, so it is not tried for ever.
    if (lp_.bars() > P(8,0.1) * (4 + count_of(lp_.slots())) && !choices.empty()) return choices;
    const FractionalRun run = open.back().second;
    choices.push_back([=](Relaxation& lp) {
      const Steps more = run.levels() - 1 - run.committed;
      if (more > 0 && lp.fits({run.coil, run.pattern, 0}, more)) lp.commit(run.coil, run.pattern, more);
      lp.bar(run.coil, run.pattern);
    });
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
  double cutoff_, coil_cost_ = 10;
  Random& random_;
  std::set<int> counted_;  // the parts whose number of coils has been limited
  int coil_steps_ = 0, level_steps_ = 0, count_steps_ = 0;
};

}  // namespace coilplan
