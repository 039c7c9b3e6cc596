// An uploaded file's pages: finding an answer among many, and pointing at cells.

function enablePointing(grid, section) {
  let box, first;
  const place = (name) => name.match(/^([A-Z]+)([0-9]+)$/).slice(1);
  const byColumn = (one, other) => one.length - other.length || one.localeCompare(other);
  section.addEventListener("focusin", ({ target }) => {
    if (!target.matches("input")) return;
    box?.classList.remove("pointed");
    [box, first] = [target, undefined];
    box.classList.add("pointed");
    grid.classList.add("pointing");
  });
  grid.addEventListener("click", ({ target }) => {
    const name = target.dataset.cell;
    if (!box || !name) return;
    const corners = [place(first ?? name), place(name)];
    const columns = corners.map(([column]) => column).sort(byColumn);
    const rows = corners.map(([, row]) => Number(row)).sort((one, other) => one - other);
    box.value = first ? `${columns[0]}${rows[0]}:${columns[1]}${rows[1]}` : name;
    first = first ? undefined : name;
    box.dispatchEvent(new Event("input", { bubbles: true }));
    for (const cell of all("[data-cell]", grid)) {
      const [column, row] = place(cell.dataset.cell);
      const isInside = byColumn(column, columns[0]) >= 0 && byColumn(column, columns[1]) <= 0 && row >= rows[0] && row <= rows[1];
      cell.classList.toggle("pointed", isInside);
    }
  });
}

// What is stored is what was read, so a change of the options must be read first.
function requireReading(reading, store) {
  reading.addEventListener("input", () => {
    store.hidden = store.firstElementChild.disabled = true;
    document.getElementById("changed").hidden = false;
  });
}

function enableFinding(box) {
  const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  box.closest("[hidden]").hidden = false;
  box.addEventListener("input", () => {
    for (const label of all(".offered label")) label.hidden = !folded(label.querySelector("span").textContent).includes(folded(box.value.trim()));
  });
}

for (const box of all("#find-answer")) enableFinding(box);
for (const section of all("#pointing")) enablePointing(document.getElementById("grid"), section);
for (const store of all("#store")) requireReading(document.getElementById("reading"), store);
