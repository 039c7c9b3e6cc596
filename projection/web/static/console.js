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

// Charts. The server has worked out their scales, names and texts. plotly.js draws the plot, and the page the words around it.

let library;
// A series that was hidden stays so when a preview draws its chart again.
const hiddenSeries = new Set();
const HATCHES = { solid: "", dashed: "/", dotted: ".", dash_dot: "\\", long_dash: "-", dash_dot_dot: "x" };
// The style sheet leaves the names the same room above and below.
const MARGIN = { t: 8, b: 42 };

function loadPlotly() {
  library ??= new Promise((onload, onerror) => document.head.append(element("script", { src: new URL("plotly.js", consoleRoot), onload, onerror })));
  return library;
}

// plotly.js reads tags in its labels, and a variant may be called anything.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%", "&#37;");

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function lineTrace(line, chart) {
  const shared = { name: asText(line.short), x: line.x, y: line.y, customdata: line.texts.split("|"), hovertemplate: "%{customdata}" };
  if (chart.kind === "bars") {
    const pattern = { shape: HATCHES[line.stroke], fgcolor: "#fff", bgcolor: line.colour, size: 5, solidity: 0.25, fgopacity: 1 };
    return { ...shared, type: "bar", marker: { color: line.colour, pattern } };
  }
  if (hasCrowd(chart)) shared.hovertemplate = "%{x}: %{customdata}";
  const width = line.isInCrowd ? 0.8 : 2;
  const dash = line.dashes?.map((length) => `${length * width}px`).join() || "solid";
  const marker = line.stroke === "rings" ? { color: "#fff", size: 7, line: { color: line.colour, width: 1.5 } } : { color: line.colour, size: 5 };
  const mode = line.dashes && line.x.length > 1 ? "lines" : "markers";
  return { ...shared, mode, marker, line: { color: line.colour, dash, width }, cliponaxis: false };
}

function bandTraces(band) {
  const edge = { x: band.x, mode: "lines", line: { width: 0, color: band.colour } };
  const texts = { name: asText(band.name), customdata: band.texts.split("|"), hovertemplate: "%{customdata}" };
  return [{ ...edge, y: band.lower, hoverinfo: "skip" }, { ...edge, ...texts, y: band.upper, fill: "tonexty", fillcolor: band.colour }];
}

function heatTrace({ lines, shades }) {
  return {
    type: "heatmap",
    x: lines[0].x,
    y: lines.map((line) => Number(line.name)),
    z: lines.map((line) => line.y),
    customdata: lines.map((line) => line.texts.split("|")),
    hovertemplate: "%{x}, %{y:d}: %{customdata}<extra></extra>",
    zmin: shades.range[0],
    zmax: shades.range[1],
    colorscale: shades.colours.flatMap((colour, step, { length }) => [[step / length, colour], [(step + 1) / length, colour]]),
    showscale: false,
    xgap: 0.01, // Without a gap, plotly.js would set an inline style, which the pages forbid.
  };
}

const hasCrowd = (chart) => chart.lines.some((line) => line.isInCrowd);

function layout(chart) {
  const left = 10 + 7.5 * Math.max(...chart.y.texts.map((text) => text.length));
  const upright = { type: "line", yref: "paper", y0: 0, y1: 1.05, line: { color: "#333", width: 1, dash: "4px,3px" } };
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#333" },
    margin: { ...MARGIN, l: left, r: chart.ends.length ? 1 : 16, autoexpand: false },
    showlegend: false,
    barmode: "relative",
    bargap: 0.1,
    hovermode: chart.shades || hasCrowd(chart) ? "closest" : "x unified",
    hoverlabel: { namelength: -1, bgcolor: "#fff", font: { color: "#333" } },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    shapes: chart.mark ? [{ ...upright, x0: chart.mark.x, x1: chart.mark.x }] : [],
    xaxis: {
      title: { text: asText(chart.x.title), standoff: 4, font: { size: 12 } },
      range: chart.x.range,
      // Otherwise the ticks follow the width, which only the browser knows.
      dtick: chart.x.range[1] - chart.x.range[0] < 6 ? chart.x.step : undefined,
      fixedrange: true, showgrid: false, zeroline: false, showline: true, linecolor: "#767676",
      ticks: "outside", ticklen: 3, tickangle: 0, ticklabeloverflow: "allow", tickformat: "d", hoverformat: ".6~r",
    },
    yaxis: { range: chart.y.range, tickvals: chart.y.ticks, ticktext: chart.y.texts, ticks: "", fixedrange: true, ticklabelstandoff: 4, gridcolor: "#e2e2e2", zerolinecolor: "#767676" },
  };
}

function swatch(colour, stroke = "solid") {
  const made = element("span", { className: `swatch ${stroke}` });
  made.style.backgroundColor = colour;
  return made;
}

