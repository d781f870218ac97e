// The network's picture, on a map or in layers, and its controls.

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

// Makes the controls, and gives the function that draws.
function networkIn(figure) {
  const data = dataOf(figure), area = figure.querySelector(".plot");
  const chosen = { period: -1, scenario: 0, product: -1, view: PLACES.map?.x.every((x) => x !== null) ? 0 : 1 };
  let zoomed = {};

  function draw() {
    const at = chosen.view ? PLACES.layers : PLACES.map, state = stateOf(data, chosen);
    const frame = frameOf(at, area.clientWidth, zoomed), lanes = laneTraces(data, state, at);
    const sites = PLACES.id.map((_, site) => site).filter((site) => at.x[site] !== null);
    const sizes = siteSizes(state, at, frame);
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
