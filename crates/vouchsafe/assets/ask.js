// Streams an answer into the page, as text. The server then renders it with its chips and verdict.

/**
 * @typedef {object} ChatEvent
 * @property {string} type
 * @property {string} [content]
 * @property {boolean} [restart]
 * @property {string} [tool]
 * @property {string} [message]
 * @property {string} [conversation_id]
 * @property {string} [message_id]
 */

/**
 * @param {Response} response
 * @returns {AsyncGenerator<ChatEvent>}
 */
async function* eventsOf(response) {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) {
    const lines = (rest + read.value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice(5));
  }
}

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {string} className
 * @param {string} text
 */
function add(parent, tag, className, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

/**
 * @param {HTMLFormElement} form
 * @param {string} question
 * @param {Element} answer
 * @param {Element} status
 * @returns {Promise<string | null>} The address of the answer, if it was saved.
 */
async function stream(form, question, answer, status) {
  const response = await fetch("/api/chat", {
    method: "POST",
    headers: { "content-type": "application/json", "x-csrf-token": String(new FormData(form).get("csrf")) },
    body: JSON.stringify({ question, conversation_id: form.dataset.ask || null }),
  });
  if (!response.ok) throw new Error((await response.json()).error.message);
  let text = "";
  for await (const event of eventsOf(response)) {
    if (event.type === "error") throw new Error(event.message);
    if (event.type === "done")
      return event.message_id ? `/ask/${event.conversation_id}#${event.message_id}` : null;
    if (event.type === "tool_call_start")
      status.textContent = event.tool === "fetch" ? "Reading…" : "Searching…";
    if (event.type === "token") {
      text = event.restart ? "" : text + event.content;
      answer.textContent = text.replace(/ ?\[\[[^\]]*(\]\]?|$)/gu, "");
      status.textContent = "Not checked yet. The verdict follows…";
    }
  }
  throw new Error("the connection was lost before the answer had been checked");
}

/** @param {HTMLFormElement} form */
export function streamAnswers(form) {
  const [box, button] = [form.querySelector("textarea"), form.querySelector("button")];
  const exchanges = document.querySelector("[data-exchanges]");
  if (!box || !button || !exchanges) return;

  box.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    button.click();
  });
  let isUnsaved = false;
  form.addEventListener("submit", async (event) => {
    // With no saved answer to show afterwards, the server renders this one itself.
    if (event.submitter !== button || isUnsaved || new FormData(form).has("incognito")) return;
    event.preventDefault();
    const question = box.value;
    exchanges.querySelector(".pending")?.remove();
    const exchange = add(exchanges, "article", "exchange pending");
    add(exchange, "h2", "", question);
    const answer = add(exchange, "div", "answer");
    const status = add(exchange, "p", "aside", "Searching…");
    status.role = "status";
    [box.value, button.disabled] = ["", true];
    form.scrollIntoView({ block: "nearest" });
    try {
      const address = await stream(form, question, answer, status);
      if (address === null) {
        [isUnsaved, box.value, button.disabled] = [true, question, false];
        form.requestSubmit(button);
        return;
      }
      // A change of the fragment alone would not load the page.
      history.replaceState(null, "", address);
      location.reload();
    } catch (error) {
      // Text that has no verdict must not be left to pass for an answer.
      answer.remove();
      status.className = "notice bad";
      status.textContent = `There is no answer: ${error instanceof Error ? error.message : "it failed"}.`;
      [box.value, button.disabled] = [box.value || question, false];
    }
  });
}
