// What can be done with the words that a reader selects.

/** Enough to tell one occurrence of the words from another. */
const CONTEXT = 80;

/**
 * Offers the tools beside whatever is selected in the document's title or text.
 * @param {HTMLElement} tools
 */
export function offerOnSelection(tools) {
  const [redacted, annotate] = [tools.querySelector("[name=words]"), tools.querySelector("[data-note]")];
  let [words, before] = ["", ""];
  const follow = () => {
    const selection = document.getSelection();
    const range = selection && selection.rangeCount > 0 ? selection.getRangeAt(0) : null;
    const start = range?.startContainer;
    const within = (start instanceof Element ? start : start?.parentElement)?.closest(".prose, article > h1");
    // A triple click selects up to the start of whatever follows, which adds no text.
    const text = within ? String(selection).trim() : "";
    if (text === "" && tools.contains(document.activeElement)) return;
    [words, tools.hidden] = [text, text === ""];
    if (redacted instanceof HTMLInputElement) redacted.value = text;
    if (!range || !within || tools.hidden) return;
    const lead = new Range();
    lead.setStart(within, 0);
    lead.setEnd(range.startContainer, range.startOffset);
    before = String(lead).slice(-CONTEXT);
    const box = range.getBoundingClientRect();
    tools.style.top = `${scrollY + box.bottom + 8}px`;
    tools.style.left = `${scrollX + Math.min(box.left, innerWidth - tools.offsetWidth - 24)}px`;
  };
  document.addEventListener("selectionchange", follow);
  // Pressing a button must not end the selection.
  tools.addEventListener("mousedown", (event) => event.preventDefault());
  annotate?.addEventListener("click", () => {
    tools.hidden = true;
    openForm(words, before);
  });
}

/**
 * @param {string} words
 * @param {string} before
 */
function openForm(words, before) {
  const form = document.querySelector("[data-annotate]");
  if (!(form instanceof HTMLDetailsElement)) return;
  const [quote, comment] = form.querySelectorAll("textarea");
  const context = form.querySelector("[name=preceded_by]");
  if (!quote || !comment || !(context instanceof HTMLInputElement)) return;
  [form.open, quote.value, context.value, context.disabled] = [true, words, before, false];
  comment.focus();
}
