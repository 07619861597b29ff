import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";
import axe from "axe-core";
import {
  App,
  HANDBOOK,
  PIXEL,
  button,
  drop,
  field,
  follow,
  heading,
  link,
  results,
  searchBox,
  sees,
} from "./app.js";
import { consentPage } from "./consent.js";
import { listen } from "./loopback.js";
import { REPOSITORY } from "./server.js";

/** Routes that answer with something other than a whole page. */
const NOT_PAGES = /\/(?:still-open|image|download|assets)\/|\.csv$|^\/(?:preview|matter|sign-in\/provider)$/u;
const PHONE = { width: 375, height: 700 };
const RICH = `See [[Annual leave policy 2026]], [[No such page]] and https://example.com/${"long".repeat(30)}.

## Table

| Station | Site | Sensor | Firmware | Calibrated | Contact |
|---|---|---|---|---|---|
| Whimbrel | Marrowby | Anemometer | 2026.11.3 | November | someone@quillfeather.example |

## Code

\`\`\`
${"calibrate --station whimbrel ".repeat(8)}
\`\`\`

> [!WARNING]
> Mind the mast.[^1]

- [x] Done
- [ ] To do

![Missing](missing.png)

[^1]: It is tall.
`;

async function violations(page, theme, runOnly) {
  await page.emulateMedia({ colorScheme: theme });
  const found = await page.evaluate(
    async (runOnly) => (await window.axe.run({ resultTypes: ["violations"], runOnly })).violations,
    runOnly,
  );
  return found
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) =>
      nodes.map((node) => `${theme}: ${id} at ${node.target}: ${node.failureSummary}`),
    );
}

async function overflow(page) {
  const usual = page.viewportSize();
  await page.setViewportSize(PHONE);
  const width = await page.evaluate(() => document.documentElement.scrollWidth);
  await page.setViewportSize(usual);
  return width > PHONE.width ? [`${width} px wide on a phone`] : [];
}

