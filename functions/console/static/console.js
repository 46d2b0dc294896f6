// What the console's pages gain from a script. Each works without it.

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @returns {HTMLElementTagNameMap[K]}
 */
const create = (tag, properties) => Object.assign(document.createElement(tag), properties);

/**
 * @param {ParentNode} parent
 * @param {string} selector
 * @returns {HTMLElement[]}
 */
const all = (parent, selector) => /** @type {HTMLElement[]} */ ([...parent.querySelectorAll(selector)]);

const toast = create("p", { className: "notice good toast", role: "status" });
const dialog = create("dialog", {});
document.body.append(toast, dialog);

/**
 * Fetches one of the console's pages. It is null where there was no answer, or one of a gateway in its place.
 * @param {string} address
 * @param {RequestInit} [init]
 * @returns {Promise<{page: Document, response: Response} | null>}
 */
async function fetchPage(address, init) {
  try {
    const response = await fetch(address, init);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    return page.querySelector("main#main") ? { page, response } : null;
  } catch {
    return null;
  }
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} button
 * @returns {RequestInit}
 */
const posting = (form, button) => ({
  method: "POST",
  body: new URLSearchParams([...new FormData(form, button)].map(([name, value]) => [name, String(value)])),
});

const closeButton = () => create("button", { className: "quiet close", textContent: "Close", onclick: () => dialog.close() });

/**
 * Says in the dialog that no answer came, and leaves its form as it was typed.
 * @param {boolean} sentAForm
 */
function showSilence(sentAForm) {
  const textContent = sentAForm
    ? "Plangate did not answer, so the change may or may not have been made. Send it again: it will not be made twice."
    : "Plangate did not answer. Close this and try again.";
  const notice = create("p", { className: "notice bad silence", role: "alert", textContent });
  dialog.querySelector(".silence")?.remove();
  if (sentAForm) {
    dialog.querySelector(".submit")?.before(notice);
  } else {
    dialog.replaceChildren(create("h1", { textContent: "No answer" }), notice, closeButton());
  }
  dialog.showModal();
  notice.scrollIntoView({ block: "center" });
}

/**
 * Draws a page in the dialog. After a save, it redraws the changed row in place.
 * @param {string} address
 * @param {RequestInit} [init]
 */
async function load(address, init) {
  const answer = await fetchPage(address, init);
  if (!answer) return showSilence(Boolean(init));
  const { page, response } = answer;
  if (response.redirected) {
    const [fresh] = all(page, "[data-row]");
    const stale = fresh && all(document, "[data-row]").find((row) => row.dataset.row === fresh.dataset.row);
    if (!stale) return location.assign(response.url);
    stale.replaceWith(fresh);
    dialog.close();
    all(fresh, "a").find((a) => /** @type {HTMLAnchorElement} */ (a).href === address)?.focus();
    toast.textContent = page.querySelector("main > [role=status]")?.textContent ?? "";
    return void setTimeout(() => toast.replaceChildren(), 3000);
  }
  const close = closeButton();
  dialog.replaceChildren(...all(page, "main > *"), close);
  dialog.ariaLabel = dialog.querySelector("h1")?.textContent ?? "";
  dialog.showModal();
  const [first = close] = all(dialog, ".fields :is(input, select), [data-cancel], [data-close]");
  first.focus({ preventScroll: true });
  dialog.scrollTop = 0;
  if (first instanceof HTMLInputElement) first.select();
}

document.addEventListener("click", (event) => {
  const target = /** @type {HTMLElement} */ (event.target);
  if (target instanceof HTMLAnchorElement && "dialog" in target.dataset && !event.metaKey && !event.ctrlKey) {
    event.preventDefault();
    if (event.detail > 1) return; // the first click is loading it
    dialog.className = target.dataset.dialog ?? "";
    dialog.replaceChildren();
    load(target.href);
  } else if (dialog.contains(target) && "close" in target.dataset) {
    event.preventDefault();
    dialog.close();
  } else if ("remove" in target.dataset) {
    const [add] = all(target.closest("[data-rows]") ?? target, "[data-add]");
    target.closest(".row")?.remove();
    add?.dispatchEvent(new Event("change", { bubbles: true }));
    add?.focus();
  }
});

// A form is not sent again while its answer is awaited. The server would act once all the same.
document.addEventListener("submit", async (event) => {
  const form = /** @type {HTMLFormElement} */ (event.target);
  if (form.method !== "post") return;
  if (form.ariaBusy) return event.preventDefault();
  form.ariaBusy = "true";
  if (dialog.contains(form)) {
    event.preventDefault();
    await load(form.action, posting(form, event.submitter));
    form.ariaBusy = null;
  } else {
    setTimeout(() => (form.ariaBusy = null), 5000); // in case the browser was stopped
  }
});
addEventListener("pageshow", () => all(document, "form[aria-busy]").forEach((form) => (form.ariaBusy = null)));

