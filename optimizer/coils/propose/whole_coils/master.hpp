// The LP over whole-coil columns, and the bound that its prices prove.
//
// An order has a row that keeps all that is made within its room, and one that covers its need. A batch counts
// towards the need by no more than the need, so a fraction of a long run can't serve a small order.
#pragma once
#include "../../../native/simplex.hpp"
#include "pricing.hpp"

namespace coilplan {

// A limit on a whole number: the coils cut of some lots, the pieces that some wants are short or, with neither, the
// units of length that are cut.
struct Branch {
  std::vector<char> lots;
  double sign, limit;  // sign × number ≤ sign × limit
  std::vector<int> short_wants = {};

  double counts(const Column& column, Steps unit) const {
    if (!short_wants.empty()) return 0;
    return lots.empty() ? column.steps() / real(unit) : lots[column.lot];
  }
};

class Master {
 public:
  Task task;
  std::vector<Column> columns;

  Master(Task its_task, std::vector<Branch> branches, Meter& meter)
      : task(std::move(its_task)), branches_(std::move(branches)), lp_(meter), meter_(&meter) {
    for (int n = 0; n < count_of(task.wants); ++n) {
      const Want& want = task.wants[n];
      const double shortfall_cost = task.order_of(n).shortfall_cost;
      Rows& rows = rows_.emplace_back(
          Rows{-1, -1, std::max(1.0, real(want.room)), std::max(1.0, want.need), real(want.room), 0});
      const bool is_tight = want.need >= real(want.room);
      rows.making =
          lp_.add_row(rows.room / rows.making_scale, is_tight ? shortfall_cost * rows.making_scale : 0, kInfinity, {});
      if (is_tight) rows.shortfall = lp_.columns() - 1;
      if (is_tight || want.need <= 0) continue;
      rows.need = want.need;
      rows.covering = lp_.add_row(rows.need / rows.covering_scale, shortfall_cost * rows.covering_scale, kInfinity, {});
      rows.shortfall = lp_.columns() - 1;
      lp_.add_column(0, kInfinity, {{rows.covering, -1}});
    }
    double dearest = 1;
    for (const Coil& coil : task.family->coils) dearest = std::max(dearest, std::abs(coil.whole_cost));
    for (const Branch& branch : branches_) add_branch_row(branch, dearest);
  }

  // Whether in every plan the want is short by whole pieces, at a cost.
  bool is_short_by_pieces(int want) const {
    const double need = reachable_need(want);
    return task.family->has_one_length() && task.order_of(want).shortfall_cost > 0 && need > 0 &&
           std::fmod(need, real(task.family->unit)) == 0;
  }
  double pieces_short(int want) const { return lp_.value(rows_[want].shortfall) * pieces_a_shortfall(want); }

  double use(int column) const { return lp_.value(places_[column]); }
  double reduced_cost(int column) const { return lp_.reduced_cost(places_[column]); }
  bool is_retired(int column) const { return lp_.upper(places_[column]) == 0; }
  double objective() const { return lp_.objective() + out_of_reach(); }

  double steps() const {
    double steps = 0;
    for (int n = 0; n < count_of(columns); ++n) steps += use(n) > 0 ? use(n) * columns[n].steps() : 0;
    return steps;
  }

  bool solve() {
    if (count_of(columns) > 3 * lp_.rows() + 100) forget_columns();
    return lp_.solve();
  }

  void add(Column column) {
    std::vector<Simplex::Term> terms{{lot_row(column.lot), 1}};
    for (const Column::Part& part : column.parts) {
      for (const auto [want, made] : part.batch->shares) {
        const Rows& rows = rows_[want];
        terms.push_back({rows.making, part.batches() * made / rows.making_scale});
        if (rows.need > 0)
          terms.push_back({rows.covering, part.batches() * std::min(made, rows.need) / rows.covering_scale});
      }
    }
    for (int n = 0; n < count_of(branches_); ++n) {
      terms.push_back({branch_rows_[n], branches_[n].sign * branches_[n].counts(column, task.family->unit)});
    }
    places_.push_back(lp_.add_column(column.cost, kInfinity, terms));
    columns.push_back(std::move(column));
    meter_->add(300);
  }

  // One round of quick pricing, after a solve. Returns the most that a new column gains.
  double sample(double tolerance, int lengths, bool is_thorough, Random& random) {
    std::vector<Steps> favoured;
    for (int n = 0; n < count_of(columns); ++n) {
      if (use(n) <= 0) continue;
      for (const Column::Part& part : columns[n].parts) favoured.push_back(part.batch->length);
    }
    const Duals duals = read_duals();
    Pricing pricing(task, duals.prices, duals.rents, tolerance, random, *meter_);
    pricing.sample(lengths, favoured, is_thorough);
    return add_best(pricing.found);
  }