function sample(line) {
  const drawn = line.dashes && line.x.length > 1
    ? shape("path", { d: "M0 5h30", stroke: line.colour, "stroke-width": 2, "stroke-dasharray": line.dashes.map((length) => 2 * length).join() || "none" })
    : shape("circle", { cx: 15, cy: 5, r: 3, fill: line.colour });
  return shape("svg", { width: 30, height: 10, "aria-hidden": true }, drawn);
}

// Each name lies at its line's end, or as near as the others allow, with a leader to it.
function namesAtEnds(chart, buttons) {
  const leaders = chart.ends.map((end) => shape("path", { d: `M0.1 ${1 - end.share}L0.9 ${1 - end.place}` }));
  const waiting = [...buttons];
  const names = chart.ends.map((end) => {
    const index = waiting.findIndex((button) => button.textContent === end.name);
    const name = index < 0 ? element("span", { title: end.name }, end.name) : waiting.splice(index, 1)[0];
    Object.assign(name.style, { color: end.colour, top: `${100 * (1 - end.place)}%` });
    return name;
  });
  return element("div", { className: "ends" }, shape("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none", "aria-hidden": true }, ...leaders), ...names.reverse());
}

// The words on either side of the mark, which keep to it as the plot's width changes.
function markWords(mark, plot, margin) {
  const before = element("span", {}, mark.before);
  new ResizeObserver(() => {
    const room = margin.l + mark.share * (plot.clientWidth - margin.l - margin.r);
    before.style.flexBasis = `${room}px`;
    before.style.visibility = before.scrollWidth > room + 1 ? "hidden" : null;
  }).observe(plot);
  return element("div", { className: "sides", ariaHidden: "true" }, before, element("span", {}, mark.after));
}

async function draw(figure) {
  const chart = JSON.parse(figure.dataset.chart);
  const [plot, frame, setup] = [figure.querySelector(".plot"), figure.querySelector(".frame"), layout(chart)];
  const keyOf = (line) => `${figure.querySelector("figcaption").textContent}/${line.name}`;
  const layers = chart.kind === "lines" ? [...chart.lines].sort((one, other) => one.layer - other.layer) : chart.lines;
  const named = chart.shades ? [] : chart.lines.filter((line) => line.isNamed);
  const buttons = named.map((line) => {
    const button = element("button", { type: "button", title: line.name, ariaPressed: String(!hiddenSeries.has(keyOf(line))) }, line.short);
    if (!chart.ends.length) button.prepend(chart.kind === "bars" ? swatch(line.colour, line.stroke) : sample(line));
    button.addEventListener("click", () => {
      const visible = hiddenSeries.delete(keyOf(line));
      if (!visible) hiddenSeries.add(keyOf(line));
      button.ariaPressed = String(visible);
      Plotly.restyle(plot, { visible }, [2 * chart.bands.length + layers.indexOf(line)]);
    });
    return button;
  });
  const key = chart.shades?.names.map((name, step) => element("span", {}, swatch(chart.shades.colours[step]), name)) ?? buttons;
  if (chart.ends.length) frame.append(namesAtEnds(chart, buttons));
  else frame.after(element("div", { className: "legend" }, ...key));
  if (chart.mark) frame.before(markWords(chart.mark, plot, setup.margin));
  frame.style.minHeight = `${chart.height + MARGIN.t + MARGIN.b}px`;
  await loadPlotly();
  const lines = chart.shades ? [heatTrace(chart)] : layers.map((line) => ({ ...lineTrace(line, chart), visible: !hiddenSeries.has(keyOf(line)) }));
  await Plotly.newPlot(plot, [...chart.bands.flatMap(bandTraces), ...lines], setup, { displayModeBar: false, responsive: true });
  figure.dispatchEvent(new Event("drawn", { bubbles: true }));
}

function drawCharts() {
  // A chart in a closed section has no width yet.
  const waiting = all(".chart:not(.drawn)").filter((figure) => !figure.closest("details:not([open])"));
  for (const figure of waiting) figure.classList.add("drawn");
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

// What cannot be undone takes its own button, and not Enter in one of the form's fields.
function requireItsButton({ form }) {
  form.addEventListener("keydown", (event) => event.key === "Enter" && event.target.matches("input, select") && event.preventDefault());
}

all("[data-for-good]").forEach(requireItsButton);
drawCharts();
document.addEventListener("toggle", drawCharts, true);
for (const task of all("#task[data-running]")) setTimeout(followTask, 300, task);
// Last of all, so that it sees whether another script has taken the click.
queueMicrotask(() => all("form[method=post]").forEach(guardAgainstRepeats));
for (const embargo of all("input[name=embargo][type=datetime-local]")) {
  embargo.addEventListener("input", () => embargo.value && (embargo.form.elements.when.value = "later"));
}
// An expression that is out of sight must not count.
for (const every of all("select[name=every]")) every.addEventListener("change", ({ target: { form } }) => (form.cron.value = form.shown_cron.value));
