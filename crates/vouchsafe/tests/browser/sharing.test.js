import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { python } from "../clients/tools.js";
import { App, PIXEL, button, drop, field, follow, heading, link, results, sees } from "./app.js";
import { REPOSITORY } from "./server.js";

const files = {
  "lease.md":
    "# Harbour lease\n\nThe rent is nine hundred a month. See [[survey]] and [[strategy]].\n\n![Quay](quay.png)\n",
  "quay.png": PIXEL,
  "survey.md": "# Survey\n\nThe quay is sound.\n",
  "strategy.md": "---\nclassification: confidential\n---\n# Strategy\n\nAsk for less rent.\n",
};

/** A real SMTP server. `next` gives the next message that it has taken. */
async function mailbox(t) {
  const server = spawn(python(), [join(REPOSITORY, "crates/vouchsafe/tests/clients/smtp_server.py")]);
  t.after(() => server.kill());
  const lines = createInterface(server.stdout)[Symbol.asyncIterator]();
  const next = async () => JSON.parse((await lines.next()).value);
  return { port: await next(), next };
}

async function fillRecord(page) {
  await field(page, "Subject").fill("The harbour");
  await field(page, "Recipient").fill("Outside counsel");
  await field(page, "Reference").fill("Engagement 12");
}

test("sharing", async (t) => {
  const mail = await mailbox(t);
  const settings = `smtp_url = "smtp://127.0.0.1:${mail.port}"\nmail_from = "share@firm.example"`;
  const app = await App.start(t, { files, settings });
  const [host, guest] = [await app.owner(), await app.visitor()];
  const sent = [];
  guest.on("request", (request) => sent.push(`${request.url().split("#")[0]} ${request.headers().referer}`));

  await t.test("from the dialog, through an emailed code, search and a download, to revocation", async () => {
    await host.goto("/libraries/wiki");
    await follow(link(host, "Share"));
    await fillRecord(host);
    await host.getByLabel("Opens for").selectOption("email");
    await host.getByLabel("Email addresses").fill("ines@counsel.example");
    await host.getByLabel("Download", { exact: true }).check();
    await follow(button(host, "Preview"));
    const preview = host.getByRole("region", { name: "Preview" });
    await sees(preview, /2 documents.*Left out.*strategy.md: it is above the share's ceiling/u);
    await follow(button(preview, "Read Harbour lease"));
    const previewed = await preview.locator(".prose").innerText();
    await follow(button(host, "Sign, and make the link"));
    const url = await field(host, "The link").inputValue();

    await guest.goto(url);
    await guest.getByLabel("Your email address").fill("ines@counsel.example");
    await follow(button(guest, "Send me a code"));
    const [code] = (await mail.next()).text.match(/\d{8}/u);
    await field(guest, "Code").fill("00000000");
    await follow(button(guest, "Open the documents"));
    await sees(guest.getByRole("alert"), "The code is wrong");
    await field(guest, "Code").fill(code);
    await follow(button(guest, "Open the documents"));
    await sees(guest, "This share is curated");

    await guest.getByLabel("Search these documents").fill("rent");
    await follow(button(guest, "Search"));
    assert.deepEqual(await results(guest).allInnerTexts(), ["Harbour lease"]);
    await follow(results(guest).first());
    assert.equal(await guest.locator(".prose").innerText(), previewed);
    assert.deepEqual(await guest.locator(".prose a[href]").allInnerTexts(), ["survey"]);
    assert.equal(await guest.getByAltText("Quay").evaluate((image) => image.naturalWidth), 1);
    const [download] = await Promise.all([guest.waitForEvent("download"), link(guest, "Download").click()]);
    const copy = await readFile(await download.path(), "utf8");
    assert.match(copy, /^> Shared with ines@counsel.example by owner.*nine hundred/su);

    await follow(link(host, "See its use"));
    await sees(host, /Opened 1 of 1 time, 1 search, 2 views, 1 download.*ines@counsel.example/u);
    await field(host, "Reason").fill("The wrong lease");
    await host.getByLabel("Ask for downloaded copies to be deleted").check();
    await follow(button(host, "Revoke the link"));
    await sees(host.getByRole("status"), "We cannot take back the 1 file downloaded");
    assert.match((await mail.next()).text, /delete the 1 file.*The wrong lease/su);

    // The page that is open closes by itself.
    await guest.evaluate(() => window.dispatchEvent(new Event("focus")));
    await sees(guest, /This link is closed.*delete every copy/u);
    await guest.goto(url);
    await sees(guest, "This link was revoked");
    assert.deepEqual(
      sent.filter((line) => line.includes("vsl_")),
      [],
    );

    await host.goto("/disclosures?subject=the+harbour");
    await sees(host, /The harbour → Outside counsel.*Consent: Engagement 12/u);
    await host.getByLabel("The id in its watermark").fill(copy.match(/wm_\w+/u)[0]);
    await follow(button(host, "Trace"));
    await sees(host, "its copies were recalled");
  });

  await t.test(
    "signed with the sharer's own key, for someone approved by name, who sends a file",
    async () => {
      const key = join(app.home, "key.pem");
      await app.run("share", "key", "--generate", key);
      await host.goto("/read/wiki/survey.md");
      await follow(link(host, "Share"));
      await fillRecord(host);
      await host.getByLabel("Opens for").selectOption("named");
      await host.getByLabel("Send files").check();
      await follow(button(host, "Preview"));
      await host.getByLabel("Your private key").setInputFiles(key);
      await sees(host, "Signed in this browser");
      await follow(button(host, "Sign, and make the link"));
      const url = await field(host, "The link").inputValue();

      await guest.goto(url);
      await field(guest, "Your name").fill("Ines <b>Roe</b>");
      await follow(button(guest, "Ask to be let in"));
      await follow(link(host, "See its use"));
      await follow(button(host, "Approve Ines <b>Roe</b>"));
      await guest.goto(url);
      await follow(button(guest, "Open the documents"));
      await follow(link(guest, "Send files"));
      await drop(guest, { "opinion.md": "# Opinion\n" });
      await follow(button(guest, "Send"));
      await sees(guest, "1 file received");

      await host.reload();
      await host.getByLabel("Library").selectOption("wiki");
      await follow(button(host, "Accept opinion.md"));
      await host.goto("/read/wiki/opinion.md");
      await heading(host, "Opinion").waitFor();
      assert.equal((await app.run("audit", "verify")).disclosures, 2);
    },
  );
});
