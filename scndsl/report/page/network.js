// The network, on a map or in layers, for the period, scenario and product that are chosen.

const PLACES = JSON.parse(document.getElementById("places").textContent);
const THICKEST = 11, THINNEST = 0.4, WIDTHS = 24; // lanes of one width share a trace, which keeps thousands quick
const MOST_LABELS = 120, LONGEST_LABEL = 26, MOST_LISTED = 25, MOST_NAMED = 6;
const LANE = "rgba(58,110,160,0.62)", FAINT = "#98a1ab";
const MARKS = [
  { symbol: "square", colour: NAVY, path: "M3 3h10v10H3z" },
  { symbol: "circle", colour: "#d9a441", path: "M2.5 8a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0" },
  { symbol: "diamond", colour: "#2f7f7a", path: "M8 1l7 7-7 7-7-7z" },
  { symbol: "triangle-up", colour: "#7a5c8e", path: "M8 2l7 11H1z" },
  { symbol: "triangle-down", colour: "#9db9d3", path: "M8 14l7-11H1z" },
  { symbol: "hexagon", colour: "#55606b", path: "M8 1l6 3.5v7L8 15l-6-3.5v-7z" },
];
const markOf = (echelon) => MARKS[PLACES.layers.columns.indexOf(echelon) % MARKS.length];
const peersOf = (site) => PLACES.layers.counts[PLACES.layers.x[site]];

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
  const short = gathered(view.short, chosen, add), marked = chosen.scenario || data.views.length === 1 ? [...short.keys()] : [];
  return { flow, open, sent, received, down, cut, short, marked };
}

// How far a lane that skips an echelon, or runs back, goes aside, so that it passes between sites and not through one.
function detour(at, x0, x1, y) {
  if (x1 - x0 === 1 || x1 === x0) return 0;
  const count = Math.max(2, at.counts[Math.floor((x0 + x1) / 2)]), gap = Math.min(count - 1, Math.max(1, Math.round(y * count))) / count;
  return at.counts[Math.floor((x0 + x1) / 2)] === 1 && Math.abs(y - 0.5) < 0.2 ? 0.3 - y : gap - y;
}

// Points along a lane. Lanes bend, so that two between the same sites do not hide each other.
function course(at, tail, head, twin) {
  const [x0, y0, x1, y1] = [at.x[tail], at.y[tail], at.x[head], at.y[head]];
  return Array.from({ length: 13 }, (_, n) => {
    const t = n / 12, bow = 4 * t * (1 - t), x = x0 + (x1 - x0) * t;
    if (at.land) {
      const bend = bow * (0.05 + 0.06 * twin);
      return [x - (y1 - y0) * bend, y0 + (y1 - y0) * t + (x1 - x0) * bend];
    }
    const y = y0 + (y1 - y0) * t * t * (3 - 2 * t) + (bow * 0.25 * twin) / Math.max(4, ...at.counts);
    return [x + (x1 === x0 ? bow * 0.15 : 0), y + bow * detour(at, x0, x1, (y0 + y1) / 2)];
  });
}

function laneTraces(data, state, at) {
  const { tail, head, route } = data.lanes, most = Math.max(0, ...state.flow.values());
  const thickest = Math.max(1.5, Math.min(THICKEST, 70 / Math.sqrt(state.flow.size)));
  const lines = new Map(), pairs = new Map();
  const middles = { x: [], y: [], hovertext: [], mode: "markers", marker: { opacity: 0, size: 10 }, hoverinfo: "text" };
  tail.forEach((from, lane) => {
    const to = head[lane], twin = pairs.get(`${from} ${to}`) ?? 0, value = state.flow.get(lane) ?? 0;
    pairs.set(`${from} ${to}`, twin + 1);
    const isCut = !value && state.cut.has(lane);
    if ((!value && !isCut) || at.x[from] === null || at.x[to] === null) return;
    const width = isCut ? 0 : Math.max(THINNEST, (Math.round((WIDTHS * value) / most) * thickest) / WIDTHS);
    const line = isCut ? { color: RUST, width: 1, dash: "dot" } : { color: LANE, width };
    if (!lines.has(width)) lines.set(width, { x: [], y: [], mode: "lines", line: { ...line, simplify: false, shape: "spline" }, hoverinfo: "skip", meta: isCut ? "cut" : "lanes" });
    const points = course(at, from, to, twin);
    lines.get(width).x.push(...points.map((point) => point[0]), null);
    lines.get(width).y.push(...points.map((point) => point[1]), null);
    middles.x.push(points[6][0]);
    middles.y.push(points[6][1]);
    middles.hovertext.push([`${PLACES.id[from]} → ${PLACES.id[to]}`, route[lane], isCut ? "Down" : amount(value)].map(escaped).join("<br>"));
  });
  return { traces: [...lines.values(), middles], most, thickest };
}

