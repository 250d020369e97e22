// Raises the bound by branch and price. Its leaves always cover every plan, and the bound is the least of theirs.
#pragma once
#include "board.hpp"
#include "master.hpp"

namespace coilplan {

inline Task whole_family(const Family& family, Purpose purpose, Meter& meter) {
  std::vector<int> orders(family.orders.size());
  std::vector<int> coils(family.coils.size());
  std::iota(orders.begin(), orders.end(), 0);
  std::iota(coils.begin(), coils.end(), 0);
  sort_by(coils, [&](int coil) { return family.class_of[coil]; });
  Task task(family, purpose, orders, std::vector<Steps>(orders.size()));
  task.offer(coils, Cuts(coils.size()), meter);
  return task;
}

// Prices each strip at its share of the cheapest coil that it suits. That needs no LP.
inline double area_bound(const Family& family) {
  std::vector<double> prices(family.orders.size(), kInfinity);
  double bound = 0;
  for (int k = 0; k < count_of(family.coils); ++k) {
    const Coil& coil = family.coils[k];
    const double area = real(coil.width) * real(coil.length);
    const double whole = coil.opening_cost() + coil.step_cost * real(coil.length);
    bound += std::min({0.0, coil.opening_cost(), whole, whole - coil.offcut_refund * area});
    for (int n = 0; n < count_of(prices); ++n) {
      prices[n] =
          std::min(prices[n], family.step_cost(k, n) + std::max(0.0, whole) / area * real(family.orders[n].width));
    }
  }
  for (int n = 0; n < count_of(prices); ++n) {
    const Order& order = family.orders[n];
    const double at_least = std::min(order.least, real(order.most));
    const double when_met =
        order.cost(order.most) + order.unfilled_cost * (real(order.most) - at_least) + prices[n] * at_least;
    bound += prices[n] == kInfinity
                 ? order.cost(0)
                 : std::min({order.cost(0), when_met, order.cost(order.most) + prices[n] * real(order.most)});
  }
  return bound - 1e-12 * std::abs(bound);
}

class Prover : public Agent {
 public:
  Prover(const Family& family, uint64_t seed, int64_t memory_bytes, const std::atomic<bool>& halt)
      : Agent(halt),
        family_(family),
        random_(seed),
        most_leaves_(memory_bytes / (2000 + 1000 * count_of(family.orders))) {
    for (const Order& order : family.orders) unfilled_ += order.unfilled_cost * real(order.most);
  }

  void advance(double ticks) override {
    if (trees_.empty()) plant();
    for (const double end = meter_.ticks() + ticks; meter_.before(end);) {
      if (!master_ && !open_a_leaf()) return;
      if (price()) branch();
    }
  }

  void exchange(Progress& progress) override {
    for (const Tree& tree : trees_)
      progress.bound = std::max(progress.bound, tree.leaves[tree.lowest()].bound + unfilled_);
    cost_ = progress.best.cost - unfilled_;
    closed_gap_ = progress.tolerance;
  }

 private:
  static constexpr int kMostOrders = 600;
  static constexpr int kMostNodes = 1'000'000;
  static constexpr double kWhole = 1e-4;

  struct LotLimit {
    int lot;
    Slitter::StripLimit limit;
  };
  struct Leaf {
    double bound = -kInfinity;
    std::vector<Branch> branches;
    std::vector<LotLimit> limits;
    std::vector<Column> columns;
    double settled_at = kInfinity;  // the tolerance at which it was priced out with nothing to branch on
  };
  struct Tree {
    Task task;
    std::vector<Leaf> leaves;
    bool has_root = false;

    size_t lowest() const {
      const auto is_lower = [](const Leaf& a, const Leaf& b) { return a.bound < b.bound; };
      return std::min_element(leaves.begin(), leaves.end(), is_lower) - leaves.begin();
    }
  };

  void plant() {
    if (count_of(family_.orders) > kMostOrders) return;
    const double offers =
        real(count_of(family_.coils)) * family_.groups * count_of(family_.orders) * count_of(family_.periods);
    bool is_even = !family_.rules.shares_setups;
    if (is_even || offers < 2e6) {
      const Task& task = trees_.emplace_back(Tree{whole_family(family_, Purpose::kBound, meter_), {Leaf{}}}).task;
      const auto has_no_surcharge = [](const Slitter& slitter) {
        return std::all_of(slitter.surcharges.begin(), slitter.surcharges.end(),
                           [](double cost) { return cost < 1e-12; });
      };
      is_even = std::all_of(task.slitters->begin(), task.slitters->end(), has_no_surcharge);
    }
    if (!is_even) trees_.push_back({whole_family(family_, Purpose::kBoundWithoutSetups, meter_), {Leaf{}}});
  }

