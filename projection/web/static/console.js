// What the pages do by script: draw charts and follow a task. The other scripts are served after this one, as one file.
"use strict";

// This script lies at the top of the console, which a proxy may serve under a sub-path.
const consoleRoot = new URL(".", document.currentScript.src);

const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

async function fetchPage(address, options) {
  const response = await fetch(address, options);
  return { response, page: new DOMParser().parseFromString(await response.text(), "text/html") };
}

// Charts

let library;
// A series that was hidden stays so when a preview draws its chart again.
const hiddenSeries = new Set();

function loadPlotly() {
  library ??= new Promise((onload, onerror) => document.head.append(element("script", { src: new URL("plotly.js", consoleRoot), onload, onerror })));
  return library;
}

// plotly.js reads tags in its labels, and a variant may be called anything.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%", "&#37;");

function trace(line, chart) {
  const shared = { name: asText(line.name), x: line.x, y: line.y };
  if (chart.stacked) return { ...shared, type: "bar", marker: { color: line.colour } };
  const dash = { dashed: "dash", dotted: "dot" }[line.stroke] ?? "solid";
  const mode = line.stroke === "points" || line.x.length === 1 ? "markers" : "lines";
  return { ...shared, mode, marker: { color: line.colour }, line: { color: line.colour, dash, width: dash === "solid" ? 2.2 : 1.3 } };
}

function layout(chart) {
  const axis = (title) => ({ title: { text: asText(title), standoff: 6 }, automargin: true, fixedrange: true, ticklabelstandoff: 4 });
  const largest = Math.max(...chart.lines.flatMap((line) => line.y.map(Math.abs)));
  const digits = chart.shares ? ".1%" : largest > 1000 ? ",.0f" : largest > 10 ? ".2f" : largest > 0.3 ? ".3f" : ".4f";
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#333" },
    margin: { t: 6, r: 8, b: 20, l: 20 },
    showlegend: false,
    barmode: "relative",
    hovermode: "x unified",
    hoverlabel: { namelength: 30 },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    xaxis: { ...axis(chart.x), showgrid: false, showline: true, linecolor: "#999", zeroline: false, hoverformat: ".6~r", tickformat: "~f" },
    yaxis: { ...axis(chart.y), gridcolor: "#e4e7ea", zerolinecolor: "#999", hoverformat: digits, tickformat: chart.shares ? "~%" : ",~f" },
  };
}

async function draw(figure) {
  const chart = JSON.parse(figure.dataset.chart);
  const title = figure.querySelector("figcaption").textContent;
  const plot = element("div", { className: "plot", role: "img", ariaLabel: title });
  const keyOf = (line) => `${title}/${line.name}`;
  const buttons = chart.lines.map((line, index) => {
    const swatch = element("span", { className: `swatch ${chart.stacked ? "bar" : line.stroke}` });
    swatch.style.borderColor = line.colour;
    const button = element("button", { type: "button", ariaPressed: String(!hiddenSeries.has(keyOf(line))) }, swatch, line.name);
    button.addEventListener("click", () => {
      const visible = hiddenSeries.delete(keyOf(line));
      if (!visible) hiddenSeries.add(keyOf(line));
      button.ariaPressed = String(visible);
      Plotly.restyle(plot, { visible }, [index]);
    });
    return button;
  });
  figure.append(plot, element("div", { className: "legend" }, ...buttons));
  await loadPlotly();
  // Where lines coincide, the first shows.
  const traces = chart.lines.map((line, index) => ({ ...trace(line, chart), visible: !hiddenSeries.has(keyOf(line)), zorder: chart.stacked ? 0 : chart.lines.length - index }));
  await Plotly.newPlot(plot, traces, layout(chart), { displayModeBar: false, responsive: true });
}

function drawCharts() {
  // A chart in a closed section has no width yet.
  const waiting = all(".chart").filter((figure) => !figure.querySelector(".plot") && !figure.closest("details:not([open])"));
  return Promise.all(waiting.map(draw));
}

// Tasks

async function followTask(shown) {
  const { response, page } = await fetchPage(location.href).catch(() => ({}));
  if (response?.redirected) return location.replace(response.url);
  const latest = page?.getElementById("task");
  if (response && !latest) return location.reload();
  if (latest && latest.innerHTML !== shown.innerHTML) shown.replaceChildren(...latest.childNodes);
  if (!latest || latest.hasAttribute("data-running")) setTimeout(followTask, 500, shown);
}

// A second click on a slow button must not repeat its action.
function guardAgainstRepeats(form) {
  form.addEventListener("submit", (event) => {
    if (form.ariaBusy) event.preventDefault();
    else if (!event.defaultPrevented && !event.submitter?.hasAttribute("data-stays")) form.ariaBusy = "true";
  });
  addEventListener("pageshow", () => (form.ariaBusy = null));
}

drawCharts();
document.addEventListener("toggle", drawCharts, true);
for (const task of all("#task[data-running]")) setTimeout(followTask, 300, task);
// Last of all, so that it sees whether another script has taken the click.
queueMicrotask(() => all("form[method=post]").forEach(guardAgainstRepeats));
