// Compiles a `kernel` folder of AssemblyScript to WebAssembly.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import asc from "assemblyscript/asc";
import binaryen from "assemblyscript/binaryen";

/** Plus the import's index. src/machine/specialise.ts replaces it. */
const PLACEHOLDER = 0x5afe0000;
// --debug keeps the functions' names, for profiles.
const FLAGS = ["-O3", "--debug", "--enable", "simd", "--runtime", "stub", "--noAssert", "--use", "abort="];
/** A page short of 4 GiB. The allocator doubles the memory, and at 4 GiB its count of bytes would wrap to 0. */
const MEMORY_FLAGS = ["--maximumMemory", "65535"];

/**
 * A decorator on a function is not TypeScript, so the source has such decorators as comments.
 * @param {string} name
 * @param {string} base
 */
function readFile(name, base) {
  const path = join(base, name);
  return existsSync(path) ? readFileSync(path, "utf8").replace(/\/\/ (@inline|@unmanaged)/g, "$1") : null;
}

/**
 * Comes after the optimiser, which would fold a placeholder as if it were the value.
 * @param {Uint8Array} binary
 */
function withPlaceholders(binary) {
  let text = binaryen.readBinary(binary).emitText();
  const places = [];
  for (const [index, [, name]] of [...text.matchAll(/\(import .* \(global (\S+) i32\)/g)].entries()) {
    const parts = text.split(`(global.get ${name})`);
    places.push(parts.length - 1);
    text = parts.join(`(i32.const ${PLACEHOLDER + index})`);
  }
  binaryen.setDebugInfo(true);
  const module = binaryen.parseText(text);
  module.addCustomSection("placeholders", Buffer.from(JSON.stringify(places)));
  return module.emitBinary();
}

/**
 * @param {string} folder
 * @param {string} target
 */
export async function compileKernel(folder, target) {
  /** @type {Uint8Array | undefined} */
  let binary;
  /** @type {import("assemblyscript/asc").APIOptions["writeFile"]} */
  const writeFile = (_name, contents) => {
    if (contents instanceof Uint8Array) binary = contents;
  };
  const args = [join(folder, "index.ts"), ...FLAGS, ...MEMORY_FLAGS, "--outFile", target];
  const { error } = await asc.main(args, { readFile, writeFile, stderr: process.stderr });
  if (error) throw error;
  if (!binary) throw new Error(`The compiler wrote no module for ${folder}.`);
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(target, withPlaceholders(binary));
}
