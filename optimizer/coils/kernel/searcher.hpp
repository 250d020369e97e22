// Improves a family's plan by large neighbourhood search under simulated annealing.
//
// A move cuts part of one group again. It may take coils from other groups at their prices; those groups then make
// up for the loss in the same move, and the move stands or falls by the plan's true cost.
#pragma once
#include "board.hpp"
#include "ruin.hpp"

namespace coilplan {

class Searcher : public Agent {
 public:
  // With a `focus`, only moves that start from those groups are tried, and only gains are kept.
  Searcher(const Family& family, uint64_t seed, std::vector<int> focus, const std::atomic<bool>& halt)
      : Agent(halt), family_(family), random_(seed), focus_(std::move(focus)), spent_(family.size()) {
    for (const Coil& coil : family[0].coils) coil_cost_ += coil.cost / family[0].coils.size();
    coil_cost_ = std::max(coil_cost_, 10.0);
  }

  void advance(double ticks) override {
    for (const double end = meter_.ticks() + ticks; meter_.before(end);) {
      const double start = meter_.ticks();
      const bool building = !unbuilt_.empty();
      const int group = building ? unbuilt_.back() : choose_group();
      if (building) build(group);
      else move(group);
      meter_.add(2000 + 30 * plan_.size());
      if (!building) spent_[group] += meter_.ticks() - start;
      if (cost_of(plan_) < cost_of(best_) - 1e-9) best_ = plan_;
      if (meter_.ticks() > cycle_end_ && unbuilt_.empty()) reheat();
    }
  }

  void exchange(Board& board) override {
    guide_ = board.guide;
    if (plan_.empty()) start(board.best);
    board.offer(best_);
    for (const auto& [group, cuts] : std::exchange(found_, {})) board.add_cuts(group, cuts);
    if (cost_of(board.best) < cost_of(best_) - 1e-9) {
      best_ = board.best;
      adopt(best_);
    }
    if (P(98,0)) fprintf(stderr,"s %.2f cur %.1f best %.1f T %.3f moves %d ok %d steals %d/%d\n",meter_.ticks()/1e9,cost_of(plan_),cost_of(best_),temperature(),moves_,ok_,stolen_,steals_);
  }
  int moves_=0, ok_=0, steals_=0, stolen_=0;

 private:
  static constexpr int kFree = -1;

  void start(const Plan& plan) {
    best_ = plan;
    adopt(plan);
    for (int group = 0; group < count_of(plan); ++group)
      if (plan[group]->runs.empty()) unbuilt_.push_back(group);
    random_.shuffle(unbuilt_);
  }

  void adopt(const Plan& plan) {
    plan_ = plan;
    owner_.assign(family_[0].coils.size(), kFree);
    for (int group = 0; group < count_of(plan); ++group)
      for (int coil : plan[group]->coils) owner_[coil] = group;
  }

  // The coils that it takes from others still appear in their cuts.
  void place(int group, const CutsRef& cuts) {
    for (int coil : plan_[group]->coils)
      if (owner_[coil] == group) owner_[coil] = kFree;
    plan_[group] = cuts;
    for (int coil : cuts->coils) owner_[coil] = group;
  }

  // Adds free coils to a group. A large one takes several rounds.
  void build(int group) {
    const CutsRef before = plan_[group];
    Neighbourhood around{std::vector(before->runs.size(), Neighbourhood::kFixed), {}};
    std::vector<int> coils;
    for (int coil = 0; coil < count_of(owner_); ++coil)
      if (owner_[coil] == kFree) coils.push_back(coil);
    random_.shuffle(coils);
    keep_first(coils, P(52,200));
    for (int coil : coils) around.prices[coil] = guide_.prices[coil];
    const CutsRef cuts = Recut(family_[group], *before, around, random_, meter_).solve(before->cost - 1e-6);
    if (cuts) place(group, cuts);
    if (!meter_.halted() && (!cuts || cuts->coils.size() < before->coils.size() + 10)) unbuilt_.pop_back();
  }

  double temperature() const {
    if (!focus_.empty()) return 0;
    const double progress = std::min(1.0, (meter_.ticks() - cycle_start_) / (cycle_end_ - cycle_start_));
    return coil_cost_ * P(53,0.02) * std::pow(P(54,0.02), progress);
  }

  // The end of the search is not known, so it cools again and again, more slowly each time.
  void reheat() {
    cycle_start_ = meter_.ticks();
    cycle_end_ = cycle_start_ + std::max(P(55,1e8), P(56,0.5) * cycle_start_);
    adopt(best_);
  }

  // By how far a group is above its floor, for the time that it has had.
  int choose_group() {
    if (!focus_.empty()) return focus_[random_.below(focus_.size())];
    std::vector<double> weights;
    for (int group = 0; group < count_of(plan_); ++group) {
      const double regret = plan_[group]->priced(guide_.prices) - guide_.floors[group];
      weights.push_back(std::pow(std::max(0.0, regret) / coil_cost_, P(57,0.7)) + 0.003);
    }
    meter_.add(60 * plan_.size());
    return random_.weighted(weights);
  }

