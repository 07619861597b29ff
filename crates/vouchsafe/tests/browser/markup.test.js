import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { App, button, drop, field, follow, link, results, searchBox, sees } from "./app.js";
import { consentPage } from "./consent.js";

// It has no slash, comma or capital, so that it is also a file name and a single tag.
const SHORT = `"><svg onload=alert(1)><img src=x onerror=alert(2)>`;
const MARKUP = `</title></textarea><script>alert(3)</script>'${SHORT}`;
const [TITLE, NOTE, FILE, LIBRARY] = [`Kestrel ${MARKUP}`, `Why ${MARKUP}`, `f${SHORT}.md`, `l${SHORT}`];
const BODY = `Kestrel <script>alert(4)</script> "><svg onload=alert(5)>

<img src=x onerror=alert(6)>

## Part <script>alert(7)</script>

[one](javascript:alert(8)) <a href="javascript:alert(9)" onclick="alert(10)">two</a> <javascript:alert(11)>

<iframe src="javascript:alert(12)"></iframe>
`;

/** The policy would stop injected markup from running, so this looks for the elements themselves. */
async function showsAsText(page, ...texts) {
  for (const text of texts) {
    const shown = page.getByText(text).or(page.locator("input, textarea"));
    const values = await shown.evaluateAll((all) =>
      all.map((element) => element.value ?? element.textContent),
    );
    assert.ok(
      values.some((value) => String(value).includes(text)),
      `${page.url()} does not show ${text}`,
    );
  }
  const injected = await page
    .locator("*")
    .evaluateAll((all) =>
      all
        .filter(
          (element) =>
            element.matches("script:not([src^='/assets/']), iframe, img[src=x]") ||
            element.getAttributeNames().some((name) => name.startsWith("on")) ||
            element.protocol === "javascript:",
        )
        .map((element) => element.outerHTML),
    );
  assert.deepEqual(injected, [], page.url());
}

