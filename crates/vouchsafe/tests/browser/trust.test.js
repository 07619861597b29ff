import assert from "node:assert/strict";
import { test } from "node:test";
import { App, button, field, follow, link, searchBox, sees } from "./app.js";

const ASKED = "How many days of leave can I carry over?";
const WORDED = "How much unused leave can be carried over?";
const files = {
  "leave.md": `---\nauthority_level: canonical\n---\n# Leave\n\nYou may carry over up to 5 days of unused leave.`,
  "travel.md": "# Travel\n\nThe meal allowance is 40 euros a day.",
};

async function ask(page, question) {
  await page.goto("/ask");
  await field(page, "Question").fill(question);
  await follow(button(page, "Ask"));
}

test("an answer is reused, made official, flagged and counted", async (t) => {
  const app = await App.start(t, { files });
  const [owner, dana] = [await app.owner(), await app.user("dana")];

  await t.test("only an answer from canonical sources has the green banner's offer", async () => {
    await ask(dana, "What is the meal allowance?");
    await sees(dana.locator(".banner.good"), /^Verified$/u);
    assert.equal(await dana.getByText("Propose as official…").count(), 0);
    await ask(dana, ASKED);
    await sees(dana.locator(".banner.good"), "Verified against canonical sources");
    assert.equal(await dana.getByText("Propose as official…").count(), 1);
  });

  await t.test("a reused answer says what it matched, and can be asked afresh", async () => {
    await ask(dana, ASKED.toLowerCase());
    await sees(dana.locator(".reused"), `Your earlier answer to “${ASKED}”, checked on`);
    await follow(button(dana, "Answer afresh"));
    assert.deepEqual(
      [await dana.getByRole("article").count(), await dana.locator(".reused").count()],
      [2, 1],
    );
  });

  await t.test("an admin words the question and approves it for 90 days", async () => {
    const last = dana.getByRole("article").last();
    await last.getByText("Propose as official…").click();
    await last.getByLabel("The wording that admins will see").fill("What carries over?");
    await follow(button(last, "Propose"));
    await sees(dana, /Proposed\. An admin.*What carries over\?.*Proposed by dana/u);
    await owner.goto("/review");
    await follow(link(owner, "1 answer proposed as official"));
    await owner.getByLabel("The question that everyone sees").fill(WORDED);
    await follow(button(owner, "Approve for 90 days"));
    const [official] = (await app.run("official", "list")).results;
    const days = (Date.parse(official.expires_at) - Date.now()) / 86_400_000;
    assert.deepEqual([official.approved_by, Math.round(days)], ["owner", 90]);

    await dana.goto("/");
    await searchBox(dana).fill("carry over leave");
    await sees(dana.locator("[data-below] .official"), /carried over\? Official answer.*up to 5 days/u);
    await ask(dana, WORDED);
    await sees(dana.locator(".reused"), `The official answer to “${WORDED}”, approved by owner`);
  });

  await t.test("a flag is audited, and reaches the queue and the page's trust panel", async () => {
    await dana.getByText("Flag…").click();
    await dana.getByLabel("Note").fill("It is ten days now.");
    await follow(button(dana, "Send the flag"));
    await sees(dana, /Flagged\. The answer has left the cache.*You said: incorrect/u);
    const [event] = (await app.run("audit", "list", "--action", "chat.response.flagged_incorrect")).results;
    assert.equal(event.user, "dana");

    await owner.goto("/answers");
    await sees(owner, "It is out of use, since it was flagged.");
    await owner.goto("/read/wiki/leave.md");
    await follow(link(owner, "1 open flag"));
    await sees(owner.getByRole("article"), /Incorrect From dana.*It is ten days now\./u);
    await follow(button(owner, "Reject"));
    await sees(owner, /Rejected\..*There is none here\./u);
  });

  await t.test("it is checked again, and withdrawn", async () => {
    for (const [name, notice] of [
      ["Check again", "Its sources still say this"],
      ["Withdraw", "Withdrawn."],
    ]) {
      await owner.goto("/answers");
      await owner.getByText("Decide on it").click();
      await follow(button(owner, name));
      await sees(owner.getByRole("status"), notice);
    }
    await dana.goto("/find?q=carry+over+leave");
    assert.equal(await dana.locator(".official").count(), 0);
  });

  await t.test("a recipient's feedback waits for the sharer", async () => {
    const grounds = ["--subject", "S", "--recipient", "R", "--authority", "consent", "--reference", "7"];
    const share = await app.run("share", "create", "wiki/travel.md", ...grounds, "--allow", "ask");
    const guest = await app.visitor();
    await guest.goto(share.url);
    await follow(button(guest, "Open the documents"));
    await follow(link(guest, "Ask"));
    await field(guest, "Question").fill("What is the meal allowance?");
    await follow(button(guest, "Ask"));
    await follow(button(guest, "Correct"));
    await sees(guest, "It goes to whoever shared this with you.");
    await owner.goto("/review");
    await follow(link(owner, "Feedback on 1 answer waits for you"));
    await sees(owner.getByRole("article"), /From a link’s recipient.*counts for nothing until/u);
  });

  await t.test("the dashboard plots it", async () => {
    await ask(dana, "Who repairs zeppelins?");
    await follow(link(owner, "Trust"));
    const tile = (name) => owner.getByRole("region", { name, exact: true });
    await sees(tile("Questions"), /^Questions 6 /u);
    assert.equal(await tile("Questions").locator("rect").count(), 2);
    await sees(tile("Flag rate"), "16.7% Off target");
    await sees(tile("Most cited pages"), /Leave.* 4 Travel.* 1$/u);
    await sees(tile("Questions that found no answer"), "Who repairs zeppelins?");
  });
});
