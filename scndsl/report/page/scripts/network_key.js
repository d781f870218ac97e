// What stands under the network: its key, its caption and its largest flows.

const MOST_LISTED = 25, MOST_NAMED = 6;

function keyEntry(words, path, style) {
  const svg = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const icon = svg("svg"), shape = icon.appendChild(svg("path"));
  for (const [name, value] of Object.entries({ width: 16, height: 16 })) icon.setAttribute(name, value);
  for (const [name, value] of Object.entries({ d: path, ...style })) shape.setAttribute(name, value);
  return element("li", icon, words);
}

function keyOf(state, sites, lanes) {
  const entries = PLACES.layers.columns.map((echelon) =>
    keyEntry(echelon, markOf(echelon).path, { fill: markOf(echelon).colour, stroke: INK, "stroke-width": 0.8 }));
  const closed = sites.find((site) => !state.open.has(site));
  if (closed !== undefined) entries.push(keyEntry("Not open", markOf(PLACES.echelon[closed]).path, { fill: "white", stroke: FAINT }));
  if (state.down.size) entries.push(keyEntry("Site down", "M3 3l10 10M13 3L3 13", { stroke: RUST, "stroke-width": 3 }));
  if (state.marked.length) entries.push(keyEntry("Goes short", "M1 8a7 7 0 1 0 14 0a7 7 0 1 0-14 0", { fill: "none", stroke: RUST, "stroke-width": 1.5 }));
  if (lanes.traces.some((trace) => trace.meta === "cut"))
    entries.push(keyEntry("Lane down", "M0 8h16", { stroke: RUST, "stroke-dasharray": "2 3" }));
  if (lanes.most) entries.push(keyEntry(`A flow of ${amount(lanes.most)}`, "M0 8h16", { stroke: LANE, "stroke-width": lanes.thickest }));
  return entries;
}

function captionOf(data, chosen, state, unplaced) {
  const sum = (values) => [...values].reduce((a, b) => a + b, 0), count = state.flow.size;
  const names = [...state.down].map(([site, share]) => PLACES.id[site] + (share ? ` (to ${amount(100 * share)}%)` : ""));
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "";
  const isAllTime = chosen.period < 0 && data.periods.length > 1;
  return [
    data.isPart && "Of what is drawn:",
    `${count ? amount(count) : "No"} lane${count === 1 ? " carries" : "s carry"} goods${isAllTime ? " over all periods" : ""}.`,
    state.short.size && `Demand goes short by ${amount(sum(state.short.values()))}${isAverage(data, chosen) ? " on average" : ""}.`,
    names.length && `Down${isAllTime ? " at some time" : ""}: ${names.slice(0, MOST_NAMED).join(", ")}${more}.`,
    isAverage(data, chosen) && data.views.some((view) => view.down?.member.length) && "Choose a scenario to see what fails in it.",
    unplaced && `${amount(unplaced)} of the sites ha${unplaced === 1 ? "s" : "ve"} no position, and can be seen only in layers.`,
  ].filter(Boolean).join(" ");
}

function flowRows(data, state) {
  return [...state.flow].sort((a, b) => b[1] - a[1]).slice(0, MOST_LISTED).map(([lane, value]) => {
    const texts = [PLACES.id[data.lanes.tail[lane]], PLACES.id[data.lanes.head[lane]], data.lanes.route[lane], amount(value)];
    const row = element("tr", ...texts.map((text) => element("td", text)));
    row.lastChild.className = "figure";
    return row;
  });
}
