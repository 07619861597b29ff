// Search as you type. The server renders the results; this only swaps them in.

const PAUSE_MS = 140;

/** @param {HTMLFormElement} form */
export function searchAsYouType(form) {
  const box = form.querySelector("input");
  const below = document.querySelector("[data-below]");
  const announcer = document.querySelector("[data-announce]");
  if (!box || !below || !announcer) return;
  let [timer, request] = [0, new AbortController()];

  const search = async () => {
    clearTimeout(timer);
    request.abort();
    request = new AbortController();
    const { signal } = request;
    const url = addressOf(form);
    try {
      const response = await fetch(url, { signal });
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      if (response.redirected) return location.assign(url);
      const fresh = page.querySelector("[data-below]") ?? page.querySelector("main");
      below.replaceChildren(...(fresh?.childNodes ?? []));
      document.title = page.title;
      history.replaceState(null, "", url);
      announcer.textContent = below.querySelector("[data-receipt]")?.textContent ?? "";
    } catch {
      if (signal.aborted) return;
      // Results for an earlier query must not pass for these.
      below.textContent = "The server cannot be reached, so nothing was searched.";
      announcer.textContent = below.textContent;
    }
  };

  form.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(search, PAUSE_MS);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    void search();
  });
  box.setSelectionRange(box.value.length, box.value.length);

  document.addEventListener("keydown", (event) => {
    const step = event.key === "ArrowDown" ? 1 : event.key === "ArrowUp" ? -1 : 0;
    const stops = [box, ...below.querySelectorAll("[data-result]")];
    const at = stops.findIndex((stop) => stop === document.activeElement);
    const next = stops[at + step];
    if (step === 0 || at < 0 || event.isComposing || !(next instanceof HTMLElement)) return;
    event.preventDefault();
    next.focus();
  });
}

/** @param {HTMLFormElement} form */
function addressOf(form) {
  const query = new URLSearchParams();
  for (const [name, value] of new FormData(form)) {
    if (typeof value === "string" && value !== "") query.append(name, value);
  }
  return query.size > 0 ? `/find?${query}` : "/";
}
