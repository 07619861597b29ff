import assert from "node:assert/strict";
import { test } from "node:test";
import {
  App,
  PASSWORD,
  acceptLink,
  button,
  field,
  follow,
  heading,
  link,
  results,
  searchBox,
  sees,
} from "./app.js";

const files = {
  "staff/payday.md":
    "# Payday\n\nYour salary comes monthly. See [this page](../private/bands.md) or [that page](../private/gone.md).\n",
  "private/bands.md":
    "---\nclassification: confidential\ndomain: hr\n---\n# Salary bands\n\nThe top salary is 90,000.\n",
};

/** What someone finds by searching, and in the library's tree. */
async function reach(page) {
  await page.goto("/find?q=salary");
  const found = (await results(page).allInnerTexts()).sort();
  await page.goto("/libraries/wiki");
  const tree = await page.getByRole("navigation", { name: "Folders and documents" }).textContent();
  return {
    found,
    inTree: ["staff", "Payday", "private", "Salary bands"].filter((name) => tree.includes(name)),
  };
}

const EVERYTHING = {
  found: ["Payday", "Salary bands"],
  inTree: ["staff", "Payday", "private", "Salary bands"],
};
const STAFF_ONLY = { found: ["Payday"], inTree: ["staff", "Payday"] };

async function dealRoom(t) {
  const app = await App.start(t);
  await app.run("library", "add", "deals", "--private");
  const id = await app.addPage("deals/bid.md", "Bid", "Our bid is 4 million.\n");
  const dana = await app.user("dana", "--role", "editor");
  await app.run("library", "member", "add", "deals", "dana");
  return { app, id, dana };
}

test("an invited user chooses a password, and sees less than the owner", async (t) => {
  const app = await App.start(t, { files });
  const [owner, dana] = [await app.owner(), await app.visitor()];
  await follow(link(owner, "Invite someone"));
  await owner.getByLabel("User name").fill("dana");
  await follow(button(owner, "Make invitation link"));
  await acceptLink(dana, await field(owner, "Sign-in link").inputValue(), PASSWORD);

  await dana.getByLabel("Account menu for dana").waitFor();
  assert.equal(await link(dana, "Admin").count(), 0);
  assert.deepEqual(await reach(owner), EVERYTHING);
  assert.deepEqual(await reach(dana), STAFF_ONLY);
});

test("a hidden page looks exactly like one that does not exist", async (t) => {
  const app = await App.start(t, { files });
  const [owner, dana] = [await app.owner(), await app.user("dana")];
  await owner.goto("/read/wiki/staff/payday.md");
  const hidden = await link(owner, "this page").getAttribute("href");

  await dana.goto("/read/wiki/staff/payday.md");
  const markup = (text) => dana.getByText(text, { exact: true }).evaluate((element) => element.outerHTML);
  assert.equal((await markup("this page")).replace("this page", "that page"), await markup("that page"));
  assert.equal(await link(dana, "this page").count(), 0);

  const answer = async (url) => [(await dana.goto(url)).status(), await dana.content()];
  const missing = await answer("/read/wiki/private/gone.md");
  assert.equal(missing[0], 404);
  assert.deepEqual(await answer("/read/wiki/private/bands.md"), missing);
  assert.deepEqual(await answer(hidden), missing);
});

test("an admin who views as a user sees what they see, until stopping", async (t) => {
  const app = await App.start(t, { files });
  await app.run("user", "add", "dana");
  const owner = await app.owner();
  await follow(link(owner, "Check what they see"));
  await owner.getByRole("combobox", { name: /^User/u }).selectOption("dana");
  await follow(button(owner, "Start viewing"));

  assert.deepEqual(await reach(owner), STAFF_ONLY);
  await sees(owner.getByRole("banner"), "Viewing as dana");
  assert.equal(await link(owner, "New page").count(), 0);

  await follow(button(owner, "Stop viewing"));
  assert.deepEqual(await reach(owner), EVERYTHING);
});

test("a removed member's open page closes when they come back to it", async (t) => {
  const { app, id, dana } = await dealRoom(t);
  await dana.goto(`/read/${id}`);
  await sees(dana, "4 million");

  const owner = await app.owner();
  await owner.goto("/libraries/deals/settings");
  await follow(button(owner, "Remove dana"));
  await dana.evaluate(() => dispatchEvent(new Event("focus")));

  await heading(dana, "Not found").waitFor();
  assert.doesNotMatch(await dana.content(), /4 million/u);
  await follow(link(dana, "Back to search"));
  await searchBox(dana).fill("million");
  await sees(dana, "There is no document that you can read.");
});

test("a removed member's open page closes by itself, and not before", async (t) => {
  const { app, id, dana } = await dealRoom(t);
  await dana.clock.install({ time: 0 });
  await dana.clock.pauseAt(3_600_000);
  await dana.goto(`/read/${id}`);
  const [check] = await Promise.all([dana.waitForResponse(/still-open/u), dana.clock.fastForward(15_000)]);
  assert.ok(check.ok());
  await sees(dana, "4 million");

  await app.run("library", "member", "remove", "deals", "dana");
  await dana.clock.fastForward(15_000);
  await heading(dana, "Not found").waitFor();
});

test("a removed member cannot save from an open editor, but keeps their text", async (t) => {
  const { app, id, dana } = await dealRoom(t);
  await dana.goto(`/edit/${id}`);
  await field(dana, "Text").fill("An hour of careful work.");

  await app.run("library", "member", "remove", "deals", "dana");
  await follow(button(dana, "Save"));

  assert.equal(await dana.getByLabel("Your text was not saved").inputValue(), "An hour of careful work.");
  assert.equal((await app.run("show", id)).text.trim(), "Our bid is 4 million.");
});
