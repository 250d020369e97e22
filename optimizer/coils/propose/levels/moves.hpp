// The moves of the neighbourhood search. Each proposes new cuts for some groups.
#pragma once
#include "board.hpp"
#include "ruin.hpp"

namespace coilplan {

// A plan, and who has each coil in it.
struct Allocation {
  static constexpr int kFree = -1;
  Plan plan;
  std::vector<int> owner;

  Allocation(Plan cuts, size_t coils) : plan(std::move(cuts)), owner(coils, kFree) {
    for (int group = 0; group < count_of(plan); ++group)
      for (int coil : plan[group]->coils) owner[coil] = group;
  }

  // Coils taken from another group stay in its cuts until it gets new ones too.
  void place(int group, const CutsRef& cuts) {
    for (int coil : plan[group]->coils)
      if (owner[coil] == group) owner[coil] = kFree;
    plan[group] = cuts;
    for (int coil : cuts->coils) owner[coil] = group;
  }
};

using Change = std::vector<std::pair<int, CutsRef>>;

class Moves {
 public:
  Moves(const Family& family, const Allocation& now, const Guide& guide, const std::vector<Pool>& pools,
        Random& random, Meter& meter)
      : family_(family), now_(now), guide_(guide), pools_(pools), random_(random), meter_(meter) {}

  // The share of their prices that groups pay for their coils. Then a group gives up a coil of which it makes poor use
  // before another asks for it, and the coils that are free meanwhile let others move.
  double rent = 0;
  double value_of(const Cuts& cuts) const {
    return cuts.score + (rent > 0 ? rent * (cuts.priced(guide_.prices) - cuts.cost) : 0);
  }

  // Adds free coils to a group. A large one takes several rounds.
  Change build(int group, double patience) {
    const std::vector<int> coils = free_coils();
    std::vector<Part> parts{ruin(group).part(group)};
    parts[0].coils.insert(coils.begin(), coils.end());
    return solve(parts, kInfinity, 1, patience);
  }

  // Cuts the group anew, from its own and free coils.
  Change rebuild(int group, double patience) {
    Ruin all = ruin(group);
    for (int coil : now_.plan[group]->coils) all.free_coil(coil);
    std::vector<Part> parts{all.part(group)};
    for (int coil : free_coils()) parts[0].coils.insert(coil);
    return solve(parts, value_of(*now_.plan[group]), rent, patience);
  }

  // What it is worth to the plan to have the coil.
  double worth_of(int coil) const { return family_[0].coils[coil].worth() + guide_.prices[coil]; }

  // A new start near the relaxation's solution: each coil goes to one of the groups that claim it, and each group
  // takes what that leaves of its best cuts at today's prices.
  Plan fresh_start() {
    std::vector<int> owner(now_.owner.size(), Allocation::kFree);
    std::vector<double> strongest(owner.size());
    for (auto [group, coil, amount] : guide_.claims)
      if (const double claim = amount + 0.3 * random_.unit(); claim > strongest[coil])
        strongest[coil] = claim, owner[coil] = group;
    Plan plan;
    for (int group = 0; group < count_of(family_); ++group) {
      const auto may_have = [&](int coil) { return owner[coil] == group || owner[coil] == Allocation::kFree; };
      const auto worth = [&](const CutsRef& cuts) {
        double cost = cuts->priced(guide_.prices);
        for (int coil : cuts->coils)
          cost += may_have(coil) ? 0 : 0.3 * (guide_.prices[coil] + family_[0].coils[coil].cost);
        meter_.add(30 + 8 * cuts->coils.size());
        return cost;
      };
      CutsRef best = now_.plan[group];
      for (const CutsRef& cuts : pools_[group].cuts())
        if (worth(cuts) < worth(best)) best = cuts;
      std::vector<Run> runs = best->runs;
      drop_if(runs, [&](const Run& run) { return !may_have(run.coil); });
      for (const Run& run : runs) owner[run.coil] = group;
      plan.push_back(make_cuts(family_[group], std::move(runs)));
    }
    return plan;
  }

  // Each of the following gives up where the plan's cost would rise by `allowance`.

  Change recut_coils(int group, int count, double allowance) {
    Ruin chosen = ruin(group);
    chosen.free_coils(count);
    return alone(group, chosen, allowance);
  }

  Change recut_orders(int group, double allowance) {
    Ruin chosen = ruin(group);
    chosen.free_orders(random_.between(1, 2), random_.between(2, 4));
    return alone(group, chosen, allowance);
  }

  Change recut_runs(int group, double allowance) {
    Ruin chosen = ruin(group);
    chosen.free_runs(random_.between(2, 5));
    return alone(group, chosen, allowance);
  }

