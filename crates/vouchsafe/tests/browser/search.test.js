import assert from "node:assert/strict";
import { test } from "node:test";
import { App, eventually, follow, heading, results, searchBox, sees } from "./app.js";

const routine = (from, to) =>
  Array.from({ length: to - from }, (_, index) => from + index)
    .map(
      (day) => `## Day ${day}\n\n${`Wipe the housing of station ${day} and note its voltage. `.repeat(8)}\n`,
    )
    .join("\n");

const files = {
  "hr/leave.md": "# Annual leave\n\nYou may carry over five days of leave into the next year.\n",
  "hr/sick.md": "# Sickness\n\nSick leave needs a doctor's note after seven days.\n",
  "it/laptops.md": "# Laptops\n\nHand in your computer before long leave.\n",
  "it/manual.md": `# Station manual\n\n${routine(1, 16)}\n## Bearings\n\nGrease the anemometer every spring.\n\n${routine(16, 24)}`,
};

const isFocused = (locator) => locator.evaluate((element) => element === document.activeElement);

/** Results for a part of the query come first, and the address says when they are for all of it. */
async function type(page, query) {
  await searchBox(page).pressSequentially(query);
  await eventually(() => assert.equal(new URL(page.url()).searchParams.get("q"), query));
}

test("search", async (t) => {
  const app = await App.start(t, { files, embed: true });
  const page = await app.owner();
  // Embedding goes on after the import.
  await eventually(async () => {
    await page.goto("/find?q=leave");
    assert.match(await page.getByRole("main").innerText(), /Searched all/u);
  }, 120_000);
  t.beforeEach(() => page.goto("/"));

  await t.test("typing gives results, with the words marked and a receipt", async () => {
    await type(page, "carry over");
    assert.equal(await results(page).first().innerText(), "Annual leave");
    const first = page.getByRole("listitem").filter({ has: heading(page, "Annual leave") });
    assert.match((await first.getByRole("mark").allInnerTexts()).join(" "), /carry over/u);
    await sees(page.getByRole("status"), "Searched all 4 documents that you can read.");
  });

  await t.test("an unfinished last word finds the whole one", async () => {
    await type(page, "grease anemom");
    assert.match(await results(page).first().innerText(), /^Station manual/u);
    await page.getByRole("mark").getByText("anemometer").waitFor();
  });

  await t.test("a question in other words finds the page by its meaning", async () => {
    await type(page, "physician illness certificate");
    assert.equal(await results(page).first().innerText(), "Sickness");
    await sees(page, "nearest in meaning");
  });

  await t.test("the address follows the query, and reloads to the same results", async () => {
    await type(page, "leave days");
    const before = await results(page).allInnerTexts();
    assert.ok(before.length > 1);

    await page.reload();
    assert.equal(await searchBox(page).inputValue(), "leave days");
    assert.deepEqual(await results(page).allInnerTexts(), before);
  });

  await t.test("a facet narrows the results, and can be taken off again", async () => {
    await type(page, "leave");
    const all = await results(page).allInnerTexts();
    assert.ok(all.includes("Laptops"));
    const folder = page.getByRole("navigation", { name: "Filters" }).getByRole("link", { name: /^hr/u });

    await follow(folder);
    assert.deepEqual((await results(page).allInnerTexts()).sort(), ["Annual leave", "Sickness"]);
    await sees(page, "Searched all 2 documents that you can read within these filters.");

    await follow(folder);
    assert.deepEqual(await results(page).allInnerTexts(), all);
  });

  await t.test("the keyboard alone searches, picks a result and opens it", async () => {
    await page.keyboard.press("Shift+Tab");
    assert.ok(!(await isFocused(searchBox(page))));
    await page.keyboard.press("/");
    await page.keyboard.type("carry over leave");
    await page.waitForURL(/q=carry\+over\+leave$/u);

    for (const [key, at] of [
      ["ArrowDown", 0],
      ["ArrowDown", 1],
      ["ArrowUp", 0],
    ]) {
      await page.keyboard.press(key);
      assert.ok(await isFocused(results(page).nth(at)), `${key} moves to result ${at}`);
    }
    await page.keyboard.press("Enter");
    await heading(page.getByRole("article"), "Annual leave").waitFor();
  });

  await t.test("a result opens a long page at its highlighted passage", async () => {
    await type(page, "grease anemometer");
    await follow(results(page).first());

    const passage = page.getByRole("article").getByText("Grease the anemometer every spring.");
    await eventually(async () => {
      const { y, height } = await passage.boundingBox();
      const header = await page.getByRole("banner").boundingBox();
      assert.ok(
        y >= Math.max(0, header.y + header.height) && y + height <= page.viewportSize().height,
        `at ${y}`,
      );
    });
    assert.ok((await page.evaluate(() => scrollY)) > page.viewportSize().height);
    const background = (locator) => locator.evaluate((element) => getComputedStyle(element).backgroundColor);
    assert.notEqual(await background(passage), await background(page.getByText("housing of station 1 and")));
  });

  await t.test("on other pages the header suggests titles, and Enter alone searches", async () => {
    await page.goto("/review");
    await page.keyboard.press("/");
    await page.keyboard.type("lapt");
    await page.getByRole("option", { name: "Laptops" }).waitFor();
    await page.keyboard.press("ArrowDown");
    await Promise.all([page.waitForEvent("load"), page.keyboard.press("Enter")]);
    await heading(page.getByRole("article"), "Laptops").waitFor();

    await page.keyboard.press("/");
    await page.keyboard.type("doctor");
    await page.keyboard.press("Enter");
    await page.waitForURL("/find?q=doctor");
    assert.equal(await results(page).first().innerText(), "Sickness");
  });
});
