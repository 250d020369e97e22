// Who gets which coil, before anything is cut. Each group's share is judged by its estimate alone.
#pragma once
#include "estimate.hpp"
#include "moves.hpp"

namespace coilplan {

class Allotment {
 public:
  static constexpr int kFree = Allocation::kFree;

  // The giver hands `coil` to the taker, and gets `other` for it. Either of the two may be the free stock.
  struct Swap {
    int coil, other, giver, taker;

    Swap reversed() const { return {coil, other, taker, giver}; }
  };

  // Estimates know nothing of setups or waiting, need many planes for many orders, and hold a term for each coil.
  static bool suits(const Family& family) {
    const auto is_small = [](const Group& group) { return group.orders.size() <= kMostOrders; };
    const Terms& terms = family[0].terms;
    return family.size() > 1 && family.size() * family[0].coils.size() <= kMostTerms && terms.setup_cost == 0 &&
           !terms.coils_can_wait && std::all_of(family.begin(), family.end(), is_small);
  }

  Allotment(const Family& family, const Moves& moves, Random& random, Meter& meter)
      : coils_(family[0].coils), moves_(moves), random_(random), meter_(meter), owner_(coils_.size(), kFree) {
    for (const Group& group : family) estimates_.emplace_back(group, meter);
    for (const Coil& coil : coils_) tolerance_ += 0.005 * coil.worth() / count_of(coils_);
  }

  Estimate& operator[](int group) { return estimates_[group]; }
  void check(int group) { estimates_[group].check(tolerance_); }

  void apply(const Swap& swap) {
    if (swap.taker != kFree) estimates_[swap.taker].trade(swap.coil, swap.other);
    if (swap.giver != kFree) estimates_[swap.giver].trade(swap.other, swap.coil);
    owner_[swap.coil] = swap.taker;
    if (swap.other != kNoCoil) owner_[swap.other] = swap.giver;
  }

  void follow(const std::vector<int>& owner) {
    for (int coil = 0; coil < count_of(owner_); ++coil) give(coil, owner[coil]);
    meter_.add(owner_.size());
  }

  // Early coils are the scarce ones, so they are drawn more often. The giver may be the taker.
  Swap any_swap() {
    const double place = random_.unit();
    const auto coil = static_cast<int>(count_of(owner_) * (random_.chance(0.5) ? place : place * place));
    const int other = near(coil);
    if (random_.chance(0.75)) return {coil, other, owner_[coil], owner_[other]};
    const int taker = random_.chance(0.3) ? random_.between(kFree, count_of(estimates_) - 1) : owner_[other];
    return {coil, kNoCoil, owner_[coil], taker};
  }

  Swap swap_of(int group) {
    const std::vector<int>& own = estimates_[group].coils();
    const int coil = own.empty() ? random_.below(owner_.size()) : own[random_.below(own.size())];
    const int other = near(coil);
    if (own.empty() || random_.chance(0.15)) return {other, kNoCoil, owner_[other], group};
    return {coil, random_.chance(0.1) ? kNoCoil : other, group, owner_[other]};
  }

  // By how much annealing lets the swap raise the cost. `heat` is a share of the later coil's worth.
  double allowance_for(const Swap& swap, double heat) {
    return -heat * moves_.worth_of(std::max(swap.coil, swap.other)) * std::log(random_.unit());
  }

  // Deals the coils out in the order of their times, each to the group that is furthest behind its claims.
  // A debt weighs more as it ages, or a small one would be met so late that its orders are tardy.
  void deal(std::vector<Guide::Claim> claims) {
    sort_by(claims, [](const Guide::Claim& claim) { return claim.coil; });
    std::vector<double> owed(estimates_.size()), bids(estimates_.size()), waits_since(estimates_.size());
    auto claim = claims.begin();
    for (int coil = 0; coil < count_of(owner_); ++coil) {
      const double area = static_cast<double>(coils_[coil].width) * static_cast<double>(coils_[coil].length);
      for (int group = 0; group < count_of(bids); ++group) {
        bids[group] = owed[group] / area;
        if (bids[group] > 0.05) bids[group] *= 1 + 0.2 * (coil - waits_since[group]);
      }
      for (; claim != claims.end() && claim->coil == coil; ++claim) {
        owed[claim->group] += 1.02 * claim->amount * area;
        if (claim->amount > 0.1) waits_since[claim->group] = coil;
        bids[claim->group] += 2 * claim->amount;
      }
      const auto highest = std::max_element(bids.begin(), bids.end());
      const int taker = *highest > 0.5 ? static_cast<int>(highest - bids.begin()) : kFree;
      if (taker != kFree) owed[taker] -= area, waits_since[taker] = coil;
      give(coil, taker);
    }
    meter_.add(5 * owner_.size() * estimates_.size());
  }

  // Checks the estimates whose coils have changed, and then tries swaps for about as long.
  void anneal_at(double heat) {
    const double start = meter_.ticks();
    checked_.resize(estimates_.size(), 1);
    for (int group = 0; group < count_of(estimates_) && !meter_.halted(); ++group) {
      Estimate& estimate = estimates_[group];
      if (std::exchange(checked_[group], estimate.key()) == estimate.key()) continue;
      estimate.check(tolerance_ * std::max(1.0, heat / kLastHeat));
    }
    for (const double end = meter_.ticks() + std::max(meter_.ticks() - start, 1e6); meter_.before(end);) {
      if (const Swap swap = any_swap(); swap.giver != swap.taker && is_accepted(swap, heat)) apply(swap);
    }
  }

  static constexpr double kFirstHeat = 0.1, kLastHeat = 0.005;

 private:
  static constexpr size_t kMostOrders = 25, kMostTerms = 80'000;

  int near(int coil) {
    const int count = count_of(owner_);
    const int reach = random_.chance(0.2) ? count : 4 << random_.below(4);
    meter_.add(40);
    return random_.between(std::max(0, coil - reach), std::min(count - 1, coil + reach));
  }

  void give(int coil, int taker) {
    if (taker != owner_[coil]) apply({coil, kNoCoil, owner_[coil], taker});
  }

  bool is_accepted(const Swap& swap, double heat) {
    double left = allowance_for(swap, heat);
    if (swap.taker != kFree) {
      Estimate& taker = estimates_[swap.taker];
      left -= taker.cost_after(swap.coil, swap.other) - taker.cost();
    }
    if (swap.giver == kFree) return left >= 0;
    Estimate& giver = estimates_[swap.giver];
    return giver.cost_after(swap.other, swap.coil, giver.cost() + left) <= giver.cost() + left;
  }

  const Coils& coils_;
  const Moves& moves_;
  Random& random_;
  Meter& meter_;
  std::vector<int> owner_;           // by coil
  std::vector<Estimate> estimates_;  // by group
  std::vector<uint64_t> checked_;    // by group: the key of the coils that annealing last checked
  double tolerance_ = 0;
};

}  // namespace coilplan
