import assert from "node:assert/strict";
import { test } from "node:test";
import {
  ClientCredentialsProvider,
  StreamableHTTPClientTransport,
  UnauthorizedError,
} from "@modelcontextprotocol/client";
import { App, PASSWORD, button, enterPassword, eventually, follow, heading, sees } from "../browser/app.js";
import { callback, listen } from "../browser/loopback.js";
import { files } from "../browser/wiki.js";
import { startPython } from "./python.js";
import { connect, finds } from "./typescript.js";

/** What an app on someone's desk gives the SDK: storage, and a way to open their browser. */
class Desk {
  kept = {};
  warnings = [];
  sdkLogger = { warn: (text) => this.warnings.push(text) };

  constructor(app, page, redirectUrl) {
    Object.assign(this, { url: `${app.url}/mcp`, page, redirectUrl });
    this.clientMetadata = { client_name: "Quill Desk", redirect_uris: [redirectUrl] };
  }

  state = () => "heron & tern";
  clientInformation = () => this.kept.client;
  saveClientInformation = (client) => void (this.kept.client = client);
  tokens = () => this.kept.tokens;
  saveTokens = (tokens) => void (this.kept.tokens = tokens);
  codeVerifier = () => this.kept.verifier;
  saveCodeVerifier = (verifier) => void (this.kept.verifier = verifier);
  discoveryState = () => this.kept.discovery;
  saveDiscoveryState = (discovery) => void (this.kept.discovery = discovery);
  invalidateCredentials = (what) => void (what === "all" ? (this.kept = {}) : delete this.kept[what]);
  redirectToAuthorization = (url) => this.page.goto(url.href);

  connect(t) {
    return connect(t, { url: this.url, authProvider: this });
  }

  /** Connects with no token, which leaves the browser wherever the server asks to be let in. */
  ask(t) {
    return assert.rejects(this.connect(t), UnauthorizedError);
  }

  /** Presses a button of the consent page, and hands the SDK what the browser brings back. */
  async answer(choice) {
    await follow(button(this.page, choice));
    assert.ok(this.page.url().startsWith(`${this.redirectUrl}?`), this.page.url());
    const { searchParams } = new URL(this.page.url());
    assert.equal(searchParams.get("state"), this.state());
    const transport = new StreamableHTTPClientTransport(new URL(this.url), { authProvider: this });
    await transport.finishAuth(searchParams);
  }
}

const tick = (page, name) => page.getByRole("checkbox", { name, exact: true });

/** Serves a client's metadata at the address that is its id, and counts the requests for it. */
async function publish(t) {
  const published = { requests: 0 };
  const site = await listen(t, (_, response) => {
    published.requests += 1;
    // The client listens on another port each time, so it publishes none.
    const redirect_uris = ["http://127.0.0.1/callback"];
    response.end(JSON.stringify({ client_id: published.id, client_name: "Tern Reader", redirect_uris }));
  });
  return Object.assign(published, { id: `${site}/client.json` });
}

