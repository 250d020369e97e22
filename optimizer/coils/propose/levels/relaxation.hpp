// The linear relaxation of one group over all patterns, solved by column generation.
//
// A column is the share of a coil's length that goes to one pattern. There is a row for each order, each rule, and
// each coil that pricing has opened: its shares add up to at most its on/off variable.
#pragma once
#include "certificate.hpp"
#include "duals.hpp"
#include "../../../native/simplex.hpp"

namespace coilplan {

// A pattern on a coil, at one level length.
struct Level {
  int coil;
  PatternRef pattern;
  Steps length;
};

class Relaxation {
 public:
  static constexpr int kMaxRows = 900;

  struct Column {
    Level level;
    int index;
    Steps committed = 0;  // levels that a dive has settled; their length is still free
    double charge = 0;    // the part of its cost that is for a knife setting
  };
  struct Slot {
    int coil, row, use, uncut;
    Steps room;  // length not taken by committed levels or a tail
    bool tail_settled = false, takes_new_settings = true;
  };
  struct Precision {
    double tolerance;
    int pricing_nodes;
  };

  Relaxation(const Group& group, const std::vector<double>& prices, Precision precision, Meter& meter)
      : group_(&group), prices_(&prices), meter_(&meter), precision_(precision), lp_(meter),
        slot_of_(group.coils.size(), kClosed) {
    for (const Order& order : group.orders) add_order(order);
    for (int k = 0; k < count_of(group.coils); ++k) {
      if (prices[k] == kInfinity) slot_of_[k] = kBanned;
      else penalty_ = std::max(penalty_, group.coils[k].cost + prices[k]);
    }
    for (const Order& order : group.orders) penalty_ += order.cost(0);
    meter.add(500 + 2 * group.coils.size() + 300 * group.orders.size());
  }

  Relaxation copy() const {
    meter_->add(600 + lp_.bytes() / 12 + 10 * columns_.size());
    return *this;
  }

  const Group& group() const { return *group_; }
  const std::vector<Column>& columns() const { return columns_; }
  const std::vector<Slot>& slots() const { return slots_; }
  double objective() const { return constant_ + lp_.objective(); }
  double use(const Slot& slot) const { return lp_.value(slot.use); }
  bool forced(const Slot& slot) const { return lp_.lower(slot.use) > 0; }
  bool banned(int coil) const { return slot_of_[coil] == kBanned; }
  double length(const Column& column) const { return lp_.value(column.index) * coil_length(column); }
  Steps room(int order) const { return room_[order]; }
  Steps coil_room(int coil) const { return slots_[slot_of_[coil]].room; }
  // Whether the last solve ran out of rounds.
  bool unfinished() const { return unfinished_; }
  bool full() const { return lp_.rows() >= kMaxRows; }

  // The columns and cuts from which this solution is quickly found again.
  std::vector<Level> useful_levels() const {
    std::vector<Level> levels;
    for (const Column& column : columns_) {
      if (banned(column.level.coil)) continue;
      const Slot& slot = slots_[slot_of_[column.level.coil]];
      const double near = use(slot) > 1e-7 ? 0.02 * group_->coils[slot.coil].cost : -1;
      if (lp_.basic(column.index) ? near >= 0 || lp_.dual(slot.row) <= -reopening_cost(slot) + 1e-6
                                  : lp_.reduced_cost(column.index) < near)
        levels.push_back(column.level);
    }
    return levels;
  }
  std::vector<Rule> useful_rules() const {
    std::vector<Rule> rules;
    for (const Row& row : rows_)
      if (!row.rule.is_cut || lp_.dual(row.index) < -1e-7) rules.push_back(row.rule);
    return rules;
  }

  void add_level(const Level& level) {
    if (!banned(level.coil) && (slot_of_[level.coil] >= 0 || !full())) add_column(level);
  }

  void force(int coil) {
    const int use = open(coil).use;
    lp_.set_bounds(use, 1, 1);
    lp_.set_cost(use, group_->coils[coil].cost + (*prices_)[coil]);
  }

  void ban(int coil) {
    if (slot_of_[coil] >= 0) lp_.set_bounds(slots_[slot_of_[coil]].use, 0, 0);
    slot_of_[coil] = kBanned;
  }

  // A cut is about the levels not yet committed.
  // A branch may be broken at a high cost, so the LP stays feasible until pricing finds the columns that it needs.
  void add_rule(const Rule& rule) {
    const double size = std::max({1.0, rule.limit, rule.per_coil});
    const Row row{rule, lp_.rows(), rule.sign / size};
    std::vector<Simplex::Term> terms;
    double settled = 0;
    for (const Column& column : columns_) {
      if (column.committed) settled += committed_factor(row, column);
      else if (const double factor = level_factor(row, column.level)) terms.push_back({column.index, factor});
    }
    for (const Slot& slot : slots_)
      if (const double factor = coil_factor(row, slot.coil)) terms.push_back({slot.use, factor});
    if (rule.is_cut) settled = 0;
    lp_.add_row(rule.limit * row.scale - settled, 0, kInfinity, terms);
    if (!rule.is_cut) lp_.add_column(4 * penalty_ * std::min(size, 1e3), kInfinity, {{row.index, -1}});
    rows_.push_back(row);
    meter_->add(200 + 10 * columns_.size());
  }

