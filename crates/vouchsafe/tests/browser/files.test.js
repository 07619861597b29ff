import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { App, button, drop, follow, link, results, searchBox, sees } from "./app.js";

test("an uploaded PDF is found at its page, and its original opens there", async (t) => {
  const app = await App.start(t, { files: { "cut.pdf": "%PDF-1.4" } });
  const [page, printer] = await Promise.all([app.owner(), app.visitor()]);
  await printer.setContent(
    '<h1>Site plan</h1><p>The yard.</p><p style="break-before: page">The roof terrace.</p>',
  );
  const running = { displayHeaderFooter: true, margin: { top: "2cm", bottom: "2cm" } };
  const pdf = await printer.pdf(running);

  await page.goto("/upload?library=wiki");
  await drop(page, { "plan.pdf": pdf, "fees.csv": "Berth;Fee\nNorth;120", "fake.docx": "Only words." });
  await follow(button(page, "Upload"));
  await sees(page, /2 documents saved.*fake\.docx: its content is not DOCX/u);

  await page.goto("/");
  await searchBox(page).fill("terrace");
  await sees(page, /1 document whose text could not be read.*Page 2/u);
  assert.match(await link(page, "Original").getAttribute("href"), /#page=2$/u);
  await follow(results(page).first());
  await sees(page.locator(".prose"), /^\s*Page 1 The yard\. Page 2 The roof terrace\.\s*$/u);
  const original = await page.request.get(await link(page, "Page 2").getAttribute("href"));
  assert.deepEqual(await original.body(), pdf);

  await page.goto("/read/wiki/fees.csv");
  const [download] = await Promise.all([page.waitForEvent("download"), link(page, "Original CSV").click()]);
  assert.equal(await readFile(await download.path(), "utf8"), "Berth;Fee\nNorth;120");
  await page.goto("/read/wiki/cut.pdf");
  await sees(page, "This file's text is missing: the file is damaged");
});
