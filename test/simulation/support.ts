import { BatchBuilder, Kind, replay } from "../../src/index.js";
import { rowsOf } from "../../src/tables/table.js";

/**
 * Replays a scenario, and gives each table as plain rows. One that is given as keys has ideal hardware, whose times
 * have closed forms, unless it says otherwise.
 */
export async function run(scenario, options = {}) {
  const isKeys = typeof scenario !== "string" && !Array.isArray(scenario);
  const { tables, warnings } = await replay(isKeys ? { hardware: "ideal", ...scenario } : scenario, options);
  const rows = Object.entries(tables).map(([name, table]) => [name, rowsOf(table)]);
  return { ...Object.fromEntries(rows), warnings };
}

/** Records such as ["load", 0x1000, size, gap] or ["sleep", 500], as one batch. */
export function batchOf(records) {
  const batch = new BatchBuilder(Math.max(1, records.length));
  for (const [kind, value = 0, size = Kind[kind] <= Kind.fetch ? 8 : 0, gap = 0] of records) {
    batch.add(Kind[kind], Number(BigInt(value) & 0xffffffffn), Number(BigInt(value) >> 32n), size, gap);
  }
  return batch;
}

/** A workload whose threads play these records: once, or for ever if `program` is endless. */
export function scripted(name, threads, program = {}) {
  const threadOf = (records, index) => ({
    name: `t${index}`,
    *open() {
      const batch = batchOf(records);
      do yield batch;
      while (program.endless);
    },
  });
  return { name, summary: "A test's script", create: () => ({ threads: threads.map(threadOf), ...program }) };
}

/** One CPU at 1 GHz, so that a cycle is a nanosecond. */
export const tiny = {
  clock: "1GHz",
  caches: [
    { name: "l1", size: "1KiB", ways: 2, latency: 2 },
    { name: "l2", size: "16KiB", ways: 4, latency: 12 },
  ],
  memory: { latency: 102 },
  tlb: { latency: 30 },
};

/** Clovertown with every size and cost divided by 16, so that the paper's effects show in milliseconds. */
export const scaled = {
  cpus: 4,
  caches: [
    { name: "l1", size: "2KiB", ways: 8 },
    {
      name: "l2",
      size: "256KiB",
      ways: 16,
      sharedBy: [
        [0, 2],
        [1, 3],
      ],
    },
  ],
  tlb: { entries: 16 },
  costs: { microschedule: 2975, fault: 188, scanPage: 10, protectPage: 200 },
};

/** The region scheduler with periods to suit `scaled`. */
export const scaledRegion = (options = {}) => ({
  name: "region",
  ...{
    period: "40ms",
    phase: "500us",
    scan: "1ms",
    balance: "2ms",
    tick: "1ms",
    slice: "3ms",
    accounting: "3ms",
  },
  ...options,
});
export const scaledCredit = "credit:tick=1ms,slice=3ms,accounting=3ms";
