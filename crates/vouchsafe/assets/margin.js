// Brings a note into view when its words are clicked or jumped to.

/** @param {Element | null} element */
const letters = (element) => (element?.textContent ?? "").replace(/\s/gu, "");

/** @param {string} url */
const wordsOf = (url) => new URL(url).searchParams.get("words");

/** @param {HTMLElement} margin */
export function revealNotes(margin) {
  const cards = [...margin.querySelectorAll(".note")];
  /** @param {(card: Element) => boolean} isWanted */
  const mark = (isWanted) => cards.filter((card) => card.classList.toggle("shown", isWanted(card)))[0];

  const [words, rail] = [wordsOf(location.href), margin.closest(".rail")];
  const jumpedTo = mark((card) =>
    [...card.querySelectorAll("a")].some((a) => words && wordsOf(a.href) === words),
  );
  // Only the rail moves, so that the words stay in view.
  if (jumpedTo && rail)
    rail.scrollTop += jumpedTo.getBoundingClientRect().top - rail.getBoundingClientRect().top - 64;

  document.addEventListener("click", ({ target }) => {
    const clicked = target instanceof Element ? letters(target.closest("mark.noted")) : "";
    if (clicked === "" || !document.getSelection()?.isCollapsed) return;
    // Highlights that overlap are drawn as one.
    const overlaps = (/** @type {string} */ quote) => quote.includes(clicked) || clicked.includes(quote);
    const isOnIt = (/** @type {Element} */ card) =>
      card.matches(".annotation") && overlaps(letters(card.querySelector("blockquote")));
    mark(isOnIt)?.scrollIntoView({ block: "center" });
  });
}
