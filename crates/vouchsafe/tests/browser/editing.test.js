import assert from "node:assert/strict";
import { test } from "node:test";
import { App, PIXEL, button, drop, eventually, field, follow, heading, link, results, sees } from "./app.js";

const PLAN = "Start on Monday.\n\nBring the ladder.\n\nCheck the mast.\n\nFinish on Friday.\n";
const WITH_IMAGE = { "mast.md": "# Mast\n\n![The mast](mast.png)\n", "mast.png": PIXEL };

/** Two people open the same page. The owner saves first, and then Dana tries to. */
async function race(t, ownerText, danaText) {
  const app = await App.start(t);
  const id = await app.addPage("wiki/plan.md", "Plan", PLAN);
  const [owner, dana] = [await app.owner(), await app.user("dana", "--role", "editor")];
  await Promise.all([owner.goto(`/edit/${id}`), dana.goto(`/edit/${id}`)]);
  await field(owner, "Text").fill(ownerText);
  await field(dana, "Text").fill(danaText);
  await follow(button(owner, "Save"));
  await follow(button(dana, "Save"));
  await sees(dana.getByRole("alert"), "owner saved this page while you were editing");
  assert.equal((await app.run("show", id)).text.trim(), ownerText.trim());
  return dana;
}

function showsImage(page, name, within = page.getByRole("article")) {
  const image = within.getByRole("img", { name });
  return eventually(async () => assert.equal(await image.evaluate((element) => element.naturalWidth), 1));
}

test("edits to different lines are merged, and history shows each", async (t) => {
  const dana = await race(t, PLAN.replace("Monday", "Tuesday"), PLAN.replace("Friday", "Sunday"));
  assert.equal(
    await field(dana, "Text").inputValue(),
    PLAN.replace("Monday", "Tuesday").replace("Friday", "Sunday"),
  );
  await follow(button(dana, "Save"));
  await sees(dana.getByRole("article"), /Start on Tuesday.*Finish on Sunday/u);

  const changes = async () => (await dana.locator("del, ins").allInnerTexts()).map((line) => line.trim());
  await follow(link(dana, "History"));
  assert.deepEqual(await changes(), ["Finish on Friday.", "Finish on Sunday."]);
  await follow(dana.getByRole("link", { name: "Version 2" }));
  assert.deepEqual(await changes(), ["Start on Monday.", "Start on Tuesday."]);
});

test("edits to the same line are both kept, for the second writer to settle", async (t) => {
  const dana = await race(t, PLAN.replace("ladder", "rope"), PLAN.replace("ladder", "crane"));
  await sees(dana.getByRole("alert"), "You both changed the same lines");
  const both = await field(dana, "Text").inputValue();
  assert.match(both, /<{7} yours\nBring the crane\.\n={7}\nBring the rope\.\n>{7}/u);

  await field(dana, "Text").fill(both.replace(/^[<=>]{7}.*\n/gmu, ""));
  await follow(button(dana, "Save"));
  await sees(dana.getByRole("article"), "Start on Monday. Bring the crane. Bring the rope. Check the mast.");
});

test("leaving the editor with unsaved text asks first", async (t) => {
  const page = await (await App.start(t)).owner();
  await page.goto("/new");
  await field(page, "Text").pressSequentially("Half a thought");

  const asked = page.waitForEvent("dialog").then((dialog) => dialog.dismiss().then(() => dialog.type()));
  await link(page, "Cancel").click({ noWaitAfter: true });
  assert.equal(await asked, "beforeunload");
  assert.equal(await field(page, "Text").inputValue(), "Half a thought");
});

test("files dropped on the upload page become a page with its image", async (t) => {
  const page = await (await App.start(t)).owner();
  await page.goto("/upload?library=wiki");
  await drop(page, WITH_IMAGE);
  await sees(page, "mast.md, mast.png");
  await follow(button(page, "Upload"));

  await heading(page, "1 document saved").waitFor();
  await follow(link(page, "Mast"));
  await showsImage(page, "The mast");
});

test("files dropped on a library's folder go there, for the readers chosen", async (t) => {
  const page = await (await App.start(t, { files: { "kit/rope.md": "# Rope\n\nIt is long.\n" } })).owner();
  await page.goto("/libraries/wiki?folder=kit");
  await drop(page, WITH_IMAGE);
  await page.getByRole("dialog").getByLabel("Classification").selectOption("confidential");
  await follow(button(page.getByRole("dialog"), "Upload"));

  await sees(page, "wiki/kit/mast.md");
  await follow(link(page, "Mast"));
  await sees(page.getByRole("region", { name: "Trust" }), "Confidential");
  await showsImage(page, "The mast");
});

test("images chosen or dropped in the editor show on the saved page", async (t) => {
  const page = await (await App.start(t)).owner();
  await page.goto("/new?library=wiki");
  await field(page, "Title").fill("Site photos");
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button(page, "Add images").click()]);
  await chooser.setFiles({ name: "roof.png", mimeType: "image/png", buffer: PIXEL });
  await drop(page, { "gate.png": PIXEL });
  await sees(page, /roof\S+, gate/u);
  await follow(button(page, "Save"));

  await showsImage(page, "roof");
  await showsImage(page, "gate");
});

test("an image shows in the preview, and outlasts a save that is refused", async (t) => {
  const page = await (await App.start(t)).user("dana", "--role", "editor");
  const preview = async () => {
    await button(page, "Preview").click();
    await showsImage(page, "gate", page.getByRole("region", { name: "Preview" }));
  };
  await page.goto("/new?library=wiki");
  await drop(page, { "gate.png": PIXEL });
  await sees(page, /gate\S+png/u);
  await preview();
  await field(page, "Domains").fill("legal");
  await follow(button(page, "Save"));
  await sees(page.getByRole("alert"), "a domain that you lack");
  await preview();

  await field(page, "Domains").fill("");
  await follow(button(page, "Save"));
  await showsImage(page, "gate");
});

test("a page in the recycle bin is not found until it is restored", async (t) => {
  const app = await App.start(t);
  const [id, page] = [await app.addPage("wiki/plan.md", "Plan", PLAN), await app.owner()];
  const found = () => page.goto("/find?q=ladder").then(() => results(page).allInnerTexts());
  await page.goto(`/read/${id}`);
  await follow(button(page, "Move to recycle bin"));
  assert.deepEqual(await found(), []);
  assert.equal((await page.goto(`/read/${id}`)).status(), 404);

  await page.goto("/bin");
  await follow(button(page, "Restore Plan"));
  await sees(page, "Restored.");
  assert.deepEqual(await found(), ["Plan"]);
});

test("deleting for good asks first", async (t) => {
  const app = await App.start(t);
  await app.run("page", "delete", await app.addPage("wiki/plan.md", "Plan", PLAN));
  const page = await app.owner();
  const purge = page.getByRole("button", { name: "Delete for good" });
  await page.goto("/bin");

  page.once("dialog", (dialog) => dialog.dismiss());
  await purge.click();
  await page.reload();
  await sees(page, "wiki/plan.md");

  page.once("dialog", (dialog) => dialog.accept());
  await follow(purge);
  await sees(page, "There is nothing here that you could restore.");
});
