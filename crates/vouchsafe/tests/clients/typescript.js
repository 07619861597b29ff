// The official TypeScript clients. A place is a `command` to run, or a `url` with a `token` or `authProvider`.

import assert from "node:assert/strict";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { Client as ClientV1 } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport as StdioV1 } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport as HttpV1 } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { titles } from "../browser/server.js";

const ABOUT = { name: "quill-desk", version: "1.0.0" };

function transportTo({ url, token, authProvider, ...program }, Stdio, Http) {
  if (!url) return new Stdio(program);
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  return new Http(new URL(url), { authProvider, requestInit: { headers } });
}

export async function connectV1(t, place) {
  const [client, transport] = [new ClientV1(ABOUT), transportTo(place, StdioV1, HttpV1)];
  t.after(() => client.close());
  // This client tells only its transport what was agreed.
  const tell = transport.setProtocolVersion?.bind(transport);
  transport.setProtocolVersion = (revision) => {
    client.revision = revision;
    tell?.(revision);
  };
  await client.connect(transport);
  return client;
}

export async function connect(t, place, { mode = "auto" } = {}) {
  const client = new Client(ABOUT, { versionNegotiation: { mode } });
  t.after(() => client.close());
  await client.connect(transportTo(place, StdioClientTransport, StreamableHTTPClientTransport));
  return Object.assign(client, { revision: client.getNegotiatedProtocolVersion() });
}

/** Gives a tool's data and its `text`. It throws on a refusal, whether that is a result or an error. */
export async function call(client, name, given = {}) {
  const { isError, content, structuredContent } = await client.callTool({ name, arguments: given });
  assert.ok(!isError, content[0].text);
  return { ...structuredContent, text: content[0].text };
}

export async function finds(client, query) {
  return titles((await call(client, "search", { query, mode: "keyword" })).results);
}
