// Bundles what must start quickly: the command and the threads of a replay. Loading their hundreds of modules one by one
// takes longer than many a replay. The library stays as tsc wrote it.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

/** Each output lies two folders deep, as base/package.ts expects. */
const ENTRIES = {
  "cli/main": "src/cli/main.ts",
  "threads/run-thread": "src/runner/thread-main.ts",
  "threads/reader-thread": "src/trace/reading/reader-thread-main.ts",
};
/** The packages that every replay loads. The others load on demand, from node_modules. */
const BUNDLED = ["apache-arrow", "cli-table3", "simple-statistics", "yaml", "yargs", "zod"];

/**
 * yargs lays out its help at every start, and measuring it for emoji takes 0.1 s. The help has none.
 * @type {import("esbuild").Plugin}
 */
const plainWidths = {
  name: "plain-widths",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^string-width$/ }, ({ path, importer }) =>
      importer.includes("cli-table3") ? undefined : { path, namespace: "plain" },
    );
    onLoad({ filter: /./, namespace: "plain" }, () => ({ contents: "export default (text) => text.length" }));
  },
};

/** @param {string[]} inputs */
function licencesOf(inputs) {
  const folders = new Set(
    inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  const texts = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const notices = files.map((file) => readFileSync(join(folder, file), "utf8"));
    return [`${name} ${version} (${license})`, ...notices].join("\n\n");
  });
  return texts.join(`\n${"-".repeat(80)}\n`);
}

export async function bundle() {
  const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  for (const folder of ["dist/cli", "dist/threads", "dist/bundle"])
    rmSync(folder, { recursive: true, force: true });
  const { metafile } = await build({
    entryPoints: ENTRIES,
    outdir: "dist",
    chunkNames: "bundle/[name]-[hash]",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
    // For the CommonJS packages among them.
    banner: { js: 'const require = process.getBuiltinModule("module").createRequire(import.meta.url);' },
    plugins: [plainWidths],
    metafile: true,
    logLevel: "warning",
  });
  writeFileSync("dist/bundle/LICENSES.txt", licencesOf(Object.keys(metafile.inputs)));
}