  // Every tree gets its root. After that only the highest grows.
  bool open_a_leaf() {
    if (trees_.empty()) return false;
    const auto promise = [](const Tree& tree) { return tree.has_root ? tree.leaves[tree.lowest()].bound : kInfinity; };
    tree_ = &*std::max_element(trees_.begin(), trees_.end(),
                               [&](const Tree& a, const Tree& b) { return promise(a) < promise(b); });
    leaf_ = tree_->lowest();
    Leaf& leaf = tree_->leaves[leaf_];
    if (leaf.bound >= cost_ - closed_gap_ || tolerance(leaf.bound) > 0.3 * leaf.settled_at) return false;
    meter_.add(5000 + 20 * tree_->leaves.size() + 200 * tree_->task.lots.size());
    Task task = tree_->task;
    if (!leaf.limits.empty()) task.slitters = std::make_shared<std::vector<Slitter>>(*task.slitters);
    for (const auto& [lot, limit] : leaf.limits) {
      for (int& slitter : task.lots[lot].slitters) {
        if (slitter < count_of(*tree_->task.slitters)) {
          task.slitters->push_back(Slitter((*task.slitters)[slitter]));
          slitter = count_of(*task.slitters) - 1;
        }
        narrow((*task.slitters)[slitter].limits, limit);
      }
    }
    master_.emplace(std::move(task), leaf.branches, meter_);
    for (Column& column : std::exchange(leaf.columns, {})) master_->add(std::move(column));
    idle_ = 0;
    return true;
  }

  static void narrow(std::vector<Slitter::StripLimit>& limits, Slitter::StripLimit limit) {
    const auto same =
        std::find_if(limits.begin(), limits.end(), [&](const auto& other) { return other.width == limit.width; });
    if (same == limits.end()) {
      limits.push_back(limit);
    } else {
      *same = {limit.width, std::max(limit.fewest, same->fewest), std::min(limit.most, same->most)};
    }
  }

  // Of the whole bound.
  double tolerance(double near) const {
    return std::max({0.3 * closed_gap_, 0.01 * std::min(cost_ - near, 0.02 * std::abs(near + unfilled_)), 1e-7});
  }

  // One round. True once the leaf's bound is as high as its LP allows.
  bool price() {
    if (!master_->solve()) return !meter_.halted();
    double coils = 1;
    for (int n = 0; n < count_of(master_->columns); ++n) coils += master_->use(n);
    const double objective = master_->objective();
    // A leaf that is far above the best plan needs no fine prices to stay above it.
    const double allowed = std::max(tolerance(objective), tree_->has_root ? 0.1 * (objective - cost_) : 0);
    if (idle_ < 2) {
      idle_ = master_->sample(2 * allowed / coils, 4, idle_ > 0, random_) > 0 ? 0 : idle_ + 1;
      return false;
    }
    const Master::Proof proof = master_->prove(allowed / coils, nodes_, random_);
    if (meter_.halted()) return false;
    double& bound = tree_->leaves[leaf_].bound;
    bound = std::max(bound, proof.bound);
    idle_ = 0;
    // What the new columns don't explain of the distance to the LP is owed to knapsacks that were cut short.
    const bool looks_closer = objective - proof.bound > allowed + 1.2 * proof.gain * coils && nodes_ < kMostNodes;
    if (looks_closer) nodes_ *= 4;
    const bool is_done =
        (proof.gain == 0 && !looks_closer) || bound >= std::min(objective - allowed, cost_ - closed_gap_);
    if (is_done) master_->solve();
    return is_done;
  }

  void branch() {
    tree_->has_root = true;
    Leaf& leaf = tree_->leaves[leaf_];
    for (int n = 0; n < count_of(master_->columns); ++n) {
      if (master_->reduced_cost(n) < 0.3 * std::max(0.0, cost_ - leaf.bound) + 1e-6)
        leaf.columns.push_back(master_->columns[n]);
    }
    Leaf other = leaf;
    const bool has_memory = count_of(tree_->leaves) < most_leaves_;
    if (has_memory && (split_on_shortage(leaf, other) || split_on_counts(leaf, other, true) ||
                       split_on_strips(leaf, other) || split_on_counts(leaf, other, false))) {
      tree_->leaves.push_back(std::move(other));
    } else {
      leaf.settled_at = tolerance(leaf.bound);
    }
    master_.reset();
  }

  static double doubt(double number) { return std::abs(number - std::round(number)); }

