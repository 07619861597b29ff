import assert from "node:assert/strict";
import { test } from "node:test";
import { App, button, follow, link, results, sees } from "../browser/app.js";
import { consentPage } from "../browser/consent.js";
import { files } from "../browser/wiki.js";
import { Provider, SECRET, rightsOf } from "./provider.js";

const settings = (issuer) => `
[oidc]
issuer = "${issuer}"
client_id = "vouchsafe"
client_secret = "${SECRET}"
name = "Marrowby ID"
scopes = ["profile", "email", "teams"]
required_groups = ["staff", "contractors"]

[oidc.groups]
people = { role = "editor", domains = ["hr"], clearance = "confidential" }
money = { role = "reader", domains = ["finance"] }
`;

test("people sign in through a provider", async (t) => {
  const provider = await Provider.start(t);
  const app = await App.start(t, { files, settings: settings(provider.issuer) });
  provider.serve(app);
  const page = await app.visitor();
  const origins = new Set();
  page.on("request", (request) => origins.add(new URL(request.url()).origin));

  async function leave(from = "/sign-in/provider") {
    await page.context().clearCookies();
    await page.goto(from);
  }
  async function enter(account, claims) {
    provider.accounts[account] = { groups: ["staff"], ...claims };
    await page.getByLabel("Account", { exact: true }).fill(account);
    await follow(button(page, "Go on"));
  }
  /** Gives the name of the user that the account turns out to be. */
  async function signIn(account, claims) {
    await leave();
    await enter(account, claims);
    const label = await page.getByLabel("Account menu").getAttribute("aria-label");
    return label.replace("Account menu for ", "");
  }
  async function isRefused(why) {
    await sees(page.getByRole("alert"), why);
    assert.equal(new URL((await page.request.get("/")).url()).pathname, "/sign-in");
  }
  const verified = (email) => ({ email, email_verified: true });

  await t.test("a newcomer gets what their groups add up to, and the page they asked for", async () => {
    const asked = "/find?q=budget&mode=keyword";
    await leave(asked);
    await follow(link(page, "Continue with Marrowby ID"));
    await enter("u-1", { preferred_username: "Ida", groups: ["staff", "people", "money", "choir"] });
    assert.equal(page.url(), `${app.url}${asked}`);
    assert.deepEqual((await results(page).allInnerTexts()).sort(), [
      "Forecast",
      "Hiring",
      "Lunch",
      "Salary bands",
    ]);
    assert.deepEqual(await rightsOf(app, "ida"), ["editor", ["finance", "hr"], "confidential"]);
  });

  await t.test("a change of groups holds from the next sign-in, and a new name changes nothing", async () => {
    assert.equal(
      await signIn("u-1", { preferred_username: "ida-b", groups: ["contractors", "money"] }),
      "ida",
    );
    await page.goto("/find?q=budget");
    assert.deepEqual((await results(page).allInnerTexts()).sort(), ["Forecast", "Lunch"]);
    assert.deepEqual(await rightsOf(app, "ida"), ["reader", ["finance"], "internal"]);
  });

  await t.test("an MCP client's request for consent survives the sign-in", async (t) => {
    const asked = await consentPage(t, app, "Quill Desk & Co");
    await leave(asked);
    await follow(link(page, "Continue with Marrowby ID"));
    await enter("u-1");
    assert.equal(page.url(), `${app.url}${asked}`);
    await sees(page, "Let Quill Desk & Co use Vouchsafe as ida?");
  });

  await t.test("someone in none of the required groups is refused, and gets no account", async () => {
    await leave();
    await enter("u-2", { preferred_username: "olle", groups: ["people"] });
    await isRefused("none of the groups");
    assert.equal(await rightsOf(app, "olle"), undefined);
  });

  await t.test("only a verified email links to a user, and only one account does", async () => {
    const email = "dana@quillfeather.example";
    await app.run("user", "add", "dana", "--email", email);
    assert.equal(await signIn("u-3", { preferred_username: "dana", email, email_verified: false }), "dana-2");
    assert.equal(await signIn("u-4", { preferred_username: "d.holm", ...verified(email) }), "dana");
    assert.equal(await signIn("u-5", verified(email)), "dana-3");
  });

  await t.test("nobody becomes the owner, by name or by email", async () => {
    const email = "owner@quillfeather.example";
    await app.run("user", "set", "owner", "--email", email);
    assert.equal(await signIn("u-6", { preferred_username: "owner", ...verified(email) }), "owner-2");
    assert.deepEqual(await rightsOf(app, "owner-2"), ["reader", [], "internal"]);
    assert.deepEqual(await rightsOf(app, "owner"), ["admin", ["*"], "restricted"]);
  });

  await t.test("a user who is disabled here stays out", async () => {
    await app.run("user", "disable", "ida");
    await leave();
    await enter("u-1");
    await isRefused("disabled");
  });

  await t.test("an answer with another state, or for another sign-in, is refused", async () => {
    for (const [parameter, why] of [
      ["state", "not started in this browser"],
      ["nonce", "for another sign-in"],
    ]) {
      await page.context().clearCookies();
      const departure = await page.request.get("/sign-in/provider", { maxRedirects: 0 });
      const url = new URL(departure.headers().location);
      url.searchParams.set(parameter, "another");
      await page.goto(url.href);
      await enter("u-4");
      await isRefused(why);
    }
  });

  await t.test("someone who cancels is back at the sign-in page", async () => {
    await leave();
    await follow(button(page, "Cancel"));
    await isRefused("did not sign you in");
  });

  await t.test("the browser has asked no other site for anything", () => {
    assert.deepEqual(origins, new Set([app.url, provider.issuer]));
  });
});

test("the secret can come from the environment, and with no scopes set, no groups are asked for", async (t) => {
  const provider = await Provider.start(t);
  const app = await App.start(t, {
    settings: settings(provider.issuer)
      .replace(/^(name|scopes|required_groups) .*/gmu, "")
      .replace(SECRET, "stale"),
    environment: { VOUCHSAFE_OIDC_CLIENT_SECRET: SECRET },
  });
  provider.serve(app);
  provider.accounts["u-1"] = { preferred_username: "ida", groups: ["people"] };

  const page = await app.visitor();
  await page.goto("/");
  await follow(link(page, "Continue with single sign-on"));
  await page.getByLabel("Account").fill("u-1");
  await follow(button(page, "Go on"));
  assert.deepEqual(await rightsOf(app, "ida"), ["reader", [], "internal"]);
});
