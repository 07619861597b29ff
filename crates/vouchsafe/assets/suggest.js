// A list of titles under a field. `data-suggest` says whether choosing one opens it or fills it in.

/** @typedef {{id: string, library: string, path: string, title: string, authority_level: string}} Suggestion */

const PAUSE_MS = 120;

/** @param {HTMLInputElement} box */
export function suggestTitles(box) {
  const list = document.createElement("ul");
  Object.assign(list, {
    id: `app-suggestions-${box.name}`,
    className: "popup",
    role: "listbox",
    ariaLabel: "Documents",
    hidden: true,
  });
  Object.assign(box, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false" });
  box.setAttribute("aria-controls", list.id);
  box.after(list);

  /** @type {Suggestion[]} */
  let found = [];
  let [active, timer, request] = [-1, 0, new AbortController()];

  /** @param {number} at */
  const activate = (at) => {
    active = at;
    [...list.children].forEach((item, index) => (item.ariaSelected = String(index === at)));
    box.setAttribute("aria-activedescendant", list.children[at]?.id ?? "");
  };

  /** @param {Suggestion[]} suggestions */
  const show = (suggestions) => {
    found = suggestions;
    list.replaceChildren(...found.map((page, index) => option(page, `${list.id}-${index}`)));
    list.hidden = found.length === 0;
    box.ariaExpanded = String(!list.hidden);
    activate(-1);
  };

  const cancel = () => {
    clearTimeout(timer);
    request.abort();
    request = new AbortController();
  };

  const close = () => {
    cancel();
    show([]);
  };

  /** @param {Suggestion | undefined} page */
  const choose = (page) => {
    if (!page) return;
    if (box.dataset.suggest === "open") location.assign(`/read/${page.id}`);
    else box.value = `${page.library}/${page.path}`;
    close();
  };

  const ask = async () => {
    const { signal } = request;
    try {
      const response = await fetch(`/api/suggestions?q=${encodeURIComponent(box.value)}`, { signal });
      show(response.ok ? (await response.json()).results : []);
    } catch {
      if (!signal.aborted) show([]);
    }
  };

  box.addEventListener("input", () => {
    if (box.value.trim() === "") return close();
    cancel();
    timer = setTimeout(ask, PAUSE_MS);
  });
  box.addEventListener("blur", close);
  box.addEventListener("keydown", (event) => {
    if (list.hidden || event.isComposing) return;
    if (event.key === "ArrowDown") activate(Math.min(active + 1, found.length - 1));
    else if (event.key === "ArrowUp") activate(Math.max(active - 1, -1));
    else if (event.key === "Escape") close();
    else if (event.key === "Enter" && active >= 0) choose(found[active]);
    else return;
    event.preventDefault();
  });
  // Before the field loses focus, which would close the list.
  list.addEventListener("mousedown", (event) => {
    event.preventDefault();
    choose(found[[...list.children].findIndex((item) => event.composedPath().includes(item))]);
  });
}

/**
 * @param {Suggestion} page
 * @param {string} id
 */
function option(page, id) {
  const item = Object.assign(document.createElement("li"), { id, role: "option" });
  const place = document.createElement("small");
  place.textContent = `${page.library}/${page.path}`;
  const isUnsettled = ["draft", "deprecated"].includes(page.authority_level);
  item.append(page.title, isUnsettled ? ` (${page.authority_level})` : "", place);
  return item;
}
