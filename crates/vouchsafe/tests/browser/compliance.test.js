import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { App, button, field, follow, link, sees } from "./app.js";

const MARKUP = "<img src=x onerror=alert(1)>";

test("an officer holds, revokes, erases and sets a topic", async (t) => {
  const files = {
    "memo.md": "# Memo\n\nThe retainer was agreed with Ottoline Varnakov.\n",
    "leak.md": "# Leak\n\nThe privileged bid is four million.\n",
  };
  const app = await App.start(t, { files });
  const { library } = (await app.run("search", "retainer", "--mode", "keyword")).results[0];
  const page = await app.user("cora", "--role", "compliance");
  page.on("dialog", (dialog) => {
    if (dialog.type() !== "confirm") app.problems.push(`unexpected dialog: ${dialog.message()}`);
    void dialog.accept();
  });
  const open = async (tab) => {
    await page.goto("/compliance");
    await follow(link(page.getByRole("navigation", { name: "Compliance" }), tab));
  };

  await t.test("a hold is placed, and exported", async () => {
    await follow(link(page, "Compliance"));
    await field(page, "Library, or LIBRARY/PATH").fill(`${library}/memo.md`);
    await field(page, "Reason").fill(MARKUP);
    await follow(button(page, "Place hold"));
    await sees(page, `${MARKUP} · placed by cora`);
    const [saved] = await Promise.all([page.waitForEvent("download"), link(page, "Export all").click()]);
    assert.ok((await readFile(await saved.path())).includes(`documents/${library}/memo.md`));
  });

  await t.test("an erasure waits for the hold, and ends with it", async () => {
    await open("Erasure");
    await field(page, "Name").fill("Ottoline Varnakov");
    await follow(button(page, "Preview"));
    await sees(page, "agreed with Ottoline Varnakov");
    await field(page, "Reason or reference").fill("Request 7");
    await follow(button(page, "Erase"));
    await sees(page, "Deferred by a hold");

    await open("Holds");
    await page.getByText("Release or clear").click();
    await field(page, "Why the hold ends").fill("Settled");
    await follow(button(page, "Release"));
    await page.goto(`/read/${library}/memo.md`);
    await sees(page, "agreed with █████.");
  });

  await t.test("a revoked document is gone, and its report names who had read it", async () => {
    await page.goto(`/read/${library}/leak.md`);
    await open("Revocations");
    await field(page, "Document, as LIBRARY/PATH").fill(`${library}/leak.md`);
    await follow(button(page, "Revoke"));
    await sees(page, /Had received it.*cora/iu);
    assert.equal((await page.goto(`/read/${library}/leak.md`)).status(), 404);
  });

  await t.test("a question on a topic, and an incognito one, are not saved", async () => {
    await open("Never collected");
    await field(page, "Name, which whoever is refused is told").fill("Health");
    await field(page, "Terms, one to a line").fill("dialysis");
    await follow(button(page, "Add topic"));
    await sees(page, "Suppress in every library · dialysis");

    await page.goto("/ask?q=Who+is+on+dialysis");
    await follow(button(page, "Ask"));
    await sees(page, "not saved");

    await page.goto("/ask?q=Who+agreed+the+retainer");
    await page.getByLabel("Incognito").check();
    await follow(button(page, "Ask"));
    await sees(page, "The retainer was agreed");
    assert.ok(await page.getByLabel("Incognito").isChecked());
    assert.deepEqual((await app.run("conversation", "list", "--as", "cora")).results, []);
  });
});
