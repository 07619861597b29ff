// Files that are dropped anywhere on a page.

/** @param {(files: File[]) => void} take */
export function onDrop(take) {
  /** @param {DragEvent} event */
  const track = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", event.type === "dragover");
    if (event.type === "drop") void filesOf(event.dataTransfer).then(take);
  };
  document.addEventListener("dragover", track);
  document.addEventListener("dragleave", track);
  document.addEventListener("drop", track);
}

/**
 * Puts files in a form's field, and says whether they can be sent.
 * @param {HTMLInputElement} field
 * @param {File[]} files
 */
export function choose(field, files) {
  const chosen = new DataTransfer();
  files.forEach((file) => chosen.items.add(file));
  const limit = Number(field.form?.dataset.limit);
  const fits = files.reduce((bytes, file) => bytes + file.size, 0) <= limit;
  field.files = (fits ? chosen : new DataTransfer()).files;
  const names = files
    .slice(0, 5)
    .map((file) => file.name)
    .join(", ");
  const more = files.length > 5 ? ` and ${files.length - 5} more` : "";
  const status = field.form?.querySelector("[data-chosen]");
  if (status)
    status.textContent = fits ? names + more : `That is over the limit of ${limit / 1e6} MB for one upload.`;
  return fits;
}

/** @param {HTMLFormElement} form */
export function acceptDrops(form) {
  const field = form.querySelector("[type=file]");
  if (!(field instanceof HTMLInputElement)) return;
  field.addEventListener("change", () => choose(field, [...(field.files ?? [])]));
  onDrop((files) => {
    choose(field, files);
    form.closest("dialog")?.showModal();
  });
}

/** @param {DataTransfer} dropped */
async function filesOf(dropped) {
  // Both lists are emptied at the first `await`.
  const [files, entries] = [[...dropped.files], [...dropped.items].map((item) => item.webkitGetAsEntry())];
  if (!entries.some((entry) => entry?.isDirectory)) return files;
  return (await Promise.all(entries.map((entry) => (entry ? filesUnder(entry) : [])))).flat();
}

/**
 * Each is named by its path, so that a dropped folder keeps its shape.
 * @param {FileSystemEntry} entry
 * @returns {Promise<File[]>}
 */
async function filesUnder(entry) {
  // The server must see a folder's rules, since it cannot apply them.
  if (entry.name.startsWith(".") && entry.name !== ".vouchsafe.toml") return [];
  if (entry.isFile) {
    /** @type {File} */
    const file = await new Promise((done, fail) =>
      /** @type {FileSystemFileEntry} */ (entry).file(done, fail),
    );
    return [new File([file], entry.fullPath.slice(1))];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const files = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((done, fail) => reader.readEntries(done, fail));
    if (batch.length === 0) return files;
    files.push(...(await Promise.all(batch.map(filesUnder))).flat());
  }
}
