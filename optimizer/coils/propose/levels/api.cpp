// The coil kernel's calls. Only `advance` and `halt` may be called while an agent of the same family works.
#include "../../../native/calls.hpp"
#include "fluid.hpp"
#include "greedy.hpp"
#include "prover.hpp"
#include "searcher.hpp"

namespace coilplan {

struct Workshop {
  Family family;
  Board board;
  std::atomic<bool> halt{false};
  std::vector<std::pair<int, CutsRef>> shortlist;

  explicit Workshop(Family groups) : family(std::move(groups)), board(family) {}
};

// The orders of one treatment. `timing_cost` is by coil, then order.
struct Treatment {
  std::vector<Order> orders;
  std::vector<double> timing_cost;
};

// Its strips count orders within the group.
struct GroupRun {
  int group, coil;
  std::vector<Strip> strips;
  int64_t levels;
  Steps length;
};

struct Shortlisted {
  int group;
  std::vector<int> coils;
  double score;
};

COILPLAN_HANDLE(Workshop);
COILPLAN_HANDLE(Agent);
COILPLAN_RECORD(Order, width, shortest, longest, most, least, unfilled_cost, shortfall_cost, due_day, early_cost,
                late_cost, sensible);
COILPLAN_RECORD(Coil, width, length, max_strips, cost, tail_refund, longest_cut, whole_extra, tail_extra, offcut_refund,
                most_trim, cut_day, strip_cost, entry_cost, keeping_credit);
COILPLAN_RECORD(Terms, narrowest_offcut, shortest_offcut, setup_cost, coils_can_wait, max_widths, run_charge);
COILPLAN_RECORD(Treatment, orders, timing_cost);
COILPLAN_RECORD(Strip, order, count);
COILPLAN_RECORD(GroupRun, group, coil, strips, levels, length);
COILPLAN_RECORD(Shortlisted, group, coils, score);

static std::vector<std::vector<Run>> by_group(const Family& family, const std::vector<GroupRun>& runs) {
  std::vector<std::vector<Run>> grouped(family.size());
  for (const GroupRun& run : runs)
    grouped.at(run.group).push_back({run.coil, make_pattern(family.at(run.group), run.strips), run.levels, run.length});
  return grouped;
}

COILPLAN_CALL(std::unique_ptr<Workshop>, open_workshop, std::vector<Treatment> treatments,
              const std::vector<Coil>& coils, Terms terms) {
  Family family;
  const Coils shared(coils);
  for (Treatment& treatment : treatments) {
    if (treatment.timing_cost.size() != coils.size() * treatment.orders.size())
      throw std::invalid_argument("timing_cost needs a number for each coil and order");
    family.push_back({std::move(treatment.orders), shared, std::move(treatment.timing_cost), terms, count_of(family)});
  }
  return std::make_unique<Workshop>(std::move(family));
}

// Comes before any plan or agent.
COILPLAN_CALL(void, set_published, Workshop& shop, const std::vector<GroupRun>& runs) {
  const std::vector<std::vector<Run>> grouped = by_group(shop.family, runs);
  for (int group = 0; group < count_of(grouped); ++group)
    for (const Run& run : grouped[group]) {
      Coil& coil = shop.family[group].coils.at(run.coil);
      coil.published += signature(run);
      coil.published_by = group;
    }
}

COILPLAN_CALL(std::vector<double>, prices, const Workshop& shop) { return shop.board.guide.prices; }

COILPLAN_CALL(void, set_prices, Workshop& shop, std::vector<double> prices) {
  if (prices.size() != shop.board.guide.prices.size()) throw std::invalid_argument("each coil needs a price");
  shop.board.guide.prices = std::move(prices);
}

COILPLAN_CALL(void, guess_prices, Workshop& shop) {
  Meter meter(shop.halt);
  shop.board.guide.prices = Fluid(shop.family, meter).prices();
}

COILPLAN_CALL(std::unique_ptr<Agent>, add_prover, Workshop& shop, uint64_t seed, int64_t memory_bytes) {
  return std::make_unique<Prover>(shop.family, seed, memory_bytes, shop.halt);
}

COILPLAN_CALL(std::unique_ptr<Agent>, add_searcher, Workshop& shop, uint64_t seed, const std::vector<int>& focus) {
  return std::make_unique<Searcher>(shop.family, seed, focus, shop.halt);
}

// Returns the ticks really done.
COILPLAN_CALL(double, advance, Agent& agent, double ticks) {
  const double before = agent.ticks();
  agent.advance(ticks);
  return agent.ticks() - before;
}

COILPLAN_CALL(void, exchange, Workshop& shop, Agent& agent) { agent.exchange(shop.board); }
COILPLAN_CALL(void, halt, Workshop& shop, bool halted) { shop.halt = halted; }
COILPLAN_CALL(double, cost, const Workshop& shop) { return cost_of(shop.board.best); }
COILPLAN_CALL(double, bound, const Workshop& shop) { return shop.board.bound; }
COILPLAN_CALL(void, set_tolerance, Workshop& shop, double tolerance) { shop.board.tolerance = tolerance; }

COILPLAN_CALL(double, shortfall_cost, const Workshop& shop) {
  double cost = 0;
  for (const Group& group : shop.family) cost += shortfall_of(group, shop.board.best[group.number]->runs);
  return cost;
}

// The runs must have valid patterns, and give no coil to two groups. A plan with wrong lengths is passed over.
COILPLAN_CALL(void, offer, Workshop& shop, const std::vector<GroupRun>& runs) {
  const std::vector<std::vector<Run>> grouped = by_group(shop.family, runs);
  Plan plan;
  for (size_t group = 0; group < grouped.size(); ++group) {
    if (!valid(shop.family[group], grouped[group])) return;
    plan.push_back(make_cuts(shop.family[group], grouped[group]));
  }
  shop.board.offer(plan);
}

// Adds what a greedy pass can to the best plan. Nothing halts it.
COILPLAN_CALL(void, complete, Workshop& shop) {
  Meter meter(shop.halt);
  shop.board.offer(served_greedily(shop.family, shop.board.best, meter));
}

COILPLAN_CALL(std::vector<GroupRun>, best, const Workshop& shop) {
  std::vector<GroupRun> runs;
  for (int group = 0; group < count_of(shop.family); ++group)
    for (const Run& run : shop.board.best[group]->runs)
      runs.push_back({group, run.coil, run.pattern->strips, run.levels, run.length});
  return runs;
}

// Up to `count` runs of the cuts that are nearest to the best plan's in cost.
COILPLAN_CALL(std::vector<GroupRun>, proposals, const Workshop& shop, int count) {
  std::vector<GroupRun> runs;
  for (const auto& [group, cuts] : shop.board.shortlist(count)) {
    if (cuts == shop.board.best[group] || count_of(runs) >= count) continue;
    for (const Run& run : cuts->runs) runs.push_back({group, run.coil, run.pattern->strips, run.levels, run.length});
  }
  return runs;
}

// The cuts of the best plan, then up to `size` others.
COILPLAN_CALL(std::vector<Shortlisted>, shortlist, Workshop& shop, int size) {
  shop.shortlist = shop.board.shortlist(size);
  std::vector<Shortlisted> listed;
  for (const auto& [group, cuts] : shop.shortlist) listed.push_back({group, cuts->coils, cuts->score});
  return listed;
}

// `places` are on the last shortlist: one for each group, no two with the same coil.
COILPLAN_CALL(void, offer_shortlisted, Workshop& shop, const std::vector<int>& places) {
  Plan plan(shop.family.size());
  for (size_t n = 0; n < plan.size(); ++n) {
    const auto& [group, cuts] = shop.shortlist.at(places.at(n));
    plan[group] = cuts;
  }
  shop.board.offer(plan);
}

}  // namespace coilplan