  struct Proof {
    double bound, gain;
  };

  // Prices every cut, after a solve. Put any price of the right sign on each row but the lots'. What is left falls
  // apart by coil, and a coil adds at least its least cost or, if it stays uncut, nothing. The LP only proposes the
  // prices, so its errors can weaken the bound and never break it.
  Proof prove(double tolerance, int nodes, Random& random) {
    const Duals duals = read_duals();
    Pricing pricing(task, duals.prices, duals.rents, tolerance, random, *meter_);
    const std::vector<double> least = pricing.sweep(nodes);
    if (least.empty()) return {-kInfinity, 0};
    double bound = duals.constant;
    double size = duals.size;
    for (int lot = 0; lot < count_of(least); ++lot) {
      const int coils = count_of(task.lots[lot].coils);
      bound += coils * std::min(0.0, least[lot] + duals.branch_rents[lot]);
      size += coils * (std::abs(least[lot]) + std::abs(duals.branch_rents[lot]));
      const double unused = task.lots[lot].opening_cost + duals.rents[lot];
      if (unused < -tolerance) pricing.found.push_back({unused, {lot, 0, task.lots[lot].opening_cost, {}}});
    }
    return {bound - 1e-13 * size, add_best(pricing.found)};
  }

  // After runs were taken out of the task. `heirs` has, by lot, the lot that the rest of its last coil became, or -1.
  void catch_up(const std::vector<int>& heirs) {
    for (int n = 0; n < count_of(rows_); ++n) {
      Rows& rows = rows_[n];
      const Want& want = task.wants[n];
      lp_.shift_rhs(rows.making, (real(want.room) - std::exchange(rows.room, real(want.room))) / rows.making_scale);
      rows.former_need = rows.need;
      if (rows.covering >= 0)
        lp_.shift_rhs(rows.covering, (want.need - std::exchange(rows.need, want.need)) / rows.covering_scale);
    }
    for (int lot = 0; lot < count_of(lots_); ++lot) {
      const int coils = count_of(task.lots[lot].coils);
      if (lots_[lot].row >= 0) lp_.shift_rhs(lots_[lot].row, coils - std::exchange(lots_[lot].coils, coils));
    }
    for (int n = 0, end = count_of(columns); n < end; ++n) {
      if (!is_retired(n)) catch_up(n, heirs);
    }
    meter_->add(30 * columns.size());
  }

 private:
  static constexpr size_t kColumnsARound = 30;
  // Times the dearest coil or short piece: the price of missing a branch's limit, which keeps the LP feasible.
  static constexpr double kBreach = 100;

  struct Rows {
    int making, covering;
    double making_scale, covering_scale;
    double room, need, former_need = 0;  // the need is 0 where the row for making does for both
    int shortfall = -1;                  // its column
  };
  struct LotRow {
    int row = -1, coils = 0;
  };
  struct Duals {
    Prices prices;
    std::vector<double> rents, branch_rents;  // by lot: all that the LP charges for a coil, and the branches' part
    double constant = 0, size = 0;
  };

  double out_of_reach() const {
    double cost = 0;
    for (int n = 0; n < count_of(rows_); ++n) {
      cost += task.order_of(n).shortfall_cost * std::max(0.0, task.wants[n].need - real(task.wants[n].room));
    }
    return cost;
  }

  double reachable_need(int want) const { return std::min(task.wants[want].need, real(task.wants[want].room)); }

  // For one unit of the column.
  double pieces_a_shortfall(int want) const {
    const Rows& rows = rows_[want];
    return (rows.covering < 0 ? rows.making_scale : rows.covering_scale) / real(task.family->unit);
  }

  void add_branch_row(const Branch& branch, double dearest) {
    std::vector<Simplex::Term> terms;
    for (const int want : branch.short_wants) {
      terms.push_back({rows_[want].shortfall, branch.sign * pieces_a_shortfall(want)});
      dearest = std::max(dearest, task.order_of(want).shortfall_cost * real(task.family->unit));
    }
    branch_rows_.push_back(lp_.add_row(branch.sign * branch.limit, 0, kInfinity, terms));
    if (branch.sign < 0 || !terms.empty()) lp_.add_column(kBreach * dearest, kInfinity, {{branch_rows_.back(), -1}});
  }

  int lot_row(int lot) {
    lots_.resize(task.lots.size());
    const int coils = count_of(task.lots[lot].coils);
    if (lots_[lot].row < 0) lots_[lot] = {lp_.add_row(coils, 0, kInfinity, {}), coils};
    return lots_[lot].row;
  }

