// Compiles the kernel with a machine's constants written into its code. V8 folds only constants that it finds there.
//
// The build puts an `i32.const` with a placeholder wherever the kernel reads one of its imports.

import { readFileSync } from "node:fs";
import { packageFile } from "../base/package.js";

/** Plus the import's index. As in scripts/build/kernel.mjs. */
const PLACEHOLDER = 0x5afe0000;
const I32_CONST = 0x41;

/** A sweep mostly runs one machine many times before the next. */
let last: { readonly key: string; readonly module: WebAssembly.Module } | undefined;

/** The operand is a signed LEB128 number, padded to five bytes so that any value fits any other's place. */
function instructionFor(value: number): Uint8Array {
  const groups = [0, 7, 14, 21].map((shift) => ((value >> shift) & 0x7f) | 0x80);
  return Uint8Array.of(I32_CONST, ...groups, (value >> 28) & 0x7f);
}

export function specialise(constants: Readonly<Record<string, number>>): WebAssembly.Module {
  const key = JSON.stringify(constants);
  if (last?.key === key) return last.module;
  const template = readFileSync(packageFile("dist/machine/kernel.wasm"));
  const code = Buffer.from(template);
  for (const [index, { name }] of WebAssembly.Module.imports(new WebAssembly.Module(template)).entries()) {
    const placeholder = instructionFor(PLACEHOLDER + index);
    for (let at = template.indexOf(placeholder); at >= 0; at = template.indexOf(placeholder, at + 1))
      code.set(instructionFor(constants[name]), at);
  }
  last = { key, module: new WebAssembly.Module(code) };
  return last.module;
}
