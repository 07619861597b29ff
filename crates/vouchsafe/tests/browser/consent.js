// A way to the consent page, for tests that need no client behind it.

import { callback } from "./loopback.js";

/** Registers a client called `name`, and gives the address at which it asks to be let in. */
export async function consentPage(t, app, name) {
  const answer = await fetch(`${app.url}/oauth/register`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ client_name: name, redirect_uris: [await callback(t)] }),
  });
  const query = new URLSearchParams({
    client_id: (await answer.json()).client_id,
    response_type: "code",
    code_challenge: "c".repeat(43),
    code_challenge_method: "S256",
    state: name,
  });
  return `/oauth/authorize?${query}`;
}