function siteNotes(site, state) {
  const share = state.down.get(site), option = state.open.get(site);
  return [
    PLACES.id[site],
    `${PLACES.echelon[site]}, ${state.open.has(site) ? "open" : "not open"}${option ? `: ${option}` : ""}`,
    state.received[site] && `Receives ${amount(state.received[site])}`,
    state.sent[site] && `Sends ${amount(state.sent[site])}`,
    state.short.has(site) && `Short by ${amount(state.short.get(site))}`,
    share !== undefined && (share ? `Down to ${amount(100 * share)}%` : "Down"),
  ].filter(Boolean).map(escaped).join("<br>");
}

function siteTraces(state, at, sites, sizes) {
  const trace = (meta, members, marker) => ({
    meta, x: members.map((site) => at.x[site]), y: members.map((site) => at.y[site]), mode: "markers", marker: { opacity: 1, ...marker },
    hovertext: members.map((site) => siteNotes(site, state)), hoverinfo: "text",
  });
  const marks = (members) => members.map((site) => markOf(PLACES.echelon[site]));
  const shape = (members) => ({ symbol: marks(members).map((mark) => mark.symbol), size: members.map((site) => sizes[site]) });
  const closed = sites.filter((site) => !state.open.has(site)), open = sites.filter((site) => state.open.has(site));
  const down = open.filter((site) => state.down.has(site)), short = state.marked.filter((site) => at.x[site] !== null);
  const fills = marks(open).map((mark, n) => (state.down.get(open[n]) === 0 ? "white" : mark.colour));
  return [
    trace("closed", closed, { ...shape(closed), color: "rgba(255,255,255,0.7)", line: { color: FAINT, width: 1 } }),
    trace("open", open, { ...shape(open), color: fills, line: { color: INK, width: 0.8 } }),
    trace("short", short, { symbol: "circle-open", size: short.map((site) => sizes[site] + 9), color: RUST, line: { width: 1.5 } }),
    trace("down", down, { symbol: "x-thin", size: down.map((site) => sizes[site] + 4), line: { color: RUST, width: 3 } }),
  ];
}

