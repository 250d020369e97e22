// What if: the planner's changes, and their answer beside today's plan.

const PAIRS_A_STEP = 8;
/** `tried` holds each change with its wording, and always goes with `answer`. */
const whatIf = { kind: Object.keys(CHANGE_FORMS)[0], tried: [], answer: null, failure: null, isRunning: false, made: 0, redraw: null };

function whatIfView(model) {
  const [kinds, form, list, result] = [h("div"), h("div"), h("div", { "aria-live": "polite" }), h("div.stack")];

  function drawForm() {
    const choose = (kind) => {
      whatIf.kind = kind;
      keepingFocus(drawForm);
    };
    const { fields, make } = CHANGE_FORMS[whatIf.kind](model, whatIf.made + 1);
    const onsubmit = async (event) => {
      event.preventDefault();
      if (await tryChanges([...whatIf.tried, make(Object.fromEntries(new FormData(event.target)))])) keepingFocus(drawForm);
    };
    fill(kinds, choice("kind", "Kind of change", Object.keys(CHANGE_FORMS).map((name) => [name, name]), whatIf.kind, choose));
    fill(form, h("form.fields", { onsubmit }, fields, h("button.primary", { id: "try" }, "Try it")));
  }

  whatIf.redraw = () => {
    const entry = (tried) => {
      const onclick = () => tryChanges(whatIf.tried.filter((other) => other !== tried));
      return h("li", {}, tried[1], h("button", { onclick, "aria-label": `Take back: ${tried[1]}` }, "Take back"));
    };
    fill(list,
      whatIf.tried.length > 0 && h("ul.tried", {}, whatIf.tried.map(entry)),
      whatIf.isRunning && h("p.muted", {}, "Planning…"),
      whatIf.failure && h("p.bad", { role: "alert" }, whatIf.failure));
    fill(result, whatIf.answer && comparison(whatIf.answer));
    result.setAttribute("aria-busy", whatIf.isRunning);
  };
  drawForm();
  whatIf.redraw();
  return [
    h("h1", {}, "What if"),
    quiet("Try changes against the current plan. Nothing is stored or published, and live planning goes on."),
    h("div.stack", {}, h("div.card", {}, kinds, form, list), result),
  ];
}

/** Returns whether they got an answer. If not, the changes tried before stay as they were. */
async function tryChanges(tried) {
  if (whatIf.isRunning) return false;
  Object.assign(whatIf, { isRunning: true, failure: null });
  whatIf.redraw();
  try {
    const answer = tried.length ? await ask("what-if", { changes: tried.map(([change]) => change) }) : null;
    Object.assign(whatIf, { tried, answer, made: whatIf.made + 1 });
  } catch (failure) {
    whatIf.failure = failure.message.replace(/changes\[\d+\]\.(order\.|coil\.)?/g, "");
  }
  whatIf.isRunning = false;
  whatIf.redraw();
  drawNotices();
  return !whatIf.failure;
}

function comparison(answer) {
  const [today, then] = [answer.today, answer.what_if].map((board) => ({ ...modelOf(board), isWhatIf: true }));
  const { since, added, changed, dropped } = answer.changes;
  const ids = [...changed, ...added, ...dropped];
  const penalty = then.plan.cost.shortfall - today.plan.cost.shortfall;
  const counts = joined(`${added.length} new`, `${changed.length} cut otherwise`, `${dropped.length} dropped`);
  const against = (title, rows, tone) =>
    h(`div.card.tile.${then[rows].length > today[rows].length ? tone : ""}`, {}, h("h2", {}, title), h("p.big", {}, figure(then[rows].length)), quiet(`${figure(today[rows].length)} today`));
  return [
    h("div.tiles", {},
      h("div.card.tile", {}, h("h2", {}, "Change in cost"), h("p.big", { id: "cost-change" }, signed(answer.cost_change, money)),
        quiet(Math.abs(penalty) >= 0.01 ? `${signed(answer.cost_change - penalty, money)} without the shortfall penalty` : `against ${since}, costed now`)),
      against("Short orders", "short", "bad"),
      against("Late orders", "late", "warn"),
      tile("Coils changed", ids.length, "info", counts)),
    h("div.halves", {}, card(`Beside plan ${since}`, sideBySide(today, then)), card("Orders affected", affectedOrders(today, then))),
    ids.length > 0 && coilPairs(today, then, ids),
  ];
}

function sideBySide(today, then) {
  const row = (name, read, show) => [name, show(read(today.plan)), show(read(then.plan)), signed(read(then.plan) - read(today.plan), show)];
  const terms = Object.entries(COST_TERMS).filter(([term]) => today.plan.cost[term] || then.plan.cost[term]);
  return plainTable(["", "Today", "What if", "Change"], [
    ...terms.map(([term, name]) => row(name, (plan) => plan.cost[term], money)),
    row("Total cost", (plan) => plan.cost.total, money).map((text) => h("b", {}, text)),
    row("Yield", (plan) => plan.summary.yield_share, percent),
    row("Coils to cut", (plan) => plan.coils.length, figure),
    row("Proven gap", (plan) => plan.gap, (gap) => percent(gap, 2)),
  ]);
}

function affectedOrders(today, then) {
  const differs = (one, other) =>
    !one || one.due !== other.due || Math.abs(one.short_area_m2 - other.short_area_m2) > 0.01 || Math.abs((one.days_late ?? 0) - (other.days_late ?? 0)) > 0.01;
  const fate = (order) => (order ? [statusOf(order), order.short_area_m2 > 0 && h("span.muted", {}, ` by ${shortAmount([order])}`)] : NONE);
  const orders = then.orders.filter((order) => differs(today.order.get(order.id), order));
  orders.sort((one, other) => today.order.has(one.id) - today.order.has(other.id));
  return table("affected", orders, [
    { title: "Order", value: (order) => order.id },
    { title: "Today", value: (order) => today.order.get(order.id)?.short_area_m2 ?? 0, show: (order) => fate(today.order.get(order.id)) },
    { title: "What if", value: (order) => order.short_area_m2, isProse: true, show: (order) => [fate(order), h("div.muted", {}, inUnits(order.reason?.message))] },
    timeColumn("Ready", (order) => order.ready_at),
  ], { shown: 6, step: 50 });
}

function coilPairs(today, then, ids) {
  const state = { shown: PAIRS_A_STEP };
  const body = h("div");
  const widest = Math.max(today.widest, then.widest);
  const pair = (id) => {
    const keys = keysOf([...new Set([today, then].flatMap((model) => model.coil.get(id)?.orderIds ?? []))]);
    return [[today, "Today"], [then, "What if"]].map(([model, side]) =>
      model.coil.has(id)
        ? coilCard({ ...model, widest }, model.coil.get(id), { keys, title: `${side}: ${id}` })
        : h("div.card.absent", {}, `${side}: ${id} is not cut`));
  };
  const redraw = () => fill(body, h("div.halves", {}, ids.slice(0, state.shown).map(pair)), moreButton("pairs", state, ids.length, PAIRS_A_STEP, redraw));
  redraw();
  return body;
}
