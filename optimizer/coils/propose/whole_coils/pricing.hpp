// Looks for columns that would lower the LP's cost: quickly at a few lengths, or over all with a proof.
#pragma once
#include "knapsack.hpp"
#include "menu.hpp"

namespace coilplan {

class Pricing {
 public:
  std::vector<Candidate> found;
  size_t enough = 60;  // columns, for `sample`

  // `rents` are by lot: what the LP charges for a coil. Columns that gain less than `tolerance` are passed over.
  Pricing(const Task& task, const Prices& prices, const std::vector<double>& rents, double tolerance, Random& random,
          Meter& meter)
      : task_(task),
        prices_(prices),
        rents_(rents),
        tolerance_(tolerance),
        random_(random),
        meter_(meter),
        lots_(task.slitters->size()),
        barred_(task.widths.size()) {
    for (int lot = 0; lot < count_of(task.lots); ++lot) {
      if (task.lots[lot].coils.empty()) continue;
      for (const int slitter : task.lots[lot].slitters) lots_[slitter].push_back(lot);
      all_coils_ += task.lots[lot].length * count_of(task.lots[lot].coils);
      meter.add(20 + 30 * task.lots[lot].slitters.size());
    }
  }

  // Tries so many lengths on each slitter, some of them `favoured`. It stops early once it has enough columns.
  void sample(int lengths, const std::vector<Steps>& favoured, bool is_thorough) {
    const int first = random_.below(lots_.size());
    for (int n = 0; n < count_of(lots_) && found.size() < enough && !meter_.halted(); ++n) {
      const int slitter = (first + n) % count_of(lots_);
      if (lots_[slitter].empty()) continue;
      const Earnings earnings(task_, (*task_.slitters)[slitter], prices_, meter_);
      Menu menu(earnings, slitter, longest(earnings, slitter), meter_);
      if (!has_hope(earnings, menu, slitter)) continue;
      add_paid_settings(earnings, menu);
      std::vector<Steps> tried;
      for (int draw = 0; draw < lengths; ++draw) {
        const Steps length = drawn_length(earnings, slitter, favoured);
        if (length > 0 && std::find(tried.begin(), tried.end(), length) == tried.end()) tried.push_back(length);
      }
      for (const Steps length : tried)
        add_settings(earnings, menu, length, tried.size() == 1 ? lengths : 1, is_thorough);
      menu.find_columns(lots_[slitter], rents_, tolerance_, found);
    }
  }

  // By lot: no cut of one of its coils has a lower cost, at the prices. Empty if the search was halted.
  // A knapsack that needs more than `nodes` leaves a looser ceiling.
  std::vector<double> sweep(int nodes) {
    std::vector<double> least;
    least.reserve(task_.lots.size());
    for (const Lot& lot : task_.lots) least.push_back(lot.opening_cost);
    for (int slitter = 0; slitter < count_of(lots_); ++slitter) {
      if (meter_.halted()) return {};
      if (!lots_[slitter].empty()) sweep(slitter, nodes, least);
    }
    return least;
  }

 private:
  static constexpr int kQuickNodes = 150;
  static constexpr int kThoroughNodes = 5000;
  static constexpr int kMostRanges = 400;

  Steps longest(const Earnings& earnings, int slitter) const {
    Steps length = task_.pools_setups() ? all_coils_ : 0;
    for (const int lot : lots_[slitter]) length = std::max(length, task_.lots[lot].length);
    double room = 0;
    for (const int width : earnings.offered) room += earnings.buyers[width].room;
    length = static_cast<Steps>(std::min(real(length), room));
    return length - length % task_.family->unit;
  }

  Steps shortest(const Earnings& earnings) const {
    Steps length = kEndless;
    for (const int width : earnings.offered) length = std::min(length, earnings.buyers[width].window.shortest);
    return length;
  }

  bool has_hope(const Earnings& earnings, const Menu& menu, int slitter) const {
    const double most = earnings.most_for_a_step();
    const auto might_gain = [&](int lot) {
      return rents_[lot] + menu.fixed_cost(lot) - most * real(task_.lots[lot].length) < -tolerance_;
    };
    return most > 0 && !earnings.offered.empty() &&
           std::any_of(lots_[slitter].begin(), lots_[slitter].end(), might_gain);
  }