  // On the pieces that are short: of all orders or else of those from some cost up.
  bool split_on_shortage(Leaf& below, Leaf& above) const {
    std::vector<int> wants;
    for (int want = 0; want < count_of(master_->task.wants); ++want) {
      if (master_->is_short_by_pieces(want)) wants.push_back(want);
    }
    sort_by(wants, [&](int want) { return -master_->task.order_of(want).shortfall_cost; });
    double number = 0;
    for (const int want : wants) number += master_->pieces_short(want);
    for (; !wants.empty() && doubt(number) < kWhole; wants.pop_back()) number -= master_->pieces_short(wants.back());
    if (wants.empty()) return false;
    below.branches.push_back({{}, 1, std::floor(number), wants});
    above.branches.push_back({{}, -1, std::ceil(number), wants});
    return true;
  }

  // On all coils, on all levels where they are of one length, or on the coils from some cost up.
  bool split_on_counts(Leaf& below, Leaf& above, bool of_all) const {
    std::vector<double> uses(master_->task.lots.size());
    double units = 0;
    for (int n = 0; n < count_of(master_->columns); ++n) {
      uses[master_->columns[n].lot] += master_->use(n);
      units += master_->use(n) * master_->columns[n].steps() / real(family_.unit);
    }
    Branch best{{}, 1, 0};
    double number = 0;
    std::vector<char> lots(uses.size());
    double sum = 0;
    for (int lot = count_of(uses) - 1; lot >= 0; --lot) {
      sum += uses[lot];
      lots[lot] = 1;
      if (of_all ? lot > 0 : doubt(sum) <= doubt(number) + kWhole) continue;
      number = sum;
      best.lots = lots;
    }
    if (of_all && doubt(number) < kWhole && family_.has_one_length()) {
      number = units;
      best.lots.clear();
    }
    if (doubt(number) < kWhole) return false;
    below.branches.push_back({best.lots, 1, std::floor(number)});
    above.branches.push_back({best.lots, -1, std::ceil(number)});
    return true;
  }

  static int strips_of(const Column& column, int width) {
    for (const Setting::Strips strips : column.parts[0].batch->setting.strips) {
      if (strips.width == width) return strips.count;
    }
    return 0;
  }

  // On the strips of one width in the one setting of a single coil.
  bool split_on_strips(Leaf& fewer, Leaf& more) const {
    std::map<int, std::vector<int>> by_lot;
    for (int n = 0; n < count_of(master_->columns); ++n) {
      const Column& column = master_->columns[n];
      const Lot& lot = master_->task.lots[column.lot];
      if (master_->use(n) > kWhole && lot.coils.size() == 1 && lot.settings == 1 && !column.parts.empty())
        by_lot[column.lot].push_back(n);
    }
    double best = 0;
    LotLimit chosen{};
    for (const auto& [lot, columns] : by_lot) {
      for (const int own : columns) {
        for (const auto [width, count] : master_->columns[own].parts[0].batch->setting.strips) {
          std::array<double, 2> sides{};
          for (const int n : columns) sides[strips_of(master_->columns[n], width) >= count ? 1 : 0] += master_->use(n);
          const double score = std::min(sides[0], sides[1]) * std::pow(sides[0] + sides[1], 3) *
                               real(master_->task.lots[lot].length) * std::sqrt(real(master_->task.widths[width].size));
          if (sides[0] + sides[1] < 0.6 || score <= best) continue;
          best = score;
          chosen = {lot, {width, count, 0}};
        }
      }
    }
    if (best == 0) return false;
    const auto [width, count, unused] = chosen.limit;
    fewer.limits.push_back({chosen.lot, {width, 0, count - 1}});
    more.limits.push_back({chosen.lot, {width, count, std::numeric_limits<int>::max()}});
    for (Leaf* leaf : {&fewer, &more}) {
      drop_if(leaf->columns, [&](const Column& column) {
        return column.lot == chosen.lot && !column.parts.empty() &&
               (strips_of(column, chosen.limit.width) >= chosen.limit.fewest) == (leaf == &fewer);
      });
    }
    return true;
  }

  const Family& family_;
  Random random_;
  int64_t most_leaves_;
  double unfilled_ = 0;  // of cutting nothing. Costs here are net of it
  double cost_ = kInfinity, closed_gap_ = 0;
  std::vector<Tree> trees_;
  Tree* tree_ = nullptr;
  size_t leaf_ = 0;
  std::optional<Master> master_;
  int idle_ = 0, nodes_ = 20'000;
};

}  // namespace coilplan
