// Passes coils between groups in chains of swaps. Estimates sift thousands of chains, and only the best is cut.
#pragma once
#include <numeric>
#include <unordered_map>

#include "allotment.hpp"
#include "refit.hpp"

namespace coilplan {

class Chains {
 public:
  struct Proposal {
    Change change;
    double allowance = 0;
  };

  Allotment allotment;
  Change found;  // cuts that it has come across since this was last emptied

  Chains(const Family& family, const Allocation& now, const Guide& guide, const Moves& moves, Refit& refit,
         Random& random, Meter& meter)
      : allotment(family, moves, random, meter),
        family_(family),
        now_(now),
        guide_(guide),
        moves_(moves),
        refit_(refit),
        random_(random),
        meter_(meter),
        parties_(family.size()) {}

  // A change that raises the plan's value by less than its allowance, or none.
  Proposal propose(double heat) {
    follow_the_plan();
    std::vector<Swap> best;
    double best_gain = 0, allowance = 0;
    const double start = meter_.ticks();
    while (meter_.before(start + (best.empty() ? kLeastSifting : 0) + 0.25 * cutting_ticks_)) {
      const Swap first = allotment.any_swap();
      if (first.giver == first.taker) continue;
      const double allowed = allotment.allowance_for(first, heat), scale = std::sqrt(moves_.worth_of(first.coil));
      const double rise = extend(first, allowed - best_gain * scale);
      if (rise < kInfinity) best = chain_, best_gain = (allowed - rise) / scale, allowance = allowed;
      take_back();
    }
    if (best.empty()) return {};
    const double sifted = meter_.ticks();
    for (const Swap& swap : best) add(swap);
    Proposal proposal{cut(allowance), allowance};
    take_back();
    cutting_ticks_ += 0.05 * (meter_.ticks() - sifted - cutting_ticks_);
    return proposal;
  }

  // Sets the allotment to the plan in hand, and each estimate to its group's usual margin.
  void prepare_a_restart() {
    allotment.follow(now_.owner);
    for (int group = 0; group < count_of(parties_); ++group) allotment[group].set_margin(parties_[group].margin);
  }

  // Each group's cuts on the coils that it is allotted. They may leave orders short.
  Plan allotted_plan() {
    Plan plan;
    for (int group = 0; group < count_of(parties_); ++group) {
      CutsRef& cuts = known_of(group).cuts;
      if (!cuts) cuts = refit_.cut_from(group, allotment[group].coils(), {hope_of(group), kInfinity}, 2);
      plan.push_back(cuts ? cuts : make_cuts(family_[group], {}));
    }
    return plan;
  }

 private:
  using Swap = Allotment::Swap;
  static constexpr int kFree = Allotment::kFree;
  static constexpr double kLeastSifting = 3e5;  // ticks
  static constexpr size_t kLongest = 4;         // swaps in a chain
  static constexpr int kTriesALink = 30;
  static constexpr double kUphill = 0.05;       // the share of losing first swaps that are followed up
  static constexpr double kMostMargin = 0.6;    // pieces
  static constexpr size_t kMostKnown = 20'000;  // over all groups

  // What has come of cutting a group from one set of coils.
  struct Known {
    CutsRef cuts;
    double beyond = -kInfinity;  // a score under which no try has found any
    int tries = 0;
  };
  struct Party {
    CutsRef cuts;          // in the plan that was last followed
    double margin = 0.15;  // it grows while cuts fall well short of the estimate
    std::unordered_map<uint64_t, Known> known;
  };

  Known& known_of(int group) { return parties_[group].known[allotment[group].key()]; }

  double worth_to(int group) {
    const std::vector<int>& coils = allotment[group].coils();
    return coils.empty() ? 0 : moves_.worth_of(coils[0]);
  }
  double hope_of(int group) { return allotment[group].cost() + 0.01 * worth_to(group); }

  void follow_the_plan() {
    allotment.follow(now_.owner);
    for (int group = 0; group < count_of(parties_); ++group) {
      Party& party = parties_[group];
      allotment[group].set_margin(2 * random_.unit() * party.margin);
      if (party.known.size() > kMostKnown / parties_.size()) party.known.clear(), party.cuts = nullptr;
      if (std::exchange(party.cuts, now_.plan[group]) == now_.plan[group]) continue;
      Known& known = known_of(group);
      if (!known.cuts && known.tries == 0) allotment.check(group);
      if (!known.cuts || party.cuts->score < known.cuts->score) known.cuts = party.cuts;
    }
  }

  bool is_changed(int group) const { return std::find(changed_.begin(), changed_.end(), group) != changed_.end(); }

  void add(const Swap& swap) {
    allotment.apply(chain_.emplace_back(swap));
    for (const int group : {swap.giver, swap.taker}) {
      if (group != kFree && !is_changed(group)) changed_.push_back(group);
    }
  }

  void take_back() {
    for (; !chain_.empty(); chain_.pop_back()) allotment.apply(chain_.back().reversed());
    changed_.clear();
  }

  double rent_of(int coil) const { return coil == kNoCoil ? 0 : moves_.rent * guide_.prices[coil]; }

  // Of the plan's value, if the group's cuts on its new coils have this score.
  double rise_at(int group, double score) {
    for (const int coil : allotment[group].coils()) score += rent_of(coil);
    return score - moves_.value_of(*now_.plan[group]);
  }