test("an official client is let in by OAuth", async (t) => {
  const connectPython = startPython(t);
  const app = await App.start(t, { files });
  const url = `${app.url}/mcp`;
  const dana = await app.user("dana", "--domains", "hr,finance");
  const desk = new Desk(app, await app.visitor(), await callback(t));
  const { page } = desk;
  let client;

  await t.test("it finds the server from a 401, registers, and has its user sign in", async (t) => {
    await desk.ask(t);
    assert.match(desk.kept.client.client_id, /^client:/u);
    await enterPassword(page, "dana", PASSWORD);
    await heading(page, "Let Quill Desk use Vouchsafe as dana?").waitFor();
    await sees(page, "No admin has vetted this client.");
    assert.equal(await tick(page, "hr").isChecked(), false);
    assert.equal(await tick(page, "finance").isChecked(), false);
  });

  await t.test("Deny gives it no token and no session", async () => {
    await assert.rejects(desk.answer("Deny"), { code: "access_denied" });
    assert.equal(desk.kept.tokens, undefined);
    const { results } = await app.run("session", "list", "--user", "dana");
    assert.deepEqual(new Set(results.map(({ means }) => means)), new Set(["browser"]));
  });

  await t.test("it gets the domain and the tools that are ticked, and no others", async () => {
    await desk.ask(t);
    await tick(page, "hr").check();
    await tick(page, "Flag documents that look wrong, and give feedback on answers").uncheck();
    await desk.answer("Allow");
    client = await desk.connect(t);
    assert.deepEqual(await finds(client, "budget"), ["Hiring", "Lunch"]);
    assert.deepEqual(
      (await client.listTools()).tools.map(({ name }) => name),
      ["search", "fetch", "ask", "verify", "remember", "list_libraries", "explain", "propose"],
    );
    assert.equal(await app.finds(desk.kept.tokens.access_token, "budget"), "wrong-audience");
  });

  await t.test("when its token is refused it refreshes, and keeps the same rights", async () => {
    const before = desk.kept.tokens.refresh_token;
    desk.kept.tokens.access_token = "mislaid";
    assert.deepEqual(await finds(client, "budget"), ["Hiring", "Lunch"]);
    assert.notEqual(desk.kept.tokens.refresh_token, before);
  });

  await t.test("its user suspends, resumes and revokes it in the app", async () => {
    const press = (what) =>
      follow(dana.getByRole("button", { name: new RegExp(`^${what} dana via quill-desk-`, "u") }));
    await dana.goto("/connect");
    await press("Suspend");
    await assert.rejects(finds(client, "budget"), /session-suspended/u);
    await press("Resume");
    assert.deepEqual(await finds(client, "budget"), ["Hiring", "Lunch"]);

    await press("Revoke");
    await assert.rejects(finds(client, "budget"), UnauthorizedError);
    assert.match(desk.warnings.join(), /this session was revoked/u);
    assert.equal(desk.kept.tokens, undefined);
    await heading(page, "Let Quill Desk use Vouchsafe as dana?").waitFor();
  });

  await t.test("the Python client goes through the same flow", async (t) => {
    const visit = async (address) => {
      await dana.goto(address);
      await heading(dana, "Let Adder Notes use Vouchsafe as dana?").waitFor();
      await tick(dana, "finance").check();
      await follow(button(dana, "Allow"));
    };
    assert.deepEqual(await finds(await connectPython(t, { url }, { visit }), "budget"), [
      "Forecast",
      "Lunch",
    ]);
  });

  await t.test("with a secret, either client acts alone, until the secret is replaced", async (t) => {
    await app.run("agent", "add", "nightly", "--domains", "finance");
    const secret = await app.run("agent", "secret", "nightly");
    const authProvider = new ClientCredentialsProvider({
      clientId: secret.client_id,
      clientSecret: secret.client_secret,
      expectedIssuer: app.url,
      logger: desk.sdkLogger,
    });
    const clients = [
      await connect(t, { url, authProvider }),
      await connectPython(t, { url, credentials: { ...secret, issuer: app.url } }),
    ];
    for (const one of clients) assert.deepEqual(await finds(one, "budget"), ["Forecast", "Lunch"]);
    const { results } = await app.run("session", "list", "--kind", "system_agent");
    assert.deepEqual(
      results.map(({ agent }) => agent),
      ["nightly"],
    );

    await app.run("agent", "secret", "nightly");
    await assert.rejects(finds(clients[0], "budget"), { code: "invalid_client" });
  });

  await t.test("metadata at a private address is not fetched", async (t) => {
    const published = await publish(t);
    for (const [client_id, refusal] of [
      [published.id, "must be https"],
      [published.id.replace("http:", "https:"), "private address"],
    ]) {
      desk.kept = { client: { client_id } };
      await desk.ask(t);
      await sees(page.getByRole("main"), refusal);
      assert.equal(await button(page, "Allow").count(), 0);
    }
    assert.equal(published.requests, 0);
  });
});

test("where it is allowed, a client is known by its metadata, and outlives its first token", async (t) => {
  const settings = "allow_private_client_metadata = true\nlimits.access_token_seconds = 3";
  const app = await App.start(t, { files, settings });
  const desk = new Desk(app, await app.owner(), await callback(t));
  // The SDK uses only an https address of its own accord.
  desk.kept.client = { client_id: (await publish(t)).id };

  await desk.ask(t);
  await heading(desk.page, "Let Tern Reader use Vouchsafe as owner?").waitFor();
  await sees(desk.page, "Its name comes from 127.0.0.1.");
  await desk.answer("Allow");
  const first = desk.kept.tokens.refresh_token;

  const client = await desk.connect(t);
  await eventually(async () => {
    assert.deepEqual(await finds(client, "budget"), ["Lunch"]);
    assert.notEqual(desk.kept.tokens.refresh_token, first);
  });
});
