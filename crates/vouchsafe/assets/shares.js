// Opening a link, and signing a share with a key that stays in the browser.

/**
 * A link's token follows its `#`, which no browser sends. This posts it, which spends nothing.
 * @param {HTMLFormElement} form
 */
export function openLink(form) {
  const open = () => {
    const field = form.elements.namedItem("token");
    if (!(field instanceof HTMLInputElement) || location.hash.length < 2) return;
    field.value = location.hash.slice(1);
    // Out of the history, and off the screen.
    history.replaceState(null, "", location.pathname);
    form.submit();
  };
  if (location.pathname !== form.getAttribute("action")) return;
  window.addEventListener("hashchange", open);
  open();
}

/**
 * @param {File} file a private key in PEM
 * @param {string} statement
 */
async function sign(file, statement) {
  const body = (await file.text()).replace(/-----[^-]+-----|\s/g, "");
  const bytes = Uint8Array.from(atob(body), (letter) => letter.charCodeAt(0));
  const key = await crypto.subtle.importKey("pkcs8", bytes, "Ed25519", false, ["sign"]);
  const signature = await crypto.subtle.sign("Ed25519", key, new TextEncoder().encode(statement));
  return btoa(String.fromCharCode(...new Uint8Array(signature)));
}

/**
 * The file's field has no name, so the form never sends it.
 * @param {HTMLFormElement} form
 */
export function signWithOwnKey(form) {
  const field = form.querySelector("[data-key]");
  const [picker, status] = [field?.querySelector("input"), field?.querySelector("small")];
  const [statement, signature] = ["statement", "signature"].map((name) => form.elements.namedItem(name));
  if (!(field instanceof HTMLElement && picker && status && window.isSecureContext)) return;
  if (!(statement instanceof HTMLInputElement && signature instanceof HTMLInputElement)) return;
  field.hidden = false;
  picker.addEventListener("change", async () => {
    const file = picker.files?.[0];
    signature.value = file ? await sign(file, statement.value).catch(() => "") : "";
    status.textContent = signature.value
      ? "Signed in this browser."
      : "That is not an Ed25519 private key in PEM, without a password.";
  });
}
