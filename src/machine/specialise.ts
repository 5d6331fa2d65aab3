// Compiles the kernel with a machine's constants written into its code. V8 folds only constants that it finds there.
//
// The build puts an `i32.const` with a placeholder wherever the kernel reads one of its imports, and lists
// how many there are of each in a custom section.

import { readFileSync } from "node:fs";
import { packageFile } from "../base/package.js";

/** Plus the import's index. As in scripts/build/kernel.mjs. */
const PLACEHOLDER = 0x5afe0000;
const I32_CONST = 0x41;

type Constants = Readonly<Record<string, number>>;

/** A sweep mostly runs one machine many times before the next. */
let last: { readonly key: string; readonly module: WebAssembly.Module } | undefined;

/** The operand is a signed LEB128 number, padded to five bytes so that any value fits any other's place. */
function instructionFor(value: number): Uint8Array {
  const groups = [0, 7, 14, 21].map((shift) => ((value >> shift) & 0x7f) | 0x80);
  return Uint8Array.of(I32_CONST, ...groups, (value >> 28) & 0x7f);
}

/** A place that was missed, or found by chance in other code, would give wrong counts and no other sign. */
export function patch(template: Buffer<ArrayBuffer>, constants: Constants): Buffer<ArrayBuffer> {
  const module = new WebAssembly.Module(template);
  const [section] = WebAssembly.Module.customSections(module, "placeholders");
  const expected: number[] = JSON.parse(Buffer.from(section).toString());
  const code = Buffer.from(template);
  for (const [index, { name }] of WebAssembly.Module.imports(module).entries()) {
    if (constants[name] === undefined) throw new Error(`the kernel's constant ${name} has no value`);
    const placeholder = instructionFor(PLACEHOLDER + index);
    let places = 0;
    for (let at = template.indexOf(placeholder); at >= 0; at = template.indexOf(placeholder, at + 1)) {
      code.set(instructionFor(constants[name]), at);
      places++;
    }
    if (places !== expected[index]) {
      throw new Error(`the kernel has ${name} in ${places} places, not ${expected[index]}. Build it again.`);
    }
  }
  return code;
}

export function specialise(constants: Constants): WebAssembly.Module {
  const key = JSON.stringify(constants);
  if (last?.key !== key) {
    const template = readFileSync(packageFile("dist/machine/kernel.wasm"));
    last = { key, module: new WebAssembly.Module(patch(template, constants)) };
  }
  return last.module;
}
