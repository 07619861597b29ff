// What an open document does by itself.

const CHECK_MS = 15_000;

/**
 * Takes a document off the screen once its reader has lost it, or some of its words.
 * @param {HTMLElement} page
 */
export function closeWhenLost(page) {
  const check = async () => {
    if (document.hidden || !page.dataset.open) return;
    // Being offline is no reason to close it.
    const response = await fetch(page.dataset.open, { redirect: "manual" }).catch(() => null);
    if (![401, 404, 409].includes(response?.status ?? 0) && response?.type !== "opaqueredirect") return;
    page.remove();
    location.replace(page.dataset.address ?? "/");
  };
  setInterval(check, CHECK_MS);
  document.addEventListener("visibilitychange", check);
  window.addEventListener("focus", check);
  window.addEventListener("pageshow", (event) => event.persisted && check());
}

/**
 * Marks the heading that the reader is under.
 * @param {HTMLElement} contents
 */
export function followContents(contents) {
  const links = [...contents.querySelectorAll("a")];
  const headings = links.map((link) => document.getElementById(decodeURIComponent(link.hash.slice(1))));
  const mark = () => {
    const passed = headings.findLastIndex((heading) => heading && heading.getBoundingClientRect().top < 130);
    links.forEach((link, index) => (link.ariaCurrent = index === passed ? "location" : null));
  };
  document.addEventListener("scroll", mark, { passive: true });
  mark();
}

/**
 * A folder that came without its children is a link to its own page. This fetches them from there.
 * @param {HTMLElement} tree
 */
export function openFoldersInPlace(tree) {
  tree.addEventListener("click", async (event) => {
    const link = event.target instanceof Element && event.target.closest("a.node:not(.leaf)");
    if (!(link instanceof HTMLAnchorElement) || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const html = await fetch(link.href).then(
      (response) => response.text(),
      () => "",
    );
    const page = new DOMParser().parseFromString(html, "text/html");
    const children = page.querySelector(".tree > ul");
    if (!children || page.querySelector("[rel=next]")) return location.assign(link.href);
    const summary = Object.assign(document.createElement("summary"), { className: "node" });
    const folder = Object.assign(document.createElement("details"), { open: true });
    summary.append(...link.childNodes);
    folder.append(summary, children);
    link.replaceWith(folder);
    summary.focus();
  });
}

/**
 * Each site generator spells a heading's anchor in its own way. They agree on its letters.
 * @param {HTMLElement} prose
 */
export function findAnchors(prose) {
  /** @param {string} text */
  const letters = (text) => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
  const land = () => {
    const wanted = letters(new URLSearchParams(`at=${location.hash.slice(1)}`).get("at") ?? "");
    if (wanted === "" || document.querySelector(":target")) return;
    [...prose.querySelectorAll("[id]")].find((place) => letters(place.id) === wanted)?.scrollIntoView();
  };
  window.addEventListener("hashchange", land);
  window.addEventListener("load", land);
}