  // One that fills a coil, or at which some strips of an order meet its need or use up its room.
  Steps drawn_length(const Earnings& earnings, int slitter, const std::vector<Steps>& favoured) {
    const auto& offers = earnings.slitter->offers;
    const Want* want = &task_.wants[offers[random_.below(offers.size())].want];
    if (want->need <= 0) want = &task_.wants[offers[random_.below(offers.size())].want];
    const Lot& lot = task_.lots[lots_[slitter][random_.below(lots_[slitter].size())]];
    const double way = random_.unit();
    Steps length = lot.length / (random_.chance(0.5) ? 1 : lot.settings);
    if (earnings.slitter->setup_cost == 0 && lot.length / lot.settings < 2 * want->window.shortest) {
      length = want->window.shortest;
    } else if (way < 0.35 && !favoured.empty()) {
      length = favoured[random_.below(favoured.size())];
    } else if (way < 0.85) {
      const auto fitting =
          std::min<int64_t>(earnings.slitter->max_strips, earnings.slitter->width / task_.widths[want->width].size);
      const Steps fewest = task_.pools_setups() ? 1 : std::max<Steps>(1, static_cast<Steps>(want->need) / lot.length);
      const Steps strips =
          fewest + static_cast<Steps>(std::pow(random_.unit(), 2) * real(std::max<Steps>(0, fitting - fewest + 1)));
      const bool meets_need = want->need > 0 && want->need < real(want->room) && random_.chance(0.75);
      length = meets_need ? want->window.at_least(static_cast<Steps>(std::ceil(want->need / real(strips))))
                          : want->room / strips;
    }
    length = std::min(std::max(length, want->window.shortest), longest(earnings, slitter));
    return want->window.at_most(length);
  }

  // Each further setting leaves out the widths of those before.
  void add_settings(const Earnings& earnings, Menu& menu, Steps length, int count, bool is_thorough) {
    for (int n = 0; n < count; ++n) {
      const Knapsack::Effort effort{is_thorough && n == 0 ? kThoroughNodes : kQuickNodes, slack(length),
                                    is_thorough && n == 0};
      Knapsack::Result best = per_thread<Knapsack>().best(earnings, length, length, barred_, effort, random_, meter_);
      if (best.setting.strips.empty()) break;
      for (const Setting::Strips strips : best.setting.strips) barred_[strips.width] = 1;
      menu.add(std::move(best.setting), length);
    }
    std::fill(barred_.begin(), barred_.end(), 0);
  }

  // For one run of that length, of which the longest coil holds several.
  double slack(Steps length) const {
    double runs = 1;
    for (const Lot& lot : task_.lots)
      runs = std::max(runs, std::min(real(lot.settings), real(lot.length) / real(length)));
    return tolerance_ / 2 / runs;
  }

  void add_paid_settings(const Earnings& earnings, Menu& menu) {
    const Slitter& slitter = *earnings.slitter;
    const int64_t narrowest = task_.family->rules.narrowest_offcut;
    for (const PaidSetting& paid : task_.paid) {
      const int64_t trim = slitter.width - std::accumulate(paid.widths.begin(), paid.widths.end(), int64_t{0});
      if (paid.gauge != slitter.gauge || trim < 0 || trim > slitter.most_trim ||
          count_of(paid.widths) > slitter.max_strips)
        continue;
      Setting setting{{}, 0, true};
      const auto takes = [&](int64_t size) {
        const auto is_it = [&](int width) { return task_.widths[width].size == size; };
        const auto width = std::find_if(earnings.offered.begin(), earnings.offered.end(), is_it);
        if (width == earnings.offered.end())
          return std::exchange(setting.offcut, size) == 0 && 0 < narrowest && narrowest <= size;
        const auto is_same = [&](const Setting::Strips& strips) { return strips.width == *width; };
        auto strips = std::find_if(setting.strips.begin(), setting.strips.end(), is_same);
        if (strips == setting.strips.end()) strips = setting.strips.insert(strips, {*width, 0});
        ++strips->count;
        return true;
      };
      meter_.add(50 + 10 * earnings.offered.size());
      if (std::all_of(paid.widths.begin(), paid.widths.end(), takes)) menu.add(std::move(setting), 0);
    }
  }

