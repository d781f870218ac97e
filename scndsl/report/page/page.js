// Draws each picture when it first comes into use, and shows the design that is chosen.

const chooser = document.getElementById("design");
const painters = new Map();

// The chosen design's points, drawn over the rest.
function highlight(trace) {
  const own = (values) => values.filter((_, n) => trace.customdata[n] === chooser.selectedIndex);
  const isLine = trace.mode.includes("lines");
  return {
    meta: "chosen", x: own(trace.x), y: own(trace.y), mode: isLine ? "lines+markers" : "markers+text", hoverinfo: "skip",
    text: isLine ? "" : `<b>${chooser.value}</b>`, textposition: "top center", textfont: { color: INK }, cliponaxis: false,
    line: { color: RUST, width: 3.5 },
    marker: isLine ? { color: RUST, size: 9 } : { symbol: "circle-open", color: RUST, size: 26, line: { width: 2.5 } },
  };
}

function chartIn(figure) {
  const area = figure.querySelector(".plot");
  const isChoice = Boolean(chooser && dataOf(figure).traces[0].customdata);
  function draw() {
    const { traces, layout } = dataOf(figure);
    plot(area, isChoice ? [...traces, highlight(traces[0])] : traces, layout);
  }
  draw();
  if (isChoice) area.on("plotly_click", ({ points }) => choose(points[0].customdata));
  return draw;
}

function drawAll() {
  for (const figure of document.querySelectorAll("figure")) {
    if (figure.closest("[hidden]")) continue;
    if (painters.has(figure)) painters.get(figure)();
    else painters.set(figure, (figure.matches(".network") ? networkIn : chartIn)(figure));
  }
}

function choose(design) {
  chooser.selectedIndex = design;
  document.querySelectorAll("article").forEach((article, n) => (article.hidden = n !== design));
  for (const button of document.querySelectorAll("[data-design]")) button.ariaCurrent = String(Number(button.dataset.design) === design);
  drawAll();
}

if (chooser) {
  chooser.addEventListener("change", () => choose(chooser.selectedIndex));
  for (const button of document.querySelectorAll("[data-design]"))
    button.addEventListener("click", () => choose(Number(button.dataset.design)));
  choose(chooser.selectedIndex);
} else {
  drawAll();
}

// A phone changes its height as it scrolls, which needs no new drawing.
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) drawAll();
  drawnWidth = innerWidth;
});
for (const [event, isPrinting] of [["beforeprint", true], ["afterprint", false]]) {
  addEventListener(event, () => {
    document.body.classList.toggle("printing", isPrinting);
    drawAll();
  });
}
