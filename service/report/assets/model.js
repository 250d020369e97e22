// Joins a board's plan, orders and stock into what the views show.

function modelOf(board) {
  const { plan } = board;
  const change = new Map([
    ...(plan.changes?.since ? plan.changes.added : []).map((id) => [id, "new"]),
    ...(plan.changes?.changed ?? []).map((id) => [id, "changed"]),
  ]);
  const withState = (state) => (cuts) => ({ ...cuts, state: state ?? cuts.lock, change: change.get(cuts.coil_id) });
  const coils = [...plan.released.map(withState("released")), ...[...plan.locked, ...plan.coils].map(withState())];
  coils.sort((one, other) => Date.parse(one.cut_at) - Date.parse(other.cut_at));
  const facts = new Map(board.orders.map((order) => [order.id, order]));
  const orders = plan.orders.map((row) => ({ id: row.order_id, ...facts.get(row.order_id), ...row, coils: [] }));
  const order = new Map(orders.map((row) => [row.id, row]));
  for (const cuts of coils) {
    cuts.orderIds = [...new Set(cuts.levels.flatMap((level) => level.strips.map((strip) => strip.order_id)))];
    for (const id of cuts.orderIds) order.get(id)?.coils.push(cuts);
  }
  return {
    ...board,
    coils,
    orders,
    order,
    coil: new Map(coils.map((cuts) => [cuts.coil_id, cuts])),
    short: orders.filter((row) => row.short_area_m2 > 0),
    late: orders.filter((row) => row.days_late > 0),
    widest: coils.reduce((most, cuts) => Math.max(most, cuts.width_mm ?? 0), 1),
  };
}

/** A level's strips from the edge: widest first, with the offcut in its place by width. */
function lanesOf(level) {
  const offcut = level.offcut_mm ? [{ count: 1, width_mm: level.offcut_mm }] : [];
  let first = 0;
  return [...level.strips, ...offcut]
    .sort((one, other) => other.width_mm - one.width_mm)
    .map((lane) => {
      const knives = level.knives_mm?.slice(first, first + lane.count + 1);
      first += lane.count;
      return { ...lane, knives };
    });
}

/** Levels in a row that give the same strips to the same orders. */
function runsOf(cuts) {
  const runs = [];
  cuts.levels.forEach((level, index) => {
    const lanes = lanesOf(level);
    const key = JSON.stringify(lanes.map((lane) => [lane.order_id, lane.count, lane.width_mm]));
    if (runs.at(-1)?.key !== key) runs.push({ key, lanes, levels: [], length_m: 0, first: index + 1 });
    runs.at(-1).levels.push(level);
    runs.at(-1).length_m += level.length_m * level.repeat;
  });
  return runs;
}

/** Cuts that were released for a coil or an order that the service does not know have no sizes. */
const canBeDrawn = (cuts) => Boolean(cuts.width_mm && cuts.length_m && cuts.levels.every((level) => level.knives_mm));

function statusOf(order) {
  if (order.width_mm === undefined) return [badge("later")];
  const marks = [
    order.short_area_m2 > 0 && badge("▲ short", "bad"),
    order.days_late > 0 && badge(`◆ ${lateness(order.days_late)}`, "warn"),
  ].filter(Boolean);
  return marks.length ? marks : [badge("✓ covered", "good")];
}

const orderLink = (id) => link("order", { id }, id);
const coilLink = (id) => link("sheets", { coil: id }, id);
const shortAmount = (rows) => amount(sum(rows, (row) => row.short_kg), sum(rows, (row) => row.short_area_m2));
