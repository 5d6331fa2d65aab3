import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const root = fileURLToPath(new URL("..", import.meta.url));
export const bin = join(root, "dist/cli/main.js");

/** Public samples and peers, which are not part of the project. Tests that need them skip without them. */
const referenceData = process.env.REGIONSIM_REFERENCE_DATA ?? "";
export const hasReferenceData = referenceData !== "" && existsSync(join(referenceData, "samples"));
export const reference = (path) => join(referenceData, path);

/** A folder that lasts for the current test. */
export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), "test-regionsim-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function tempFile(name, content) {
  const path = join(tempFolder(), name);
  writeFileSync(path, content);
  return path;
}

/** Runs the built command. */
export function cli(args, options = {}) {
  return spawnSync(process.execPath, [bin, ...args], { encoding: "utf8", maxBuffer: 1 << 28, ...options });
}
