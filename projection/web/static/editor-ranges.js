// The editor's tables behave like a spreadsheet's: they take a pasted range, and the arrow keys move between rows.

// The rows of cells in a spreadsheet's copied text. One cell alone is left to the browser.
function rangeIn(text) {
  const rows = text.replace(/[\r\n]+$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
  return rows.length > 1 || rows[0].length > 1 ? rows : null;
}

// A copied row of headings is passed over, unless one of them belongs above another column.
function withoutHeadings(rows, table, left) {
  if (!table.tHead || rows.length < 2 || rows[0].some((cell) => /[0-9０-９]/.test(cell)) || !rows[0].some((cell) => /\p{L}/u.test(cell))) return rows;
  const columns = [...table.tHead.rows[0].cells].map((cell, at) => [cell.textContent, table.querySelector(`tbody td:nth-child(${at + 1}) [data-variant]`)?.dataset.variant ?? ""]);
  const places = rows[0].map((heading) => columns.findIndex((names) => heading && names.some((name) => name.trim().toLowerCase() === heading.toLowerCase())));
  return places.every((place, at) => place < 0 || place === left + at) ? rows.slice(1) : null;
}

// Fills the fields from the named one on, and has the server add what rows are missing. All is pasted, or nothing.
async function pasteRange(form, name, copied, act) {
  const tableNow = () => form.elements[name].closest("table");
  const fieldsNow = () => [...tableNow().tBodies[0].rows].map((row) => [...row.cells].map((cell) => cell.querySelector("input")?.name));
  const start = form.elements[name].closest("td");
  const [top, left, { more, widens }] = [start.parentElement.sectionRowIndex, start.cellIndex, tableNow().dataset];
  const rows = withoutHeadings(copied, tableNow(), left);
  if (!rows) return false;
  let fields = fieldsNow();
  const moreRows = Math.max(top + rows.length - fields.length, 0);
  const moreColumns = Math.max(left + Math.max(...rows.map((row) => row.findLastIndex(Boolean) + 1)) - fields[0].length, 0);
  if ((moreRows && !more) || (moreColumns && widens === undefined)) return false;
  const isWhole = widens !== undefined && !top && !left;
  if (moreRows || moreColumns) {
    // The server sorts the rows by year, while the range is meant for them as they stood.
    const order = fields.map(([first]) => first);
    const place = ([first]) => (order.includes(first) ? order.indexOf(first) : order.length);
    if (!(await act(more, { more_rows: moreRows, more_columns: moreColumns }))) return false;
    const text = form.elements[name] ? null : form.elements[name.replace(/-\d+-\d+$/, "")];
    if (text) return pasteIntoText(text, rows, top, left, isWhole);
    fields = fieldsNow().sort((one, other) => place(one) - place(other));
    form.elements[name].focus();
  }
  const targets = rows.flatMap((row, down) => row.map((value, across) => [fields[top + down]?.[left + across], value]));
  if (targets.some(([field, value]) => value && !field)) return false;
  // Years pasted into the first column replace the table's, so figures for the old years must not stay beside them.
  const hasNewEntries = !left && rows[0].length > 1 && "entry" in form.elements[name].dataset;
  if (hasNewEntries && rows.some((row, down) => keepsOtherFigures(form, fields[top + down], row))) return pasteByEntry(form, name, rows, act);
  if (isWhole) for (const field of fields.flat()) form.elements[field].value = "";
  for (const [field, value] of targets) if (field) form.elements[field].value = value;
  return true;
}

// Whether a row would get another year, and keep a figure that the range does not cover.
function keepsOtherFigures(form, [entry, ...others], row) {
  return form.elements[entry].value.trim() !== row[0] && others.slice(row.length - 1).some((field) => field && form.elements[field].value);
}

// The range's columns are replaced, and each of its rows goes to the row of its own year.
async function pasteByEntry(form, name, rows, act) {
  const rowsNow = () => [...form.elements[name].closest("tbody").rows].map((row) => [...row.cells].map((cell) => cell.querySelector("input")));
  const find = (year) => rowsNow().find(([entry]) => entry.value.trim() === year);
  const isFree = (row) => row.every((field) => !field?.value);
  const missing = rows.filter(([year]) => !find(year)).length - rowsNow().filter(isFree).length;
  if (new Set(rows.map(([year]) => year)).size < rows.length || rows.some(([year]) => !year)) return false;
  if (missing > 0 && !(await act(form.elements[name].closest("table").dataset.more, { more_rows: missing }))) return false;
  for (const row of rowsNow()) for (const field of row.slice(1, rows[0].length)) if (field) field.value = "";
  for (const row of rows) (find(row[0]) ?? rowsNow().find(isFree)).forEach((field, at) => field && at < row.length && (field.value = row[at]));
  return true;
}

// A table of rates that has grown too large for fields is one text.
function pasteIntoText(text, rows, top, left, isWhole) {
  const cells = isWhole ? [] : text.value.split("\n").map((line) => line.split("\t"));
  rows.forEach((row, down) => (cells[top + down] ??= []).splice(left, row.length, ...row));
  text.value = cells.map((row) => row.join("\t")).join("\n");
  return true;
}

function moveBetweenRows(event) {
  const step = { ArrowUp: "previousElementSibling", ArrowDown: "nextElementSibling" }[event.key];
  const cell = step && !event.isComposing && event.target.matches(".inputs input") && event.target.closest("td");
  const next = cell && cell.parentElement[step]?.cells[cell.cellIndex]?.querySelector("input");
  if (!next) return;
  event.preventDefault();
  next.focus();
  next.select();
}
