// A real server on a data folder of its own, and the people who visit it in Chromium.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { chromium } from "playwright-core";

export const REPOSITORY = fileURLToPath(new URL("../../../..", import.meta.url));
export const HANDBOOK = join(REPOSITORY, "examples/handbook");
export const PASSWORD = "plum kettle harbour";
/** A PNG that is one pixel wide. */
export const PIXEL = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
  "base64",
);

const BINARY = process.env.VOUCHSAFE_BIN ?? join(REPOSITORY, "target/debug/vouchsafe");
const PATIENCE_MS = 20_000;
// A developer's own settings, such as a database address, must not reach a test's server.
const ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^VOUCHSAFE_(DATA|DATABASE_URL)$/u.test(name)),
);

export class App {
  /** Script errors, policy violations and dialogs that no test asked for. */
  problems = [];

  /**
   * Serves `folder`, or else `files` (path to text) as the library `wiki`. It stops with the test `t`.
   * Only `embed` loads the model, and so searches by meaning.
   */
  static async start(t, { folder, files = {}, embed = false } = {}) {
    const app = new App();
    app.home = await mkdtemp(join(tmpdir(), "vouchsafe-browser-"));
    t?.after(() => app.stop());
    folder ??= await writeFolder(join(app.home, "wiki"), files);
    [app.browser] = await Promise.all([launch(), app.serve(folder, embed)]);
    return app;
  }

  get options() {
    return ["--data", join(this.home, "data"), "--json"];
  }

  async serve(folder, embed) {
    const command = ["serve", folder, "--listen", "127.0.0.1:0", ...(embed ? [] : ["--no-embed"])];
    this.server = spawn(BINARY, [...this.options, ...command], { env: ENVIRONMENT });
    let log = "";
    this.server.stderr.on("data", (text) => (log += text));
    this.ended = once(this.server, "close").catch((error) => (log += error.message));
    const [line] = await Promise.race([
      once(createInterface(this.server.stdout), "line"),
      this.ended.then(() => []),
    ]);
    assert.ok(line, `${BINARY} did not start: ${log}`);
    ({ url: this.url, sign_in_url: this.printedLink } = JSON.parse(line));
  }

  async stop() {
    await this.browser?.close();
    this.server?.kill();
    await this.ended;
    await rm(this.home, { recursive: true, force: true });
    assert.deepEqual(this.problems, []);
  }

  /** Runs a command beside the server, as the owner. */
  async run(...command) {
    const { stdout } = await promisify(execFile)(BINARY, [...this.options, ...command], { env: ENVIRONMENT });
    return stdout.trim() === "" ? undefined : JSON.parse(stdout);
  }

  /** Writes a page that can be edited in the app, which an imported one cannot. Gives its id. */
  async addPage(place, title, text, ...options) {
    const file = join(this.home, "page.md");
    await writeFile(file, text);
    return (await this.run("page", "add", place, "--title", title, "--file", file, ...options)).id;
  }

  /** A browser that nobody has signed in to. */
  async visitor(options = {}) {
    const context = await this.browser.newContext({
      baseURL: this.url,
      viewport: { width: 1280, height: 800 },
      ...options,
    });
    context.setDefaultTimeout(PATIENCE_MS);
    context.on("weberror", (error) => this.problems.push(`script error: ${error.error().stack}`));
    context.on("console", (message) => {
      if (/Content.Security.Policy/iu.test(message.text())) this.problems.push(message.text());
    });
    context.on("response", (response) => {
      if (response.status() >= 500) this.problems.push(`${response.status()} from ${response.url()}`);
    });
    context.on("dialog", (dialog) => {
      if (dialog.page().listenerCount("dialog") > 0) return;
      this.problems.push(`unexpected ${dialog.type()} dialog: ${dialog.message()}`);
      void dialog.accept();
    });
    return context.newPage();
  }

  async signIn(name, options) {
    const page = await this.visitor(options);
    await acceptLink(page, (await this.run("user", "link", name)).url, name === "owner" ? "" : PASSWORD);
    return page;
  }

  owner() {
    return this.signIn("owner");
  }

  /** Adds a user, with options of `user add`, and signs them in. */
  async user(name, ...options) {
    await this.run("user", "add", name, ...options);
    return this.signIn(name);
  }
}

async function writeFolder(folder, files) {
  await mkdir(folder);
  for (const [path, text] of Object.entries(files)) {
    await mkdir(dirname(join(folder, path)), { recursive: true });
    await writeFile(join(folder, path), text);
  }
  return folder;
}

function launch() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const places = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? places.find(existsSync);
  assert.ok(executablePath, "install Chromium, or set CHROMIUM to the path of its program");
  const off = ["gpu", "quic", "background-networking", "component-update", "sync"];
  return chromium.launch({
    executablePath,
    args: ["--no-first-run", ...off.map((name) => `--disable-${name}`)],
  });
}

/** Repeats `check` until it stops throwing, and fails with its last complaint. */
export async function eventually(check, patience = PATIENCE_MS) {
  for (const deadline = Date.now() + patience; ; await pause(50)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

export const button = (within, name) => within.getByRole("button", { name, exact: true });
export const link = (within, name) => within.getByRole("link", { name, exact: true });
export const heading = (within, name) => within.getByRole("heading", { name, exact: true });
export const field = (within, name) => within.getByRole("textbox", { name, exact: true });
export const searchBox = (page) => page.getByRole("search").getByLabel("Search", { exact: true });
export const results = (page) =>
  page.getByRole("main").getByRole("listitem").getByRole("heading").getByRole("link");

/** Waits until `within` shows `text`, which is a string or a pattern. */
export function sees(within, text) {
  const area = "goto" in within ? within.locator("body") : within;
  return eventually(async () => {
    const shown = (await area.innerText()).replace(/\s+/gu, " ");
    assert.ok(text instanceof RegExp ? text.test(shown) : shown.includes(text), `no ${text} in: ${shown}`);
  });
}

/** Clicks something that leads to another page, and waits until that page's scripts have run. */
export async function follow(target) {
  await Promise.all([target.page().waitForEvent("load"), target.click()]);
}

export async function acceptLink(page, url, password = "") {
  await page.goto(url);
  await page.getByLabel("New password").fill(password);
  await follow(button(page, "Sign in"));
  await searchBox(page).waitFor();
}

/** Drops `files` (name to content) on the page, as a file manager does. */
export async function drop(page, files) {
  const sent = Object.entries(files).map(([name, content]) => [name, [...Buffer.from(content)]]);
  const dataTransfer = await page.evaluateHandle((sent) => {
    const transfer = new DataTransfer();
    for (const [name, bytes] of sent) {
      const type = name.endsWith(".png") ? "image/png" : "";
      transfer.items.add(new File([new Uint8Array(bytes)], name, { type }));
    }
    return transfer;
  }, sent);
  await page.getByRole("main").dispatchEvent("dragover", { dataTransfer });
  await page.getByRole("main").dispatchEvent("drop", { dataTransfer });
}
