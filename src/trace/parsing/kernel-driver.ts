// The driver of kernel/, which parses the usual lines of text formats, and Dinero's binary records.

import { readFileSync } from "node:fs";
import { packageFile } from "../../base/package.js";
import { KIB } from "../../base/units.js";
import { BatchBuilder } from "../batch.js";

/** The kernel loads whole vectors, also at the end of the text. */
const OVERREAD_BYTES = 64;

/** Takes lines from `at` while they are usual and the batch has room, counts them, and returns where it stopped. */
export type BytesParser = (text: Buffer, at: number, end: number, lines: { number: number }) => number;

/** The parsers of kernel/index.ts. */
export type KernelParser = "lackey" | "din" | "dinCounts" | "xdin" | "pin" | "pinSized";

type Kernel = Record<KernelParser, (textEnd: number) => void> &
  Record<"CAPACITY" | "ADDRESS" | "SIZE" | "GAP" | "KIND" | "STATE" | "TEXT", WebAssembly.Global> & {
    memory: WebAssembly.Memory;
    dineroBinary(count: number): number;
  };

let kernelModule: WebAssembly.Module | undefined;

/** The batch and the text lie in the kernel's memory, so that it works on them in place. */
export function startKernel(textBytes: number): {
  batch: BatchBuilder;
  text: Buffer;
  parser(name: KernelParser): BytesParser;
  /** Makes the batch of Dinero's records, unless one is no plain access or their count is awkward. */
  takeDinero(words: Uint32Array): boolean;
} {
  kernelModule ??= new WebAssembly.Module(readFileSync(packageFile("dist/trace/parsing/kernel.wasm")));
  const kernel = new WebAssembly.Instance(kernelModule).exports as Kernel;
  kernel.memory.grow(Math.ceil((kernel.TEXT.value + textBytes + OVERREAD_BYTES) / (64 * KIB)));
  const { buffer } = kernel.memory;
  const capacity: number = kernel.CAPACITY.value;
  const batch = Object.assign(new BatchBuilder(0), {
    capacity,
    kind: new Uint8Array(buffer, kernel.KIND.value, capacity),
    address: new Uint32Array(buffer, kernel.ADDRESS.value, 2 * capacity),
    size: new Uint16Array(buffer, kernel.SIZE.value, capacity),
    gap: new Uint16Array(buffer, kernel.GAP.value, capacity),
  });
  const state = new Int32Array(buffer, kernel.STATE.value, 3);
  const base: number = kernel.TEXT.value;
  const parser =
    (name: KernelParser): BytesParser =>
    (_text, at, end, lines) => {
      state[0] = base + at;
      state[1] = batch.length;
      kernel[name](base + end);
      batch.length = state[1];
      lines.number += state[2];
      return state[0] - base;
    };
  function takeDinero(words: Uint32Array): boolean {
    batch.address.set(words);
    const taken = words.length % 8 === 0 && kernel.dineroBinary(words.length / 2) !== 0;
    batch.length = taken ? words.length / 2 : 0;
    return taken;
  }
  return { batch, text: Buffer.from(buffer, base, textBytes), parser, takeDinero };
}
