import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import { test } from "node:test";
import { App, button, field, follow, heading, link, sees } from "./app.js";
import { listen } from "./loopback.js";

const CARRY_OVER = "You may carry over up to 5 days of unused leave.";
const files = {
  "leave.md": `---\nauthority_level: canonical\n---\n# Leave\n\nStaff get **28 days** a year. ${CARRY_OVER} Unused days lapse on 31 March.`,
  "travel.md": "# Travel\n\nThe meal allowance is 40 euros a day.",
  "expenses.md": "# Expenses\n\nThe meal allowance is 50 euros a day.",
};

const chunk = (content, reason = null) =>
  `data: ${JSON.stringify({ choices: [{ delta: { content }, finish_reason: reason }] })}\n\n`;
const banner = (page) => page.locator(".banner").last();

async function ask(page, question) {
  await field(page, "Question").fill(question);
  await follow(button(page, "Ask"));
}

test("a question is answered, checked and kept", async (t) => {
  const provider = new EventEmitter();
  const url = await listen(t, (_, response) => {
    response.writeHead(200, { "content-type": "text/event-stream" });
    provider.emit("asked", response);
  });
  const settings = `[[providers]]\nname = "ollama"\napi = "openai"\nurl = "${url}"\nmodel = "mock"`;
  const app = await App.start(t, { files, settings });
  const page = await app.owner();

  await t.test("a chip opens the cited words, highlighted", async () => {
    await follow(link(page, "Ask"));
    await ask(page, "How many days of leave can I carry over?");
    await sees(banner(page), "Verified against canonical sources");
    assert.doesNotMatch(await page.getByRole("main").innerText(), /%/u);
    await follow(page.locator("a.cite").first());
    assert.equal((await page.locator(".prose mark").allInnerTexts()).join(""), CARRY_OVER);
  });

  await t.test("a conversation is found again, followed up and deleted", async () => {
    await follow(link(page, "Ask"));
    await follow(link(page, "How many days of leave can I carry over?"));
    await ask(page, "When do they lapse?");
    await sees(page.getByRole("article").nth(1), "31 March");
    page.once("dialog", (dialog) => dialog.accept());
    await follow(button(page, "Delete"));
    assert.equal(await heading(page, "Your conversations").count(), 0);
  });

  await t.test("a contradiction is shown side by side, and resolved", async () => {
    await ask(page, "What is the meal allowance?");
    await sees(banner(page), "The documents disagree");
    await follow(banner(page).getByRole("link").first());
    await sees(page.locator(".sides"), /50 euros.*40 euros/u);
    await page.getByLabel("Travel", { exact: true }).check();
    await follow(button(page, "Resolve"));
    await sees(page, "Resolved by owner.");
    await page.goto("/ask");
    await ask(page, "What is the meal allowance?");
    await sees(page.locator(".answer"), /^The meal allowance is 40 euros a day\. 1 Travel$/u);
    await sees(banner(page), "Verified");
  });

  await t.test("a pasted answer gets a verdict on each claim", async () => {
    await follow(link(page, "Verify an answer"));
    await field(page, "Answer").fill(`${CARRY_OVER.replace("5", "9")} [[wiki/leave.md]] <b>Tea</b> is free.`);
    await follow(button(page, "Verify"));
    await sees(banner(page), /Do not use this answer.*has “5” where the claim has “9”.*No citation/u);
    await sees(page.locator(".answer"), "<b>Tea</b> is free.");
  });

  await t.test("an approved provider's text streams before its verdict", async () => {
    await page.goto("/admin/providers");
    await follow(button(page, "Approve"));
    await page.goto("/ask");
    const asked = once(provider, "asked");
    await field(page, "Question").fill("How many days of leave can I carry over?");
    await page.keyboard.press("Enter");
    const [response] = await asked;
    response.write(chunk("Up to five days can be"));
    await sees(page.getByRole("article"), "Up to five days can be Not checked yet.");
    response.end(chunk(" carried over. [[wiki/leave.md]]", "stop"));
    await sees(page, /Verified against canonical sources.*Written by ollama/u);
  });
});