// Each name takes the first side of its site that is free, the most important first. One with no room is left out.
function labelTrace(state, at, sites, sizes, frame) {
  const pixel = (site) => [
    ((at.x[site] - frame.x[0]) / (frame.x[1] - frame.x[0])) * frame.width,
    ((frame.y[1] - at.y[site]) / (frame.y[1] - frame.y[0])) * frame.height,
  ];
  const weight = (site) => (state.open.has(site) ? sizes[site] + 100 * (PLACES.status[site] !== "open") + 200 * state.down.has(site) : 0);
  const square = (site) => [...pixel(site).map((at) => at - sizes[site] / 2), sizes[site], sizes[site]];
  // In a crowd only the sites of small echelons are named, until the reader zooms in.
  const inSight = sites.filter((site) => pixel(site).every((at, axis) => at >= 0 && at <= (axis ? frame.height : frame.width)));
  const named = inSight.length <= MOST_LABELS ? inSight : inSight.filter((site) => peersOf(site) <= MOST_LABELS);
  const taken = named.map(square);
  const isFree = ([x, y, w, h]) => x >= 0 && y >= 0 && x + w <= frame.width && y + h <= frame.height &&
    taken.every(([a, b, c, d]) => x + w <= a || a + c <= x || y + h <= b || b + d <= y);
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `${frame.font}px ${getComputedStyle(document.querySelector("main")).fontFamily}`;
  const labels = {
    meta: "labels", x: [], y: [], text: [], textposition: [], mode: "markers+text", hoverinfo: "skip",
    marker: { opacity: 0, size: [] }, textfont: { size: frame.font, color: [] },
  };
  for (const site of named.sort((a, b) => weight(b) - weight(a))) {
    const id = [...PLACES.id[site]], name = id.length > LONGEST_LABEL ? `${id.slice(0, LONGEST_LABEL - 1).join("")}…` : id.join("");
    if (labels.text.some((text, n) => text === escaped(name) && labels.x[n] === at.x[site] && labels.y[n] === at.y[site])) continue;
    const [x, y] = pixel(site), w = pen.measureText(name).width + 2, h = frame.font + 1, r = sizes[site] * 0.63 + 2;
    const sides = {
      "middle right": [x + r, y - h / 2], "middle left": [x - r - w, y - h / 2],
      "top center": [x - w / 2, y - r - h], "bottom center": [x - w / 2, y + r],
      "top right": [x + r, y - r - h], "bottom right": [x + r, y + r],
      "top left": [x - r - w, y - r - h], "bottom left": [x - r - w, y + r],
    };
    const first = at.land || at.x[site] === at.columns.length - 1 ? "middle right" : !at.x[site] ? "middle left" : peersOf(site) < 10 ? "top center" : "middle right";
    const side = [first, ...Object.keys(sides)].find((each) => isFree([...sides[each], w, h]));
    if (!side) continue;
    taken.push([...sides[side], w, h]);
    labels.x.push(at.x[site]);
    labels.y.push(at.y[site]);
    labels.text.push(escaped(name));
    labels.textposition.push(side);
    labels.marker.size.push(sizes[site]);
    labels.textfont.color.push(state.open.has(site) ? INK : "#7b858f");
  }
  return labels;
}

// The picture's size in pixels, and the ranges that it shows.
function frameOf(at, width, zoomed) {
  const font = width < 700 ? 11 : 12;
  if (!at.land) {
    const height = Math.max(280, Math.min(760, 70 + 34 * Math.max(...at.counts))), last = at.columns.length - 1;
    const edge = Math.min(130, width * 0.16), side = last ? (last * edge) / (width - 2 * edge) : 1;
    return { width, height, font, x: [-side, last + side], y: [-10 / height, 1 + 44 / height] };
  }
  const tallest = document.body.matches(".printing") ? 440 : width > 700 ? 640 : 520;
  const height = Math.round(Math.min(tallest, Math.max(Math.min(440, width * 0.8), (width * at.reach[1]) / at.reach[0])));
  const perPixel = Math.max(at.reach[0] / width, at.reach[1] / height);
  return { width, height, font, x: [-perPixel * width, perPixel * width], y: [-perPixel * height, perPixel * height], ...zoomed };
}

function landTrace(at) {
  const along = (axis) => at.land.flatMap((ring) => [...ring.filter((_, n) => n % 2 === axis), ring[axis], null]);
  at.trace ??= {
    meta: "land", x: along(0), y: along(1), mode: "lines", fill: "toself", fillcolor: "#fcfbf8", hoverinfo: "skip",
    line: { color: "#b4bfc9", width: 0.8 },
  };
  return at.trace;
}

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
    state.short.size && `Demand goes short by ${amount(sum(state.short.values()))}.`,
    names.length && `Down${isAllTime ? " at some time" : ""}: ${names.slice(0, MOST_NAMED).join(", ")}${more}.`,
    !chosen.scenario && data.views.some((view) => view.down?.member.length) && data.views.length > 1 && "Choose a scenario to see what fails in it.",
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