  enum Status { kSolved, kCutOff, kFailed };

  Status solve(double cutoff, int rounds = 2000) {
    for (int round = 0; lp_.solve(); ++round) {
      if (round < rounds && round % kFullPricingEvery != 0 && group_->coils.size() > kFewCoils &&
          find_offers(false) > precision_.tolerance) {
        take_offers(round);
        continue;
      }
      const double gain = find_offers(true);
      if (objective() - gain >= cutoff) return kCutOff;
      unfinished_ = gain > precision_.tolerance && round == rounds;
      if (gain <= precision_.tolerance || unfinished_) return objective() < cutoff ? kSolved : kCutOff;
      take_offers(round);
    }
    return kFailed;
  }

  // For a step of strip.
  std::vector<double> order_prices() const {
    std::vector<double> prices(room_.size());
    for (int n = 0; n < count_of(room_); ++n) prices[n] = lp_.dual(n) * order_scale_[n];
    return prices;
  }

  Appraisal appraise(const Certificate& certificate) const {
    Appraisal appraisal{order_prices(), {}};
    for (int k = 0; k < count_of(group_->coils); ++k)
      appraisal.coil_gains.push_back(group_->coils[k].cost - std::min(certificate.net[k], -(*prices_)[k]));
    return appraisal;
  }

  // `bans` are the node's own; a coil that only its price bans is priced like any other.
  Certificate certify(const std::vector<int>& bans) {
    Certificate certificate;
    read_duals();
    scratch_->duals.screen(*group_, room_, *meter_);
    double size = 0;
    const auto add = [&](double term) { certificate.base += term, size += std::abs(term); };
    for (int n = 0; n < count_of(room_); ++n)
      add(Hull(group_->orders[n]).cheapest(group_->orders[n], scratch_->duals.order_prices[n]));
    for (const auto& [rule, price] : scratch_->duals.rule_prices) add(price * rule->limit);
    for (int k = 0; k < count_of(group_->coils); ++k) {
      // Knowing by how much a coil falls short keeps the bound good when prices move.
      const double margin = 0.1 * group_->coils[k].cost;
      if (slot_of_[k] == kClosed && needs_no_pricing(k, margin)) {
        const double screened = scratch_->duals.least_net[k];
        certificate.net.push_back(screened - 1e-13 * std::abs(screened));
        continue;
      }
      const double cost = load_pricing(k), length = group_->coils[k].length;
      const double wanted = banned(k) ? cost : floor_for(k, cost);
      const double ceiling = price_coil(k, (wanted - margin) / length).ceiling;
      if (slot_of_[k] == kClosed) scratch_->duals.note_pricing(*group_, k);
      const double earns = length * std::max(ceiling, group_->coils[k].tail_refund);
      certificate.net.push_back(cost - earns - 1e-13 * (std::abs(cost) + earns));
    }
    certificate.base -= 1e-13 * size;
    for (int coil : bans) certificate.net[coil] = kInfinity;
    return certificate;
  }

 protected:
  static constexpr int kFullPricingEvery = 8;  // rounds
  static constexpr size_t kFewCoils = 50;  // all are priced in every round

  static constexpr int kClosed = -1, kBanned = -2;
  struct Row {
    Rule rule;
    int index;
    double scale;
  };
  struct Offer {
    double gain;
    int coil;
    Steps length;
    std::vector<Strip> strips;
    bool with_offcut;
  };
  struct Scratch {
    Duals duals;
    std::vector<Offer> offers;
    std::vector<int> coils;
    std::vector<Simplex::Term> terms;
  };

  Steps coil_length(const Column& column) const { return group_->coils[column.level.coil].length; }
  double longest_run(int coil, const Pattern& pattern) const {
    double most = coil_room(coil);
    for (Strip strip : pattern.strips) most = std::min(most, 1.0 * room_[strip.order] / strip.count);
    return std::max(most, 1.0);
  }
  bool has_setting(int coil, const Pattern& pattern) const {
    return std::count(settings_.begin(), settings_.end(), std::pair{coil, pattern.setting()});
  }
  double asking_price(int coil) const { return (*prices_)[coil] + surcharge_; }
  double reopening_cost(const Slot& slot) const { return lp_.reduced_cost(slot.use) - lp_.dual(slot.row); }

