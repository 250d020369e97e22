// Rounds the LP into cuts, a batch at a time and pricing after each, with limited backtracking. Also the greedy pass.
#pragma once
#include "draft.hpp"
#include "master.hpp"

namespace coilplan {

// Prices until few rounds in a row gain anything, or the LP is far below or surely above the cutoff.
inline bool converge(Master& master, double tolerance, int rounds, double end, Random& random, Meter& meter) {
  for (int idle = 0; master.solve();) {
    if (--rounds < 0 || !meter.before(end)) return true;
    const double gain = master.sample(tolerance, idle == 0 ? 4 : 8, idle > 0 && master.task.widths.size() > 30, random);
    idle = gain > 0 ? 0 : idle + 1;
    if (idle == 2) return true;
  }
  return false;
}

inline double shortfall_of(const Task& task) {
  double cost = 0;
  for (int n = 0; n < count_of(task.wants); ++n) cost += task.order_of(n).shortfall_cost * task.wants[n].need;
  return cost;
}

// Takes the best cut again and again, at rewards that rise until each need is worth its whole shortfall.
// One that `hurries` compares only a few cuts, and ends once nothing is short.
inline void serve_greedily(Task& task, Draft& draft, Random& random, Meter& meter, bool hurries = false) {
  double area_cost = 0;
  for (const Lot& lot : task.lots) {
    const Coil& coil = task.family->coils[lot.coils.empty() ? 0 : lot.coils[0]];
    area_cost += std::abs(coil.whole_cost + task.family->rules.setup_cost) / real(coil.width) / real(coil.length) /
                 count_of(task.lots);
  }
  for (const double reward : {1.3, 2.0, 4.0, 20.0, kInfinity}) {
    Prices prices{std::vector<double>(task.wants.size()), {}};
    for (int n = 0; n < count_of(task.wants); ++n) {
      const Order& order = task.order_of(n);
      const double share = real(order.width) / real(task.family->coils[0].width);
      const double worth = reward == kInfinity ? reward : reward * (1 + 0.2 * share) * area_cost * real(order.width);
      prices.covering.push_back(std::clamp(worth - order.unfilled_cost, 0.0, order.shortfall_cost));
    }
    for (int idle = 0; idle < (reward == kInfinity ? 4 : 1) && !meter.halted();) {
      if (hurries && shortfall_of(task) == 0) return;
      const std::vector<double> rents(task.lots.size());
      Pricing pricing(task, prices, rents, 1e-6, random, meter);
      if (hurries) pricing.enough = 6;
      pricing.sample(idle == 0 ? 3 : 10, {}, false);
      sort_by(pricing.found, [](const Candidate& candidate) { return candidate.reduced_cost; });
      const Column* column = pricing.found.empty() ? nullptr : &pricing.found[0].column;
      double times = column == nullptr ? 0 : kInfinity;
      for (const auto [want, made] : column == nullptr ? std::vector<Batch::Share>{} : column->parts[0].batch->shares) {
        times = std::clamp(task.wants[want].need / made, 1.0, times);
      }
      const bool has_cut = column != nullptr &&
                           draft.take(task, *column, column->parts[0], static_cast<int>(std::min(times, 1e6)), meter);
      idle = has_cut ? 0 : idle + 1;
    }
  }
}

class Dive {
 public:
  struct Terms {
    double cutoff;     // for what the draft adds to the score, with the task's shortfall
    double tolerance;  // of pricing
    double noise;
    int retreats;
    double end;                     // in ticks. After it, the greedy pass finishes the dive in hand
    double most_steps = kInfinity;  // that the draft and the LP may cut together
  };

  // Of equal rolls: the most that was cut while the LP stayed under the cutoff.
  std::optional<Draft> deepest;

  Dive(Terms terms, Random& random, Meter& meter) : terms_(terms), random_(random), meter_(meter) {}

  // The LP must be solved.
  std::optional<Cuts> run(Master master, Draft draft) {
    descend(std::move(master), std::move(draft), terms_.retreats, {});
    return std::move(best_);
  }

 private:
  static constexpr int kRounds = 30;  // of pricing after a choice

  struct Choice {
    double score;
    int column, part, times;
    uint64_t key;
  };

  void descend(Master master, Draft draft, int retreats, std::vector<uint64_t> refused) {
    while (draft.spent + master.objective() < terms_.cutoff && !meter_.halted()) {
      if (real(draft.length) + master.steps() > terms_.most_steps) return;
      if (master.task.family->has_one_length() && (!deepest || draft.length > deepest->length)) deepest = draft;
      if (!meter_.before(terms_.end)) {
        if (!best_ && refused.empty()) serve_greedily(master.task, draft, random_, meter_);
        break;
      }
      std::vector<Choice> choices = choices_of(master);
      if (choices.empty()) break;
      drop_if(choices, [&](const Choice& choice) {
        return std::find(refused.begin(), refused.end(), choice.key) != refused.end();
      });
      if (choices.empty()) return;
      if (retreats > 0 && choices[0].times == 0) {
        Master child = master;
        Draft its_draft = draft;
        meter_.add(5000 + 300 * master.columns.size() + 5 * draft.cuts.size());
        if (step(child, its_draft, choices)) descend(std::move(child), std::move(its_draft), retreats, refused);
        refused.push_back(choices[0].key);
        --retreats;
      } else if (!step(master, draft, choices)) {
        return;
      }
    }
    const double score = draft.spent + shortfall_of(master.task);
    if (score >= terms_.cutoff) return;
    terms_.cutoff = score - 100 * terms_.tolerance;
    best_ = std::move(draft.cuts);
  }

  // First the batches that the LP takes whole, then those whose setting it is surest of.
  std::vector<Choice> choices_of(const Master& master) {
    std::map<uint64_t, double> by_setting;
    std::vector<Choice> choices;
    for (int n = 0; n < count_of(master.columns); ++n) {
      if (master.use(n) < 1e-9 || master.is_retired(n)) continue;
      for (int part = 0; part < count_of(master.columns[n].parts); ++part) {
        const Column::Part& its = master.columns[n].parts[part];
        const double batches = master.use(n) * its.batches();
        if (batches < 1e-6) continue;
        by_setting[its.batch->key] += batches;
        choices.push_back({batches, n, part, static_cast<int>(std::min(batches + 1e-6, 1e6)), its.batch->key});
      }
    }
    for (Choice& choice : choices) {
      const double sureness = std::min(1.0, by_setting[choice.key]) + 0.5 * std::min(1.0, choice.score);
      choice.score = (choice.times > 0 ? 10 : 0) + sureness * (1 + terms_.noise * random_.unit());
    }
    sort_by(choices, [](const Choice& choice) { return -choice.score; });
    return choices;
  }

  bool step(Master& master, Draft& draft, const std::vector<Choice>& choices) {
    bool has_cut = false;
    draft.heirs.clear();
    for (Lot& lot : master.task.lots) lot.is_new = false;
    for (const Choice& choice : choices) {
      if (has_cut && (choice.times == 0 || !master.task.family->has_one_length())) break;
      const Column& column = master.columns[choice.column];
      has_cut =
          draft.take(master.task, column, column.parts[choice.part], std::max(1, choice.times), meter_) || has_cut;
    }
    if (!has_cut) return false;
    master.catch_up(draft.heirs);
    return converge(master, terms_.tolerance, kRounds, terms_.end, random_, meter_);
  }

  Terms terms_;
  Random& random_;
  Meter& meter_;
  std::optional<Cuts> best_;
};

}  // namespace coilplan
