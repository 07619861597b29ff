import assert from "node:assert/strict";
import { test } from "node:test";
import { BINARY, Server, titles } from "../browser/server.js";
import { files } from "../browser/wiki.js";
import { startPython } from "./python.js";
import { call, connect, connectV1, finds } from "./typescript.js";

const [HANDSHAKE, STATELESS] = ["2025-11-25", "2026-07-28"];

/** Each gives the place where dana reaches the server through the agent `helpdesk`. */
const WAYS = {
  "on stdio": async (server) => ({
    command: BINARY,
    args: [...server.data, "mcp", "--as", "dana", "--agent", "helpdesk"],
  }),
  "over HTTP": async (server) => ({ url: `${server.url}/mcp`, token: await newToken(server) }),
  "through the bridge": async (server) => ({
    command: BINARY,
    args: ["mcp", "--url", server.url],
    env: { VOUCHSAFE_TOKEN: await newToken(server) },
  }),
};

async function newToken(server) {
  return (await server.run("token", "create", "--user", "dana", "--agent", "helpdesk")).token;
}

async function usesEveryTool(client, name) {
  const { tools } = await client.listTools();
  assert.deepEqual(
    tools.map((tool) => tool.name),
    [
      "search",
      "fetch",
      "ask",
      "verify",
      "remember",
      "list_libraries",
      "explain",
      "propose",
      "flag",
      "feedback",
    ],
  );

  const found = await call(client, "search", { query: "budget", mode: "keyword" });
  assert.deepEqual(titles(found.results), ["Hiring", "Lunch"]);
  // Dana reads the forecast, and her agent does not.
  assert.equal(found.receipt.completeness, "partial_due_to_policy");
  const { id } = found.results.find(({ title }) => title === "Hiring");
  assert.match((await call(client, "fetch", { id })).text, /<(data-\w+)>\n.*two new rangers\.\n<\/\1>/su);
  await assert.rejects(call(client, "fetch", { id: "wiki/forecast.md" }), /not found/u);
  assert.match((await call(client, "list_libraries")).text, /wiki \(\w+\): 2 documents/u);

  const claims = [{ text: "There are none.", document: "wiki/forecast.md" }];
  assert.equal((await call(client, "verify", { claims })).checks[0].check, "citation_unsupported");
  // The scope is refused before any model is loaded, which 15 processes would each wait for.
  const scope = "document:wiki/forecast.md";
  await assert.rejects(call(client, "ask", { question: "What is the forecast?", scope }), /not found/u);

  const draft = await call(client, "propose", { library: "wiki", title: name, text: "Grüße, 世界." });
  const flag = await call(client, "flag", { id, reason: name });
  assert.deepEqual(
    [draft, flag].map(({ kind, state, user, agent }) => [kind, state, user, agent]),
    [
      ["draft", "open", "dana", "helpdesk"],
      ["flag", "open", "dana", "helpdesk"],
    ],
  );
}

async function readsResources(client) {
  const { resources } = await client.listResources();
  assert.deepEqual(titles(resources), ["Hiring", "Lunch"]);
  const read = async (uri) => (await client.readResource({ uri })).contents[0].text;
  assert.match(await read(resources.find(({ title }) => title === "Lunch").uri), /12 crowns/u);

  const [{ uriTemplate }] = (await client.listResourceTemplates()).resourceTemplates;
  const named = (name) => uriTemplate.replace("{id}", encodeURIComponent(name));
  assert.match(await read(named("wiki/hiring.md")), /two new rangers/u);
  await assert.rejects(read(named("wiki/forecast.md")), /not found/u);
}

async function isRefused(client, reason) {
  await assert.rejects(finds(client, "budget"), reason);
  await assert.rejects(client.listTools(), reason);
  await assert.rejects(client.listResources(), reason);
}

test("an official client uses every tool and resource, and is told why its session stops", async (t) => {
  const connectPython = startPython(t);
  const server = await Server.start(t, { files });
  await server.run("user", "add", "dana", "--domains", "hr,finance");
  await server.run("agent", "add", "helpdesk", "--domains", "hr");

  for (const [sdk, open, mode, revision] of [
    ["TypeScript 1", connectV1, undefined, HANDSHAKE],
    ["TypeScript 2", connect, "legacy", HANDSHAKE],
    ["TypeScript 2", connect, "auto", STATELESS],
    ["Python", connectPython, "legacy", HANDSHAKE],
    ["Python", connectPython, "auto", STATELESS],
  ]) {
    for (const [way, place] of Object.entries(WAYS)) {
      await t.test(`${sdk}, with ${revision}, ${way}`, async (t) => {
        const client = await open(t, await place(server), { mode });
        assert.equal(client.revision, revision);
        await usesEveryTool(client, t.name);
        await readsResources(client);

        const [{ id }] = (await server.run("session", "list", "--user", "dana")).results;
        await server.run("session", "suspend", id);
        await isRefused(client, /this session is suspended \(session-suspended\)/u);
        await server.run("session", "resume", id);
        assert.deepEqual(await finds(client, "lunch"), ["Lunch"]);
        await server.run("session", "revoke", id);
        await isRefused(client, /this session was revoked/u);
      });
    }
  }
});