  // planned + three slacks = reach, the slacks being the hull's three segments from the top down.
  void add_order(const Order& order) {
    const Hull hull(order);
    const auto size = static_cast<double>(std::max<Steps>(1, hull.reach));
    const auto slope = [&](Steps low, Steps high) {
      return low < high ? (order.cost(low) - order.cost(high)) * size / (high - low) : 0.0;
    };
    const int row = lp_.add_row(hull.reach / size, slope(hull.above, hull.reach), (hull.reach - hull.above) / size, {});
    for (auto [low, high] : {std::pair{hull.below, hull.above}, std::pair{Steps{0}, hull.below}})
      if (low < high) lp_.add_column(slope(low, high), (high - low) / size, {{row, 1}});
    constant_ += order.cost(hull.reach);
    room_.push_back(hull.reach);
    order_scale_.push_back(1 / size);
  }

  double level_factor(const Row& row, const Level& level) const {
    if (!row.rule.tally.where.holds(*group_, level.coil)) return 0;
    const double levels = static_cast<double>(group_->coils[level.coil].length) / level.length;
    return row.scale * levels * row.rule.tally.of_level(level.pattern->strips, level.length);
  }
  double committed_factor(const Row& row, const Column& column) const {
    const Pattern& pattern = *column.level.pattern;
    if (!row.rule.tally.where.holds(*group_, column.level.coil)) return 0;
    return row.scale * column.committed * row.rule.tally.of_level(pattern.strips, pattern.shortest);
  }
  double coil_factor(const Row& row, int coil) const {
    return row.rule.tally.where.holds(*group_, coil) ? row.scale * row.rule.of_coil() : 0;
  }

  const Slot& open(int coil) {
    if (slot_of_[coil] >= 0) return slots_[slot_of_[coil]];
    std::vector<Simplex::Term> terms{
        {lp_.add_row(0, -group_->coils[coil].tail_refund * group_->coils[coil].length, kInfinity, {}), -1}};
    const int uncut = lp_.columns() - 1;
    for (const Row& row : rows_)
      if (const double factor = coil_factor(row, coil)) terms.push_back({row.index, factor});
    const int use = lp_.add_column(group_->coils[coil].cost + asking_price(coil), 1, terms);
    slot_of_[coil] = count_of(slots_);
    meter_->add(300);
    return slots_.emplace_back(Slot{coil, terms[0].index, use, uncut, group_->coils[coil].length});
  }

  Column& add_column(const Level& level, Steps committed = 0) {
    const auto length = static_cast<double>(group_->coils[level.coil].length);
    std::vector<Simplex::Term>& terms = scratch_->terms;
    terms.assign(1, {open(level.coil).row, 1});
    for (Strip strip : level.pattern->strips)
      terms.push_back({strip.order, strip.count * length * order_scale_[strip.order]});
    Column& column = columns_.emplace_back(Column{level, lp_.columns(), committed});
    for (const Row& row : rows_) {
      if (committed) lp_.shift_rhs(row.index, -committed_factor(row, column));
      else if (const double factor = level_factor(row, level)) terms.push_back({row.index, factor});
    }
    const Coil& coil = group_->coils[level.coil];
    const double refund = level.pattern->with_offcut ? coil.offcut_refund * (coil.width - level.pattern->width) : 0;
    const double cost = length * (timing_cost(*group_, level.coil, *level.pattern) - refund);
    if (setting_charge_ > 0 && !has_setting(level.coil, *level.pattern))
      column.charge = setting_charge_ * length / longest_run(level.coil, *level.pattern);
    meter_->add(200 + 8 * rows_.size());
    lp_.add_column(cost + column.charge, kInfinity, terms);
    return column;
  }

  void read_duals() {
    scratch_->duals.order_prices.resize(room_.size());
    for (int n = 0; n < count_of(room_); ++n) scratch_->duals.order_prices[n] = lp_.dual(n) * order_scale_[n];
    scratch_->duals.rule_prices.clear();
    for (const Row& row : rows_)
      if (lp_.dual(row.index) < -1e-9)
        scratch_->duals.rule_prices.emplace_back(&row.rule, lp_.dual(row.index) * row.scale);
  }

  double load_pricing(int k) {
    const Steps length = slot_of_[k] >= 0 ? coil_room(k) : group_->coils[k].length;
    scratch_->duals.pricing.charge_settings(setting_charge_, length);
    return scratch_->duals.load_pricing(*group_, room_, k, length, *meter_);
  }

  // Whether a closed coil is known to fall short by the margin, or by about as much as pricing it would show.
  bool needs_no_pricing(int k, double margin) {
    Duals& duals = scratch_->duals;
    if (duals.least_net[k] + (*prices_)[k] >= margin) return true;
    const bool is_close = duals.screen_again(*group_, k, *meter_) < 0.01 * margin;
    return duals.least_net[k] + (*prices_)[k] >= (is_close ? 0 : margin);
  }

