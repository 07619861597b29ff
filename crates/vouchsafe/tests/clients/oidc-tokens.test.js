import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { test } from "node:test";
import { eventually } from "../browser/app.js";
import { Server } from "../browser/server.js";
import { files } from "../browser/wiki.js";
import { Provider, rightsOf } from "./provider.js";
import { connect, finds } from "./typescript.js";

const AUDIENCE = "urn:quillfeather:wiki";
const settings = (issuer) => `
[oidc]
issuer = "${issuer}"
client_id = "vouchsafe"
audience = "${AUDIENCE}"
user_clients = ["portal"]
agents = { chat-7f3a = "helpdesk" }
groups_claim = "teams"
role_claim = "realm_access.roles"
domains_claim = "https://quillfeather.example/domains"
clearance_claim = "level"
groups.money = { domains = ["finance"] }
`;
const IDA = {
  preferred_username: "ida",
  teams: ["money"],
  realm_access: { roles: ["offline_access", "editor", "reader"] },
  "https://quillfeather.example/domains": ["hr"],
  level: "confidential",
};
const EVERYTHING = ["Forecast", "Hiring", "Lunch", "Salary bands"];

const now = () => Math.floor(Date.now() / 1000);
const encoded = (json) => Buffer.from(JSON.stringify(json)).toString("base64url");
const decoded = (part) => JSON.parse(Buffer.from(part, "base64url"));

