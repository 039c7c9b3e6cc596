// The variants' paths in the editor's fields, and their waypoints on its chart. Dragging one only types in its field.

const typedNumber = (text) => {
  const plain = text.normalize("NFKC").trim().replace(",", ".").replace("−", "-");
  return plain.endsWith("%") ? Number(plain.slice(0, -1)) / 100 : Number(plain || NaN);
};

// Each field of a TFR, a difference or a ratio, with its year and its variant's TFR in that year.
function waypointsOf(form) {
  const paths = JSON.parse(form.querySelector("[data-paths]")?.dataset.paths ?? "{}");
  return all("[data-waypoint]", form).map((field) => {
    const year = typedNumber(field.closest("tr").querySelector("[data-entry]").value);
    return { field, year, tfr: paths[field.dataset.variant]?.[year] };
  });
}

function showPathsInFields(form) {
  for (const { field, tfr } of waypointsOf(form)) if (field.dataset.waypoint === "tfr") field.placeholder = tfr ?? "";
}

function showWaypoints(form, figure) {
  if (!figure.isConnected) return;
  const plot = figure.querySelector(".plot");
  const { margin, xaxis, yaxis } = plot.layout;
  const shareOf = (value, { range: [low, high] }) => (value - low) / (high - low);
  const { lines } = JSON.parse(figure.dataset.chart);
  // It covers the plot's own area, so that the dots keep their places as the page's width changes.
  const area = element("div", { className: "waypoints", ariaHidden: "true" });
  area.style.inset = `${margin.t}px ${margin.r}px ${margin.b}px ${margin.l}px`;

  for (const { field, year, tfr } of waypointsOf(form)) {
    const [stated, start] = [typedNumber(field.value), Number(tfr)];
    if (Number.isNaN(stated + start)) continue;
    const dot = element("span", { className: "waypoint", title: field.ariaLabel });
    const moveTo = (level) => (dot.style.top = `${100 * (1 - shareOf(level, yaxis))}%`);
    const before = field.value;
    let grip = null;
    dot.dataset.field = field.name;
    dot.style.left = `${100 * shareOf(year, xaxis)}%`;
    dot.style.color = lines.findLast(({ name }) => name === field.dataset.named.split("\t")[1])?.colour ?? "";
    moveTo(start);
    dot.addEventListener("pointerdown", (event) => {
      event.preventDefault();
      dot.setPointerCapture(event.pointerId);
      grip = event.clientY;
    });
    dot.addEventListener("pointermove", ({ clientY }) => {
      if (grip === null || (Math.abs(clientY - grip) < 3 && field.value === before)) return;
      const level = start + ((grip - clientY) / area.clientHeight) * (yaxis.range[1] - yaxis.range[0]);
      const isRatio = field.dataset.waypoint === "tfr_ratio";
      field.value = dot.dataset.value = Number((isRatio ? (stated * level) / start : stated + level - start).toFixed(isRatio ? 3 : 2));
      moveTo(level);
    });
    dot.addEventListener("lostpointercapture", () => {
      grip = null;
      if (field.value === before) field.focus();
      else field.dispatchEvent(new Event("input", { bubbles: true }));
    });
    area.append(dot);
  }
  plot.append(area);
  document.getElementById("dragging").hidden = !area.childElementCount;
}
