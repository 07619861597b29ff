import assert from "node:assert/strict";
import { test } from "node:test";
import { App, button, field, follow, heading, link, sees } from "./app.js";

test("what is proposed or flagged waits for a person", async (t) => {
  const app = await App.start(t);
  const id = await app.addPage("wiki/masts.md", "Masts", "Inspect each mast in spring.\n\nBring a rope.\n");
  const [owner, dana] = [await app.owner(), await app.user("dana")];
  const { token } = await app.run("token", "create", "--user", "dana", "--agent", "default");
  const propose = (proposal) => app.api(token, "/api/proposals", proposal);

  await t.test("a draft is found only once it is accepted, at the reviewer's path", async () => {
    await propose({ library: "wiki", title: "Ladders", text: "Tie every ladder.", note: "People ask." });
    assert.deepEqual(await app.finds(token, "ladder"), []);

    await owner.goto("/review");
    await follow(link(owner, "Ladders"));
    await heading(owner, "New page: Ladders").waitFor();
    await sees(owner, /dana via default.*People ask\..*Tie every ladder\./u);
    await field(owner, "Path").fill("safety/ladders.md");
    await follow(button(owner, "Accept"));
    await sees(owner, "Accepted by owner");
    await follow(link(owner, "wiki/safety/ladders.md"));
    await sees(owner.getByRole("region", { name: "Trust" }), "Draft");
    assert.deepEqual(await app.finds(token, "ladder"), ["Ladders"]);
  });

  await t.test("an edit shows its change, and a reader cannot accept their own", async () => {
    const edit = await propose({ id, find: "in spring", text: "in autumn" });
    await dana.goto(`/proposals/${edit.id}`);
    await button(dana, "Withdraw").waitFor();
    assert.equal(await button(dana, "Accept").count(), 0);

    await owner.goto("/proposals");
    await follow(link(owner, "Masts"));
    await sees(owner.getByRole("deletion"), "Inspect each mast in spring.");
    await sees(owner.getByRole("insertion"), "Inspect each mast in autumn.");
    await follow(button(owner, "Accept"));
    await follow(link(owner, "wiki/masts.md"));
    await sees(owner.getByRole("article"), "Inspect each mast in autumn. Bring a rope.");
  });

  await t.test("a reader flags a page as they read it, and gets the reply", async () => {
    await dana.goto(`/read/${id}`);
    await dana.getByText("Flag a problem…").click();
    await field(dana, "What looks wrong").fill("One rope is not enough.");
    await follow(button(dana, "Flag"));
    await sees(dana, "Flagged.");

    await owner.reload();
    await follow(owner.getByRole("region", { name: "Trust" }).getByRole("link", { name: "Flagged" }));
    await follow(link(owner, "Masts"));
    await sees(owner, "One rope is not enough.");
    await owner.getByLabel("Reply").fill("It is a long rope.");
    await follow(button(owner, "Dismiss"));

    await dana.goto("/proposals");
    await sees(dana, "There are none for you here.");
    await follow(link(dana, "Rejected"));
    await follow(link(dana, "Masts"));
    await sees(dana, /Rejected by owner.*It is a long rope\./u);
  });
});