  void move(int first) {
    ++moves_;
    const bool taking = plan_.size() > 1 && random_.chance(P(58,0.5));
    const double allowance = -temperature() * std::log(random_.unit()) - 1e-7;
    std::vector<std::pair<int, CutsRef>> undo;
    std::vector<int> robbed{first};
    double rise = 0;
    while (!robbed.empty()) {
      const int group = robbed.back();
      robbed.pop_back();
      const CutsRef before = plan_[group];
      const bool may_take = taking && (undo.empty() || (undo.size() < P(59,4) && random_.chance(P(60,0.5))));
      const CutsRef cuts = recut(group, may_take, allowance - rise - owed(robbed));
      if (!cuts) {
        rise = kInfinity;
        break;
      }
      for (int coil : cuts->coils) {
        const int loser = owner_[coil];
        if (loser != kFree && loser != group && !std::count(robbed.begin(), robbed.end(), loser))
          robbed.push_back(loser);
      }
      found_.emplace_back(group, cuts);
      undo.emplace_back(group, before);
      rise += cuts->cost - before->cost;
      place(group, cuts);
    }
    if (undo.size() > 1 || !robbed.empty()) ++steals_, stolen_ += rise < allowance;
    if (rise < allowance) {++ok_; return;}
    if (undo.empty()) return;
    Plan plan = plan_;
    for (auto step = undo.rbegin(); step != undo.rend(); ++step) plan[step->first] = step->second;
    adopt(plan);
  }

  // What these groups are expected to pay to replace the coils that they have lost.
  double owed(const std::vector<int>& groups) const {
    double total = 0;
    for (int group : groups)
      for (int coil : plan_[group]->coils)
        if (owner_[coil] != group) total += guide_.prices[coil];
    return total;
  }

  // New cuts for a group that are expected to raise the plan's cost by less than `allowance`.
  CutsRef recut(int group, bool may_take, double allowance) {
    const Cuts& cuts = *plan_[group];
    Ruin ruin(family_[group], cuts, random_);
    for (int coil : cuts.coils)
      if (owner_[coil] != group) ruin.free_coil(coil);
    const double kind = random_.unit();
    if (!ruin.opened().empty()) ruin.free_coils(random_.between(0, P(61,3)));
    else if (kind < P(62,0.3)) ruin.free_orders(random_.between(1, P(63,3)), random_.between(3, P(64,8)));
    else if (kind < 1 - P(65,0.03) || cuts.coils.size() > 60) ruin.free_coils(random_.between(1, P(66,5)));
    else ruin.free_all();
    const std::vector<int> freed(ruin.opened().begin(), ruin.opened().end());
    ruin.stretch_coils(random_.between(0, P(67,4)));

    // A coil that this group gives up may serve the one that it takes from.
    const double weight = may_take && random_.chance(P(68,0.7)) ? 1 : 0;
    Neighbourhood around{ruin.fates(), {}};
    double cutoff = cuts.cost + allowance;
    for (int coil : ruin.opened())
      if (owner_[coil] == group) cutoff += around.prices[coil] = weight * guide_.prices[coil];
    for (int coil : candidates(group, freed)) {
      if (owner_[coil] == kFree) around.prices[coil] = weight * guide_.prices[coil] * random_.unit();
      else if (owner_[coil] != group && may_take)
        around.prices[coil] = guide_.prices[coil] * (P(69,0.8) + 0.4 * random_.unit()) + P(70,0.02) * coil_cost_ * random_.unit();
    }
    return Recut(family_[group], cuts, around, random_, meter_).solve(cutoff);
  }

  // Coils that the relaxation wants, coils near the freed ones in time, and a few from anywhere.
  std::vector<int> candidates(int group, const std::vector<int>& freed) {
    std::vector<int> coils;
    const int count = count_of(owner_);
    if (random_.chance(P(71,0.7))) {
      coils = guide_.wishes[group];
      random_.shuffle(coils);
      keep_first(coils, 40);
    }
    for (int left = 4 << random_.below(P(72,5)); left > 0; --left) {
      if (freed.empty() || random_.chance(0.25)) {
        coils.push_back(random_.below(count));
        continue;
      }
      const double distance = -std::log(random_.unit()) * (3 + count / 12.0) * (random_.chance(0.6) ? -1 : 1);
      coils.push_back(std::clamp(freed[random_.below(freed.size())] + static_cast<int>(distance), 0, count - 1));
    }
    return coils;
  }

  const Family& family_;
  Random random_;
  std::vector<int> focus_, unbuilt_, owner_;
  std::vector<double> spent_;
  Plan plan_, best_;
  Guide guide_;
  std::vector<std::pair<int, CutsRef>> found_;
  double coil_cost_ = 0, cycle_start_ = 0, cycle_end_ = 1;
};

}  // namespace coilplan