  // What a whole coil of levels must earn to be worth a column.
  double floor_for(int k, double cost) const {
    if (slot_of_[k] < 0) return cost + asking_price(k);
    const Slot& slot = slots_[slot_of_[k]];
    return forced(slot) ? -lp_.dual(slot.row) : std::max(-lp_.dual(slot.row), cost + asking_price(k));
  }

  const Pricing::Result& price_coil(int k, double floor) {
    scratch_->duals.pricing.barred.clear();
    for (const Level& level : barred_)
      if (level.coil == k) scratch_->duals.pricing.barred.push_back(level.pattern.get());
    const Coil& coil = group_->coils[k];
    const double slack = precision_.tolerance / (1 + slots_.size()) / coil.length;
    return scratch_->duals.pricing.best_level(coil, group_->terms, std::max(0.0, floor), slack,
                                              precision_.pricing_nodes, *meter_);
  }

  // Returns the most that the new columns can save. Short of all coils, it prices the open ones and those that made
  // the best offers in the last round.
  double find_offers(bool on_all_coils) {
    read_duals();
    std::vector<int>& coils = scratch_->coils;
    coils.clear();
    for (const Slot& slot : slots_) coils.push_back(slot.coil);
    if (on_all_coils) {
      scratch_->duals.screen(*group_, room_, *meter_);
      for (int k = 0; k < count_of(group_->coils); ++k)
        if (slot_of_[k] == kClosed && scratch_->duals.least_net[k] + asking_price(k) < 0) coils.push_back(k);
    } else {
      for (const Offer& offer : scratch_->offers)
        if (slot_of_[offer.coil] == kClosed && coils.size() < 2 * slots_.size() + 30) coils.push_back(offer.coil);
    }
    scratch_->offers.clear();
    const bool uses_likeness = on_all_coils && setting_charge_ == 0 && group_->coils.size() > kFewCoils;
    double total = 0;
    for (int k : coils) {
      if (banned(k) || (slot_of_[k] < 0 && full())) continue;
      if (slot_of_[k] >= 0 && !slots_[slot_of_[k]].takes_new_settings) continue;
      const bool has_likes = uses_likeness && slot_of_[k] < 0;
      if (has_likes) {
        scratch_->duals.screen_again(*group_, k, *meter_);
        if (scratch_->duals.least_net[k] + asking_price(k) >= 0) continue;
      }
      const double cost = load_pricing(k), length = group_->coils[k].length;
      const double floor = floor_for(k, cost), enough = floor + 1e-6 + 1e-9 * std::abs(floor);
      const Pricing::Result& best = price_coil(k, enough / length);
      if (has_likes) scratch_->duals.note_pricing(*group_, k);
      const double gain = (best.strips.empty() ? group_->coils[k].tail_refund : best.earns) * length - floor;
      if (gain <= 1e-6 + 1e-9 * std::abs(floor) || (best.strips.empty() && slot_of_[k] >= 0)) continue;
      total += gain;
      scratch_->offers.push_back({gain, k, best.length, best.strips, best.with_offcut});
    }
    return total;
  }

  // Each opened coil is a row for good, so the best few come first.
  void take_offers(int round) {
    sort_by(scratch_->offers, [&](const Offer& offer) { return -offer.gain / group_->coils[offer.coil].length; });
    int openings = 2 + std::min(round, 6) / 2 + count_of(slots_) / 8, additions = 6 + count_of(slots_) / 2;
    for (Offer& offer : scratch_->offers) {
      if (slot_of_[offer.coil] < 0 ? --openings < 0 || full() : --additions < 0) continue;
      open(offer.coil);
      if (offer.strips.empty()) continue;
      add_column({offer.coil, make_pattern(*group_, std::move(offer.strips), offer.with_offcut), offer.length});
    }
  }

  const Group* group_;
  const std::vector<double>* prices_;
  Meter* meter_;
  Precision precision_;
  Simplex lp_;
  std::vector<int> slot_of_;
  std::vector<Slot> slots_;
  std::vector<Column> columns_;
  std::vector<Row> rows_;
  std::vector<Level> barred_;
  std::vector<std::pair<int, uint64_t>> settings_;  // those paid for, with their coils
  std::vector<Steps> room_;  // by order: strip length not taken by committed levels
  std::vector<double> order_scale_;
  double constant_ = 0, penalty_ = 1, surcharge_ = 0;
  double setting_charge_ = 0;  // spread over the longest run that a pattern can have; only ever in a dive
  bool unfinished_ = false;
  Scratch* scratch_ = &per_thread<Scratch>();
};

}  // namespace coilplan
