// The identities of the packages that a user's module imports.
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join, relative, resolve } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { groupBy } from "../../base/collections.js";
import type { Identity } from "../../base/identity.js";

/** These come from the installation that is running, so that a module needs no project around it. */
export const OWN_PACKAGES = /^(regionsim|zod(\/.*)?)$/;

/** Finds the same files for an import as Node would. */
export const LIKE_NODE = {
  bundle: true,
  write: false,
  format: "esm",
  platform: "node",
  mainFields: ["main"],
  conditions: ["module-sync", "node-addons"],
  logLevel: "silent",
} as const satisfies BuildOptions;

const folderOf = (file: string): string =>
  /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(file)?.[0] ?? file;

/** Undefined if some import cannot be followed, as that of a package which is optional and absent. */
async function filesBehind(entry: string): Promise<string[] | undefined> {
  const absWorkingDir = folderOf(entry);
  const built = await build({
    ...LIKE_NODE,
    absWorkingDir,
    stdin: {
      contents: `import ${JSON.stringify(`./${relative(absWorkingDir, entry)}`)};`,
      resolveDir: absWorkingDir,
    },
    ignoreAnnotations: true,
    external: ["regionsim"],
    loader: { ".node": "empty" },
    metafile: true,
  }).catch(() => undefined);
  const inputs = built && Object.keys(built.metafile.inputs);
  return inputs?.filter((input) => !input.startsWith("<")).map((input) => resolve(absWorkingDir, input));
}

/** One identity for each package, made of those of its files that are imported. */
export async function identifyPackages(
  entries: readonly string[],
  nameOf: (file: string) => string,
): Promise<{ identities: Identity[]; doubts: string[] }> {
  const files = new Set<string>();
  const doubts: string[] = [];
  for (const entry of entries.toSorted()) {
    const found = await filesBehind(entry);
    if (!found) doubts.push(`what ${nameOf(entry)} imports`);
    for (const file of found ?? [entry, join(folderOf(entry), "package.json")]) files.add(file);
  }
  const identities: Identity[] = [];
  for (const [folder, own] of groupBy([...files].sort(), folderOf)) {
    const hash = createHash("sha256");
    let bytes = 0;
    for (const file of own) {
      const content = await readFile(file);
      hash.update(`${relative(folder, file)}\0${content.length}\0`).update(content);
      bytes += content.length;
    }
    identities.push({ path: nameOf(folder), bytes, sha256: hash.digest("hex") });
  }
  return { identities, doubts };
}
