// Improves a family's plan by large neighbourhood search under simulated annealing.
#pragma once
#include "arms.hpp"
#include "chains.hpp"
#include "long_anneal.hpp"

namespace coilplan {

class Searcher : public Agent {
 public:
  // With a `focus` it mends: it keeps only gains, and only large ones from moves that don't start in those groups.
  Searcher(const Family& family, uint64_t seed, std::vector<int> focus, const std::atomic<bool>& halt)
      : Agent(halt), family_(family), random_(seed), focus_(std::move(focus)), now_({}, 0),
        moves_(family, now_, guide_, pools_, random_, meter_), refit_(family, now_, moves_, random_, meter_),
        arms_(kKinds) {
    for (const Coil& coil : family[0].coils) coil_cost_ += coil.cost / family[0].coils.size();
    coil_cost_ = std::max(coil_cost_, 10.0);
    for (int group = 0; group < count_of(family); ++group) annealed_groups_ += refit_.anneals(group);
    const auto is_published = [](const Coil& coil) { return coil.keeping_credit > 0; };
    is_published_ = std::any_of(family[0].coils.begin(), family[0].coils.end(), is_published);
    for (int kind = kSmallTrade; kind < kKinds; ++kind) arms_.weight(kind) = family.size() > 1;
    arms_.weight(kAnneal) = annealed_groups_ > 0 && focus_.empty();
    arms_.weight(kChain) = !focus_.empty() || !Allotment::suits(family) ? 0 : is_published_ ? 2 : kChainWeight;
  }

  void advance(double ticks) override {
    for (const double end = meter_.ticks() + ticks; meter_.before(end);) {
      if (is_cold_ && can_allot()) reheat();
      else if (allotting_until_ > 0) allot();
      else if (!unbuilt_.empty()) build();
      else if (!hurried_.empty()) rebuild();
      else if (long_anneal_ || begins_long_anneal()) anneal_on();
      else if (meter_.ticks() > cycle_end_) reheat();
      else move();
      if (score_of(now_.plan) < score_of(best_) - 1e-9) best_ = now_.plan;
    }
  }

  void exchange(Board& board) override {
    if (best_.empty()) start(board.best);
    board.offer(best_);
    for (const auto& [group, cuts] : std::exchange(found_, {})) board.add_cuts(group, cuts);
    if (score_of(board.best) < score_of(best_) - 1e-9) {
      best_ = board.best;
      if (moves_.rent == 0 && score_of(best_) < score_of(now_.plan) && !started_afresh_) adopt(best_);
    }
    bound_ = board.bound;
    guide_ = board.guide;
    pools_ = board.pools;
  }

 private:
  static constexpr double kBuildPatience = 1e7;  // ticks
  static constexpr double kRebuildPatience = 1e8;  // ticks
  static constexpr double kFirstHeat = 0.04;  // of a coil
  static constexpr double kCooling = 0.02;  // over a cycle
  static constexpr double kFirstCycle = 1e8;  // ticks
  static constexpr double kStuck = 0.1;  // a cycle that closes less of the gap is followed by a fresh start
  static constexpr double kChainWeight = 20;  // beside each other kind of move
  static constexpr double kLongAnnealShare = 0.7;  // of the work at most, where all groups are large
  static constexpr double kAllottingTicks = 8e5;  // for each coil
  static constexpr int kTrialsToDeal = 4;  // of prices, after which the claims are a good start

  // From kSmallTrade on, they take several groups.
  enum Kind {
    kFewCoils, kManyCoils, kOrders, kRuns, kAnneal,
    kSmallTrade, kTrade, kLargeTrade, kWindow, kSwapIn, kImpose, kChain, kKinds
  };

  void start(const Plan& plan) {
    adopt(best_ = plan);
    for (int group = 0; group < count_of(plan); ++group)
      if (plan[group]->runs.empty()) unbuilt_.push_back(group);
    random_.shuffle(unbuilt_);
    is_cold_ = 2 * unbuilt_.size() > plan.size();
  }

  // Null where they don't suit. They take memory, so they are made once they are needed.
  Chains* chains() {
    if (!chains_ && arms_.weight(kChain) > 0) chains_.emplace(family_, now_, guide_, moves_, refit_, random_, meter_);
    return chains_ ? &*chains_ : nullptr;
  }

  bool anneals_allotments() const { return arms_.weight(kChain) > 0 && annealed_groups_ == count_of(family_); }
  bool can_allot() { return chains() && (guide_.trials >= kTrialsToDeal || (anneals_allotments() && unbuilt_.empty())); }

  void adopt(const Plan& plan) { now_ = Allocation(plan, family_[0].coils.size()); }

