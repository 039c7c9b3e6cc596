// The editor of assumptions. Its preview follows each change, and its buttons redraw its fields without leaving the page.

const editorFields = (form) => new URLSearchParams(new FormData(form));

function enableEditor(form) {
  const [verdict, remark] = ["verdict", "remark"].map((id) => document.getElementById(id));
  const draft = keepDraft(form);
  let timer, remarkedField, changes = 0, previewed = 0, turn = Promise.resolve(), isLeaving = false;
  // One request at a time, each with the fields as they are when its turn comes.
  const inTurn = (work) => (turn = turn.catch(() => {}).then(work));
  const notice = (kind, text) => element("p", { className: `notice ${kind}` }, text);
  const post = (path, body) => fetchPage(new URL(path, consoleRoot), { method: "POST", body }).catch(() => ({}));
  const hasTypedOverTfrs = () => all("[data-restates]", form).some((field) => field.value.trim());

  function reveal(field) {
    for (let part = field; (part = part.parentElement.closest("details")); ) part.open = true;
  }

  function markFaults() {
    const faulty = all("[data-faulty]", form).flatMap((list) => list.dataset.faulty.split(" "));
    for (const field of all(".stated :is(input, select, textarea)[id]", form)) {
      field.ariaInvalid = faulty.includes(field.id) ? "true" : null;
      if (field.ariaInvalid) reveal(field);
    }
  }

  function replace(old, latest) {
    for (const plot of all(".plot", old)) window.Plotly?.purge(plot);
    old.replaceWith(latest);
  }

  // Assumptions with a fault have no figures, so the last good ones stay, faded.
  function showPieces(page) {
    for (const piece of all(page.querySelector("[data-paths]") ? "[data-piece]" : "[data-piece=verdict]", page)) {
      const old = form.querySelector(`[data-piece="${piece.dataset.piece}"]`);
      if (old) replace(old, piece);
    }
    markFaults();
    showPathsInFields(form);
    drawCharts();
  }

  // Figures of other assumptions must not pass for these.
  function fade() {
    verdict.querySelector(".aside")?.replaceChildren(verdict.dataset.updating);
    for (const result of all(".result", form)) result.inert = true;
    for (const field of all("[data-waypoint]", form)) field.placeholder = "";
  }

  // An answer that a later change has overtaken is not shown.
  async function preview() {
    if (hasTypedOverTfrs()) return act("take-tfrs");
    if (previewed === changes) return;
    const asked = changes;
    const { response, page } = await post("assumptions/preview", editorFields(form));
    if (asked !== changes) return;
    if (!response || response.status === 429 || response.status > 501) timer = setTimeout(inTurn, 3000, preview);
    if (!response?.ok) return verdict.firstElementChild.replaceChildren(notice("bad", verdict.dataset.offline));
    previewed = asked;
    showPieces(page);
  }

  function noteChange() {
    changes += 1;
    fade();
    draft.noteChange();
    clearTimeout(timer);
    timer = setTimeout(inTurn, 300, preview);
  }

  // What was typed since `before`, the open sections and the cursor all outlast the new fields.
  function showFields(latest, before) {
    const [old, active] = [form.querySelector(".stated"), document.activeElement];
    const typed = all("[name]:not(button)", old).filter((field) => (field.type === "checkbox" ? field.checked !== before.has(field.name) : field.value !== (before.get(field.name) ?? "").replaceAll("\r\n", "\n")));
    const [open, hadFocus, { selectionStart, selectionEnd }] = [all("details[open]", old), old.contains(active), active];
    replace(old, latest);
    for (const { name, value, checked } of typed) Object.assign(form.elements[name] ?? {}, { value, checked });
    for (const { id } of open) document.getElementById(id)?.setAttribute("open", "");
    const { focus } = latest.dataset;
    const asked = focus && (document.getElementById(focus) ?? latest.querySelector(`[id^="${focus}-"]`));
    const same = hadFocus && (document.getElementById(active.id) ?? all("button", latest).find(({ value }) => value && value === active.value));
    if (asked) reveal(asked);
    (asked || same || undefined)?.focus();
    if (!asked && same && selectionStart != null) same.setSelectionRange(selectionStart, selectionEnd);
  }

  // The server changes the fields. They are those of the page, unless an earlier state is to be brought back.
  async function act(action, { sent, ...more } = {}) {
    const [before, asked] = [editorFields(form), changes];
    const body = new URLSearchParams(sent ?? before);
    for (const [name, value] of Object.entries({ ...more, action })) body.set(name, value);
    fade();
    // These give the fields other names, so what was typed meanwhile could land in the wrong one.
    form.querySelector(".stated").inert = Boolean(sent) || /^(add|remove)-variant/.test(action);
    const { response, page } = await post("assumptions", body);
    form.querySelector(".stated").inert = false;
    const latest = page?.querySelector(".stated");
    if (!latest) {
      remark.replaceChildren(notice("bad", remark.dataset.failed));
      verdict.firstElementChild.replaceChildren(notice("bad", verdict.dataset.offline));
      previewed = -1;
      return false;
    }
    remark.replaceChildren(...page.getElementById("remark").childNodes);
    if (response.ok) {
      if (action.startsWith("restate:")) form.querySelector("#guide").open = false;
      showFields(latest, before);
      draft.noteChange();
      remarkedField = action === "take-tfrs" ? document.activeElement.name : null;
      if (/^(restate|take-tfrs|remove-variant)/.test(action)) offerUndo(before, action === "take-tfrs");
    }
    if (asked === changes) {
      previewed = asked;
      showPieces(page);
    } else fade();
    return response.ok;
  }

  function offerUndo(before, withoutTypedTfrs) {
    const button = element("button", { type: "button", className: "small plain" }, remark.dataset.undo);
    button.addEventListener("click", () => inTurn(() => act(withoutTypedTfrs ? "drop-tfrs" : "preview", { sent: before })));
    remark.append(button);
  }

  async function paste(field, cells) {
    const before = editorFields(form);
    const isPasted = await pasteRange(form, field, cells, act);
    remark.replaceChildren(isPasted ? notice("good", remark.dataset.pasted) : notice("bad", remark.dataset.misfit));
    if (!isPasted) return;
    all(".stated [data-entry]", form).forEach(renameRow);
    offerUndo(before);
    noteChange();
  }

  // A field's name for screen readers has its row's year in it.
  function renameRow(entry) {
    for (const field of all("[data-named]", entry.closest("tr"))) {
      const [what, whose] = field.dataset.named.split("\t");
      field.ariaLabel = [what, entry.value, whose].filter(Boolean).join(", ");
    }
  }

  form.addEventListener("input", ({ target }) => {
    if (target.name.startsWith("new_")) return;
    if (target.name === "draft_name") return draft.noteChange();
    if (target.dataset.excludes && target.value) form.elements[target.dataset.excludes].value = "";
    if ("entry" in target.dataset) renameRow(target);
    // Undoing would now take this change back too, unless it only finishes the figure that was remarked on.
    if (target.name !== remarkedField) remark.replaceChildren();
    if (target.dataset.action) inTurn(() => act(target.dataset.action));
    noteChange();
  });
  form.addEventListener("paste", (event) => {
    const cells = event.target.matches(".inputs input") && rangeIn(event.clipboardData.getData("text/plain"));
    if (!cells) return;
    event.preventDefault();
    inTurn(() => paste(event.target.name, cells));
  });
  form.addEventListener("keydown", moveBetweenRows);
  form.addEventListener("drawn", ({ target }) => target.closest("[data-piece=tfr]") && showWaypoints(form, target));
  form.addEventListener("click", ({ target }) => {
    const field = target.matches("[data-faulty] a") && document.getElementById(target.hash.slice(1));
    if (field) reveal(field);
  });
  form.addEventListener("submit", (event) => {
    const { submitter } = event;
    if (isLeaving || submitter.hasAttribute("data-stays")) return;
    event.preventDefault();
    submitter.closest("[popover]")?.hidePopover();
    const action = submitter.value === "preview" && document.activeElement.name === "new_variant" ? "add-variant" : submitter.value;
    if (action === "preview") return inTurn(preview);
    if (!["run", "discard"].includes(action)) return inTurn(() => act(action));
    inTurn(async () => {
      if (action === "run" && hasTypedOverTfrs()) await act("take-tfrs");
      if (!(await draft.settle(action === "run"))) return;
      // A form takes no second submission while it is telling of the first.
      await new Promise((resolve) => setTimeout(resolve));
      isLeaving = true;
      form.requestSubmit(submitter);
      isLeaving = false;
    });
  });
  markFaults();
  showPathsInFields(form);
  inTurn(preview);
}

all("form.editor").forEach(enableEditor);
