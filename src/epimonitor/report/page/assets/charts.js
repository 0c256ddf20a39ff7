// Draws the charts. Each figure holds its own specification, made in Python.

const TEMPLATE = JSON.parse(document.getElementById("chart-template").textContent);
const CONFIG = { displayModeBar: false, responsive: true, showTips: false, doubleClick: "reset" };
// On paper, charts take these sizes in pixels: Plotly cannot measure a page that is being printed.
const PRINTED = { width: 325, wideWidth: 670, height: 205, tallHeight: 320 };
const specs = new WeakMap();
let printing = false;

function embedded(element) {
  return JSON.parse(element.querySelector(":scope > script").textContent);
}

function specOf(figure) {
  if (!specs.has(figure)) specs.set(figure, embedded(figure));
  return specs.get(figure);
}

function draw(figure) {
  const { data, layout: opening, wholeTop } = specOf(figure);
  const layout = { ...structuredClone(opening), template: TEMPLATE };
  if (figure.querySelector(".all-dates[aria-pressed=true]")) {
    delete layout.xaxis.range;
    layout.yaxis.range = [0, Math.max(wholeTop, layout.yaxis.range[1])];
  }
  // A finger on a chart must scroll the page.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  if (printing) {
    layout.width = figure.classList.contains("wide") ? PRINTED.wideWidth : PRINTED.width;
    layout.height = figure.classList.contains("tall") ? PRINTED.tallHeight : PRINTED.height;
    layout.font = { size: 10 };
  }
  return Plotly.react(figure.querySelector(".plot"), data.map((trace) => ({ ...trace })), layout, CONFIG);
}

function shownCharts(root) {
  return [...root.querySelectorAll("figure.chart")].filter((figure) => !figure.closest("[hidden]"));
}

// One at a time, so that the page answers the reader meanwhile.
async function drawAll(root) {
  for (const figure of shownCharts(root)) {
    await new Promise((resolve) => setTimeout(resolve));
    if (figure.isConnected && !figure.closest("[hidden]")) await draw(figure);
  }
}

function drawForPrinting(on) {
  printing = on;
  for (const figure of shownCharts(document)) {
    Plotly.purge(figure.querySelector(".plot"));
    draw(figure);
  }
}

document.addEventListener("click", ({ target }) => {
  if (!target.matches(".all-dates")) return;
  target.setAttribute("aria-pressed", target.getAttribute("aria-pressed") === "false");
  draw(target.closest("figure"));
});
addEventListener("beforeprint", () => drawForPrinting(true));
addEventListener("afterprint", () => drawForPrinting(false));
