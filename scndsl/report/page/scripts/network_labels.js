// The sites' names, placed so that none hides another.

const MOST_LABELS = 120, LONGEST_LABEL = 26;

// Each name takes the first side of its site that is free, the most important first. One with no room is left out.
function labelTrace(state, at, sites, sizes, frame) {
  const pixel = (site) => [
    ((at.x[site] - frame.x[0]) / (frame.x[1] - frame.x[0])) * frame.width,
    ((frame.y[1] - at.y[site]) / (frame.y[1] - frame.y[0])) * frame.height,
  ];
  const weight = (site) => (state.open.has(site) ? sizes[site] + 100 * (PLACES.status[site] !== "open") + 200 * state.down.has(site) : 0);
  const square = (site) => [...pixel(site).map((middle) => middle - sizes[site] / 2), sizes[site], sizes[site]];
  // In a crowd only the sites of small echelons are named, until the reader zooms in.
  const inSight = sites.filter((site) => pixel(site).every((offset, axis) => offset >= 0 && offset <= (axis ? frame.height : frame.width)));
  const named = inSight.length <= MOST_LABELS ? inSight : inSight.filter((site) => peersOf(site) <= MOST_LABELS);
  const taken = named.map(square);
  const isFree = ([x, y, w, h]) => x >= 0 && y >= 0 && x + w <= frame.width && y + h <= frame.height &&
    taken.every(([a, b, c, d]) => x + w <= a || a + c <= x || y + h <= b || b + d <= y);
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `${frame.font}px ${STYLE.fontFamily}`;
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
    // In layers the lanes run sideways, so a name that cannot stand outside goes above its site.
    const side = [first, ...(at.land ? [] : ["top center"]), ...Object.keys(sides)].find((each) => isFree([...sides[each], w, h]));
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
