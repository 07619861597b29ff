// The editor's preview, its images, and a guard against leaving with unsaved text.

import { choose, onDrop } from "./upload.js";

/** @param {HTMLFormElement} form */
export function enhanceEditor(form) {
  const text = form.querySelector("textarea");
  const preview = form.querySelector("[data-preview]");
  const images = form.querySelector("[type=file]");
  if (!text || !(preview instanceof HTMLElement) || !(images instanceof HTMLInputElement)) return;
  form.querySelector("[data-tools]")?.removeAttribute("hidden");

  const tabs = [...form.querySelectorAll("[data-show]")];
  for (const tab of tabs) {
    tab.addEventListener("click", () => {
      tabs.forEach((other) => (other.ariaPressed = String(other === tab)));
      text.hidden = tab.getAttribute("data-show") === "preview";
      preview.hidden = !text.hidden;
      if (text.hidden) void render(form, preview, [...keptImages(form), ...(images.files ?? [])]);
      else text.focus();
    });
  }

  let isUnsaved = "unsaved" in form.dataset;
  form.addEventListener("input", () => (isUnsaved = true));
  form.addEventListener("submit", () => (isUnsaved = false));
  window.addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());
  form.addEventListener("keydown", (event) => {
    if (event.key === "s" && (event.ctrlKey || event.metaKey)) {
      event.preventDefault();
      form.requestSubmit();
    } else if (event.key === "Enter" && !event.isComposing && document.activeElement?.matches(".title")) {
      event.preventDefault();
      text.focus();
    }
  });

  /** @type {File[]} */
  let attached = [];
  /** @param {File[]} files */
  const attach = (files) => {
    const added = files.filter((file) => file.type.startsWith("image/")).map(uniquelyNamed);
    if (!choose(images, [...attached, ...added])) {
      const kept = new DataTransfer();
      attached.forEach((file) => kept.items.add(file));
      images.files = kept.files;
      return;
    }
    attached = [...attached, ...added];
    const markdown = added
      .map((file) => `![${file.name.replace(/-\w+\.\w+$/u, "")}](${file.name})\n`)
      .join("");
    text.setRangeText(markdown, text.selectionStart, text.selectionEnd, "end");
    isUnsaved ||= added.length > 0;
  };
  form.querySelector("[data-add-images]")?.addEventListener("click", () => images.click());
  images.addEventListener("change", () => attach([...(images.files ?? [])]));
  images.addEventListener("cancel", () => attach([]));
  text.addEventListener("paste", (event) => {
    const pasted = event.clipboardData;
    if (pasted?.files.length && !pasted.types.includes("text/plain")) attach([...pasted.files]);
  });
  onDrop(attach);
}

/**
 * Every pasted image is called `image.png`, and a name must be plain enough for a link.
 * @param {File} file
 */
function uniquelyNamed(file) {
  const stem = file.name.replace(/\.[^.]*$/u, "").replace(/[^\p{L}\p{N}]+/gu, "-");
  const mark = Math.random().toString(36).slice(2, 6);
  return new File([file], `${stem}-${mark}.${file.type.replace(/^image\/|\+.*$/gu, "")}`, {
    type: file.type,
  });
}

/**
 * The images that came back with a refused save.
 * @param {HTMLFormElement} form
 */
function keptImages(form) {
  return [...form.querySelectorAll("[data-kept]")].map((field) => {
    const name = field.getAttribute("name")?.replace("image.", "") ?? "";
    const bytes = Uint8Array.from(atob(field.getAttribute("value") ?? ""), (byte) => byte.charCodeAt(0));
    return new File([bytes], name, { type: name.endsWith(".svg") ? "image/svg+xml" : "" });
  });
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement} preview
 * @param {File[]} unsaved
 */
async function render(form, preview, unsaved) {
  const body = new FormData(form);
  [...body.keys()].filter((name) => name.startsWith("image")).forEach((name) => body.delete(name));
  unsaved.forEach((file) => body.append("unsaved", file.name));
  preview.replaceChildren();
  const response = await fetch("/preview", { method: "POST", body }).catch(() => null);
  if (!response?.ok) {
    preview.textContent = "The preview is not available. Your text is still under Write.";
    return;
  }
  // The server has sanitised it.
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  for (const image of page.images) {
    const name = new URL(image.src, location.href).searchParams.get("name");
    const file = unsaved.find((file) => file.name === name);
    if (file) image.src = URL.createObjectURL(file);
  }
  preview.replaceChildren(...page.body.childNodes);
}
