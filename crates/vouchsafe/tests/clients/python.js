// The official Python client, behind the methods of the TypeScript ones.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { python } from "./tools.js";

/**
 * Starts Python once for the test `t`, since it is slow to start. Gives a function that connects,
 * to one place at a time. `visit` is given any address that the client would open in a browser.
 */
export function startPython(t) {
  const relay = spawn(python(), [fileURLToPath(new URL("relay.py", import.meta.url))]);
  t.after(() => relay.kill());
  let log = "";
  relay.stderr.on("data", (text) => (log += text));
  // If it has ended, `ask` says why.
  relay.stdin.on("error", () => {});
  const lines = createInterface(relay.stdout)[Symbol.asyncIterator]();

  async function ask(message, visit) {
    relay.stdin.write(`${JSON.stringify(message)}\n`);
    for (;;) {
      const { value } = await lines.next();
      assert.ok(value, `the Python client ended: ${log}`);
      const answer = JSON.parse(value);
      if (answer.error) throw new Error(answer.error);
      if (!answer.visit) return answer.result;
      await visit(answer.visit);
    }
  }
  const method = (name) => (given) => ask({ method: name, arguments: given ?? {} });

  return async (t, place, { mode = "auto", visit } = {}) => {
    const revision = await ask({ ...place, mode }, visit);
    t.after(() => ask(null));
    return {
      revision,
      listTools: method("list_tools"),
      callTool: method("call_tool"),
      listResources: method("list_resources"),
      listResourceTemplates: method("list_resource_templates"),
      readResource: method("read_resource"),
    };
  };
}