  // The group and those that hold coils it may want free up to `count` coils each, and share them out again.
  Change trade(int group, int partners, int count, double allowance) {
    std::map<int, Ruin> ruins;
    Ruin& first = ruins.emplace(group, ruin(group)).first->second;
    first.free_coils(random_.between(1, count));
    std::vector<int> takers{group};
    for (int tries = 0; tries < 4 * partners && count_of(ruins) <= partners; ++tries) {
      const int taker = takers[random_.below(takers.size())];
      const int coil = coveted(taker, ruins.at(taker).opened());
      if (coil < 0) continue;
      const int owner = now_.owner[coil];
      const auto [entry, is_new] = ruins.emplace(owner, ruin(owner));
      entry->second.free_coil(coil);
      if (!is_new) continue;
      entry->second.free_coils(random_.between(count / 2, count) - 1);
      takers.push_back(owner);
    }
    return ruins.size() > 1 ? together(ruins, {}, allowance) : Change{};
  }

  // All groups share out again the coils of a stretch of time, most often one in which coils are dear.
  Change share_window(int count, double allowance) {
    std::vector<double> weights;
    for (int coil = 0; coil < count_of(now_.owner); ++coil)
      weights.push_back(now_.owner[coil] == Allocation::kFree ? 0 : std::pow(guide_.prices[coil] + 1, 1.5));
    meter_.add(20 * weights.size());
    std::map<int, Ruin> ruins;
    const auto free = [&](int coil) {
      const int owner = now_.owner[coil];
      if (owner != Allocation::kFree) ruins.emplace(owner, ruin(owner)).first->second.free_coil(coil), --count;
    };
    for (int coil = std::max(0, random_.weighted(weights) - count / 2); coil < count_of(weights) && count > 0; ++coil)
      if (random_.chance(0.85)) free(coil);
    for (auto& [group, chosen] : ruins) chosen.free_coils(random_.between(0, 1));
    return ruins.empty() ? Change{} : together(ruins, {}, allowance);
  }

  // The group takes cuts from its pool. Those that lose coils by it do the same, until nobody is left to.
  Change swap_in(int group) {
    Allocation trial = now_;
    Change change;
    for (std::vector<int> robbed{group}; !robbed.empty();) {
      const int next = robbed.back();
      robbed.pop_back();
      const bool may_take = change.empty() || (change.size() < 8 && random_.chance(0.7));
      const CutsRef cuts = from_pool(next, trial, change, may_take);
      if (!cuts) return {};
      for (int loser : losers(next, *cuts, trial))
        if (!std::count(robbed.begin(), robbed.end(), loser)) robbed.push_back(loser);
      trial.place(next, cuts);
      change.emplace_back(next, cuts);
    }
    return change;
  }

  // The group takes cuts from its pool, and those that lose coils by it are cut again.
  Change impose(int group, double allowance) {
    const CutsRef cuts = from_pool(group, now_, {}, true);
    if (!cuts) return {};
    std::map<int, Ruin> ruins;
    for (int coil : cuts->coils)
      if (const int owner = now_.owner[coil]; owner != group && owner != Allocation::kFree)
        ruins.emplace(owner, ruin(owner)).first->second.free_coil(coil);
    if (ruins.empty()) return {{group, cuts}};
    if (ruins.size() > 4) return {};
    for (auto& [loser, chosen] : ruins) chosen.free_coils(random_.between(0, 5));
    Change change = together(ruins, {{group, cuts}}, allowance - value_of(*cuts) + value_of(*now_.plan[group]));
    if (!change.empty()) change.emplace_back(group, cuts);
    return change;
  }

 private:
  Ruin ruin(int group) { return Ruin(family_[group], now_.plan[group], guide_.appraisals[group].get(), random_); }

  std::vector<int> free_coils() {
    std::vector<int> coils;
    for (int coil = 0; coil < count_of(now_.owner); ++coil)
      if (now_.owner[coil] == Allocation::kFree) coils.push_back(coil);
    random_.shuffle(coils);
    keep_first(coils, 200);
    return coils;
  }

  Change alone(int group, Ruin& chosen, double allowance) {
    std::map<int, Ruin> ruins{{group, std::move(chosen)}};
    return together(ruins, {}, allowance);
  }

