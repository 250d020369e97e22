// Rounds the LP a layout at a time, pricing again after each, with a few second choices on failure.
//
// It starts from the whole part of the root's LP, or from a solution with some of its sheets taken back.
#pragma once
#include "pricing.hpp"
#include "sequence.hpp"

namespace coilplan::plates {

class Dive : public Task {
 public:
  Dive(Bench& bench, double effort) : Task(bench), effort_(effort) {}

  Outcome step() override {
    if (meter_.ticks() < 100 * effort_) return kWaiting;
    const auto best = board_.best();
    if (!current_ || best != seen_) current_ = seen_ = best;
    const auto fractions = board_.fractions();
    const bool is_fresh = fractions && (dives_++ == 0 || random_.chance(0.3));
    Draft draft = is_fresh ? whole_part(*fractions) : loosened();
    if (!Master::can_hold(draft)) return kWorked;
    // Equal solutions move the search along. The first dives go to the end, since a poor start hides nothing.
    cutoff_ = problem_.enough < 0 && !is_fresh && random_.chance(0.5) ? current_->cost() + board_.step() / 4
                                                                      : board_.target();
    has_improved_ = false;
    const Shortlist shortlist(bench_, draft, 2000);
    Node node{Master(std::move(draft), problem_, meter_), Pricer(bench_), {}, 2};
    for (const LayoutRef& layout : freed_) node.master.add(clipped(problem_, layout, node.master.draft().left()));
    shortlist.seed(node.master);
    search(std::move(node), shortlist);
    return has_improved_ ? kImproved : kWorked;
  }

 private:
  struct Node {
    Master master;
    Pricer pricer;
    std::vector<uint64_t> shunned;  // layouts that an earlier branch took
    int second_choices;
  };

  Draft whole_part(const std::vector<Fraction>& fractions) {
    Draft draft(problem_);
    freed_.clear();
    const double held_back = random_.chance(0.5) ? 0 : random_.unit() * random_.unit();
    for (const Fraction& fraction : fractions) {
      draft.take(fraction.layout, static_cast<int64_t>(fraction.copies + 1e-6) - random_.chance(held_back));
      freed_.push_back(fraction.layout);
    }
    return draft;
  }

  // Takes back sheets, those that are poor at the board's prices more often.
  Draft loosened() {
    Draft draft = *current_;
    freed_.clear();
    const auto prices = board_.prices();
    const double reach = std::min<double>(draft.sheets(), 30), draw = random_.unit();
    const int count = 2 + static_cast<int>(reach * draw * draw);
    const double evenness = 0.1 * problem_.unit * random_.unit() * random_.unit();
    size_t parts = 0;
    for (int n = 0; n < count && !draft.uses().empty() && parts < 150; ++n) {
      Reals weights;
      for (const Use& use : draft.uses()) weights.push_back(use.layout->cost - use.layout->worth(*prices));
      const double least = *std::min_element(weights.begin(), weights.end());
      for (double& weight : weights) weight += evenness - least;
      freed_.push_back(draft.give_back(random_.weighted(weights)));
      parts += freed_.back()->parts.size() * (problem_.item_count() > 150);
      meter_.add(40 * weights.size());
    }
    return draft;
  }

  void search(Node root, const Shortlist& shortlist) {
    std::vector<std::unique_ptr<Node>> open;
    open.push_back(std::make_unique<Node>(std::move(root)));
    const double start = meter_.ticks();
    for (double until = kInfinity; !open.empty() && meter_.before(until) && !board_.is_settled();) {
      const std::unique_ptr<Node> node = std::move(open.back());
      open.pop_back();
      if (descend(*node, shortlist, open)) return;
      until = std::min(until, meter_.ticks() + 1.0 * (meter_.ticks() - start));
    }
  }

  // True if it ends in a solution within the cutoff.
  bool descend(Node& node, const Shortlist& shortlist, std::vector<std::unique_ptr<Node>>& open) {
    for (bool is_first = true; settle(node, shortlist, is_first && open.empty()); is_first = false) {
      std::vector<Fraction> fractions = node.master.fractions();
      if (fractions.empty()) return conclude(node.master.draft());
      for (const Fraction& fraction : fractions) board_.keep(fraction.layout);
      drop_if(fractions, [&](const Fraction& fraction) {
        return std::count(node.shunned.begin(), node.shunned.end(), fraction.layout->mark) > 0;
      });
      if (fractions.empty()) return false;
      const Fraction chosen = choose(fractions);
      if (node.second_choices > 0 && chosen.copies < 0.999 && open.size() < 24) {
        open.push_back(std::make_unique<Node>(node));
        open.back()->shunned.push_back(chosen.layout->mark);
        --open.back()->second_choices;
        meter_.add(2000 + 100 * node.master.layouts() + node.master.rows() * node.master.rows());
      }
      if (!node.master.take(chosen.layout, std::max<int64_t>(1, static_cast<int64_t>(chosen.copies + 1e-6))))
        return false;
      node.master.bar_surplus();
      meter_.add(15 * node.master.layouts());
    }
    return false;
  }

  Fraction choose(const std::vector<Fraction>& fractions) {
    const Fraction* best = nullptr;
    double best_score = 0;
    for (const Fraction& fraction : fractions) {
      const double score = fraction.copies * (1 + 0.5 * random_.unit());
      if (score > best_score) best = &fraction, best_score = score;
    }
    return *best;
  }

  // Prices until the LP is within the cutoff, and a little longer. False if it does not get there.
  bool settle(Node& node, const Shortlist& shortlist, bool is_root) {
    Master& master = node.master;
    for (int rounds = 0, spare = is_root ? 8 : 2; !meter_.halted();) {
      master.thin(meter_);
      if (!master.solve()) return false;
      if (shortlist.improve(master)) continue;
      const bool is_within_cutoff = master.cost() <= cutoff_ + 1e-9 * problem_.unit;
      if (is_within_cutoff ? spare-- <= 0 : ++rounds > 25) return is_within_cutoff;
      if (!node.pricer.improve(master, effort_)) return is_within_cutoff;
    }
    return false;
  }

  bool conclude(Draft draft) {
    finish(bench_, draft, effort_);
    has_improved_ |= board_.offer(draft);
    if (draft.cost() > cutoff_) return false;
    current_ = std::make_shared<const Draft>(std::move(draft));
    return true;
  }

  const double effort_;  // of one pricing
  Board::Snapshot<Draft> current_, seen_;
  std::vector<LayoutRef> freed_;
  double cutoff_ = 0;
  int dives_ = 0;
  bool has_improved_ = false;
};

}  // namespace coilplan::plates