test("a provider's access tokens", async (t) => {
  const provider = await Provider.start(t);
  const server = await Server.start(t, { files, settings: settings(provider.issuer) });
  const [api, mcp] = [`${server.url}/api`, `${server.url}/mcp`];
  await server.run("agent", "add", "helpdesk", "--domains", "hr");
  provider.accounts["u-1"] = IDA;

  const usual = { client: "vouchsafe", account: "u-1", resource: AUDIENCE };
  const issue = async (asked) => (await provider.tokens({ ...usual, ...asked })).access_token;
  const found = (token) => server.finds(token, "budget");
  const foundOverMcp = async (token) => finds(await connect(t, { url: mcp, token }), "budget");
  async function bearerOf(token) {
    const { kind, user, agent } = await server.api(token, "/api/capabilities");
    return [kind, user, agent];
  }
  /** Both doors are shut, and the log has the reason, which the caller is not always told. */
  async function isRefused(token, reason) {
    for (const path of ["/api/search", "/mcp"]) {
      assert.equal((await server.api(token, path, { query: "budget" })).status, 401, path);
    }
    const { results } = await server.run("audit", "list", "--denied", "--limit", "2");
    assert.deepEqual(
      results.map((event) => event.policy_id),
      [reason, reason],
    );
  }

  await t.test("doctor says whether the provider answers", async () => {
    const check = ({ checks }) => checks.find(({ name }) => name === "provider");
    const failure = await server.run("doctor").then(assert.fail, (error) => error);
    assert.equal(check(JSON.parse(failure.stdout)).status, "error");
    assert.match(check(JSON.parse(failure.stdout)).message, /503/u);

    provider.serve(server);
    assert.equal(check(await server.run("doctor")).message, "signing keys: 1");
  });

  await t.test("a user's own gives what its claims and groups say, on the API and over MCP", async () => {
    const token = await issue();
    assert.deepEqual(await found(token), EVERYTHING);
    assert.deepEqual(await foundOverMcp(token), EVERYTHING);
    assert.deepEqual(await rightsOf(server, "ida"), ["editor", ["finance", "hr"], "confidential"]);
  });

  await t.test("one of any other client is an agent's, unless that is a user client", async () => {
    for (const [asked, agent] of [
      [{ client: "vouchsafe" }, null],
      [{ client: "portal" }, null],
      [{ client: "helpdesk" }, "helpdesk"],
      [{ client: "chat-7f3a" }, "helpdesk"],
      [{ client: "stranger" }, "default"],
      [{ client: "portal", claims: { act: { sub: "helpdesk" } } }, "helpdesk"],
    ]) {
      assert.deepEqual(await bearerOf(await issue(asked)), ["host", "ida", agent], JSON.stringify(asked));
    }
    const token = await issue({ client: "chat-7f3a" });
    assert.deepEqual(await found(token), ["Hiring", "Lunch", "Salary bands"]);
    assert.deepEqual(await foundOverMcp(token), ["Hiring", "Lunch", "Salary bands"]);
  });

  await t.test("a client's own is a system agent's, once an admin lets it act alone", async () => {
    const alone = { client: "nightly", account: undefined };
    const token = await issue(alone);
    await server.run("agent", "add", "nightly", "--domains", "finance");
    await isRefused(token, "unknown-account");

    await server.run("agent", "secret", "nightly");
    assert.deepEqual(await foundOverMcp(token), ["Forecast", "Lunch"]);
    const asKeycloak = {
      sub: "u-9",
      azp: "nightly",
      clientHost: "127.0.0.1",
      preferred_username: "service-account-nightly",
    };
    for (const one of [token, await issue({ ...alone, claims: asKeycloak })]) {
      assert.deepEqual(await bearerOf(one), ["system_agent", null, "nightly"]);
    }
    // Keycloak puts `clientHost` in no person's token, whatever they call themselves.
    const namesake = await issue({ claims: { ...asKeycloak, clientHost: undefined } });
    assert.deepEqual(await bearerOf(namesake), ["host", "service-account-nightly", "nightly"]);
  });

  await t.test("an exchanged one narrows the agent, and leaves the user's rights alone", async () => {
    const token = await issue({ claims: { act: { sub: "stranger" }, teams: [] } });
    assert.deepEqual(await found(token), ["Hiring", "Lunch", "Salary bands"]);
    assert.deepEqual(await rightsOf(server, "ida"), ["editor", ["finance", "hr"], "confidential"]);
  });

  await t.test("one for the API or for MCP works there alone", async () => {
    const [forApi, forMcp] = [await issue({ resource: api }), await issue({ resource: mcp })];
    assert.deepEqual(await found(forApi), EVERYTHING);
    assert.deepEqual(await foundOverMcp(forMcp), EVERYTHING);
    assert.equal(await found(forMcp), "wrong-audience");
    await assert.rejects(foundOverMcp(forApi), { status: 401 });
  });

  await t.test("one for another audience is refused, and so is an ID token", async () => {
    await isRefused(await issue({ resource: "urn:quillfeather:payroll" }), "wrong-audience");
    await isRefused((await provider.tokens(usual)).id_token, "wrong-audience");
  });

  await t.test("one of another issuer is refused, even if it gives this one's name", async (t) => {
    const other = await Provider.start(t);
    other.serve(server);
    await isRefused((await other.tokens(usual)).access_token, "wrong-issuer");
    await isRefused(
      (await other.tokens({ ...usual, claims: { iss: provider.issuer } })).access_token,
      "bad-signature",
    );
    await isRefused(await issue({ claims: { iss: other.issuer } }), "wrong-issuer");
  });

  await t.test("one that has expired is refused", async () => {
    await isRefused(await issue({ claims: { exp: now() - 1 } }), "expired-token");
  });

  await t.test("one that is unsigned, changed, or signed with the public key is refused", async () => {
    const [header, claims, signature] = (await issue()).split(".");
    const using = (alg) => `${encoded({ ...decoded(header), alg })}.${claims}`;
    await isRefused(`${using("none")}.`, "bad-signature");
    await isRefused(
      `${header}.${encoded({ ...decoded(claims), level: "restricted" })}.${signature}`,
      "bad-signature",
    );
    for (const [type, format] of [
      ["spki", "pem"],
      ["pkcs1", "der"],
    ]) {
      const mac = createHmac("sha256", provider.publicKey.export({ type, format })).update(using("HS256"));
      await isRefused(`${using("HS256")}.${mac.digest("base64url")}`, "bad-signature");
    }
  });

  await t.test("a newer one takes rights away, and an older one does not bring them back", async () => {
    provider.accounts["u-2"] = { ...IDA, preferred_username: "olle" };
    const older = await issue({ account: "u-2", claims: { iat: now() - 60 } });
    assert.deepEqual(await found(older), EVERYTHING);

    provider.accounts["u-2"] = {};
    assert.deepEqual(await found(await issue({ account: "u-2" })), ["Lunch"]);
    assert.deepEqual(await found(older), ["Lunch"]);
    assert.deepEqual(await rightsOf(server, "olle"), ["reader", [], "internal"]);
  });

  await t.test("one with a clearance that has no meaning here is refused", async () => {
    assert.equal(await found(await issue({ claims: { level: "cosmic" } })), "provider-refused");
  });

  await t.test("revoking its session stops it for good, and leaves the user's others", async () => {
    const token = await issue({ client: "stranger" });
    const { session } = await server.api(token, "/api/capabilities");
    await server.run("session", "suspend", session);
    assert.equal(await found(await issue({ client: "stranger" })), "session-suspended");
    await server.run("session", "revoke", session);
    assert.deepEqual(await found(await issue()), EVERYTHING);

    // From the next second on, a token counts as issued after the revocation.
    await eventually(async () =>
      assert.deepEqual(await found(await issue({ client: "stranger" })), EVERYTHING),
    );
    await isRefused(token, "session-revoked");
  });

  await t.test("a new signing key is taken with no restart, and the old one then is not", async () => {
    const old = await issue();
    provider.serve(server, "ES256");
    const token = await issue();
    // The keys are fetched at most once a second.
    await eventually(async () => assert.deepEqual(await found(token), EVERYTHING));
    await isRefused(old, "bad-signature");
  });
});
