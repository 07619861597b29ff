import assert from "node:assert/strict";
import { test } from "node:test";
import { App, button, field, follow, link, results, sees, select } from "./app.js";

const FILES = {
  "lease.md": "# Lease\n\nThe shed costs 90 euros.\n\nA flat is **big**, and its garage costs 90 euros.\n",
  "plan.md": "# Plan\n\nThe garage is painted in May.\n",
};

test("what a team writes in the app is found by those who may see it", async (t) => {
  const app = await App.start(t, { files: FILES });
  const [owner, dana] = [await app.owner(), await app.user("dana")];

  await t.test("selected words are annotated, and a result jumps back to them", async () => {
    await owner.goto("/read/wiki/lease.md");
    await select(owner, "big", "garage");
    await button(owner, "Annotate").click();
    await owner.keyboard.type("Too steep");
    await follow(button(owner, "Add annotation"));
    await sees(owner.getByRole("region", { name: "Notes" }), "Too steep");

    await dana.goto("/find?q=steep");
    await sees(dana, /annotation by owner/iu);
    await follow(results(dana).first());
    const marked = await dana.locator(".prose mark").allInnerTexts();
    assert.match(marked.join(""), /^big, and its garage$/u);
    await sees(dana.locator(".note.shown"), "Too steep");
    assert.equal(await button(dana, "Delete").count(), 0);

    await dana.goto("/read/wiki/lease.md");
    assert.equal(await dana.locator(".note.shown").count(), 0);
    await dana.locator("mark.noted").last().click();
    await sees(dana.locator(".note.shown"), "Too steep");
  });

  await t.test("a conversation is found once it is shared", async () => {
    const talk = await app.run("conversation", "start", "Moving");
    await owner.goto(`/ask/${talk.id}`);
    await field(owner, "Question").fill("Let us hire a van.");
    await follow(button(owner, "Post"));
    await dana.goto("/find?q=van");
    assert.equal(await results(dana).count(), 0);

    await owner.getByText("Share…").click();
    await owner.getByRole("radio").nth(1).check();
    await owner.getByRole("checkbox", { name: "wiki" }).check();
    await follow(button(owner, "Save sharing"));
    await dana.reload();
    await follow(link(dana, "Moving"));
    await sees(dana, "Let us hire a van.");
    assert.equal(await field(dana, "Question").count(), 0);
  });

  await t.test("a plan is corrected, a misspelling put right, and the search saved", async () => {
    await dana.goto("/find?q=my+notes+on+the+garrage");
    await follow(link(dana, "my notes on the garage"));
    await dana.getByText("Read as a search for notes").click();
    await follow(link(dana, "Source text"));
    await dana.getByText("Save this search").click();
    await field(dana, "Name").fill("Garage");
    await follow(button(dana, "Save"));
    await dana.goto("/");
    await follow(link(dana, "Garage"));
    await sees(dana, "Read as a search for source text");
  });

  await t.test("a document is kept in one's own library", async () => {
    await dana.goto("/read/wiki/plan.md");
    await follow(dana.getByRole("button", { name: /your library/u }));
    await dana.goto("/libraries/@dana");
    await sees(dana.getByRole("main"), "Plan");
  });
});
