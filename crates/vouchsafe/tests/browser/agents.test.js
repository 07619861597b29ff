import assert from "node:assert/strict";
import { test } from "node:test";
import { App, button, field, follow, heading, link, sees } from "./app.js";
import { files } from "./wiki.js";

const section = (page, name) => page.locator("section").filter({ has: heading(page, name) });
const row = (page, name) => page.getByRole("listitem").filter({ has: link(page, name) });

test("people see what agents do, and admins set what they may", async (t) => {
  const app = await App.start(t, { files });
  const [owner, dana] = [await app.owner(), await app.user("dana", "--domains", "hr,finance")];
  await app.run("agent", "add", "helpdesk", "--domains", "hr");
  const { id, token } = await app.run("token", "create", "--user", "dana", "--agent", "helpdesk");
  await app.finds(token, "rangers");
  await app.api(token, "/api/documents/wiki%2Fhiring.md");
  await app.api(token, "/api/documents/wiki%2Fforecast.md");

  await t.test("every client's snippet has this server's address, and is copied whole", async () => {
    await dana.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    const copy = async (within) => {
      await button(within, "Copy").first().click();
      await button(within, "Copied").waitFor();
      return dana.evaluate(() => navigator.clipboard.readText());
    };
    const url = `${app.url}/mcp`;
    await follow(link(dana, "Agents"));
    assert.equal(await copy(dana), url);

    const snippets = dana.getByRole("main").getByRole("group");
    assert.ok((await snippets.count()) >= 6);
    for (const text of await snippets.locator("pre").allTextContents()) assert.ok(text.includes(url), text);
    const code = snippets.filter({ hasText: "VS Code" });
    await code.locator("summary").click();
    assert.deepEqual(JSON.parse(await copy(code)), { servers: { vouchsafe: { type: "http", url } } });
  });

  await t.test("a user opens their agent's session, and sees what it asked for", async () => {
    assert.equal(await link(dana, "owner").count(), 0);
    assert.equal(await row(dana, "dana").getByRole("button").count(), 0, "this browser has no buttons");
    await follow(link(dana, "dana via helpdesk"));
    assert.ok(dana.url().endsWith(`/sessions/${id}`));
    await sees(
      section(dana, "What it has done"),
      /Refused.*wiki\/hiring\.md.*Search “rangers” wiki\/hiring\.md/u,
    );
  });

  await t.test("a user finds nobody else's session", async () => {
    const other = await app.run("token", "create", "--user", "owner");
    assert.equal((await dana.goto(`/sessions/${other.id}`)).status(), 404);
    await dana.goto("/admin/sessions");
    assert.equal(dana.url(), `${app.url}/connect`);
    assert.equal(await link(dana, "owner").count(), 0);
  });

  await t.test("an agent's page shows what it read and was denied", async () => {
    await owner.goto("/admin/agents");
    await follow(link(owner, "helpdesk"));
    const events = section(owner, "What it read and was denied").locator("summary");
    for (const [view, expected] of [
      ["Read", /dana via helpdesk.*wiki\/hiring\.md/u],
      ["Searched", /“rangers” gave 1 document/u],
    ]) {
      await follow(link(owner.getByRole("main"), view));
      await sees(events, expected);
    }
    await follow(link(owner, "Denied"));
    await sees(events.first(), /Refused wiki\/forecast\.md/u);
    assert.equal(await events.filter({ hasText: "hiring.md" }).count(), 0);
  });

  await t.test("a mistake in its rights keeps the form, and a change holds at once", async () => {
    await owner.getByText("Change its rights and limits").click();
    await owner.getByLabel("Domains").fill("finance");
    await owner.getByLabel("Reads per hour").fill("40");
    await owner.getByRole("textbox", { name: "Denied" }).fill("proposal.everything");
    await follow(button(owner, "Save"));
    await sees(owner.getByRole("alert"), "proposal.everything");
    assert.equal(await owner.getByLabel("Domains").inputValue(), "finance");
    assert.deepEqual(await app.finds(token, "budget"), ["Hiring", "Lunch"]);

    await owner.getByRole("textbox", { name: "Denied" }).fill("proposals.*");
    await follow(button(owner, "Save"));
    await sees(owner, /40 reads per hour.*Not proposals\.flag/u);
    assert.deepEqual(await app.finds(token, "budget"), ["Forecast", "Lunch"]);
    const flag = await app.api(token, "/api/flags", { id: "wiki/lunch.md", reason: "Too little." });
    assert.equal(flag.error.reason, "capability-denied");
  });

  await t.test("its secret is shown once, and works until it is removed", async () => {
    await owner.getByText("Let it act alone").click();
    await follow(button(owner, "Make a new secret"));
    const client_secret = await field(owner, "Client secret").inputValue();
    const body = new URLSearchParams({
      grant_type: "client_credentials",
      client_id: "helpdesk",
      client_secret,
    });
    const status = async () => (await fetch(`${app.url}/oauth/token`, { method: "POST", body })).status;
    assert.equal(await status(), 200);

    await owner.goto("/admin/agents/helpdesk");
    assert.ok(!(await owner.content()).includes(client_secret));
    await sees(row(owner, "helpdesk, alone"), "System agent");
    await owner.getByText("Let it act alone").click();
    await follow(button(owner, "Remove the secret"));
    assert.equal(await status(), 401);
  });

  await t.test("what an admin suspends, only an admin changes", async () => {
    await owner.goto("/admin/sessions");
    await follow(button(owner, "Suspend dana via helpdesk"));
    await sees(row(owner, "dana via helpdesk"), "Suspended");
    assert.equal(await app.finds(token, "budget"), "session-suspended");

    await dana.goto(`/sessions/${id}`);
    await follow(button(dana, "Resume dana via helpdesk"));
    await sees(dana.getByRole("alert"), "An admin suspended this session");
    assert.equal(await app.finds(token, "budget"), "session-suspended");

    await follow(button(owner, "Revoke dana via helpdesk"));
    assert.equal(await app.finds(token, "budget"), "session-revoked");
    assert.equal(await link(owner, "dana via helpdesk").count(), 0);
    await follow(link(owner, "Revoked"));
    await sees(row(owner, "dana via helpdesk"), "Revoked");
  });

  await t.test("a browser whose session is revoked is told so", async () => {
    await owner.goto("/admin/sessions");
    await follow(button(owner, "Revoke dana"));
    await dana.goto("/");
    await sees(dana, "You are signed out, since your session was revoked.");
  });
});
