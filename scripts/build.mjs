// Builds dist/: each `kernel` folder of src/ to WebAssembly, the rest with tsc. Installs first in a fresh clone.
import { execFileSync, execSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

// Standard output stays free for whatever runs after the build.
const toStderr = { stdio: ["ignore", 2, 2] };
const node = (...args) => execFileSync(process.execPath, args, toStderr);
const modifiedMs = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);

function buildKernel(folder) {
  const source = join("src", folder);
  const target = join("dist", dirname(folder), "kernel.wasm");
  const inputs = ["scripts/build.mjs", ...readdirSync(source).map((name) => join(source, name))];
  if (inputs.every((input) => modifiedMs(input) < modifiedMs(target))) return;
  const flags = ["-O3", "--enable", "simd", "--runtime", "stub", "--noAssert", "--use", "abort="];
  node("node_modules/assemblyscript/bin/asc.js", join(source, "index.ts"), ...flags, "--outFile", target);
}

if (!existsSync("node_modules/assemblyscript")) execSync("npm ci --include=dev --ignore-scripts", toStderr);
for (const path of readdirSync("src", { recursive: true })) {
  if (basename(path) === "kernel") buildKernel(path);
}
node("node_modules/typescript/bin/tsc");
chmodSync("dist/cli/main.js", 0o755);
