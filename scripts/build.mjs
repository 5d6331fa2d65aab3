// Builds dist/: each `kernel` folder of src/ to WebAssembly, the library with tsc, and the command as a bundle.
// Installs first in a fresh clone.
import { execFileSync, execSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

// Standard output stays free for whatever runs after the build.
const toStderr = { stdio: ["ignore", 2, 2] };
const modifiedMs = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);

async function buildKernel(folder) {
  const source = join("src", folder);
  const target = join("dist", dirname(folder), "kernel.wasm");
  const inputs = ["scripts/build/kernel.mjs", ...readdirSync(source).map((name) => join(source, name))];
  if (inputs.every((input) => modifiedMs(input) < modifiedMs(target))) return;
  const { compileKernel } = await import("./build/kernel.mjs");
  await compileKernel(source, target);
}

if (!existsSync("node_modules/esbuild")) execSync("npm ci --include=dev --ignore-scripts", toStderr);
for (const path of readdirSync("src", { recursive: true })) {
  if (basename(path) === "kernel") await buildKernel(path);
}
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], toStderr);
// What a deleted source left behind would be packed, and would count in the model's version.
for (const path of readdirSync("dist", { recursive: true })) {
  const source = path.replace(/\.(d\.ts|js)$/, ".ts");
  if (source !== path && !existsSync(join("src", source))) rmSync(join("dist", path));
}
await (await import("./build/bundle.mjs")).bundle();
chmodSync("dist/cli/main.js", 0o755);
