import assert from "node:assert/strict";
import { test } from "node:test";
import {
  App,
  PASSWORD,
  acceptLink,
  button,
  enterPassword,
  follow,
  heading,
  link,
  results,
  sees,
} from "./app.js";

const files = { "leave.md": "# Annual leave\n\nYou get 25 days.\n" };

test("the printed link survives being opened, and then works once", async (t) => {
  const app = await App.start(t, { files });
  const [owner, other] = [await app.visitor(), await app.visitor()];
  for (const page of [other, other, owner]) {
    await page.goto(app.printedLink);
    await heading(page, "Welcome, owner").waitFor();
  }

  await follow(button(owner, "Sign in"));
  await owner.getByLabel("Account menu for owner").waitFor();

  await follow(button(other, "Sign in"));
  await sees(other.getByRole("alert"), /link/u);
  await other.goto(app.printedLink);
  await sees(other.getByRole("alert"), /link/u);
  await other.goto("/");
  await heading(other, "Sign in").waitFor();
});

test("the first screen shows what to try, and its example finds a page", async (t) => {
  const app = await App.start(t, { files });
  const page = await app.visitor();
  await acceptLink(page, app.printedLink);

  await heading(page, "Things to try").waitFor();
  await link(page, "Invite someone").waitFor();
  await follow(link(page, "annual leave"));
  assert.deepEqual(await results(page).allInnerTexts(), ["Annual leave"]);
});

test("the owner sets a password, signs out, and signs in to the page they asked for", async (t) => {
  const page = await (await App.start(t, { files })).owner();
  await follow(link(page, "Set your password"));
  await page.getByLabel("New password").fill(PASSWORD);
  await follow(button(page, "Set password"));
  await sees(page, "Your password is set");

  await page.getByLabel("Account menu").click();
  await follow(button(page, "Sign out"));
  await sees(page, "You are signed out.");

  await page.goto("/find?q=leave");
  await enterPassword(page, "owner", PASSWORD);
  assert.ok(page.url().endsWith("/find?q=leave"), page.url());
  assert.deepEqual(await results(page).allInnerTexts(), ["Annual leave"]);
});

test("a wrong password is refused in the same words as an unknown name", async (t) => {
  const app = await App.start(t, { files });
  await app.user("dana");
  const page = await app.visitor();
  await page.goto("/review");

  await enterPassword(page, "nobody", PASSWORD);
  const refusal = await page.getByRole("alert").innerText();
  await enterPassword(page, "dana", "not the right password");
  assert.equal(await page.getByRole("alert").innerText(), refusal);
  assert.equal(await page.getByLabel("Name or email").inputValue(), "dana");
  assert.deepEqual(await page.context().cookies(), []);

  await enterPassword(page, "dana", PASSWORD);
  await heading(page, "Review queue").waitFor();
});

test("scripts cannot read the session cookie, and it is worthless after signing out", async (t) => {
  const page = await (await App.start(t, { files })).owner();
  const cookies = await page.context().cookies();
  assert.deepEqual(
    cookies.map((cookie) => cookie.httpOnly),
    [true],
  );
  assert.equal(await page.evaluate(() => document.cookie), "");

  await page.getByLabel("Account menu").click();
  await follow(button(page, "Sign out"));
  await page.context().addCookies(cookies);
  await page.goto("/");
  await heading(page, "Sign in").waitFor();
});
