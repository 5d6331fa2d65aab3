// Builds dist/: each `kernel` folder of src/ to WebAssembly, the library with tsc, and the command as a bundle.
// Installs first in a fresh clone.

import { execFileSync, execSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** Written last, so that a build that failed is never taken for a finished one. */
const STAMP = "dist/.built-from";
// Standard output stays free for whatever runs after the build.
/** @type {{ stdio: import("node:child_process").StdioOptions }} */
const toStderr = { stdio: ["ignore", 2, 2] };
/** @param {string} path */
const modifiedMs = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);
/** @param {string} folder */
const pathsIn = (folder) => readdirSync(folder, { recursive: true, encoding: "utf8" });

/** @param {string} folder */
async function buildKernel(folder) {
  const source = join("src", folder);
  const target = join("dist", dirname(folder), "kernel.wasm");
  const files = [
    "scripts/build/kernel.mjs",
    source,
    ...readdirSync(source).map((name) => join(source, name)),
  ];
  if (files.every((input) => modifiedMs(input) < modifiedMs(target))) return;
  const { compileKernel } = await import("./build/kernel.mjs");
  await compileKernel(source, target);
}

/** A hash of all that the build reads. Unlike a time of change, it also notices a deleted or restored file. */
function hashOfInputs() {
  const sources = ["scripts/build", "src"].flatMap((folder) =>
    pathsIn(folder).map((name) => join(folder, name)),
  );
  const settings = ["package.json", "package-lock.json", "tsconfig.json", "scripts/build.mjs"];
  const hash = createHash("sha256");
  for (const path of [...settings, ...sources].sort()) {
    if (existsSync(path) && statSync(path).isFile()) hash.update(path).update(readFileSync(path));
  }
  return hash.digest("hex");
}

/** @param {string} path */
const readJson = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : undefined);

/** The dependencies that are absent, or not at the version of the lock file. */
function stalePackages() {
  const { dependencies, devDependencies } = readJson("package.json");
  const locked = readJson("package-lock.json")?.packages ?? {};
  return Object.keys({ ...dependencies, ...devDependencies }).filter((name) => {
    const installed = readJson(`node_modules/${name}/package.json`)?.version;
    return !installed || installed !== (locked[`node_modules/${name}`]?.version ?? installed);
  });
}

if (!existsSync("node_modules/typescript")) execSync("npm ci --include=dev --ignore-scripts", toStderr);
const inputs = hashOfInputs();
if (existsSync(STAMP) && readFileSync(STAMP, "utf8") === inputs) process.exit();
const stale = stalePackages();
if (stale.length > 0) {
  process.stderr.write(`build: node_modules is out of date (${stale.join(", ")}). Run \`npm ci\`.\n`);
  process.exit(1);
}
rmSync(STAMP, { force: true });
for (const path of pathsIn("src")) {
  if (basename(path) === "kernel") await buildKernel(path);
}
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], toStderr);
// What a deleted source left behind would be packed, and would count in the model's version.
for (const path of pathsIn("dist")) {
  const source = path.replace(/\.(d\.ts|js)$/, ".ts");
  if (source !== path && !existsSync(join("src", source))) rmSync(join("dist", path));
}
await (await import("./build/bundle.mjs")).bundle();
chmodSync("dist/cli/main.js", 0o755);
writeFileSync(STAMP, inputs);
