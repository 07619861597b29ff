import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { App, button, follow, heading, link, results, sees, select } from "./app.js";

const MEMO = "Acme will settle for **four** million pounds, to be paid by June.\n";

/** The owner manages the private library `acme`, and Dana is a member. */
async function firm(t) {
  const app = await App.start(t, { files: { "how.md": "# How to settle\n\nBe polite.\n" } });
  await app.run("library", "add", "acme", "--private");
  const id = await app.addPage("acme/memo.md", "Settlement memo", MEMO);
  const [owner, dana] = [await app.owner(), await app.user("dana", "--role", "editor")];
  await app.run("library", "member", "add", "acme", "dana");
  return { app, id, owner, dana };
}

async function finds(page, query) {
  await page.goto(`/find?q=${query}`);
  return (await results(page).allInnerTexts()).sort();
}

async function protect(page, flag) {
  await page.goto("/libraries/acme");
  await follow(link(page, "Protection"));
  if (!flag) return;
  await page.getByRole("checkbox", { name: flag }).check();
  await follow(button(page, "Save"));
}

async function workIn(page, matter) {
  await page.locator("details.matter summary").click();
  await follow(button(page.getByRole("form", { name: "Work in a matter" }), matter));
}

test("a redaction, a seal and a wall are each set up in the app, and seen from both sides", async (t) => {
  const { id, owner, dana } = await firm(t);
  const BOTH = ["How to settle", "Settlement memo"];

  await t.test("selected words are masked for the other side, even on a page that is open", async () => {
    await Promise.all([owner.goto(`/read/${id}`), dana.goto(`/read/${id}`)]);
    await sees(dana, "four million");
    await select(owner, "four", "million");
    await follow(button(owner, "Redact"));
    await sees(owner, "four million pounds");
    await sees(owner, "Others get a redacted copy");

    await dana.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
    await sees(dana, "This is a redacted copy");
    await sees(dana, /settle for \S*█████ pounds/u);
    assert.doesNotMatch(await dana.content(), /million/u);
    assert.equal(await link(dana, "Edit").count(), 0);
    assert.deepEqual([await finds(owner, "million"), await finds(dana, "million")], [[BOTH[1]], []]);
  });

  await t.test("a sealed matter is found only while it is picked", async () => {
    await protect(owner, /^Sealed/u);
    for (const page of [owner, dana]) {
      assert.deepEqual(await finds(page, "settle"), [BOTH[0]]);
      await workIn(page, "acme");
      assert.deepEqual((await results(page).allInnerTexts()).sort(), BOTH);
    }
    await workIn(dana, "No matter");
    await dana.goto(`/read/${id}`);
    await heading(dana, "Not found").waitFor();
    await dana.goto("/libraries/acme");
    await sees(dana, "This matter is sealed");
    await follow(button(dana, "Work in this matter"));
    await sees(dana.getByRole("navigation", { name: "Folders and documents" }), "Settlement memo");
  });

  await t.test("a wall leaves no trace on one side, and is explained on the other", async () => {
    await protect(owner);
    await owner.getByLabel("Name or email").fill("dana");
    await follow(button(owner, "Put up a wall"));
    await owner.getByRole("button", { name: /^Lift.*dana/u }).waitFor();

    assert.deepEqual(await finds(dana, "settle"), [BOTH[0]]);
    for (const url of ["/", "/libraries", "/account", "/review"]) {
      await dana.goto(url);
      assert.doesNotMatch(await dana.content(), /acme|Settlement/u);
    }
    assert.equal((await dana.goto("/libraries/acme")).status(), 404);

    await owner.goto(`/read/${id}`);
    await follow(link(owner, "Who can see this, and why?"));
    await sees(owner, "dana An ethical wall stands against the user.");
  });
});

test("a privileged export waits for a manager's answer, and then downloads", async (t) => {
  const { id, owner, dana } = await firm(t);
  await protect(owner, /^Privileged/u);
  await dana.goto(`/read/${id}`);
  await follow(link(dana, "Export"));
  await follow(dana.getByRole("button", { name: /^Ask/u }).first());
  await sees(dana, "Waiting");

  await owner.goto("/review");
  await follow(link(owner, "1 export cannot leave until you answer"));
  await follow(button(owner, "Yes"));

  await dana.reload();
  await follow(link(dana, "Export"));
  const [download] = await Promise.all([
    dana.waitForEvent("download"),
    dana.getByRole("button", { name: /^Full text/u }).click(),
  ]);
  assert.equal(download.suggestedFilename(), "memo.md");
  assert.ok((await readFile(await download.path(), "utf8")).endsWith(`PRIVILEGED\n\n${MEMO}`));
});