  // Makes the change if it raises the cost by less than the allowance. Returns what that saves.
  double consider(const Change& change, double allowance) {
    double rise = 0;
    for (const auto& [group, cuts] : change) rise += moves_.value_of(*cuts) - moves_.value_of(*now_.plan[group]);
    if (focus_.empty()) found_.insert(found_.end(), change.begin(), change.end());
    if (change.empty() || rise >= allowance) return 0;
    for (const auto& [group, cuts] : change) now_.place(group, cuts);
    return -rise;
  }

  void build() {
    const int group = unbuilt_.back();
    const double start = meter_.ticks();
    moves_.rent = 0;
    const bool was_empty = now_.plan[group]->runs.empty();
    if (consider(moves_.build(group, kBuildPatience), 0) < coil_cost_ && !meter_.halted()) unbuilt_.pop_back();
    if (was_empty && focus_.empty() && !chains() && meter_.ticks() > start + kBuildPatience) hurried_.push_back(group);
  }

  // Once all groups have some cuts, there is time for those whose first ones were made in a hurry.
  void rebuild() {
    const int group = hurried_.back();
    hurried_.pop_back();
    if (now_.plan[group]->coils.size() < 100) consider(moves_.rebuild(group, kRebuildPatience), 0);
  }

  bool takes_long_anneals(int group) const {
    return refit_.anneals(group) && LongAnneal::suits(family_[group], *now_.plan[group]);
  }

  // The larger their share of the coils, the more work large groups get for it.
  bool begins_long_anneal() {
    if (annealed_groups_ == 0 || !focus_.empty() || (guide_.claims.empty() && meter_.ticks() < 3 * kFirstCycle))
      return false;
    meter_.add(20 * family_.size());
    std::vector<double> large(family_.size());
    double all = 0, suited = 0;
    for (int group = 0; group < count_of(family_); ++group) {
      const Cuts& cuts = *now_.plan[group];
      all += cuts.coils.size();
      if (takes_long_anneals(group)) suited += large[group] = cuts.coils.size();
    }
    const double share = long_share_ * suited / std::max(all, 1.0), rested = meter_.ticks() - long_anneal_ended_;
    if (rested * share <= long_anneal_took_ * (1 - share)) return false;
    long_anneal_.emplace(family_[random_.weighted(large)], now_, guide_, moves_, long_anneal_ended_ == 0, random_, meter_);
    long_anneal_took_ = 0;
    return true;
  }

  // It is quick to a good plan, and in the long run the dives mostly do better. So its share follows its success.
  void anneal_on() {
    const double start = meter_.ticks();
    const bool goes_on = long_anneal_->advance();
    long_anneal_took_ += meter_.ticks() - start;
    if (goes_on) return;
    const bool is_best = consider(long_anneal_->result(now_, refit_), 0) > 0 && score_of(now_.plan) < score_of(best_);
    long_share_ = std::clamp(long_share_ * (is_best ? 1.5 : 0.6), 0.1, kLongAnnealShare);
    long_anneal_ended_ = meter_.ticks();
    long_anneal_.reset();
  }

  void move() {
    const double start = meter_.ticks();
    const bool in_focus = !focus_.empty() && random_.chance(0.8);
    const int group = in_focus ? focus_[random_.below(focus_.size())] : choose_group();
    const auto kind = static_cast<Kind>(arms_.choose());
    // The rent falls to nothing before the end of a cycle, so that the coils left free are taken up again.
    moves_.rent = focus_.empty() ? std::clamp((0.85 - progress()) / 0.5, 0.0, 1.0) : 0;
    const double heat = temperature() * (kind < kSmallTrade ? 1 : 1 + 2 * mean_price(group) / coil_cost_);
    const double allowance = focus_.empty() ? -heat * std::log(random_.unit()) : -coil_cost_ * (in_focus ? 1e-4 : 0.05);
    const double saved = kind == kChain ? try_a_chain() : consider(propose(kind, group, allowance), allowance);
    meter_.add(4000 + 60 * family_.size());
    // Swaps mostly undo each other.
    const double gain = (kind == kSwapIn ? 0.1 : 1) * std::sqrt(std::max(0.0, saved - heat));
    arms_.note(kind, meter_.ticks() - start, gain, 0.3 * meter_.ticks() + 1e7);
  }

  double try_a_chain() {
    const auto [change, allowance] = chains()->propose(temperature() / coil_cost_);
    for (auto& entry : std::exchange(chains_->found, {})) found_.push_back(std::move(entry));
    return consider(change, allowance);
  }

  Change annealed(int group) {
    const Cuts& cuts = *now_.plan[group];
    const CutsRef other =
        takes_long_anneals(group) ? nullptr : refit_.annealed(group, cuts, cuts.coils, {-kInfinity, cuts.score}, 4);
    if (!other) meter_.add(1e6);  // or a move that costs nothing would keep its turn
    return other ? Change{{group, other}} : Change{};
  }

