import assert from "node:assert/strict";
import { test } from "node:test";
import { App, eventually, follow, heading, link } from "./app.js";

const FILES = {
  "a/start.md": "# Start\n\nSee [the hours](../b/long.md#hours-you-ve-earned).\n",
  "b/long.md": `# Long\n\n${"Filler.\n\n".repeat(80)}## Hours you've earned\n\n${"More.\n\n".repeat(80)}`,
};

test("a folder beside a page opens in place", async (t) => {
  const page = await (await App.start(t, { files: FILES })).owner();
  await page.goto("/read/wiki/a/start.md");
  const tree = page.getByRole("navigation", { name: "This library" });
  await tree.getByRole("link", { name: /^b\b/u }).click();
  await link(tree, "Long").waitFor();
  assert.ok(await heading(page, "Start").isVisible());
});

test("a link lands on its heading, however its site spelt the anchor", async (t) => {
  const page = await (await App.start(t, { files: FILES })).owner();
  await page.goto("/read/wiki/a/start.md");
  await follow(link(page, "the hours"));
  await eventually(async () => assert.ok((await heading(page, "Hours you've earned").boundingBox()).y < 200));
});
