// The benchmark's trace files. Each repeats one block of references, in the formats that the peers read.
import { closeSync, openSync, writeSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Random } from "../../dist/base/random.js";
import { Kind } from "../../dist/trace/batch.js";
import { openTrace } from "../../dist/trace/reading/open.js";

/** @typedef {"dinero-binary" | "xdin" | "lackey"} Format */

const MAX_BLOCK = 10_000_000;
const RECORD_BYTES = 8;

/**
 * Blocks are in Dinero's binary layout, so addresses have 32 bits.
 * @param {Buffer} block
 * @param {number} index
 * @param {number} kind
 * @param {number} address
 * @param {number} size
 */
function put(block, index, kind, address, size) {
  block.writeUInt32LE(address, RECORD_BYTES * index);
  block.writeUInt16LE(size, RECORD_BYTES * index + 4);
  block[RECORD_BYTES * index + 6] = kind;
}

/** The start of the trace that BENCH_TRACE names, or the example recording. */
export async function realBlock() {
  const example = fileURLToPath(new URL("../../traces/gzip.lackey.xz", import.meta.url));
  const trace = await openTrace(process.env.BENCH_TRACE ?? example);
  if (!("threads" in trace)) throw new Error("BENCH_TRACE must name a memory trace, not a scheduling trace.");
  const block = Buffer.alloc(RECORD_BYTES * MAX_BLOCK);
  let count = 0;
  for await (const { length, kind, address, size } of trace.threads[0].open()) {
    for (let at = 0; at < length && count < MAX_BLOCK; at++) {
      if (kind[at] <= Kind.fetch) put(block, count++, kind[at], address[2 * at], size[at]);
    }
    if (count === MAX_BLOCK) break;
  }
  await trace.close();
  return block.subarray(0, RECORD_BYTES * count);
}

/** Loads, uniform over 6 MiB. */
export function uniformBlock() {
  const random = new Random(1);
  const block = Buffer.alloc(RECORD_BYTES * MAX_BLOCK);
  for (let at = 0; at < MAX_BLOCK; at++) put(block, at, Kind.load, 0x10000000 + 8 * random.below(6 << 17), 8);
  return block;
}

/** @type {Record<"xdin" | "lackey", (kind: number, address: number, size: number) => string>} */
const LINES = {
  xdin: (kind, address, size) => `${"rwi"[kind]} ${address.toString(16)} ${size.toString(16)}\n`,
  lackey: (kind, address, size) =>
    `${[" L", " S", "I "][kind]} ${address.toString(16).padStart(8, "0")},${size}\n`,
};

/**
 * @param {Buffer} block
 * @param {Format} format
 */
function encode(block, format) {
  if (format === "dinero-binary") return block;
  const text = Buffer.alloc(3 * block.length);
  let length = 0;
  for (let at = 0; at < block.length; at += RECORD_BYTES) {
    length += text.write(
      LINES[format](block[at + 6], block.readUInt32LE(at), block.readUInt16LE(at + 4)),
      length,
      "latin1",
    );
  }
  return text.subarray(0, length);
}

/**
 * Writes whole blocks until there are about `references`.
 * @param {string} path
 * @param {Buffer} block
 * @param {Format} format
 * @param {number} references
 */
export function writeTrace(path, block, format, references) {
  const part = block.subarray(0, RECORD_BYTES * Math.round(references));
  const bytes = encode(part, format);
  const file = openSync(path, "w");
  for (let left = Math.round((RECORD_BYTES * references) / part.length); left > 0; left--)
    writeSync(file, bytes);
  closeSync(file);
  return path;
}