  Change propose(Kind kind, int group, double allowance) {
    switch (kind) {
      case kFewCoils: return moves_.recut_coils(group, random_.between(1, 3), allowance);
      case kManyCoils: return moves_.recut_coils(group, 4 << random_.below(3), allowance);
      case kOrders: return moves_.recut_orders(group, allowance);
      case kRuns: return moves_.recut_runs(group, allowance);
      case kAnneal: return annealed(group);
      case kSmallTrade: return moves_.trade(group, 1, 2, allowance);
      case kTrade: return moves_.trade(group, random_.between(1, 2), 4, allowance);
      case kLargeTrade: return moves_.trade(group, random_.between(1, 3), 8, allowance);
      case kWindow: return moves_.share_window(random_.between(4, 16), allowance);
      case kSwapIn: return moves_.swap_in(group);
      default: return moves_.impose(group, allowance);
    }
  }

  // By how far a group is above its floor.
  int choose_group() {
    std::vector<double> weights;
    for (int group = 0; group < count_of(family_); ++group) {
      const Cuts& cuts = *now_.plan[group];
      const double regret = cuts.priced(guide_.prices) - guide_.floors[group];
      weights.push_back(std::pow(std::max(0.0, regret) / coil_cost_, 0.7) + 0.003);
    }
    return random_.weighted(weights);
  }

  double mean_price(int group) const {
    const Cuts& cuts = *now_.plan[group];
    return (cuts.priced(guide_.prices) - cuts.cost) / std::max<size_t>(1, cuts.coils.size());
  }

  double progress() const { return std::min(1.0, (meter_.ticks() - cycle_start_) / (cycle_end_ - cycle_start_)); }

  double temperature() const {
    if (!focus_.empty()) return 0;
    return coil_cost_ * kFirstHeat * std::pow(kCooling, progress());
  }

  // The end of the search is not known, so it cools again and again, more slowly each time.
  void reheat() {
    const double allotting = anneals_allotments() ? kAllottingTicks * family_[0].coils.size() : 0;
    cycle_start_ = meter_.ticks();
    cycle_end_ = cycle_start_ + std::max({kFirstCycle, 4 * allotting, 0.5 * cycle_start_});
    const double gain = std::exchange(score_at_reheat_, score_of(best_)) - score_of(best_);
    const bool stuck = gain < kStuck * (cost_of(best_) - bound_) && family_.size() > 1 && focus_.empty();
    const bool is_early = !is_published_ && cycle_start_ < 20 * allotting;
    started_afresh_ = (can_allot() && (is_cold_ || is_early)) || (stuck && !started_afresh_);
    adopt(best_);
    if (!started_afresh_) return;
    if (!can_allot()) return start_afresh(moves_.fresh_start());
    is_cold_ = false;
    chains_->prepare_a_restart();
    if (allotting > 0) allotting_until_ = cycle_start_ + std::clamp(0.1 * cycle_start_, allotting, 3 * allotting);
    else chains_->allotment.deal(guide_.claims), start_afresh(chains_->allotted_plan());
  }

  // Where coils hold few levels, a group has few coils and the claims are too rough. There the allotment is annealed.
  void allot() {
    const double done = (meter_.ticks() - cycle_start_) / (allotting_until_ - cycle_start_);
    if (done < 1) {
      const double cooling = Allotment::kLastHeat / Allotment::kFirstHeat;
      return chains_->allotment.anneal_at(Allotment::kFirstHeat * std::pow(cooling, done));
    }
    allotting_until_ = 0;
    start_afresh(chains_->allotted_plan());
  }

  void start_afresh(const Plan& plan) {
    adopt(plan);
    unbuilt_.clear();
    for (int group = 0; group < count_of(plan); ++group)
      if (!chains_ || shortfall_of(family_[group], plan[group]->runs) > 0) unbuilt_.push_back(group);
    random_.shuffle(unbuilt_);
  }

  const Family& family_;
  Random random_;
  std::vector<int> focus_, unbuilt_, hurried_;
  Allocation now_;
  Plan best_;
  Guide guide_;
  std::vector<Pool> pools_;
  Moves moves_;
  Refit refit_;
  std::optional<Chains> chains_;
  std::optional<LongAnneal> long_anneal_;
  Arms arms_;
  Change found_;
  double coil_cost_ = 0, cycle_start_ = 0, cycle_end_ = 1, score_at_reheat_ = kInfinity, bound_ = 0;
  double long_anneal_took_ = 0, long_anneal_ended_ = 0, allotting_until_ = 0;  // ticks
  double long_share_ = kLongAnnealShare;
  int annealed_groups_ = 0;
  bool started_afresh_ = false, is_published_ = false;
  bool is_cold_ = false;  // it began with no plan, and has had no allotment since
};

}  // namespace coilplan
