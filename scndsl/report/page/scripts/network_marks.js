// The land, lanes and sites as plotly's traces. `at` has the sites' positions: PLACES.map or PLACES.layers.

const THICKEST = 11, THINNEST = 0.4, WIDTHS = 24; // lanes of one width share a trace, which keeps thousands quick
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

function landTrace(at) {
  const along = (axis) => at.land.flatMap((ring) => [...ring.filter((_, n) => n % 2 === axis), ring[axis], null]);
  at.trace ??= {
    meta: "land", x: along(0), y: along(1), mode: "lines", fill: "toself", fillcolor: "#fcfbf8", hoverinfo: "skip",
    line: { color: "#b4bfc9", width: 0.8 },
  };
  return at.trace;
}

// How far a lane that skips an echelon, or runs back, goes aside, so that it passes between sites and not through one.
function detour(at, x0, x1, y) {
  if (x1 - x0 === 1 || x1 === x0) return 0;
  const passed = at.counts[Math.floor((x0 + x1) / 2)], count = Math.max(2, passed);
  const gap = Math.min(count - 1, Math.max(1, Math.round(y * count))) / count;
  return passed === 1 && Math.abs(y - 0.5) < 0.2 ? 0.3 - y : gap - y;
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

function siteSizes(state, at, frame) {
  const passing = state.sent.map((sent, site) => Math.max(sent, state.received[site])), busiest = Math.max(...passing) || 1;
  return passing.map((value, site) => {
    const least = PLACES.status[site] === "open" ? 9 : state.open.has(site) ? 16 : 12; // what was decided stands out
    const peers = peersOf(site), room = at.land ? 7 / Math.sqrt(peers) : frame.height / peers / 30;
    return Math.max(0.22, Math.min(1, frame.width / 760 + 0.15, room)) * (least + 6 * Math.sqrt(value / busiest));
  });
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
