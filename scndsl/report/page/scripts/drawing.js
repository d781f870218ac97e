// What every picture shares. Users' text goes into the page only as text nodes, and to plotly only escaped.

const STYLE = getComputedStyle(document.querySelector("main"));
const [INK, MUTED, NAVY, RUST] = ["ink", "muted", "navy", "rust"].map((name) => STYLE.getPropertyValue(`--${name}`).trim());

const dataOf = (figure) => JSON.parse(figure.querySelector("script").textContent);
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const amount = (value) =>
  value.toLocaleString("en", Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function plot(area, traces, layout, config = {}) {
  const axis = (own) => ({
    automargin: true, fixedrange: true, gridcolor: "#e9ecef", linecolor: "#b9c0c8", zerolinecolor: "#b9c0c8",
    exponentformat: "B", separatethousands: true, ticklabelstandoff: 4, ...own, title: { standoff: 10, ...own?.title },
  });
  return Plotly.react(area, traces, {
    width: area.clientWidth, height: 330, margin: { l: 8, r: 20, t: 12, b: 8 }, showlegend: false,
    font: { family: STYLE.fontFamily, size: 12, color: MUTED },
    paper_bgcolor: "white", plot_bgcolor: "white", hovermode: "closest", dragmode: false,
    hoverlabel: { bgcolor: "white", bordercolor: "#b9c0c8", font: { color: INK }, align: "left" },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal", font: { color: INK } },
    ...layout,
    xaxis: axis({ showline: true, zeroline: false, ...layout.xaxis }),
    yaxis: axis(layout.yaxis),
  }, { displayModeBar: false, showTips: false, ...config });
}