  // Offers each ruined group the coils that any of them has given up, and some free ones.
  // `imposed` is a change to other groups that comes with this one.
  Change together(std::map<int, Ruin>& ruins, const Change& imposed, double allowance) {
    std::set<int> given_up, taken;
    for (auto& [group, chosen] : ruins) chosen.add_emptied(given_up);
    for (const auto& [group, cuts] : imposed) {
      given_up.insert(now_.plan[group]->coils.begin(), now_.plan[group]->coils.end());
      taken.insert(cuts->coils.begin(), cuts->coils.end());
    }
    std::vector<Part> parts;
    size_t opened = 1;
    for (auto& [group, chosen] : ruins) {
      opened += chosen.opened().size();
      const std::vector<int> wanted = candidates(group, chosen.opened(), ruins.size());
      // A knife setting is saved more often where many runs can take up its slack.
      chosen.stretch_coils(random_.between(0, family_[group].terms.setup_cost > 0 ? 3 : 2));
      Part& part = parts.emplace_back(chosen.part(group));
      const std::vector<int>& wishes = guide_.wishes[group];
      for (int coil : given_up)
        if (random_.chance(6.0 / given_up.size()) || std::binary_search(wishes.begin(), wishes.end(), coil))
          part.coils.insert(coil);
      for (int coil : wanted)
        if (now_.owner[coil] == Allocation::kFree) part.coils.insert(coil);
      for (int coil : taken) part.coils.erase(coil);
      allowance += now_.plan[group]->score;
      for (int coil : chosen.opened()) allowance += rent * guide_.prices[coil];
    }
    return solve(parts, allowance, rent, 7e5 * opened + 0.002 * meter_.ticks());
  }

  Change solve(const std::vector<Part>& parts, double cutoff, double rent, double patience) {
    Change change;
    for (const CutsRef& cuts : Recut(family_, parts, guide_.prices, rent, random_, meter_).solve(cutoff, patience))
      change.emplace_back(parts[change.size()].group, cuts);
    return change;
  }

  // A coil near one of these in time, more often an earlier one, or now and then any coil.
  int near(const std::set<int>& coils) {
    const int count = count_of(now_.owner);
    if (coils.empty() || random_.chance(0.25)) return random_.below(count);
    const double distance = -std::log(random_.unit()) * (3 + count / 12.0) * (random_.chance(0.6) ? -1 : 1);
    return std::clamp(*std::next(coils.begin(), random_.below(coils.size())) + static_cast<int>(distance), 0,
                      count - 1);
  }

  // Coils that the group's relaxation takes, and others near the freed ones.
  std::vector<int> candidates(int group, const std::set<int>& freed, size_t parts) {
    std::vector<int> coils;
    if (random_.chance(0.7)) {
      coils = guide_.wishes[group];
      random_.shuffle(coils);
      keep_first(coils, 40);
    }
    for (int left = (4 << random_.below(5)) / parts; left > 0; --left) coils.push_back(near(freed));
    meter_.add(80 * coils.size());
    return coils;
  }

  // Another group's coil that this one may have a use for, or -1.
  int coveted(int group, const std::set<int>& freed) {
    const std::vector<int>& wishes = guide_.wishes[group];
    const bool wished = !wishes.empty() && random_.chance(0.7);
    int best = -1;
    for (int left = 12, found = 0; left > 0 && found < 2; --left) {
      const int coil = wished ? wishes[random_.below(wishes.size())] : near(freed);
      if (now_.owner[coil] == Allocation::kFree || now_.owner[coil] == group) continue;
      if (++found == 1 || guide_.prices[coil] > guide_.prices[best]) best = coil;
    }
    return best;
  }

  static std::set<int> losers(int group, const Cuts& cuts, const Allocation& allocation) {
    std::set<int> groups;
    for (int coil : cuts.coils)
      if (allocation.owner[coil] != Allocation::kFree && allocation.owner[coil] != group)
        groups.insert(allocation.owner[coil]);
    return groups;
  }

  // The group's cheapest other cuts, at about their prices for coils that must be taken. Changed groups keep theirs.
  CutsRef from_pool(int group, const Allocation& allocation, const Change& changed, bool may_take) {
    std::vector<double> asked(allocation.owner.size(), std::nan(""));
    const auto price = [&](int coil) {
      const int owner = allocation.owner[coil];
      if (owner == Allocation::kFree || owner == group)
        return guide_.prices[coil] * std::max(rent, may_take ? 0.8 : 0.0);
      const auto is_owner = [&](const auto& entry) { return entry.first == owner; };
      if (!may_take || std::any_of(changed.begin(), changed.end(), is_owner)) return kInfinity;
      return guide_.prices[coil] * (0.8 + 0.4 * random_.unit()) + 0.05 * family_[0].coils[coil].cost * random_.unit();
    };
    CutsRef best;
    double least = kInfinity;
    for (const CutsRef& cuts : pools_[group].cuts()) {
      if (cuts == now_.plan[group] || (changed.empty() && random_.chance(0.5))) continue;
      double cost = cuts->score;
      for (int coil : cuts->coils) cost += std::isnan(asked[coil]) ? asked[coil] = price(coil) : asked[coil];
      meter_.add(30 + 4 * cuts->coils.size());
      if (cost < least) least = cost, best = cuts;
    }
    meter_.add(1000 + asked.size());
    return best;
  }

  const Family& family_;
  const Allocation& now_;
  const Guide& guide_;
  const std::vector<Pool>& pools_;
  Random& random_;
  Meter& meter_;
};

}  // namespace coilplan
