import assert from "node:assert/strict";
import { test } from "node:test";
import { App, button, field, follow, heading, link, sees } from "./app.js";

const trust = (page) => page.getByRole("region", { name: "Trust" });

/** The review queue's rows about a title. It looks in a tab of its own. */
async function queued(page, title) {
  const tab = await page.context().newPage();
  await tab.goto("/review");
  await heading(tab, "Review queue").waitFor();
  const rows = await tab
    .getByRole("listitem")
    .filter({ has: link(tab, title) })
    .allInnerTexts();
  await tab.close();
  return rows.join("\n");
}

test("a page goes from draft to canonical to deprecated", async (t) => {
  const app = await App.start(t, { files: { "travel-2028.md": "# Travel rules 2028\n\nTake the train.\n" } });
  const ana = await app.user("ana", "--role", "editor", "--email", "ana@example.com");
  const ben = await app.user("ben", "--role", "editor", "--email", "ben@example.com");
  const owner = await app.owner();

  await t.test("it is written, previewed and saved as a draft", async () => {
    await owner.goto("/libraries/wiki");
    await follow(link(owner, "New page"));
    await field(owner, "Title").fill("Travel policy");
    await field(owner, "Text").fill("## Flights\n\nBook **economy**.");
    await button(owner, "Preview").click();
    const preview = owner.getByRole("region", { name: "Preview" });
    await heading(preview, "Flights").waitFor();
    assert.equal(await preview.getByRole("strong").innerText(), "economy");

    await field(owner, "Tags").fill("travel, money");
    await owner.getByLabel("Days between reviews").fill("90");
    await follow(button(owner, "Save"));
    await sees(owner.getByRole("article"), "Book economy.");
    await sees(trust(owner), /Draft.*Tags (travel, money|money, travel)/u);
    assert.match(await queued(owner, "Travel policy"), /Draft/u);
  });

  await t.test("with two approvers named, it waits for both", async () => {
    await follow(link(owner, "Change governance"));
    await field(owner, "Approvers").fill("ana, ben@example.com");
    await follow(button(owner, "Save"));
    await sees(trust(owner), /ana\S* Waiting ben\S* Waiting/u);
    assert.match(await queued(owner, "Travel policy"), /Awaiting approval/u);

    await ana.goto("/review?mine=true");
    await follow(link(ana, "Travel policy"));
    await follow(button(ana, "Approve"));
    await sees(trust(ana), /ana\S* \d+ \w+ \d{4} ben\S* Waiting/u);
    await owner.reload();
    assert.equal(await button(owner, "Make canonical").count(), 0);
  });

  await t.test("after the second approval it becomes canonical, and leaves the queue", async () => {
    await ben.goto(owner.url());
    await follow(button(ben, "Approve"));
    await owner.reload();
    await follow(button(owner, "Make canonical"));
    await sees(trust(owner), "Canonical");
    assert.equal(await queued(owner, "Travel policy"), "");
  });

  await t.test("it is deprecated, and leads its readers to the successor", async () => {
    await owner.getByText("Deprecate…").click();
    await owner.getByLabel("Replaced by").pressSequentially("travel ru");
    await owner.getByRole("option", { name: "Travel rules 2028" }).click();
    await field(owner, "Note").fill("The rules changed.");
    await follow(button(owner, "Deprecate"));
    await sees(trust(owner), "Deprecated");
    assert.equal(await queued(owner, "Travel policy"), "");

    await ana.reload();
    await sees(ana, "This document is deprecated.");
    await follow(link(ana.getByRole("article"), "Travel rules 2028"));
    await sees(ana.getByRole("article"), "Take the train.");
  });
});