// Arrow keys move between the cells of the matrix.
document.querySelector(".matrix")?.addEventListener("keydown", (event) => {
  const cell = /** @type {HTMLElement} */ (event.target).closest("td");
  const row = cell?.parentElement;
  if (!cell || !row) return;
  const next = {
    ArrowLeft: cell.previousElementSibling,
    ArrowRight: cell.nextElementSibling,
    ArrowUp: row.previousElementSibling?.children[cell.cellIndex],
    ArrowDown: row.nextElementSibling?.children[cell.cellIndex],
  }[/** @type {KeyboardEvent} */ (event).key];
  if (next?.matches("td")) {
    event.preventDefault();
    next.querySelector("a")?.focus();
  }
});

// The blank last row of a repeating field becomes the pattern for new rows.
for (const rows of all(document, "[data-rows]")) {
  for (const button of all(rows, "button")) button.hidden = false;
  const existing = all(rows, ".row");
  const pattern = existing[existing.length - 1];
  const name = `${rows.dataset.rows}.`;
  let number = existing.length - 1;
  const blankName = `${name}${number}.`;
  pattern.remove();
  const [add] = all(rows, "[data-add]");
  add.addEventListener("click", () => {
    const row = /** @type {HTMLElement} */ (pattern.cloneNode(true));
    for (const element of all(row, "*")) {
      for (const attribute of element.attributes) {
        if (attribute.name !== "value") attribute.value = attribute.value.replace(blankName, `${name}${number}.`);
      }
    }
    number++;
    add.before(row);
    all(row, "input, select")[0].focus();
  });
}

// A new plan's form asks the server what it will inherit whenever its rank or its seats change.
const previewButton = /** @type {HTMLButtonElement | null} */ (document.querySelector("[data-preview]"));
if (previewButton?.form) {
  const { form } = previewButton;
  let latest = 0;
  const preview = async () => {
    const asked = ++latest;
    const fresh = (await fetchPage(form.action, posting(form, previewButton)))?.page.querySelector("#preview");
    if (fresh && asked === latest) document.querySelector("#preview")?.replaceChildren(...fresh.children);
  };
  previewButton.hidden = true;
  form.addEventListener("change", ({ target }) => {
    if (/** @type {Element} */ (target).closest("[name=before], [name=min_seats], [data-rows=per_seat]")) preview();
  });
}

// A picker searches as one types. It fills its input, or adds a line to its list.
for (const element of all(document, "[data-picker]")) {
  const field = /** @type {HTMLInputElement | HTMLTextAreaElement} */ (element);
  const isList = field instanceof HTMLTextAreaElement;
  const label = `Search to add to ${field.labels?.[0].textContent?.toLowerCase()}`;
  const finder = isList ? create("input", { type: "search", className: "finder", placeholder: label, ariaLabel: label }) : field;
  const matches = create("div", { className: "matches", ariaLive: "polite" });
  field.after(...(isList ? [finder] : []), matches);

  /** @param {string} id */
  const choose = (id) => {
    finder.value = "";
    field.value = isList ? [...new Set([...field.value.split("\n").filter(Boolean), id])].join("\n") : id;
    matches.replaceChildren();
    finder.focus();
  };
  finder.addEventListener("keydown", (event) => {
    if (isList && /** @type {KeyboardEvent} */ (event).key === "Enter") {
      event.preventDefault();
      matches.querySelector("button")?.click();
    }
  });
  finder.addEventListener("input", async () => {
    const query = finder.value;
    await new Promise((resolve) => setTimeout(resolve, 150));
    if (query !== finder.value) return;
    if (!query.trim()) return matches.replaceChildren();
    /** @type {{items: {id: string, name?: string, email?: string}[] | null} | null} */
    const found = await fetch(`/console/search/${field.dataset.picker}?q=${encodeURIComponent(query)}`)
      .then((response) => response.json())
      .catch(() => null);
    if (query !== finder.value) return;
    const buttons = (found?.items ?? []).map(({ id, name, email }) =>
      create("button", { type: "button", textContent: [name, email, id].filter(Boolean).join(" · "), onclick: () => choose(id) }),
    );
    const nothing = create("small", { textContent: found ? "Nothing registered matches." : "The search failed." });
    matches.replaceChildren(...(buttons.length ? buttons : [nothing]));
  });
}

document.querySelector("nav [aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
all(document, "[aria-invalid]")[0]?.focus();
