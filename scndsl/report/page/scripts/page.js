// Draws each picture when it first comes into use, and shows the design that is chosen.

const chooser = document.getElementById("design"), designButtons = document.querySelectorAll("button[data-design]");
const painters = new Map();

// The chosen design's points, drawn over the rest.
function highlight(trace) {
  const own = (values) => values.filter((_, n) => trace.customdata[n] === Number(chooser.value));
  const isLine = trace.mode.includes("lines");
  // Its name leans away from the front's slope, unless that would take it off the edge.
  const [left, right] = [Math.min(...trace.x), Math.max(...trace.x)], across = (own(trace.x)[0] - left) / (right - left);
  const falls = trace.y[trace.x.indexOf(left)] > trace.y[trace.x.indexOf(right)];
  const side = across > (falls ? 0.75 : 0.25) ? "top left" : "top right";
  return {
    meta: "chosen", x: own(trace.x), y: own(trace.y), mode: isLine ? "lines+markers" : "markers+text", hoverinfo: "skip",
    text: isLine ? "" : `<b>${chooser.selectedOptions[0].text}</b>`, textposition: side, textfont: { color: INK }, cliponaxis: false,
    line: { color: RUST, width: 3.5 },
    marker: isLine ? { color: RUST, size: 9 } : { symbol: "circle-open", color: RUST, size: 26, line: { width: 2.5 } },
  };
}

function chartIn(figure) {
  const area = figure.querySelector(".plot");
  const isChoice = Boolean(chooser && dataOf(figure).traces.at(-1).customdata);
  function draw() {
    const { traces, layout } = dataOf(figure);
    plot(area, isChoice ? [...traces, highlight(traces.at(-1))] : traces, layout);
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
  chooser.value = design;
  const isChosen = (each) => each.dataset.design === chooser.value;
  for (const article of document.querySelectorAll("article")) article.hidden = !isChosen(article);
  for (const button of designButtons) button.ariaCurrent = String(isChosen(button));
  drawAll();
}

if (chooser) {
  chooser.addEventListener("change", () => choose(chooser.value));
  for (const button of designButtons) button.addEventListener("click", () => choose(button.dataset.design));
  choose(chooser.value);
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
