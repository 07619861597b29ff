import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFile, readdir } from "node:fs/promises";
import { request as forward } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { listen } from "../browser/loopback.js";
import { REPOSITORY, Server } from "../browser/server.js";
import { files } from "../browser/wiki.js";
import { node22 } from "./tools.js";

const SUITE = join(REPOSITORY, "node_modules/@modelcontextprotocol/conformance/dist/index.js");
const APPLY = ["server-initialize", "ping", "tools-list", "resources-list", "dns-rebinding-protection"];

/** Why each of the others does not apply, and how the suite's report shows that this is the cause. */
const DO_NOT_APPLY = {
  "they call tools of the suite's own sample server": {
    shown: /no such tool|Tool '\w+' not found/u,
    scenarios: [
      "tools-call-simple-text",
      "tools-call-image",
      "tools-call-audio",
      "tools-call-embedded-resource",
      "tools-call-mixed-content",
      "tools-call-error",
      "tools-call-with-progress",
      "tools-call-sampling",
      "tools-call-elicitation",
      "json-schema-2020-12",
      "elicitation-sep1034-defaults",
      "elicitation-sep1330-enums",
    ],
  },
  "they read resources of the suite's own sample server": {
    shown: /-32002/u,
    scenarios: ["resources-read-text", "resources-read-binary", "resources-templates-read"],
  },
  "they need prompts, completion, logging or subscriptions, which are not offered": {
    shown: /-32601/u,
    scenarios: [
      "prompts-list",
      "prompts-get-simple",
      "prompts-get-with-args",
      "prompts-get-embedded-resource",
      "prompts-get-with-image",
      "completion-complete",
      "logging-set-level",
      "tools-call-with-logging",
      "resources-subscribe",
      "resources-unsubscribe",
    ],
  },
  "they need a server that keeps sessions and streams": {
    shown: /did not provide session ID/u,
    scenarios: ["server-sse-polling", "server-sse-multiple-streams"],
  },
};

/** The suite cannot send a token. `Host` and `Origin` go through as they are, since it tests those. */
function addToken(t, url, token) {
  return listen(t, (request, response) => {
    const headers = { ...request.headers, authorization: `Bearer ${token}` };
    const onward = forward(`${url}/mcp`, { method: request.method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    request.pipe(onward.on("error", () => response.destroy()));
  });
}

/** Gives the checks of each scenario, by its name. */
async function runSuite(url, folder) {
  const command = [SUITE, "server", "--url", url, "--suite", "all", "--output-dir", folder];
  await once(spawn(node22(), command, { stdio: ["ignore", "ignore", "inherit"] }), "close");
  const checks = {};
  for (const name of await readdir(folder)) {
    const [, scenario] = /^server-(.+)-\d{4}-\d\d-\d\dT/u.exec(name);
    checks[scenario] = JSON.parse(await readFile(join(folder, name, "checks.json"), "utf8"));
  }
  return checks;
}

test("the official conformance suite", async (t) => {
  const server = await Server.start(t, { files });
  const { token } = await server.run("token", "create", "--user", "owner");
  const checks = await runSuite(`${await addToken(t, server.url, token)}/mcp`, join(server.home, "report"));

  for (const scenario of APPLY) {
    await t.test(`passes ${scenario}`, () => {
      const statuses = new Set(checks[scenario].map(({ status }) => status));
      assert.deepEqual([...statuses], ["SUCCESS"], JSON.stringify(checks[scenario]));
    });
  }
  for (const [why, { shown, scenarios }] of Object.entries(DO_NOT_APPLY)) {
    await t.test(`${scenarios.length} scenarios do not apply, since ${why}`, () => {
      for (const scenario of scenarios) assert.match(JSON.stringify(checks[scenario]), shown, scenario);
    });
  }
  await t.test("has no scenario that is left out here", () => {
    const others = Object.values(DO_NOT_APPLY).flatMap(({ scenarios }) => scenarios);
    assert.deepEqual(Object.keys(checks).sort(), [...APPLY, ...others].sort());
  });
});
