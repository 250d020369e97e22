// The tables of orders, stock and earlier plans, and one order's own page.

const METAL_COLUMNS = [
  { title: "Material", value: (row) => row.material },
  { title: "Thickness", measure: "size", value: (row) => row.thickness_mm },
  { title: "Width", measure: "size", value: (row) => row.width_mm },
];

const sizeText = (row) => `${row.id} ${metal(row)} ${bare("size", row.width_mm)}`;

function ordersView(model) {
  const byWeight = model.orders.every((order) => order.kg_per_m2 || order.width_mm === undefined);
  const measure = byWeight ? "weight" : "area";
  const limit = (field) => (order) => order[field] && order[field] * (byWeight ? order.kg_per_m2 : 1);
  const words = (order) => joined(order.short_area_m2 > 0 && "short", order.days_late > 0 && "late");
  const filled = (order) => order.max_area_m2 && order.planned_area_m2 / order.max_area_m2;
  const gauge = (order) => order.max_area_m2 && h("span.bar.gauge", { role: "img", "aria-label": `${percent(filled(order), 0)} of the maximum` },
    h("i", { style: { width: share(filled(order)) } }), h("b", { style: { left: share(order.min_area_m2 / order.max_area_m2) } }));
  const columns = [
    { title: "Order", value: (order) => order.id, show: (order) => orderLink(order.id) },
    { title: "Status", value: (order) => -2 * (order.short_area_m2 > 0) - (order.days_late > 0), show: statusOf },
    ...METAL_COLUMNS,
    { title: "Treatment", value: (order) => order.treatment },
    timeColumn("Due", (order) => order.due, dueDay),
    { title: "Min", measure, value: limit("min_area_m2") },
    { title: "Max", measure, value: limit("max_area_m2") },
    { title: "Planned", measure, value: (order) => (byWeight ? order.planned_kg : order.planned_area_m2) },
    { title: "Filled", value: filled, show: gauge },
    { title: "Pieces", isNumber: true, value: (order) => order.pieces, show: (order) => figure(order.pieces) },
  ];
  const search = (order) => `${sizeText(order)} ${order.treatment ?? ""} ${words(order)}`;
  const list = table("orders", model.orders, columns, { search, hint: "Search order, material, short or late" });
  return [h("h1", {}, "Open orders"), quiet("Quantities are net of what is made, released or locked. A bar runs to the maximum, with a tick at the minimum."), h("div.card", {}, list)];
}

function orderView(model, { id }) {
  const order = model.order.get(id);
  const coils = model.coils.filter((cuts) => cuts.orderIds.includes(id));
  const quantity = (m2) => amount(m2 * order.kg_per_m2, m2);
  const facts = order?.width_mm && factList([
    ["Material", order.material],
    ["Thickness", order.thickness_mm && measured("size", order.thickness_mm)],
    ["Width", measured("size", order.width_mm)],
    ["Treatment", order.treatment],
    ["Open quantity", `${quantity(order.min_area_m2)} to ${quantity(order.max_area_m2)}`],
    ["Planned", `${amount(order.planned_kg, order.planned_area_m2)} in ${counted(order.pieces, "piece")}`],
    ["Due", order.due && dueDay(order.due)],
    ["Ready", order.ready_at && moment(order.ready_at)],
    ["Priority", order.priority !== 1 && figure(order.priority, 2)],
  ]);
  const about = order
    ? [facts, order.reason && h("p", {}, inUnits(order.reason.message)), coverOf(order), order.days_late > 0 && h("p", {}, lateCause(model, order))]
    : quiet("Nothing of this order is open in this plan.");
  const pixels = cardPixels();
  return [
    h("div.heading", {}, h("h1", {}, `Order ${id}`), order && statusOf(order)),
    h("div.stack", {}, h("div.card", {}, about), h("div.coils", {}, coils.map((cuts) => coilCard(model, cuts, { pixels })))),
  ];
}

function stockView(model) {
  const use = (coil) => (model.coil.has(coil.id) ? "planned" : "unused");
  const yieldOf = (coil) => model.coil.get(coil.id)?.usage?.yield_share;
  const columns = [
    { title: "Coil", value: (coil) => coil.id, show: (coil) => (model.coil.has(coil.id) ? coilLink(coil.id) : coil.id) },
    { title: "Use", value: use, show: (coil) => badge(use(coil), model.coil.has(coil.id) ? "info" : "") },
    ...METAL_COLUMNS,
    { title: "Length", measure: "span", value: (coil) => coil.length_m },
    { title: "Weight", measure: "weight", value: (coil) => coil.weight_kg },
    timeColumn("Available", (coil) => coil.available_at),
    { title: "Remnant of", value: (coil) => coil.parent_id },
    { title: "Yield", isNumber: true, value: yieldOf, show: (coil) => percent(yieldOf(coil)) },
  ];
  const search = (coil) => `${sizeText(coil)} ${use(coil)} ${coil.parent_id ?? ""}`;
  const list = table("stock", model.stock, columns, { search, hint: "Search coil, material, planned or unused" });
  return [h("h1", {}, "Stock"), quiet("The coils that this plan was free to use."), h("div.card", {}, list)];
}

function historyView() {
  const body = h("div.card", {}, quiet("Loading…"));
  const show = (plans) => {
    const rows = plans.map((row, index) => ({ ...row, change: plans[index + 1] && row.cost - plans[index + 1].cost }));
    const open = (row) => link("overview", { plan: row === rows[0] ? undefined : row.plan_id }, row.plan_id);
    fill(body, table("history", rows, [
      { title: "Plan", value: (row) => row.sequence, show: (row) => [open(row), " ", row === rows[0] && badge("current", "info")] },
      timeColumn("Made", (row) => row.created_at),
      { title: "Cost", isNumber: true, value: (row) => row.cost, show: (row) => money(row.cost) },
      { title: "Change", isNumber: true, value: (row) => row.change, show: (row) => signed(row.change, money) },
      { title: "Last event", value: (row) => row.last_event_id },
    ], { search: (row) => `${row.plan_id} ${moment(row.created_at)} ${row.last_event_id}`, hint: "Search plan, date or event" }));
  };
  ask("plans?limit=1000").then(show, (failure) => fill(body, h("p.bad", {}, failure.message)));
  return [h("h1", {}, "Earlier plans"), body];
}

function signed(change, show) {
  if (change === undefined || Number.isNaN(change)) return NONE;
  const text = show(Math.abs(change));
  return /[1-9]/.test(text) ? `${change > 0 ? "+" : "−"}${text}` : "same";
}
