// Redacting by selection.

/**
 * Offers the form beside whatever is selected in the document's title or text.
 * @param {HTMLFormElement} form
 */
export function redactSelection(form) {
  const words = form.elements.namedItem("words");
  if (!(words instanceof HTMLInputElement)) return;
  const follow = () => {
    const selection = document.getSelection();
    const range = selection && selection.rangeCount > 0 ? selection.getRangeAt(0) : null;
    const start = range?.startContainer;
    const isInText = (start instanceof Element ? start : start?.parentElement)?.closest(
      ".prose, article > h1",
    );
    // A triple click selects up to the start of whatever follows, which adds no text.
    const text = isInText ? String(selection).trim() : "";
    if (text === "" && form.contains(document.activeElement)) return;
    [words.value, form.hidden] = [text, text === ""];
    if (!range || form.hidden) return;
    const box = range.getBoundingClientRect();
    form.style.top = `${scrollY + box.bottom + 8}px`;
    form.style.left = `${scrollX + Math.min(box.left, innerWidth - form.offsetWidth - 24)}px`;
  };
  document.addEventListener("selectionchange", follow);
  // Pressing the button must not end the selection.
  form.addEventListener("mousedown", (event) => event.preventDefault());
}