async function routes() {
  const read = (file) => readFile(join(REPOSITORY, "crates/vouchsafe/src/web", file), "utf8");
  const source = (await read("mod.rs")) + (await read("guest/mod.rs"));
  const all = [...source.matchAll(/\(\s*"(\/[^"]*)",/gu)].map(([, route]) => route);
  return all.filter((route) => !NOT_PAGES.test(route) && !route.endsWith("{}"));
}

test("axe finds nothing serious in either theme, and a phone needs no sideways scrolling", async (t) => {
  // This puts the provider's button on the sign-in page. Nobody presses it.
  const settings = `[oidc]\nissuer = "${await listen(t)}"\nclient_id = "vouchsafe"
    [[providers]]\nname = "claude"\napi = "anthropic"\nmodel = "claude-sonnet-4-5"
    [[alerts]]\nname = "slack"\nwebhook_url = "${await listen(t)}"`;
  const app = await App.start(t, { folder: HANDBOOK, settings });
  await app.run("user", "add", "dana", "--email", "dana@quillfeather.example", "--role", "editor");
  await app.run("agent", "add", "helpdesk");
  const helpdesk = await app.run("token", "create", "--user", "owner", "--agent", "helpdesk");
  await app.run("library", "add", "deals", "--private");
  await app.run("library", "member", "add", "deals", "dana");
  await app.run("page", "delete", await app.addPage("deals/old.md", "Old bid", "Too low."));
  const id = await app.addPage("handbook/rich.md", "Field guide", RICH, "--set", "approvers=dana");
  await app.run("page", "edit", id, "--set", "tags=field");
  await app.finds(helpdesk.token, "leave");
  await app.api(helpdesk.token, "/api/documents/nothing");
  const edit = { id, find: "It is tall.", text: "It is very tall.", note: "It has grown." };
  const proposal = await app.api(helpdesk.token, "/api/proposals", edit);
  await app.run("library", "add", "acme", "--private");
  const memo = await app.addPage("acme/memo.md", "Settlement memo", "Acme will settle for four million.");
  await app.run("redact", memo, "--text", "four million", "--grant", "dana");
  await app.run("stamp", "add", memo, "--destination", "share");
  await app.run("library", "protect", "acme", "--set", "privileged");
  await app.run("wall", "add", "acme", "--against", "dana");
  await assert.rejects(app.run("export", memo));
  const sides = ["handbook/rich.md", "It is tall", "handbook/hr/leave-2026.md", "carry over up to 5"];
  const contradiction = await app.run("contradiction", "report", ...sides);
  const note = await app.run("annotate", id, "Mind the mast", "It sways in a gale.");
  const [owner, stranger] = [await app.owner(), await app.visitor()];

  const checked = [];
  const check = (name, url, prepare, page = owner) =>
    t.test(name, async () => {
      const answer = await page.goto(url);
      if (prepare) await prepare(page);
      else assert.equal(answer.status(), 200);
      checked.push(new URL(page.url()).pathname);
      // Unlike a script element, this is not subject to the page's policy.
      await page.evaluate(axe.source);
      const problems = [
        // A theme changes nothing but colours.
        await violations(page, "dark", ["color-contrast", "link-in-text-block"]),
        await violations(page, "light"),
        await overflow(page),
      ];
      assert.deepEqual(problems.flat(), []);
    });
  // Some of these states leave unsaved text behind.
  owner.on("dialog", (dialog) => {
    if (dialog.type() !== "beforeunload") app.problems.push(`unexpected dialog: ${dialog.message()}`);
    void dialog.accept();
  });

  await check("signing in", "/sign-in", undefined, stranger);
  await check("a sign-in link", (await app.run("user", "link", "dana")).url, undefined, stranger);
  await check(
    "an unknown sign-in link",
    "/sign-in/unknown",
    (page) => page.getByRole("alert").waitFor(),
    stranger,
  );

  const grounds = [
    "--subject",
    "Masts",
    "--recipient",
    "A surveyor",
    "--authority",
    "consent",
    "--reference",
    "7",
  ];
  const share = await app.run("share", "create", id, ...grounds, "--allow", "ask,download,agent,upload");
  const shared = `/shared/${share.id}`;
  await check(
    "a link, before it is opened",
    share.url,
    (page) => button(page, "Open the documents").waitFor(),
    stranger,
  );
  await follow(button(stranger, "Open the documents"));
  for (const path of ["", `/read/${id}`, "/ask", "/upload", "/agent"]) {
    await check(`a recipient's page ${path.slice(0, 7)}`, shared + path, undefined, stranger);
  }
  await check("a share's preview", "/shares/new?library=handbook&path=it", async (page) => {
    for (const name of ["Subject", "Recipient", "Reference"]) await field(page, name).fill("Masts");
    await follow(button(page, "Preview"));
  });

  for (const [name, url] of Object.entries({
    shares: "/shares",
    "a share": `/shares/${share.id}`,
    disclosures: "/disclosures",
    "the first screen": "/",
    "filtered results": "/find?q=leave&path=hr",
    "no results": "/find?q=zyzzyva",
    libraries: "/libraries",
    "a library": "/libraries/handbook",
    "an empty library": "/libraries/deals",
    "a library's members": "/libraries/deals/settings",
    "a draft with every kind of Markdown": `/read/${id}?done=saved`,
    "a deprecated page": "/read/handbook/hr/leave-2024.md",
    "an overdue page": "/read/handbook/it/vpn.md",
    "plain text": "/read/handbook/it/printers.txt",
    "a new page": "/new",
    governance: `/govern/${id}`,
    "a library's protections": "/libraries/acme/protection",
    overlays: `/overlays/${memo}`,
    "an explanation": `/explain/${memo}`,
    "exporting, with a stamp": `/export/${memo}`,
    questions: "/questions",
    "the review queue": "/review",
    "the recycle bin": "/bin",
    users: "/admin/users",
    agents: "/admin/agents",
    "libraries of an admin": "/admin/libraries",
    tokens: "/admin/tokens",
    sources: "/admin/sources",
    "choosing whom to view as": "/admin/view-as",
    "connecting an agent": "/connect",
    consent: await consentPage(t, app, "Quill Desk"),
    "a session": `/sessions/${helpdesk.id}`,
    "everyone's sessions": "/admin/sessions",
    proposals: "/proposals",
    "a proposed edit": `/proposals/${proposal.id}`,
    "a new question": "/ask",
    contradictions: "/contradictions?first=handbook/rich.md",
    "a contradiction": `/contradictions/${contradiction.id}`,
    providers: "/admin/providers",
    alerts: "/admin/alerts",
    notes: "/notes",
    "an annotation": `/notes/${note.id}`,
  })) {
    await check(name, url);
  }

  await check("not found", "/read/nothing", (page) => heading(page, "Not found").waitFor());
  await check("results as they are typed", "/", async (page) => {
    await searchBox(page).fill("carry over leave");
    await results(page).first().waitFor();
    for (const part of await page.locator(".plan summary").all()) await part.click();
  });
  await check("an answer", "/ask?q=When+do+the+offices+close+in+winter", async (page) => {
    await follow(button(page, "Ask"));
    await page.getByText("The cited words").click();
    await page.getByText("Share…").click();
  });
  const asked = await app.run("ask", "How many days of leave do I get a year?");
  await app.run("official", "propose", asked.message_id);
  await app.run("feedback", "give", asked.message_id, "incorrect", "--note", "It is more.");
  await check(
    "a reused answer, and flagging it",
    "/ask?q=When+do+the+offices+close+in+winter",
    async (page) => {
      await follow(button(page, "Ask"));
      await page.locator(".reused").waitFor();
      await page.getByText("Flag…").click();
      await page.getByLabel("A citation is wrong").check();
    },
  );
  await check("official answers", "/answers");
  await check("feedback", "/feedback");
  await check("the dashboard", "/trust?days=7", (page) => page.getByText("The figures by day").click());
  await check("a verdict", "/verify", async (page) => {
    await field(page, "Answer").fill("Bring a rope. It is tall. [[handbook/rich.md]] It is. [[no/page.md]]");
    await follow(button(page, "Verify"));
  });
  await check("a highlighted passage", "/find?q=carry+over+leave", async (page) => {
    await follow(results(page).first());
    await page.locator("#passage").waitFor({ state: "attached" });
  });
  await check("open suggestions", "/libraries", async (page) => {
    await searchBox(page).fill("annual");
    await page.getByRole("listbox").waitFor();
    await page.keyboard.press("ArrowDown");
  });
  await check("the matter picker", `/read/${memo}`, (page) => page.locator(".matter summary").click());
  await check("the open account menu", "/libraries", (page) => page.getByLabel("Account menu").click());
  await check("flagging, and choosing a successor", `/read/${id}`, async (page) => {
    await page.getByText("Flag a problem…").click();
    await page.getByText("Deprecate…").click();
    await page.getByLabel("Replaced by").fill("annual");
    await page.getByRole("listbox").waitFor();
  });
  await check("a preview", `/edit/${id}`, async (page) => {
    await button(page, "Preview").click();
    await heading(page, "Table").waitFor();
  });
  await check("an edit conflict", `/edit/${id}`, async (page) => {
    const other = await page.context().newPage();
    await other.goto(page.url());
    await field(other, "Text").fill(RICH.replace("Mind the mast", "Mind the rope"));
    await follow(button(other, "Save"));
    await other.close();
    await field(page, "Text").fill(RICH.replace("Mind the mast", "Mind the gap"));
    await follow(button(page, "Save"));
    await sees(page, "You both changed the same lines");
  });
  await check("history", `/history/${id}`, (page) => sees(page, "Mind the rope"));
  await check("dropped files", "/libraries/deals", async (page) => {
    await drop(page, { "mast.md": "# Mast\n" });
    await page.getByRole("dialog").waitFor();
  });
  await check("an upload's report", "/upload?library=deals", async (page) => {
    await drop(page, { "mast.md": "# Mast\n\n![Mast](mast.png)\n", "mast.png": PIXEL, "tool.exe": "\0\0" });
    await follow(button(page, "Upload"));
    await heading(page, "1 document saved").waitFor();
  });
  await check("a converted file", "/upload?library=deals", async (page) => {
    const printer = await page.context().newPage();
    await printer.setContent("<h1>Buoys</h1><p>Four are moored here.</p>");
    await drop(page, { "buoys.pdf": await printer.pdf() });
    await printer.close();
    await follow(button(page, "Upload"));
    await follow(link(page, "Buoys"));
    await link(page, "Page 1").waitFor();
  });
  await app.run("hold", "place", "--library", "acme", "--reason", "Acme v. Quillfeather");
  await app.run("revoke", "deals/mast.md", "--reason", "Produced by mistake");
  await app.run("topic", "add", "Health", "--term", "HIV");
  await app.run("exclusion", "add", "deals/private", "--reason", "Not ours");
  const unfold = async (page) => {
    const folded = page.locator("main details:not([open]) > summary");
    while ((await folded.count()) > 0) await folded.first().click();
  };
  await check("holds", "/compliance", unfold);
  await check("revocations", "/compliance/revocations", unfold);
  await check("retention", "/compliance/retention?as_of=2040-01-01");
  await check("privacy topics", "/compliance/privacy", unfold);
  await check("an erasure's preview", "/compliance/erasure", async (page) => {
    await field(page, "Name").fill("Acme");
    await follow(button(page, "Preview"));
  });
  await check("an account with a new token", "/account", async (page) => {
    await follow(button(page, "Make a token"));
    await field(page, "Token").waitFor();
  });
  await check("a user with a new link", "/admin/users/dana", async (page) => {
    await follow(button(page, "Make a new sign-in link"));
    await field(page, "Sign-in link").waitFor();
  });
  await check("the audit log with an event open", "/admin/audit", (page) =>
    page.getByRole("main").locator("summary").first().click(),
  );
  await check("an agent with a new secret, and its rights open", "/admin/agents/helpdesk", async (page) => {
    await page.getByText("Let it act alone").click();
    await follow(button(page, "Make a new secret"));
    await page.getByText("Change its rights and limits").click();
  });
  await check("policies in a dry run", "/admin/policies", async (page) => {
    await field(page, "Policies").fill(await page.locator("pre").first().innerText());
    await follow(button(page, "Start a dry run"));
    await heading(page, "The dry run would have denied").waitFor();
  });
  await check("viewing as someone else", "/admin/users/dana", async (page) => {
    await follow(button(page, "View as dana"));
    await follow(link(page, "Libraries"));
    await sees(page, "Viewing as dana");
  });

  await t.test("an admin's header fits at every width, with the matter picker", async () => {
    const page = await app.owner();
    await page.goto("/trust");
    await sees(page.getByRole("banner"), "No matter");
    for (const width of [800, 1024, 1152, 1248]) {
      await page.setViewportSize({ width, height: 700 });
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
    }
  });

  await t.test("no route was left out", async () => {
    const all = await routes();
    assert.ok(all.includes("/review"));
    const pattern = (route) =>
      new RegExp(`^${route.replace(/\{\*\w+\}/gu, ".+").replace(/\{\w+\}/gu, "[^/]+")}$`, "u");
    assert.deepEqual(
      all.filter((route) => !checked.some((path) => pattern(route).test(path))),
      [],
    );
  });
});

test("a chosen theme gives the same colours as the system's", async (t) => {
  const page = await (await App.start(t)).owner();
  const colour = () => page.locator("body").evaluate((body) => getComputedStyle(body).color);
  const light = await colour();
  await page.emulateMedia({ colorScheme: "dark" });
  const dark = await colour();
  assert.notEqual(dark, light);

  for (const [choice, system, expected] of [
    ["Light", "dark", light],
    ["Dark", "light", dark],
  ]) {
    await page.emulateMedia({ colorScheme: system });
    await page.getByLabel("Account menu").click();
    await follow(button(page, choice));
    assert.equal(await colour(), expected);
  }
});