  Duals read_duals() const {
    Duals duals;
    const auto add_term = [&](double term) {
      duals.constant += term;
      duals.size += std::abs(term);
    };
    add_term(out_of_reach());
    std::vector<double> shortfall_costs(rows_.size());  // with the branches' prices
    for (int n = 0; n < count_of(rows_); ++n) shortfall_costs[n] = task.order_of(n).shortfall_cost;
    duals.branch_rents.resize(task.lots.size());
    for (int n = 0; n < count_of(branches_); ++n) {
      const Branch& branch = branches_[n];
      const double price = branch.sign * std::max(0.0, -lp_.dual(branch_rows_[n]));
      add_term(-price * branch.limit);
      if (branch.lots.empty() && branch.short_wants.empty()) duals.prices.step -= price / real(task.family->unit);
      for (int lot = 0; lot < count_of(branch.lots); ++lot) duals.branch_rents[lot] += price * branch.lots[lot];
      for (const int want : branch.short_wants) shortfall_costs[want] += price / real(task.family->unit);
    }
    for (int n = 0; n < count_of(rows_); ++n) {
      const Rows& rows = rows_[n];
      double on_making = lp_.dual(rows.making) / rows.making_scale;
      const double on_covering = rows.covering < 0 ? on_making : lp_.dual(rows.covering) / rows.covering_scale;
      // With one row, the shortfall is exactly the room that is left, so a reward for it is a price on making.
      if (rows.covering < 0)
        on_making = std::min(on_making, shortfall_costs[n]);
      else
        add_term(std::min(0.0, shortfall_costs[n]) * reachable_need(n));
      duals.prices.making.push_back(std::max(0.0, -on_making));
      duals.prices.covering.push_back(std::max(0.0, std::min(on_covering, shortfall_costs[n])));
      add_term(duals.prices.covering[n] * reachable_need(n));
      add_term(-duals.prices.making[n] * real(task.wants[n].room));
    }
    duals.rents = duals.branch_rents;
    for (int lot = 0; lot < count_of(lots_); ++lot) {
      if (lots_[lot].row >= 0) duals.rents[lot] -= lp_.dual(lots_[lot].row);
    }
    return duals;
  }

  double add_best(std::vector<Candidate>& found) {
    sort_by(found, [](const Candidate& candidate) { return candidate.reduced_cost; });
    keep_first(found, kColumnsARound);
    for (Candidate& candidate : found) add(std::move(candidate.column));
    return found.empty() ? 0 : -found[0].reduced_cost;
  }

  void catch_up(int n, const std::vector<int>& heirs) {
    bool fits = true;
    bool is_stale = false;
    for (const Column::Part& part : columns[n].parts) {
      for (const auto [want, made] : part.batch->shares) {
        const Rows& rows = rows_[want];
        fits = fits && made <= rows.room;
        is_stale = is_stale || (rows.need > 0 && rows.need < rows.former_need && made > rows.need);
      }
    }
    const int lot = columns[n].lot;
    const bool is_gone = task.lots[lot].coils.empty();
    if (fits && !is_stale && !is_gone) return;
    lp_.set_bounds(places_[n], 0, 0);
    if (fits && !is_gone) add(columns[n]);
    if (!fits || !is_gone || lot >= count_of(heirs) || heirs[lot] < 0) return;
    const Lot& heir = task.lots[heirs[lot]];
    for (const Column::Part& part : Column(columns[n]).parts) {
      if (part.length > heir.length || heir.slitters[0] != columns[n].slitter) continue;
      const Column::Part moved{part.batch, std::min(real(heir.settings), real(heir.length) / real(part.length)),
                               part.length};
      add({heirs[lot], columns[n].slitter, moved.batches() * part.batch->cost, {moved}});
    }
  }

  // Keeps those in the basis, and the most promising of the rest.
  void forget_columns() {
    std::vector<std::pair<double, int>> idle;
    for (int n = 0; n < count_of(columns); ++n) {
      if (!lp_.basic(places_[n])) idle.emplace_back(is_retired(n) ? kInfinity : reduced_cost(n), n);
    }
    std::sort(idle.begin(), idle.end());
    std::vector<char> dropped(lp_.columns());
    for (int n = 0; n < count_of(idle); ++n) {
      if (n >= lp_.rows() + 50 || idle[n].first == kInfinity) dropped[places_[idle[n].second]] = 1;
    }
    const std::vector<int> moved = lp_.drop_columns(dropped);
    std::vector<Column> kept;
    std::vector<int> places;
    for (int n = 0; n < count_of(columns); ++n) {
      if (moved[places_[n]] < 0) continue;
      kept.push_back(std::move(columns[n]));
      places.push_back(moved[places_[n]]);
    }
    columns = std::move(kept);
    places_ = std::move(places);
  }

  std::vector<Branch> branches_;
  Simplex lp_;
  Meter* meter_;
  std::vector<Rows> rows_;  // by want
  std::vector<LotRow> lots_;
  std::vector<int> branch_rows_, places_;  // the second by column
};

}  // namespace coilplan
