import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { generate } from "../../src/api/generate.js";
import { deriveSeed } from "../../src/base/random.js";
import { choose } from "../../src/base/registry.js";
import { workloads } from "../../src/workloads/registry.js";
import { cli, tempFolder } from "../support.js";
import { batchOf, readPath, recordsOf } from "../trace/reading.js";

const isReference = (record) => /^(load|store|fetch)/.test(record);

/** Each thread repeats its records `passes` times. */
async function generateFrom(threads, references, passes = Number.POSITIVE_INFINITY) {
  const threadOf = (records) => ({
    name: "thread",
    *open() {
      for (let pass = 0; pass < passes; pass++) yield batchOf(records);
    },
  });
  const own = { name: "own", summary: "", create: () => ({ threads: threads.map(threadOf) }) };
  const out = join(tempFolder(), "trace.arrow");
  const made = await generate("own", { out, references, workloads: [own] });
  return {
    made,
    counts: (await readPath(out)).threads.map(({ records }) => records.filter(isReference).length),
  };
}

test.each(["memlat", "spec:program=mcf", "asterisk", "raytrace"])(
  "%s gives exactly the start of its own records",
  async (name) => {
    const out = join(tempFolder(), "trace.arrow");
    await generate(name, { out, references: 20_001, seed: 7 });
    const trace = await readPath(out);
    expect(trace.records.filter(isReference).length).toBe(20_001);

    const { definition, options } = choose("workload", workloads, name);
    const program = definition.create(options, deriveSeed(7, "workload", 0, 0));
    expect([trace.cpi, trace.mlp, trace.ranges]).toEqual([program.cpi, program.mlp, program.ranges]);
    for (const [index, { records }] of trace.threads.entries()) {
      const own = [];
      for await (const batch of program.threads[index].open()) {
        if (own.length >= records.length) break;
        own.push(...(await recordsOf([batch])));
      }
      expect(records.join()).toBe(own.slice(0, records.length).join());
    }
  },
);

test("threads are cut at the same time: by instructions, sleeps and barriers", async () => {
  // At 3 GHz, a reference every 10, 30 and 100 ns.
  const paced = await generateFrom([["load 0 1 30"], ["load 0 1 90"], ["load 0 1 3", "sleep 99"]], 4300);
  expect(paced.counts.map((count) => Math.round(count / 10))).toEqual([300, 100, 30]);
  const joined = await generateFrom(
    [
      ["load 0 1 1", "barrier 2"],
      ["load 0 1 900", "barrier 2"],
    ],
    1000,
  );
  expect(joined.counts).toEqual([500, 500]);
});

test("a workload that ends earlier just ends", async () => {
  expect(await generateFrom([["load 0", "barrier 5"], ["store 0"]], 100, 3)).toEqual({
    made: { references: 6, threads: 2 },
    counts: [3, 3],
  });
});

test("the command writes the same bytes for the same seed, and refuses a bad count", () => {
  const out = join(tempFolder(), "a trace.arrow.gz");
  const bytesWith = (...flags) => {
    const result = cli(["generate", "memlat:size=64KiB", "--out", out, "--references", "1e3", ...flags]);
    expect(result.stdout).toMatch(/^Wrote 1,000 references of 1 thread/);
    return readFileSync(out);
  };
  const first = bytesWith();
  expect([bytesWith("--seed", "1").equals(first), bytesWith("--seed", "2").equals(first)]).toEqual([
    true,
    false,
  ]);
  const refused = cli(["generate", "memlat", "--out", out, "--references", "many"]);
  expect([refused.status, refused.stderr]).toEqual([
    2,
    expect.stringMatching(/references: "many" is not valid/),
  ]);
});
