// The editor of assumptions, whose preview follows each change.

function enablePreviews(form) {
  const verdict = document.getElementById("verdict");
  let timer, isBusy, changes = 0, isUnsaved = form.querySelector("[data-unsaved]") !== null;

  function markFaults() {
    const faulty = verdict.querySelector("[data-faulty]").dataset.faulty.split(" ");
    for (const field of all("[id^=Variants-], [id^=General-], [id^=Rates-]", form)) field.ariaInvalid = faulty.includes(field.id) ? "true" : null;
  }

  function showPieces(page) {
    for (const piece of all("[data-piece]", page)) {
      const old = form.querySelector(`[data-piece="${piece.dataset.piece}"]`);
      if (!old) continue;
      for (const plot of all(".plot", old)) window.Plotly?.purge(plot);
      old.replaceWith(piece);
    }
    markFaults();
    return drawCharts();
  }

  // One request at a time. An answer that a later change has overtaken is not shown.
  async function update() {
    if (isBusy) return;
    const asked = changes;
    isBusy = true;
    const { response, page } = await fetchPage(new URL("assumptions/preview", consoleRoot), { method: "POST", body: new URLSearchParams(new FormData(form)) }).catch(() => ({}));
    isBusy = false;
    if (asked !== changes) return update();
    if (!response?.ok) return verdict.firstElementChild.replaceChildren(element("p", { className: "notice bad" }, verdict.dataset.offline));
    await showPieces(page);
  }

  form.addEventListener("input", ({ target }) => {
    if (["new_key", "new_variant", "old_variant"].includes(target.name)) return;
    changes += 1;
    isUnsaved = true;
    verdict.querySelector(".aside")?.replaceChildren(verdict.dataset.updating);
    // Figures of other assumptions must not pass for these.
    for (const result of all(".result", form)) result.inert = true;
    clearTimeout(timer);
    timer = setTimeout(update, 300);
  });
  form.addEventListener("submit", (event) => {
    // A chart's download leaves the page as it is, and so needs no warning, but saves nothing either.
    if (isUnsaved && event.submitter?.closest(".files")) setTimeout(() => (isUnsaved = true), 1000);
    if (event.submitter?.value !== "preview") return void (isUnsaved = false);
    event.preventDefault();
    if (document.activeElement.name === "new_variant") setTimeout(() => form.querySelector("[value=add-variant]").click());
    else update();
  });
  addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());
  markFaults();
}

all("form.editor").forEach(enablePreviews);
