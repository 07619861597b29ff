// The other servers that a test needs.

import { once } from "node:events";
import { createServer } from "node:http";

/** Answers with `handler` on a free port, until the test `t` ends. Gives its address. */
export async function listen(t, handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  t.after(() => server.close().closeAllConnections());
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

/** The address at which an OAuth client takes its answer. */
export async function callback(t) {
  return `${await listen(t, (_, response) => response.end("Back at the client."))}/callback`;
}