  double expected_score(int group) {
    const auto& known = parties_[group].known;
    const auto at = known.find(allotment[group].key());
    meter_.add(80);
    if (at == known.end()) return allotment[group].cost();
    const auto& [cuts, beyond, tries] = at->second;
    return cuts ? cuts->score : std::max(allotment[group].cost(), beyond + 0.1 * tries * tries * worth_to(group));
  }

  // By the estimates. It may stop at any rise above `enough`.
  double rise_by(const Swap& swap, double enough) {
    const auto before = [&](int group) {
      return is_changed(group) ? allotment[group].cost() : now_.plan[group]->score;
    };
    const double rent = rent_of(swap.coil) - rent_of(swap.other);
    double rise = 0;
    if (swap.taker != kFree)
      rise += rent + allotment[swap.taker].cost_after(swap.coil, swap.other) - before(swap.taker);
    if (swap.giver == kFree) return rise;
    rise -= rent + before(swap.giver);
    return rise + allotment[swap.giver].cost_after(swap.other, swap.coil, enough - rise);
  }

  // The best of a few swaps of the group that take no coil back to where it was, if any gains.
  std::optional<Swap> remedy_for(int group) {
    const auto goes_back = [&](int coil, int to) { return coil != kNoCoil && now_.owner[coil] == to; };
    std::optional<Swap> best;
    double least = 0;
    for (int left = kTriesALink; left > 0; --left) {
      const Swap swap = allotment.swap_of(group);
      if (swap.giver == swap.taker || goes_back(swap.coil, swap.taker) || goes_back(swap.other, swap.giver)) continue;
      if (const double rise = rise_by(swap, least); rise < least) least = rise, best = swap;
    }
    return best;
  }

  // After each swap, the group that is hurt most makes another. Returns the rise once that is under the allowance.
  double extend(const Swap& first, double allowance) {
    if (rise_by(first, allowance) >= allowance && !random_.chance(kUphill)) return kInfinity;
    for (std::optional<Swap> swap = first; swap;) {
      add(*swap);
      double rise = 0, worst = -kInfinity;
      int hurt = changed_[0];
      for (const int group : changed_) {
        const double own = rise_at(group, expected_score(group));
        rise += own;
        if (own > worst) worst = own, hurt = group;
      }
      if (rise < allowance) return rise;
      swap = chain_.size() < kLongest ? remedy_for(hurt) : std::nullopt;
    }
    return kInfinity;
  }

  // Group by group, an LP and then real cuts take the place of the estimate. It gives up once the chain can't pay.
  Change cut(double allowance) {
    struct Link {
      int group;
      Known& known;
      bool is_settled;
      double rise;
    };
    std::vector<Link> links;
    const auto slack = [&] {
      return std::accumulate(links.begin(), links.end(), allowance,
                             [](double left, const Link& link) { return left - link.rise; });
    };
    for (const int group : changed_) {
      Known& known = known_of(group);
      const bool tries_again = random_.chance(0.3 / (1 + known.tries * known.tries));
      const bool is_settled = known.cuts && !tries_again;
      const double expected = std::max(tries_again ? -kInfinity : known.beyond, allotment[group].cost());
      links.push_back({group, known, is_settled, rise_at(group, is_settled ? known.cuts->score : expected)});
    }
    for (Link& link : links) {
      if (link.known.tries > 0 || link.known.cuts || slack() <= 0) continue;
      allotment.check(link.group);
      link.rise = rise_at(link.group, allotment[link.group].cost());
    }
    Change change;
    for (Link& link : links) {
      if (slack() <= 0) return {};
      if (!link.is_settled) try_to_cut(link.group, link.known, slack() + link.rise - rise_at(link.group, 0));
      if (!link.known.cuts) return {};
      link.rise = rise_at(link.group, link.known.cuts->score);
      change.emplace_back(link.group, link.known.cuts);
    }
    return slack() > 0 ? change : Change{};
  }

  // Cuts that score a little more than is `needed` may serve a later chain.
  void try_to_cut(int group, Known& known, double needed) {
    const double worth = moves_.worth_of(chain_[0].coil), cutoff = needed + 0.1 * worth;
    const CutsRef cuts = refit_.cut_from(group, allotment[group].coils(), {hope_of(group), cutoff}, ++known.tries);
    known.beyond = std::max(known.beyond, cutoff);
    if (cuts && (!known.cuts || cuts->score < known.cuts->score)) found.emplace_back(group, known.cuts = cuts);
    const bool has_missed = !known.cuts || known.cuts->score > allotment[group].cost() + 0.2 * worth;
    double& margin = parties_[group].margin;
    margin = has_missed ? std::min(kMostMargin, 1.1 * margin + 0.003) : 0.9 * margin;
  }

  const Family& family_;
  const Allocation& now_;
  const Guide& guide_;
  const Moves& moves_;
  Refit& refit_;
  Random& random_;
  Meter& meter_;
  std::vector<Party> parties_;  // by group
  std::vector<Swap> chain_;     // applied to the allotment
  std::vector<int> changed_;    // the groups in it
  double cutting_ticks_ = 1e5;  // that a chain has lately taken
};

}  // namespace coilplan
