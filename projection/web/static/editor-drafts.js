// The editor's draft is saved as one types. What the server has not taken yet waits in this tab, and outlasts a reload.

function keepDraft(form) {
  const [status, clash] = ["saving", "clash"].map((id) => document.getElementById(id));
  const { draft, revision, draft_name: name, csrf } = form.elements;
  const [WAIT, RETRY] = [500, 3000];
  // A page that answers a post has no address of its own, until its fields are saved as a draft.
  let needsAddress = "posted" in status.dataset && !draft.value;
  let timer, changes = 0, saved = 0, turn = Promise.resolve(), isLeaving = false;
  let { here } = status.dataset;
  const link = (href, text) => element("a", { href }, text);

  function tell(isFault, ...words) {
    status.className = isFault ? "notice bad" : "aside";
    status.replaceChildren(...words);
  }

  // A browser may refuse storage, and the draft is then still saved while the server answers.
  function waiting(fields) {
    try {
      if (fields === undefined) return sessionStorage.getItem(here);
      fields?.delete("csrf");
      if (fields) sessionStorage.setItem(here, fields);
      else sessionStorage.removeItem(here);
    } catch {
      return null;
    }
  }

  function moveTo(address) {
    here = consoleRoot.pathname + address.slice(1);
    history.replaceState(null, "", here);
    for (const other of all("a[href*='/language?']")) {
      const target = new URL(other.href);
      target.searchParams.set("back", address);
      other.href = target;
    }
  }

  async function send(body) {
    body.set("csrf", csrf.value);
    const response = await fetch(new URL("assumptions/draft", consoleRoot), { method: "POST", body }).catch(() => null);
    if (response?.ok) return response.json().catch(() => null);
    if ([401, 403].includes(response?.status)) tell(true, status.dataset.signedOut, " ", link(here, status.dataset.signIn));
    else if ([413, 422].includes(response?.status)) tell(true, status.dataset.refused);
    else {
      tell(true, status.dataset.offline);
      timer = setTimeout(save, RETRY);
    }
  }

  function showClash(answer) {
    if (answer.clash) clash.replaceChildren(element("p", { className: "notice" }, answer.clash, " ", answer.theirs ? link(answer.theirs, status.dataset.theirs) : ""));
  }

  async function saveNow() {
    clearTimeout(timer);
    if (saved === changes) return true;
    const asked = changes;
    const answer = await send(editorFields(form));
    if (!answer) return false;
    waiting(null);
    [draft.value, revision.value, saved, needsAddress] = [answer.draft, answer.revision, asked, false];
    if (answer.clash || (!name.value && document.activeElement !== name)) name.value = answer.name;
    moveTo(answer.here);
    showClash(answer);
    if (answer.clash) clash.scrollIntoView({ block: "nearest" });
    if (saved === changes) tell(false, status.dataset.saved);
    else waiting(editorFields(form));
    return true;
  }

  const save = () => (turn = turn.then(saveNow));

  function noteChange() {
    changes += 1;
    waiting(editorFields(form));
    if (status.className === "aside") tell(false, status.dataset.saving);
    clearTimeout(timer);
    timer = setTimeout(save, WAIT);
  }

  // Before a run or a discarding, which both name the draft's revision. It tells whether they can go ahead.
  async function settle(isKept) {
    if (isKept) return save();
    clearTimeout(timer);
    await turn;
    saved = changes;
    waiting(null);
    return true;
  }

  // Changes that never reached the server are saved first, and the page is then opened on them.
  async function recover(fields) {
    form.querySelector(".stated").inert = true;
    const answer = await send(new URLSearchParams(fields));
    clearTimeout(timer);
    if (!answer) return setTimeout(() => (status.textContent === status.dataset.refused ? (waiting(null), location.reload()) : recover(fields)), RETRY);
    waiting(null);
    if (answer.clash) sessionStorage.setItem("clash", JSON.stringify(answer));
    location.replace(new URL(answer.here.slice(1), consoleRoot));
  }

  document.addEventListener("click", async (event) => {
    const target = event.target.closest("a[href]:not([href^='#'])");
    if (!target || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (needsAddress && target.href.includes("/language?")) changes += 1;
    if (saved === changes) return;
    event.preventDefault();
    // Signing in again leads back to this address, where the changes are waiting.
    isLeaving = status.contains(target) || (await save());
    location.assign(target.href);
  });
  addEventListener("beforeunload", (event) => saved !== changes && !isLeaving && event.preventDefault());

  if (!needsAddress) history.replaceState(null, "", here + location.hash);
  if (!("posted" in status.dataset) && waiting()) recover(waiting());
  try {
    showClash(JSON.parse(sessionStorage.getItem("clash")) ?? {});
    sessionStorage.removeItem("clash");
  } catch {
    // Without storage there was nothing to recover.
  }
  return { noteChange, settle };
}
