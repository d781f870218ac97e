// What the network does in the period, scenario and product that are chosen.

const PLACES = JSON.parse(document.getElementById("places").textContent);
const peersOf = (site) => PLACES.layers.counts[PLACES.layers.x[site]];
const isAverage = (data, chosen) => !chosen.scenario && data.views.length > 1;

// The chosen rows of a view, combined for each site or lane.
function gathered(rows, chosen, combine) {
  const found = new Map();
  rows?.member.forEach((member, n) => {
    if ((chosen.period < 0 || rows.period[n] === chosen.period) && (chosen.product < 0 || rows.product[n] === chosen.product))
      found.set(member, found.has(member) ? combine(found.get(member), rows.value[n]) : rows.value[n]);
  });
  return found;
}

function stateOf(data, chosen) {
  const view = data.views[chosen.scenario], add = (a, b) => a + b, anyProduct = { ...chosen, product: -1 };
  const flow = gathered(view.flow, chosen, add), open = new Map();
  data.open.site.forEach((site, n) => {
    if (chosen.period < 0 || data.open.period[n] === chosen.period) open.set(site, data.open.option[n]);
  });
  const sent = PLACES.id.map(() => 0), received = [...sent];
  for (const [lane, value] of flow) {
    sent[data.lanes.tail[lane]] += value;
    received[data.lanes.head[lane]] += value;
  }
  const down = gathered(view.down, anyProduct, Math.min), cut = gathered(view.cut, anyProduct, Math.min);
  // On average nearly everyone goes a little short, which is not worth a mark.
  const short = gathered(view.short, chosen, add), marked = isAverage(data, chosen) ? [] : [...short.keys()];
  return { flow, open, sent, received, down, cut, short, marked };
}
