// A real OpenID provider on loopback, with a sign-in page that asks only for a name.

import assert from "node:assert/strict";
import { createHash, generateKeyPairSync, randomUUID } from "node:crypto";
import { text } from "node:stream/consumers";
import OpenIdProvider from "oidc-provider";
import { listen } from "../browser/loopback.js";

/** Every client has it. Some of its characters must be encoded for `Basic`. */
export const SECRET = "wren: 50% + a/b";
const CLIENTS = ["vouchsafe", "portal", "helpdesk", "chat-7f3a", "stranger", "nightly"];
// The package's own pages load a font from the internet.
const FORM = `<!doctype html><title>Marrowby ID</title><form method="post">
<label>Account <input name="account"></label><button>Go on</button><button name="cancel">Cancel</button></form>`;

export class Provider {
  /** The claims of each account, by its subject. */
  accounts = {};
  /** Laid over the claims of the next access token. */
  #amendments = {};

  /** It answers once it knows a server, whose settings need its address first. */
  static async start(t) {
    const provider = new Provider();
    provider.issuer = await listen(t, (request, response) => provider.#answer(request, response));
    return provider;
  }

  /** Registers its clients for `server`. Each call replaces the signing key with a new one. */
  serve(server, alg = "RS256") {
    const { privateKey, publicKey } =
      alg === "RS256"
        ? generateKeyPairSync("rsa", { modulusLength: 2048 })
        : generateKeyPairSync("ec", { namedCurve: "P-256" });
    this.publicKey = publicKey;
    this.redirectUri = `${server.url}/sign-in/provider/callback`;
    this.oidc = new OpenIdProvider(this.issuer, {
      jwks: { keys: [{ ...privateKey.export({ format: "jwk" }), kid: randomUUID(), alg, use: "sig" }] },
      clients: CLIENTS.map((client_id) => ({
        client_id,
        client_secret: SECRET,
        redirect_uris: [this.redirectUri],
        grant_types: ["authorization_code", "client_credentials"],
        id_token_signed_response_alg: alg,
      })),
      claims: { profile: ["preferred_username"], email: ["email", "email_verified"], teams: ["groups"] },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ ...this.accounts[sub], sub }) }),
      extraTokenClaims: (_, token) => this.accounts[token.accountId],
      formats: { customizers: { jwt: (_, __, jwt) => void Object.assign(jwt.payload, this.#amendments) } },
      features: {
        devInteractions: { enabled: false },
        clientCredentials: { enabled: true },
        resourceIndicators: {
          getResourceServerInfo: (_, audience) => ({
            audience,
            scope: "wiki",
            accessTokenFormat: "jwt",
            jwt: { sign: { alg } },
          }),
        },
      },
      pkce: { required: () => true },
      cookies: { keys: [SECRET] },
      renderError: (context, error) => void (context.body = error),
      ttl: Object.fromEntries(
        ["AccessToken", "ClientCredentials", "Grant", "IdToken", "Interaction", "Session"].map((of) => [
          of,
          600,
        ]),
      ),
    });
    this.handler = this.oidc.callback();
  }

  async #answer(request, response) {
    if (!this.handler) return response.writeHead(503).end();
    if (!request.url.startsWith("/interaction/")) return this.handler(request, response);
    if (request.method === "GET") return response.setHeader("content-type", "text/html").end(FORM);

    const form = new URLSearchParams(await text(request));
    const finish = (result) => this.oidc.interactionFinished(request, response, result);
    if (form.has("cancel")) return finish({ error: "access_denied" });
    const { params } = await this.oidc.interactionDetails(request, response);
    const accountId = form.get("account");
    const grant = new this.oidc.Grant({ accountId, clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    if (params.resource) grant.addResourceScope(params.resource, "wiki");
    return finish({ login: { accountId }, consent: { grantId: await grant.save() } });
  }

  /** Follows the code flow as a browser would, up to the code. */
  async #authorize(account, parameters) {
    const cookies = new Map();
    let url = `${this.issuer}/auth?${new URLSearchParams({ ...parameters, response_type: "code" })}`;
    while (!url.startsWith(this.redirectUri)) {
      const form = url.includes("/interaction/") && {
        method: "POST",
        body: new URLSearchParams({ account }),
      };
      const headers = { cookie: [...cookies.values()].join("; ") };
      const answer = await fetch(url, { ...form, headers, redirect: "manual" });
      assert.equal(answer.status, 303, await answer.text());
      for (const cookie of answer.headers.getSetCookie())
        cookies.set(cookie.split("=")[0], cookie.split(";")[0]);
      url = new URL(answer.headers.get("location"), url).href;
    }
    return new URL(url).searchParams.get("code") ?? assert.fail(url);
  }

  /** What `client` is given for `resource`: on behalf of `account`, or else by its own credentials. */
  async tokens({ client, account, resource, claims = {} }) {
    let grant = { grant_type: "client_credentials" };
    if (account) {
      const code_verifier = randomUUID().repeat(2);
      const code = await this.#authorize(account, {
        client_id: client,
        resource,
        scope: "openid wiki",
        code_challenge: createHash("sha256").update(code_verifier).digest("base64url"),
        code_challenge_method: "S256",
      });
      grant = { grant_type: "authorization_code", code, code_verifier };
    }
    this.#amendments = claims;
    const answer = await fetch(`${this.issuer}/token`, {
      method: "POST",
      headers: { authorization: `Basic ${btoa(`${client}:${encodeURIComponent(SECRET)}`)}` },
      body: new URLSearchParams({ ...grant, resource }),
    });
    const tokens = await answer.json();
    assert.equal(answer.status, 200, JSON.stringify(tokens));
    return tokens;
  }
}

/** A user's role, domains and clearance, as `user list` has them. */
export async function rightsOf(server, name) {
  const user = (await server.run("user", "list")).results.find((user) => user.name === name);
  return user && [user.role, user.domains, user.clearance];
}