  // Splits the lengths into ranges, for as long as some lot's ceiling promises much more than a real column gains.
  void sweep(int slitter, int nodes, std::vector<double>& least) {
    const Earnings earnings(task_, (*task_.slitters)[slitter], prices_, meter_);
    const Steps top = longest(earnings, slitter);
    Menu menu(earnings, slitter, top, meter_);
    if (earnings.offered.empty() || shortest(earnings) > top) return;
    const auto ceiling = [&](Steps low, Steps high) {
      const Knapsack::Effort effort{nodes, slack(low) * real(low) / real(high), true};
      Knapsack::Result best = per_thread<Knapsack>().best(earnings, low, high, barred_, effort, random_, meter_);
      menu.add(std::move(best.setting), low);
      return Point{low, high, best.ceiling * real(high) / real(low), 0};
    };
    const bool is_open = has_hope(earnings, menu, slitter);
    std::vector<Point> ranges{is_open ? ceiling(shortest(earnings), top)
                                      : Point{1, top, earnings.most_for_a_step() * real(top), 0}};
    std::vector<Candidate> columns;
    for (double gain = 0; is_open && count_of(ranges) < kMostRanges && !meter_.halted();) {
      const std::vector<int> loose = loose_ranges(ranges, menu, slitter, std::max(tolerance_, 2 * gain));
      if (loose.empty()) break;
      for (const int n : loose) {
        const Steps unit = task_.family->unit;
        const Point whole = ranges[n];
        const Steps middle = static_cast<Steps>(std::sqrt(real(whole.shortest) * real(whole.length))) / unit * unit;
        ranges[n] = ceiling(whole.shortest, std::clamp(middle, whole.shortest, whole.length - unit));
        ranges.push_back(ceiling(ranges[n].length + unit, whole.length));
      }
      sort_by(ranges, [](const Point& range) { return range.length; });
      if (count_of(ranges) < next_look_) continue;
      next_look_ = count_of(ranges) * 3 / 2;
      menu.find_columns(lots_[slitter], rents_, tolerance_ / 2, columns);
      for (const Candidate& candidate : std::exchange(columns, {})) gain = std::max(gain, -candidate.reduced_cost);
    }
    next_look_ = kFirstLook;
    menu.find_columns(lots_[slitter], rents_, tolerance_ / 2, found);
    for (const int lot : lots_[slitter]) {
      const double earns = Filling(ranges, task_.lots[lot], task_.pools_setups()).earns();
      least[lot] = std::min(least[lot], menu.fixed_cost(lot) - earns * (1 + 1e-12));
    }
  }

  std::vector<int> loose_ranges(const std::vector<Point>& ranges, const Menu& menu, int slitter, double allowed) {
    std::vector<int> loose;
    for (const int lot : lots_[slitter]) {
      const Filling filling(ranges, task_.lots[lot], task_.pools_setups());
      meter_.add(30 + 8 * ranges.size());
      if (rents_[lot] + menu.fixed_cost(lot) - filling.earns() >= -allowed) continue;
      for (const Filling::Pick& pick : {filling.first, filling.second}) {
        if (pick.point < 0 || pick.runs <= 0) continue;
        const Point& range = ranges[pick.point];
        if (real(range.length) > real(range.shortest) * (1 + 1e-6)) loose.push_back(pick.point);
      }
    }
    std::sort(loose.begin(), loose.end());
    loose.erase(std::unique(loose.begin(), loose.end()), loose.end());
    return loose;
  }

  static constexpr int kFirstLook = 8;

  const Task& task_;
  const Prices& prices_;
  const std::vector<double>& rents_;
  double tolerance_;
  Random& random_;
  Meter& meter_;
  std::vector<std::vector<int>> lots_;  // by slitter
  std::vector<char> barred_;
  Steps all_coils_ = 0;
  int next_look_ = kFirstLook;
};

}  // namespace coilplan
