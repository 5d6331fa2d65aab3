// Real output of each tool. The counts are from an independent script, and where a tool publishes them, from the tool.
import { describe, expect, test } from "vitest";
import { openTrace } from "../../src/trace/reading/open.js";
import { hasReferenceData, reference } from "../support.js";

/** Format, loads, stores, fetches, threads, pages and skipped. */
const SAMPLES = {
  "lackey/csapp-yi.trace": "lackey 6 3 0 1 1 0",
  "lackey/csapp-dave.trace": "lackey 2 3 0 1 1 0",
  "lackey/csapp-trans.trace": "lackey 176 62 378 1 3 0",
  "lackey/tracegen-verbose-3.18.txt.gz": "lackey 40762 15670 172349 1 186 63",
  "lackey/twothreads-mixed-output.txt": "lackey 5434 3397 24911 1 89 25",
  "lackey/twothreads-trace-sched.txt": "lackey 5427 3391 24871 3 89 50",
  "dinero/cc1-head.din": "din 1571 829 6741 1 60 0",
  "dinero/simple.xdin": "xdin 13 0 0 1 9 0",
  // 70,370 reads and 8 miscellaneous records.
  "dinero/mm32.xdin.gz": "xdin 70378 6426 188971 1 82 0",
  "pinatrace/manual-x64.out": "pinatrace 26312 14196 0 1 77 1",
  "pinatrace/simple-values-rtn.out.gz": "pinatrace 40269 14685 0 1 85 7236",
  "champsim/stock-64bit.champsim.gz": "champsim 72763 26109 296526 1 172 0",
  "champsim/stock-addr32.champsim.xz": "champsim 302194 119734 1000000 1 127 0",
  "drmemtrace/drmemtrace.small.x64.trace": "drmemtrace 42 14 173 1 2 0",
  "drmemtrace/drmemtrace.allasm_x86_64.trace.zip": "drmemtrace 0 0 133 1 1 0",
  "drmemtrace/offline-legacy-trace.gz": "drmemtrace 26381 16308 78753 5 190 0",
  "drmemtrace/threadsig.x64": "drmemtrace 172208 100150 650576 9 231 0",
  "drmemtrace/threadsig.aarch64": "drmemtrace 210261 2607283 12050661 21 116 39",
  "gem5/tgen-simple-mem.trc": "gem5 1 1 0 1 2 0",
  "gem5/elastic-fetch.proto.gz": "gem5 0 0 219587 1 57 0",
  "gem5/elastic-fetch-first5000.csv": "gem5 0 0 5000 1 31 0",
  "gem5/test-writefrfcfs.csv": "gem5 0 26 0 1 11 0",
  "ramulator/cpu.trace": "ramulator 6 2 0 1 4 0",
  "ramulator/dram.trace": "ramulator 3 2 0 1 5 0",
  "ramulator/403.gcc.gz": "ramulator 45675 4349 0 1 1306 0",
  "ramulator/444.namd.gz": "ramulator 21403 2861 0 1 494 0",
};

async function survey(path) {
  const trace = await openTrace(reference(`samples/${path}`));
  const [kinds, pages, cpus] = [Array(11).fill(0), new Set(), new Set()];
  let gaps = 0;
  for (const thread of trace.threads) {
    for await (const { length, kind, address, gap } of thread.open()) {
      for (let at = 0; at < length; at++) {
        kinds[kind[at]]++;
        gaps += kind[at] === 3 ? address[2 * at] : gap[at];
        if (kind[at] <= 2) pages.add(address[2 * at + 1] * 2 ** 20 + (address[2 * at] >>> 12));
        if (kind[at] === 9) cpus.add(address[2 * at]);
      }
    }
  }
  await trace.close();
  const skipped = [...trace.skipped().values()].reduce((sum, count) => sum + count, 0);
  const counts = [trace.format, ...kinds.slice(0, 3), trace.threads.length, pages.size, skipped].join(" ");
  return { counts, gaps, times: kinds[10], cpus: cpus.size, warnings: trace.warnings() };
}

describe.skipIf(!hasReferenceData)("public samples", () => {
  test.each(Object.entries(SAMPLES))("%s", async (path, expected) => {
    const { counts, warnings } = await survey(path);
    expect(counts).toBe(expected);
    const warning = {
      "dinero/mm32.xdin.gz": /Miscellaneous/,
      "champsim/stock-addr32.champsim.xz": /cut to 32 bits/,
    }[path];
    expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
  });

  test("drmemtrace's times and CPUs, and Ramulator's instructions", async () => {
    expect(await survey("drmemtrace/offline-legacy-trace.gz")).toMatchObject({ times: 80, cpus: 3 });
    expect(await survey("drmemtrace/threadsig.x64")).toMatchObject({ times: 1657, cpus: 11 });
    expect((await survey("ramulator/444.namd.gz")).gaps).toBe(199994505 + 21403);
  });

  test("a fork's ChampSim trace is refused", async () => {
    await expect(survey("champsim/fork-72-byte-records.xz")).rejects.toThrow(
      /not ChampSim's 64-byte record layout/,
    );
  });

  test.each([
    "drmemtrace-view/threadsig-aarch64-excerpt.txt",
    "qemu-execlog/copy-x86_64.log",
    "qemu-execlog/twothreads-torn-x86_64.log",
    "perf-mem/mem-dump.csv",
    "perf-mem/mem-dump.txt",
    "perf-mem/script-all-fields.txt",
    "perf-mem/script-default-no-addr.txt",
    "perf-mem/script-minimal.txt",
  ])("%s has an unknown format", async (path) => {
    await expect(survey(path)).rejects.toThrow(/unknown trace format/);
  });
});
