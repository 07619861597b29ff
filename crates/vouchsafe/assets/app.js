// Small comforts on top of pages that work without them.

import { streamAnswers } from "./ask.js";
import { enhanceEditor } from "./editor.js";
import { searchAsYouType } from "./find.js";
import { revealNotes } from "./margin.js";
import { closeWhenLost, findAnchors, followContents, openFoldersInPlace } from "./reading.js";
import { offerOnSelection } from "./selection.js";
import { openLink, signWithOwnKey } from "./shares.js";
import { suggestTitles } from "./suggest.js";
import { acceptDrops } from "./upload.js";

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} kind
 * @param {(element: T) => void} enhance
 */
function each(selector, kind, enhance) {
  for (const element of document.querySelectorAll(selector)) {
    if (element instanceof kind) enhance(element);
  }
}

each("[data-live]", HTMLFormElement, searchAsYouType);
each("[data-ask]", HTMLFormElement, streamAnswers);
each("[data-suggest]", HTMLInputElement, suggestTitles);
each("[data-editor]", HTMLFormElement, enhanceEditor);
each("[data-upload]", HTMLFormElement, acceptDrops);
each("[data-selection]", HTMLElement, offerOnSelection);
each("[data-door]", HTMLFormElement, openLink);
each("[data-sign]", HTMLFormElement, signWithOwnKey);
each(".margin", HTMLElement, revealNotes);
each("[data-open]", HTMLElement, closeWhenLost);
each(".reader .prose", HTMLElement, findAnchors);
each(".tree", HTMLElement, openFoldersInPlace);
each("[data-contents]", HTMLElement, followContents);

each(".side [aria-current]", HTMLElement, (current) => {
  const side = current.closest(".side");
  if (side) side.scrollTop = current.offsetTop - side.clientHeight / 2;
});

each("[data-confirm]", HTMLButtonElement, (button) => {
  button.addEventListener("click", (event) => {
    if (!confirm(button.dataset.confirm)) event.preventDefault();
  });
});

each("[data-copy]", HTMLButtonElement, (button) => {
  const field = button.previousElementSibling;
  if (field instanceof HTMLInputElement) field.addEventListener("focus", () => field.select());
  // Only a secure context has a clipboard.
  button.hidden = !window.isSecureContext;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(
      field instanceof HTMLInputElement ? field.value : (field?.textContent ?? ""),
    );
    button.textContent = "Copied";
  });
});

each("[data-menu]", HTMLDetailsElement, (menu) => {
  document.addEventListener("click", (event) => {
    menu.open &&= event.composedPath().includes(menu);
  });
  menu.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    menu.open = false;
    menu.querySelector("summary")?.focus();
  });
});

each("[data-search]", HTMLInputElement, (box) => {
  document.addEventListener("keydown", (event) => {
    const isInEmptyBox = document.activeElement === box && box.value === "";
    const isTyping = document.activeElement?.matches("input, textarea, select") && !isInEmptyBox;
    const isModified = event.ctrlKey || event.metaKey;
    if (isModified ? event.key !== "k" : event.key !== "/" || isTyping) return;
    event.preventDefault();
    box.focus();
    box.select();
  });
});

// A page that answers a form should reload as the page, and not send the form again.
each(".reader", HTMLElement, (reader) => {
  if (!location.pathname.startsWith("/read/")) history.replaceState(null, "", reader.dataset.address);
});

// "Saved" should not come back with a reload or a copied link.
const address = new URL(location.href);
if (address.searchParams.has("done")) {
  address.searchParams.delete("done");
  history.replaceState(null, "", address);
}
