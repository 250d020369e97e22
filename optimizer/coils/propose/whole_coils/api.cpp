// The calls of the kernel for whole coils. Only `advance` and `halt` may be called while an agent of the family works.
#include "../../../native/calls.hpp"
#include "prover.hpp"
#include "searcher.hpp"

namespace coilplan {

struct Search {
  Family family;
  Progress progress;
  std::atomic<bool> halt{false};

  explicit Search(Family its_family)
      : family(std::move(its_family)), progress{Plan(family, Cuts(family.coils.size())), area_bound(family), 0, {}} {}
};

struct Standing {
  double cost, shortfall_cost, bound;
};

COILPLAN_HANDLE(Search);
COILPLAN_HANDLE(Agent);
COILPLAN_RECORD(Order, group, width, shortest, sensible, longest, most, least, unfilled_cost, shortfall_cost, due_day,
                early_cost, late_cost, rivals_without);
COILPLAN_RECORD(Coil, width, length, max_strips, gauge, most_trim, whole_cost, longest_cut, base_cost, step_cost,
                offcut_refund, strip_cost, cut_day, loading_minutes, knife_minutes, step_minutes, entry_cost,
                keeping_credit);
COILPLAN_RECORD(Period, first_day, end_day, minute_price);
COILPLAN_RECORD(Rules, max_settings, max_widths, max_levels, narrowest_offcut, shortest_offcut, setup_cost, run_charge,
                shares_setups, coils_can_wait, rivals);
COILPLAN_RECORD(Strip, order, count);
COILPLAN_RECORD(Run, coil, strips, offcut, levels, length);
COILPLAN_RECORD(Standing, cost, shortfall_cost, bound);

COILPLAN_CALL(std::unique_ptr<Search>, open_search, std::vector<Order> orders, std::vector<Coil> coils,
              std::vector<double> step_costs, Rules rules, std::vector<Period> periods,
              const std::vector<Run>& published) {
  Family family(std::move(orders), std::move(coils), std::move(step_costs), rules, std::move(periods));
  for (const Run& run : published) family.published.at(run.coil) += run.signature();
  return std::make_unique<Search>(std::move(family));
}

COILPLAN_CALL(std::unique_ptr<Agent>, add_prover, Search& search, uint64_t seed, int64_t memory_bytes) {
  return std::make_unique<Prover>(search.family, seed, memory_bytes, search.halt);
}

COILPLAN_CALL(std::unique_ptr<Agent>, add_searcher, Search& search, uint64_t seed, bool mends) {
  return std::make_unique<Searcher>(search.family, search.progress.best, seed, mends, search.halt);
}

// Returns the ticks really done.
COILPLAN_CALL(double, advance, Agent& agent, double ticks) {
  const double before = agent.ticks();
  agent.advance(ticks);
  return agent.ticks() - before;
}

COILPLAN_CALL(void, exchange, Search& search, Agent& agent) { agent.exchange(search.progress); }
COILPLAN_CALL(void, halt, Search& search, bool halted) { search.halt = halted; }
COILPLAN_CALL(void, set_tolerance, Search& search, double tolerance) { search.progress.tolerance = tolerance; }

COILPLAN_CALL(Standing, standing, const Search& search) {
  return {search.progress.best.cost, search.progress.best.shortfall, search.progress.bound};
}

// A coil whose runs break a rule is left uncut. The plan becomes the best if it is valid and cheaper.
COILPLAN_CALL(void, offer, Search& search, std::vector<Run> runs) {
  std::vector<std::vector<Run>> by_coil(search.family.coils.size());
  for (Run& run : runs) by_coil.at(run.coil).push_back(std::move(run));
  Cuts cuts;
  for (std::vector<Run>& its_runs : by_coil) {
    const CutRef cut = its_runs.empty() ? nullptr : std::make_shared<const Cut>(search.family, std::move(its_runs));
    cuts.push_back(cut && cut->is_valid ? cut : nullptr);
  }
  search.progress.offer(Plan(search.family, std::move(cuts)));
}

// Adds what a greedy pass can to the best plan. Nothing halts it.
COILPLAN_CALL(void, complete, Search& search) {
  const std::atomic<bool> never{false};
  Meter meter(never);
  Random random(0);
  search.progress.offer(completed(search.family, search.progress.best, random, meter, /*hurries=*/true));
}

COILPLAN_CALL(std::vector<Run>, best, const Search& search) {
  std::vector<Run> runs;
  for (const CutRef& cut : search.progress.best.cuts) {
    if (cut) runs.insert(runs.end(), cut->runs.begin(), cut->runs.end());
  }
  return runs;
}

// Up to so many runs of other plans, those of the cheapest first.
COILPLAN_CALL(std::vector<Run>, proposals, const Search& search, int count) {
  std::vector<const Proposal*> ranked;
  ranked.reserve(search.progress.proposals.size());
  for (const auto& [key, proposal] : search.progress.proposals) ranked.push_back(&proposal);
  sort_by(ranked, [](const Proposal* proposal) { return proposal->score; });
  keep_first(ranked, count);
  std::vector<Run> runs;
  runs.reserve(ranked.size());
  for (const Proposal* proposal : ranked) runs.push_back(proposal->run);
  return runs;
}

}  // namespace coilplan
