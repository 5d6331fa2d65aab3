// These readers rely on more than their package documents, so any other release of it could break a user's install.
// To move a pin, read the new release against the reason given here, and run compression.test.ts.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../support.js";

const manifestOf = (folder) => JSON.parse(readFileSync(join(root, folder, "package.json"), "utf8"));

test.each([
  ["unbzip2-stream", "1.4.3", "bzip2.ts calls the block decoder in its lib folder"],
  ["xz-decompress", "0.2.3", "xz.ts loads a copy for each stream, to get round a lock in the module"],
  ["zstddec", "0.3.4", "zstd.ts counts on it taking at most one piece of input in a step"],
])("%s is pinned to %s, since %s", (name, version) => {
  expect(manifestOf(".").dependencies[name]).toBe(version);
  expect(manifestOf(join("node_modules", name)).version).toBe(version);
});
