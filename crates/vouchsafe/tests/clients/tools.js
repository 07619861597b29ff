// The programs that `scripts/test` installs outside the repository.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

function installed(path) {
  const program = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "vouchsafe-tests", path);
  assert.ok(existsSync(program), `${program} is missing: run scripts/test once`);
  return program;
}

export const python = () => installed("python/bin/python");

export const node22 = () =>
  parseInt(process.versions.node) >= 22 ? process.execPath : installed("node/node_modules/.bin/node");
