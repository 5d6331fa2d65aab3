// Joins a user's module and the files that it imports into one script. That makes TypeScript run on any Node,
// tells which files the results depend on, and lets every thread run the very text that was hashed.
import { createHash } from "node:crypto";
import { readFile, realpath } from "node:fs/promises";
import { isBuiltin } from "node:module";
import { basename, dirname, extname, isAbsolute, join, relative, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { type BuildFailure, build, type Message, type OnLoadResult, type Plugin, transform } from "esbuild";
import { explainFileError, InputError } from "../../base/errors.js";
import type { Identity } from "../../base/identity.js";
import { packageFile } from "../../base/package.js";
import { decodeText } from "../../base/text.js";
import { identifyPackages, LIKE_NODE, OWN_PACKAGES } from "./packages.js";

/** Plain data, so that it can go to another thread. */
export interface CompiledModule {
  /** As the user gave it. */
  readonly path: string;
  /** Its default export is the module's namespace. Null if only Node itself can load the module. */
  readonly script: string | null;
  readonly sourceMap: string;
  /** The module, then the files and packages that it imports. */
  readonly files: readonly Identity[];
  /** What it depends on that `files` may lack. */
  readonly doubts: readonly string[];
}

const SOURCE = /\.[cm]?[jt]s$/;
const TYPESCRIPT = /\.[cm]?ts$/;
const COMPUTED = ["unsupported-dynamic-import", "unsupported-require-call", "indirect-require"];

/** What a build came across, by absolute path. */
interface Findings {
  readonly contents: Map<string, Buffer>;
  readonly packageEntries: Set<string>;
}

/** A file must go on seeing its own place, although it runs as part of a script that has none. */
async function withOwnPlace(path: string, text: string): Promise<OnLoadResult> {
  if (!SOURCE.test(path) || !/import\.meta|__dirname|__filename/.test(text))
    return { contents: text, loader: "default" };
  const [url, folder, file] = [pathToFileURL(path), dirname(path), path].map((each) => JSON.stringify(each));
  const define = {
    "import.meta.url": url,
    "import.meta.dirname": folder,
    "import.meta.filename": file,
    __dirname: folder,
    __filename: file,
  };
  const loader = TYPESCRIPT.test(path) ? "ts" : "js";
  return transform(text, { define, loader, sourcemap: "inline", sourcefile: basename(path) }).then(
    ({ code }) => ({ contents: code, loader: "js" }),
    // The build finds the same fault, and tells where it is.
    () => ({ contents: text, loader }),
  );
}

/** Packages stay outside the script and are left to Node, since they may hold native code. */
function gathering({ contents, packageEntries }: Findings): Plugin {
  return {
    name: "gathering",
    setup({ onResolve, onLoad, resolve: find }) {
      onResolve({ filter: /^file:/ }, async ({ path }) => {
        const found = await realpath(fileURLToPath(path)).catch(() => undefined);
        return found ? { path: found } : undefined;
      });
      onResolve({ filter: /^[^./]/ }, async ({ path, kind, importer, resolveDir, pluginData }) => {
        if (pluginData || isBuiltin(path) || isAbsolute(path)) return undefined;
        const isOwn = OWN_PACKAGES.test(path);
        const from = isOwn ? packageFile(".") : resolveDir;
        const found =
          path === "regionsim"
            ? packageFile("dist/index.js")
            : (await find(path, { kind, importer, resolveDir: from, pluginData: true })).path;
        if (!isOwn && !/[\\/]node_modules[\\/].*\.([cm]?js|node)$/.test(found)) return undefined;
        if (!isOwn) packageEntries.add(found);
        return { path: kind.startsWith("require") ? found : pathToFileURL(found).href, external: true };
      });
      onLoad({ filter: /./, namespace: "file" }, async ({ path }) => {
        const bytes = await readFile(path);
        contents.set(path, bytes);
        return withOwnPlace(path, decodeText(bytes));
      });
    },
  };
}

async function entryOf(path: string): Promise<string> {
  if (!SOURCE.test(path)) {
    const problem = `${extname(path) || "a name with no ending"} is not JavaScript or TypeScript`;
    throw new InputError(problem, "Give a module that ends in .js, .mjs, .cjs, .ts or .mts", { file: path });
  }
  try {
    await readFile(path);
    return await realpath(path);
  } catch (error) {
    throw explainFileError(error, path);
  }
}

export async function compileModule(path: string): Promise<CompiledModule> {
  const entry = await entryOf(path);
  const folder = dirname(entry);
  // Files are named from where the user stands, so that results do not hold the paths of one machine.
  const start = (await realpath(dirname(path))) === folder ? dirname(path) : folder;
  const nameOf = (file: string): string =>
    resolve(folder, file) === entry ? path : join(start, relative(folder, resolve(folder, file)));
  const findings: Findings = { contents: new Map(), packageEntries: new Set() };
  const { outputFiles, warnings } = await build({
    ...LIKE_NODE,
    stdin: {
      contents: `import * as all from "${pathToFileURL(entry)}"; export default all;`,
      resolveDir: folder,
    },
    absWorkingDir: folder,
    outfile: "script.js",
    sourcemap: "external",
    sourcesContent: false,
    target: `node${process.versions.node}`,
    banner: {
      js: `const require = process.getBuiltinModule("module").createRequire(${JSON.stringify(entry)});`,
    },
    logOverride: Object.fromEntries(COMPUTED.map((id) => [id, "warning"])),
    plugins: [gathering(findings)],
  }).catch((failure: BuildFailure) => {
    throw failure.errors?.length > 0 ? faultOf(failure.errors[0], path, nameOf) : failure;
  });

  const [map, script] = [".map", ".js"].map(
    (end) => outputFiles.find((file) => file.path.endsWith(end))?.text,
  );
  const sourceMap = JSON.parse(map as string);
  const local = [entry, ...[...findings.contents.keys()].filter((file) => file !== entry).sort()];
  const packages = await identifyPackages([...findings.packageEntries], nameOf);
  const computing = new Set([
    ...warnings.flatMap(({ id, location }) =>
      COMPUTED.includes(id) && location ? nameOf(location.file) : [],
    ),
    ...local.filter((file) => findings.contents.get(file)?.includes("createRequire")).map(nameOf),
  ]);
  // A computed import is relative to its file, which only Node's own loader knows.
  const needsNode =
    warnings.some(({ id }) => id === COMPUTED[0]) && !local.some((file) => TYPESCRIPT.test(file));
  return {
    path,
    script: needsNode ? null : (script as string),
    sourceMap: JSON.stringify({
      ...sourceMap,
      sources: sourceMap.sources.map((source: string) => nameOf(fileOfSource(source, folder))),
    }),
    files: [
      ...local.map((file) => identityOf(nameOf(file), findings.contents.get(file) as Buffer)),
      ...packages.identities,
    ],
    doubts: [...[...computing].map((file) => `what ${file} loads by a computed name`), ...packages.doubts],
  };
}

/** A source map names its files by relative URLs. */
function fileOfSource(source: string, folder: string): string {
  return fileURLToPath(new URL(source, pathToFileURL(join(folder, "script.js"))));
}

function identityOf(path: string, bytes: Buffer): Identity {
  return { path, bytes: bytes.length, sha256: createHash("sha256").update(bytes).digest("hex") };
}

function faultOf({ text, location }: Message, path: string, nameOf: (file: string) => string): InputError {
  const remedy = text.startsWith("Could not resolve")
    ? "Check the path, or install the package beside the module"
    : "Correct the module";
  const isInFile = location !== null && location.file !== "<stdin>";
  const place = isInFile ? { file: nameOf(location.file), line: location.line } : { file: path };
  return new InputError(text[0].toLowerCase() + text.slice(1), remedy, place);
}