// Makes the controls, and gives the function that draws.
function networkIn(figure) {
  const data = dataOf(figure), area = figure.querySelector(".plot");
  const chosen = { period: -1, scenario: 0, product: -1, view: PLACES.map?.x.every((x) => x !== null) ? 0 : 1 };
  let zoomed = {};

  function draw() {
    const at = chosen.view ? PLACES.layers : PLACES.map, state = stateOf(data, chosen);
    const frame = frameOf(at, area.clientWidth, zoomed), lanes = laneTraces(data, state, at);
    const sites = PLACES.id.map((_, site) => site).filter((site) => at.x[site] !== null);
    const passing = state.sent.map((sent, site) => Math.max(sent, state.received[site])), busiest = Math.max(...passing) || 1;
    const sizes = passing.map((value, site) => {
      const least = PLACES.status[site] === "open" ? 9 : state.open.has(site) ? 16 : 12; // what was decided stands out
      const peers = peersOf(site), room = at.land ? 7 / Math.sqrt(peers) : frame.height / peers / 30;
      return Math.max(0.22, Math.min(1, frame.width / 760 + 0.15, room)) * (least + 6 * Math.sqrt(value / busiest));
    });
    // A crowd goes underneath. Of the rest the smaller go on top, so that two in one place both show.
    sites.sort((a, b) => (peersOf(b) > MOST_LABELS) - (peersOf(a) > MOST_LABELS) || sizes[b] - sizes[a]);
    const marked = new Set([...state.marked, ...state.down.keys()]), rooms = sizes.map((size, site) => size + 7 * marked.has(site));
    const canZoom = Boolean(at.land), hidden = { visible: false, automargin: false, fixedrange: !canZoom };
    const heads = (at.columns ?? []).map((name, x) => ({
      x, y: 1, yref: "paper", yanchor: "top", yshift: -10, showarrow: false, text: `<b>${escaped(name)}</b>`, font: { color: INK, size: frame.font },
    }));
    plot(area, [...(at.land ? [landTrace(at)] : []), ...lanes.traces, ...siteTraces(state, at, sites, sizes), labelTrace(state, at, sites, rooms, frame)], {
      height: frame.height, margin: { l: 0, r: 0, t: 0, b: 0 }, plot_bgcolor: at.land ? "#e6eef4" : "white", annotations: heads,
      xaxis: { ...hidden, range: [...frame.x] }, yaxis: { ...hidden, range: [...frame.y] },
      dragmode: canZoom && matchMedia("(pointer: fine)").matches && "pan", // on a phone, a drag must scroll the page
      modebar: { bgcolor: "rgba(255,255,255,0.8)", color: MUTED, activecolor: INK },
    }, {
      displayModeBar: canZoom, displaylogo: false, doubleClick: false,
      modeBarButtons: [["zoomIn2d", "zoomOut2d", { name: "Show all", icon: Plotly.Icons.home, click: reset }]],
    });
    figure.querySelector(".key").replaceChildren(...keyOf(state, sites, lanes));
    figure.querySelector("figcaption").textContent = captionOf(data, chosen, state, PLACES.id.length - sites.length);
    figure.querySelector("tbody").replaceChildren(...flowRows(data, state));
  }

  function reset() {
    zoomed = {};
    draw();
  }

  function control(name, labels, first) {
    const select = element("select", ...labels.map((label) => element("option", label)));
    select.name = name;
    select.selectedIndex = chosen[name] - first;
    select.addEventListener("change", () => {
      chosen[name] = select.selectedIndex + first;
      draw();
    });
    figure.querySelector(".controls").append(element("label", `${name[0].toUpperCase()}${name.slice(1)} `, select));
  }

  if (data.periods.length > 1) control("period", ["All together", ...data.periods], -1);
  if (data.views.length > 1) control("scenario", data.views.map((view) => view.label), 0);
  if (data.products.length > 1) control("product", ["All together", ...data.products], -1);
  if (PLACES.map) control("view", ["Map", "Layers"], 0);
  draw();
  area.on("plotly_relayout", () => {
    zoomed = { x: [...area.layout.xaxis.range], y: [...area.layout.yaxis.range] };
    setTimeout(draw); // the names are placed again
  });
  return reset;
}
