import { openTrace } from "../../src/trace/reading/open.js";

/** By `process/thread`, each record as [kind, address, size, gap]. */
export async function recordsOf(path) {
  const trace = await openTrace(path);
  const threads = {};
  for (const thread of trace.threads) {
    const records = [];
    for await (const { length, kind, address, size, gap } of thread.open()) {
      for (let at = 0; at < length; at++) {
        records.push([
          kind[at],
          (BigInt(address[2 * at + 1]) << 32n) + BigInt(address[2 * at]),
          size[at],
          gap[at],
        ]);
      }
    }
    threads[`${thread.process}/${thread.name}`] = records;
  }
  await trace.close();
  return threads;
}
