// Takes the README's picture. `scripts/screenshot` runs this, with the file to write.

import assert from "node:assert/strict";
import { App, HANDBOOK, eventually, results } from "./app.js";

const app = await App.start(undefined, { folder: HANDBOOK, embed: true });
try {
  const page = await app.signIn("owner", { colorScheme: "light" });
  // Embedding goes on after the import.
  await eventually(async () => {
    await page.goto("/find?q=carry+over+leave");
    assert.match(await page.getByRole("main").innerText(), /Searched all/u);
  }, 600_000);
  await results(page).first().waitFor();
  await page.screenshot({ path: process.argv[2] });
} finally {
  await app.stop();
}
