import assert from "node:assert/strict";
import { test } from "node:test";
import { App, button, field, follow, heading, sees } from "./app.js";
import { files } from "./wiki.js";

const POLICY = `@id("no-agents-on-guides")
forbid (principal, action, resource)
when { context has agent && resource.kind == "guide" };`;

test("an admin tries a policy, enforces it and takes it back", async (t) => {
  const app = await App.start(t, { files });
  const { token } = await app.run("token", "create", "--user", "owner", "--agent", "default");
  const found = () => app.finds(token, "lunch");
  const page = await app.owner();
  await page.goto("/admin/policies");

  await t.test("one that is not valid is refused, and stays as it was typed", async () => {
    const typed = `\n${POLICY.replace("kind", "colour")}`;
    await field(page, "Policies").fill(typed);
    await page.getByLabel("Note").fill("Guides are for people.");
    await follow(button(page, "Enforce"));
    await sees(page.getByRole("alert"), "colour");
    await sees(page, "Only the shipped rules hold.");
    assert.equal(await field(page, "Policies").inputValue(), typed);
    assert.equal(await page.getByLabel("Note").inputValue(), "Guides are for people.");
  });

  await t.test("a dry run denies nothing, and shows what it would", async () => {
    await field(page, "Policies").fill(POLICY);
    await follow(button(page, "Start a dry run"));
    await sees(page, /Version 1 In a dry run.*Guides are for people\./u);
    assert.deepEqual(await found(), ["Lunch"]);

    await page.reload();
    const trial = page.locator("section").filter({ has: heading(page, "The dry run would have denied") });
    await trial.locator("summary").click();
    await sees(trial, /owner via default.*wiki\/lunch\.md.*no-agents-on-guides/u);
  });

  await t.test("once it is enforced, the agent finds no guide", async () => {
    await follow(button(page, "Enforce"));
    await sees(page, /Version 2 Enforced.*Version 1 Only tried/u);
    assert.deepEqual(await found(), []);
  });

  await t.test("one button reverts it, and another brings it back", async () => {
    await follow(button(page, "Revert the last change"));
    await sees(page, "back to no policies");
    assert.deepEqual(await found(), ["Lunch"]);

    await page.locator("summary", { hasText: "Version 2" }).click();
    await follow(button(page, "Enforce version 2 again"));
    assert.deepEqual(await found(), []);
  });
});
