import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, vi } from "vitest";

export const has = (tool) => spawnSync(tool, ["--version"]).status === 0;

/** Has the tests of a file compile the tool afresh, and not into the user's cache. Returns a folder of theirs. */
export function useOwnCache() {
  const own = { folder: "" };
  beforeAll(() => {
    own.folder = mkdtempSync(join(tmpdir(), "test-regionsim-"));
    vi.stubEnv("XDG_CACHE_HOME", own.folder);
  });
  afterAll(() => {
    vi.unstubAllEnvs();
    rmSync(own.folder, { recursive: true, force: true });
  });
  return own;
}

/** Statically linked, since Valgrind starts such a program sooner. */
export function compile(path, source) {
  execFileSync("cc", ["-O1", "-static", "-pthread", "-o", path, "-xc", "-"], { input: source });
  return path;
}
