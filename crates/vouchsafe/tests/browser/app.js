// A real server, and the people who visit it in Chromium.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { chromium } from "playwright-core";
import { REPOSITORY, Server } from "./server.js";

export const HANDBOOK = join(REPOSITORY, "examples/handbook");
export const PASSWORD = "plum kettle harbour";
/** A PNG that is one pixel wide. */
export const PIXEL = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
  "base64",
);

const PATIENCE_MS = 20_000;

export class App extends Server {
  /** Script errors, policy violations and dialogs that no test asked for. */
  problems = [];

  async serve(folder, embed) {
    // A browser that outlived a server which failed to start would keep the test from ending.
    this.launched = launch();
    [this.browser] = await Promise.all([this.launched, super.serve(folder, embed)]);
  }

  async stop() {
    await this.launched?.then(
      (browser) => browser.close(),
      () => {},
    );
    await super.stop();
    assert.deepEqual(this.problems, []);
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

export async function enterPassword(page, name, password) {
  await page.getByLabel("Name or email").fill(name);
  await page.getByLabel("Password").fill(password);
  await follow(button(page, "Sign in"));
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

/** Drags the mouse from the start of one word to the end of another. */
export async function select(page, first, last) {
  const [from, to] = await page.locator(".prose").evaluate(
    (prose, words) =>
      words.map((word) => {
        const texts = document.createTreeWalker(prose, NodeFilter.SHOW_TEXT);
        while (texts.nextNode() && !texts.currentNode.data.includes(word));
        const [range, at] = [new Range(), texts.currentNode.data.indexOf(word)];
        range.setStart(texts.currentNode, at);
        range.setEnd(texts.currentNode, at + word.length);
        return range.getBoundingClientRect().toJSON();
      }),
    [first, last],
  );
  await page.mouse.move(from.left + 1, from.top + from.height / 2);
  await page.mouse.down();
  await page.mouse.move(to.right - 1, to.top + to.height / 2, { steps: 4 });
  await page.mouse.up();
}