test("markup stays text", async (t) => {
  const files = {
    [`d${SHORT}/${FILE}`]: "Kestrel, imported.\n",
    [`broken${SHORT}.md`]: `---\nclassification: ${SHORT.slice(2)}\n---\nText.\n`,
  };
  const app = await App.start(t, { files });
  const page = await app.owner();
  const visit = async (url, ...texts) => {
    await page.goto(url);
    await showsAsText(page, ...texts);
  };
  let id;

  await t.test("in a page's title, body and tag, as it is written and read", async () => {
    await page.goto("/new?library=wiki");
    await field(page, "Title").fill(TITLE);
    await field(page, "Text").fill(BODY);
    await field(page, "Path").fill(`p${SHORT}.md`);
    await field(page, "Tags").fill(`t${SHORT}`);
    await button(page, "Preview").click();
    await sees(page.getByRole("region", { name: "Preview" }), "<script>alert(4)</script>");
    await showsAsText(page);

    await follow(button(page, "Save"));
    await showsAsText(
      page,
      TITLE,
      `t${SHORT}`,
      `p${SHORT}.md`,
      "<script>alert(4)</script>",
      "<svg onload=alert(5)>",
    );
    assert.ok((await page.title()).startsWith(TITLE));
    id = (await link(page, "Edit").getAttribute("href")).split("/").at(-1);
    await visit(`/edit/${id}`, TITLE, BODY.trim(), `t${SHORT}`);
    await visit(`/govern/${id}`, TITLE, `t${SHORT}`);
  });

  await t.test("in a conflict, a note, the history and the audit log", async () => {
    await page.goto(`/edit/${id}`);
    await app.run("page", "edit", id, "--set", `type=k${SHORT}`);
    await field(page, "Text").fill(`${BODY}\n${MARKUP}`);
    await field(page, "Note for the audit log").fill(NOTE);
    await follow(button(page, "Save"));
    await sees(page.getByRole("alert"), `k${SHORT}`);
    await showsAsText(page, NOTE, MARKUP);

    await follow(button(page, "Save"));
    await visit(`/history/${id}?version=1`, TITLE, "<img src=x onerror=alert(6)>");
    await visit(`/history/${id}`, MARKUP);
    await visit("/admin/audit", NOTE);
  });

  await t.test("in a share, and on its recipient's site", async () => {
    const grounds = [
      "--subject",
      MARKUP,
      "--recipient",
      NOTE,
      "--authority",
      "consent",
      "--reference",
      SHORT,
    ];
    const share = await app.run("share", "create", id, ...grounds);
    await page.goto(share.url);
    await follow(button(page, "Open the documents"));
    await showsAsText(page, TITLE, NOTE);
    await visit(`/shared/${share.id}?q=kestrel`, "<script>alert(3)</script>");
    await visit(`/shared/${share.id}/read/${id}`, TITLE, "<script>alert(4)</script>");
    for (const url of ["/shares", `/shares/${share.id}`, "/disclosures"]) await visit(url, MARKUP, NOTE);
  });

  await t.test("in lists, results, facets and suggestions", async () => {
    await visit("/", TITLE);
    await visit("/libraries/wiki", TITLE, `d${SHORT}`);
    await visit("/review", TITLE, `broken${SHORT}.md`);
    await searchBox(page).fill("kestrel");
    await sees(page.getByRole("listbox"), TITLE);
    await showsAsText(page);

    await page.goto("/");
    await searchBox(page).fill("kestrel");
    await results(page).first().waitFor();
    await showsAsText(page, TITLE, `t${SHORT}`, FILE);
    await follow(page.getByRole("link", { name: `t${SHORT}` }));
    await showsAsText(page, TITLE, `t${SHORT}`);
  });

  await t.test("in the names of imported and uploaded files", async () => {
    await visit(`/libraries/wiki?${new URLSearchParams({ folder: `d${SHORT}` })}`, `d${SHORT}`);
    await visit(
      `/read/wiki/${encodeURIComponent(`d${SHORT}`)}/${encodeURIComponent(FILE)}`,
      FILE,
      `d${SHORT}`,
    );
    await visit("/admin/sources", `broken${SHORT}.md`);
    await visit("/libraries/wiki/settings", `broken${SHORT}.md`);

    // A browser escapes the quotation mark of a file name that it sends.
    const name = SHORT.slice(1);
    await page.goto("/upload?library=wiki");
    await drop(page, { [`u${name}.md`]: "Uploaded.", [`u${name}.exe`]: "\0\0" });
    await sees(page, `u${name}.md`);
    await showsAsText(page);
    await follow(button(page, "Upload"));
    await showsAsText(page, `u${name}.md`, `u${name}.exe`);
  });

  await t.test("in a library's name", async () => {
    await page.goto("/libraries");
    await field(page, "Name").fill(LIBRARY);
    await follow(button(page, "Add library"));
    await showsAsText(page, LIBRARY);
    const library = `/libraries/${encodeURIComponent(LIBRARY)}`;
    for (const url of [
      "/",
      "/libraries",
      library,
      `${library}/settings`,
      "/new",
      "/upload",
      `/govern/${id}`,
      "/admin/audit",
    ]) {
      await visit(url, LIBRARY);
    }
  });

  await t.test("in a user's name, which is refused, and in an email", async () => {
    await page.goto("/admin/users");
    await page.getByLabel("User name").fill(SHORT);
    await follow(button(page, "Make invitation link"));
    await sees(page.getByRole("alert"), SHORT);
    await showsAsText(page, SHORT);

    // The browser's own check keeps this out of the form.
    const email = `"><svg/onload=alert(1)>@example.com`;
    await app.run("user", "add", "dana", "--email", email);
    await visit("/admin/users", email);
    await visit("/admin/users/dana", email);

    const stranger = await app.visitor();
    await stranger.goto(`/sign-in?${new URLSearchParams({ next: MARKUP })}`);
    await stranger.getByLabel("Name or email").fill(MARKUP);
    await stranger.getByLabel("Password").fill(MARKUP);
    await follow(button(stranger, "Sign in"));
    await showsAsText(stranger, MARKUP);
  });

  await t.test("in a query and its filters", async () => {
    await page.goto("/");
    await searchBox(page).fill(MARKUP);
    await page.waitForURL(/\/find\?q=/u);
    await showsAsText(page, MARKUP);
    await visit(page.url(), MARKUP);
    await visit(`/find?${new URLSearchParams({ q: "kestrel", tags: SHORT })}`, SHORT);
    await visit(`/?${new URLSearchParams({ library: SHORT })}`, SHORT);
    await visit("/admin/audit?action=search", MARKUP);
  });

  await t.test("in a client's name and state", async (t) => {
    await visit(await consentPage(t, app, SHORT), `Let ${SHORT} use Vouchsafe`);
    await follow(button(page, "Allow"));
    assert.equal(new URL(page.url()).searchParams.get("state"), SHORT);
    await visit("/admin/audit?action=oauth", SHORT);
  });

  await t.test("in what an agent searches for, proposes and flags", async () => {
    const { id: session, token } = await app.run("token", "create", "--user", "owner", "--agent", "default");
    await app.finds(token, MARKUP);
    await visit(`/sessions/${session}`, MARKUP);
    await visit("/admin/agents/default", MARKUP);

    for (const [route, proposal, ...texts] of [
      ["proposals", { library: "wiki", title: TITLE, path: FILE, text: BODY, note: NOTE }, FILE, "alert(6)>"],
      ["proposals", { id, text: MARKUP, note: NOTE }, "alert(6)>"],
      ["flags", { id, reason: NOTE }],
    ]) {
      const made = await app.api(token, `/api/${route}`, proposal);
      await visit(route === "flags" ? "/review" : "/proposals", TITLE, NOTE);
      await visit(`/proposals/${made.id}`, TITLE, NOTE, ...texts);
      await page.getByLabel("Reply").fill(`No ${MARKUP}`);
      await follow(page.getByRole("button", { name: /^(Reject|Dismiss)$/u }));
      await showsAsText(page, `No ${MARKUP}`);
    }
  });

  await t.test("in notes, synonyms and saved searches", async () => {
    const note = await app.run("annotate", id, "<script>alert(4)</script>", NOTE);
    const talk = await app.run("conversation", "start", SHORT);
    await app.run("conversation", "post", talk.id, NOTE);
    for (const url of [`/read/${id}`, "/notes", `/notes/${note.id}`, `/ask/${talk.id}`])
      await visit(url, NOTE);
    await page.goto("/libraries/wiki/settings");
    await page.getByLabel("Words that mean the same").fill(`kestrel, ${SHORT.slice(1)}`);
    await follow(button(page, "Save synonyms"));
    await visit("/find?q=kestrel+onload", SHORT);
    await app.run("search", "kestrel", "--save", `s${SHORT}`);
    await visit("/", `s${SHORT}`);
  });

  await t.test("in a flag, an official answer's question, and one that found no answer", async () => {
    await app.addPage(
      "wiki/bonus.md",
      `Bonus ${SHORT}`,
      "The signing bonus is 2,000 euros.",
      "--set",
      "authority_level=canonical",
    );
    const asked = await app.run("ask", "What is the signing bonus?");
    const official = await app.run("official", "propose", asked.message_id);
    await app.run("official", "approve", official.id, "--question", `Signing bonus ${SHORT}`);
    await visit("/find?q=signing+bonus+svg+onload+alert+img+src+onerror", `Signing bonus ${SHORT}`);
    await app.run("feedback", "give", official.id, "incorrect", "--note", NOTE);
    await visit("/feedback", NOTE, `Signing bonus ${SHORT}`);
    await visit("/answers", `Signing bonus ${SHORT}`);
    await app.run("ask", `Zeppelins ${SHORT}`, "--scope", "library:@owner");
    await visit("/trust", `Zeppelins ${SHORT}`, `Bonus ${SHORT}`);
  });

  await t.test("in a policy, its note and its error", async () => {
    await page.goto("/admin/policies");
    await field(page, "Policies").fill(MARKUP);
    await page.getByLabel("Note").fill(NOTE);
    await follow(button(page, "Start a dry run"));
    await showsAsText(page, MARKUP, NOTE);

    await field(page, "Policies").fill(`// ${MARKUP}\n@id("none") forbid (principal, action, resource);`);
    await follow(button(page, "Start a dry run"));
    await sees(page, "In a dry run");
    await showsAsText(page, `// ${MARKUP}`, NOTE);
  });

  await t.test("in the recycle bin", async () => {
    await page.goto(`/read/${id}`);
    await follow(button(page, "Move to recycle bin"));
    await showsAsText(page, TITLE, `p${SHORT}.md`);
  });

  await t.test("in the audit log's export, where a formula would run", async () => {
    await page.goto(`/find?${new URLSearchParams({ q: "=SUM(A1:A9)" })}`);
    await page.goto("/admin/audit");
    const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Export CSV").click()]);
    const csv = await readFile(await download.path(), "utf8");
    assert.ok(csv.includes(`,"'=SUM(A1:A9)",`), csv);
    assert.doesNotMatch(csv, /(^|,)"?=SUM/mu);
  });
});
