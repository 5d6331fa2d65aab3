import { BatchBuilder, Kind } from "../../src/trace/batch.js";
import { openTrace } from "../../src/trace/reading/open.js";
import { tempFile } from "../support.js";

const KIND_NAMES = Object.keys(Kind);

/** Records as "kind address size gap", with a hexadecimal address or a decimal value, and no trailing zeros. */
export async function recordsOf(batches) {
  const records = [];
  for await (const { length, kind, address, size, gap } of batches) {
    for (let at = 0; at < length; at++) {
      const value = (BigInt(address[2 * at + 1]) << 32n) | BigInt(address[2 * at]);
      const rest = ` ${size[at]} ${gap[at]}`.replace(/( 0)+$/, "");
      records.push(`${KIND_NAMES[kind[at]]} ${value.toString(kind[at] > Kind.fetch ? 10 : 16)}${rest}`);
    }
  }
  return records;
}

/** The inverse of `recordsOf`. */
export function batchOf(records) {
  const batch = new BatchBuilder(records.length);
  for (const record of records) {
    const [name, text, size = 0, gap = 0] = record.split(" ");
    const value = BigInt(Kind[name] > Kind.fetch ? text : `0x${text}`);
    batch.add(Kind[name], Number(value & 0xffffffffn), Number(value >> 32n), Number(size), Number(gap));
  }
  return batch;
}

/** All that a memory trace holds. `records` are those of all threads, one after the other. */
export async function readPath(path, options = {}) {
  const trace = await openTrace(path, options);
  try {
    const threads = [];
    for (const { name, process, open } of trace.threads ?? []) {
      threads.push({ name, process, records: await recordsOf(open()) });
    }
    const [skipped, warnings] = [Object.fromEntries(trace.skipped()), trace.warnings()];
    return { ...trace, threads, records: threads.flatMap(({ records }) => records), skipped, warnings };
  } finally {
    await trace.close();
  }
}

export const read = (content, format?) => readPath(tempFile("trace", content), { format });

/** An input whose chunks have the given lengths, in turn, and all lie in one buffer that is overwritten. */
export function cutInput(bytes, lengths) {
  return {
    name: "cut",
    head: bytes.subarray(0, 65536),
    async *chunks() {
      const buffer = new Uint8Array(Math.max(...lengths) + 1);
      for (let at = 0, turn = 0; at < bytes.length; turn++) {
        const chunk = bytes.subarray(at, at + lengths[turn % lengths.length]);
        buffer.fill(0xaa).set(chunk, 1);
        yield buffer.subarray(1, 1 + chunk.length);
        at += chunk.length;
      }
    },
  };
}
