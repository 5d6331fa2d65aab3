// `--fast` against the exact model, which the oracle checks, and against closed forms.
import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { range } from "../../src/base/collections.js";
import { Random } from "../../src/base/random.js";
import { presets } from "../../src/machine/presets.js";
import { keepFilteredCopies } from "../../src/trace/reading/filtered-copies.js";
import { tempFile } from "../support.js";
import { run, tiny } from "./support.js";

const both = (scenario) =>
  Promise.all(
    [false, true].map((fast) => run({ hardware: "real", schedulers: ["credit"], ...scenario, fast })),
  );
const expectWithin = (share, estimate, exact) => expect(Math.abs(estimate / exact - 1)).toBeLessThan(share);

describe("a sample of the sets", () => {
  it("misses every line of a cycle that is twice an LRU cache, and none of one that is half", async () => {
    const missesPerReference = async (size) => {
      const workload = `memlat:regions=1,size=${size}`;
      const scenario = { vms: [{ workload }], schedulers: ["credit"], frames: "identity", fast: true };
      const [vm] = (await run({ ...scenario, warmup: "30ms", duration: "60ms" })).vms;
      return vm.llc_misses / vm.references;
    };
    expect(await missesPerReference("8MiB")).toBeCloseTo(1, 2);
    expect(await missesPerReference("2MiB")).toBe(0);
  });

  it.each([...presets.keys()])("times a chase, a stream and overlapping misses on %s", async (machine) => {
    const workloads = ["memlat", "memlat:order=sequential,size=64MiB", "spec:program=sphinx3"];
    const [exact, fast] = await both({
      machine,
      vms: workloads.map((workload) => ({ workload })),
      duration: "10ms",
    });
    for (const [index, vm] of fast.vms.entries())
      expectWithin(0.06, vm.instructions, exact.vms[index].instructions);
  });

  it("sees every touch of a closed page", async () => {
    const vms = [{ workload: "memlat:size=1MiB,visit=1024" }];
    const [exact, fast] = await both({ vms, schedulers: ["region:policy=static"], instructions: 1e6 });
    expect(exact.vms[0].microschedules).toBeGreaterThan(50);
    expect(fast.vms[0].microschedules).toBe(exact.vms[0].microschedules);
  });

  it("is not taken of a machine that is too small, and a warning says so", async () => {
    const [exact, fast] = await both({ machine: tiny, vms: [{ workload: "memlat" }], duration: "1ms" });
    expect(fast.vms).toEqual(exact.vms);
    expect(fast.warnings).toContainEqual(expect.stringContaining("--fast has no effect"));
  });
});

describe("a trace that was recorded whole", () => {
  const STEPS = 150_000;
  /** A loop of 16 instructions over a table, with a comment now and then. */
  function lines(seed, hasFetches = true) {
    const random = new Random(seed);
    const step = (at) => [
      ...(hasFetches ? [`i ${(0x1000 + 4 * (at % 16)).toString(16)} 4`] : []),
      `${at % 8 ? "w 7000" : `r ${(0x100000 + 8 * random.below(2 ** 20)).toString(16)}`} 8`,
      ...(at % 1000 ? [] : ["# a comment"]),
    ];
    return `${range(STEPS).flatMap(step).join("\n")}\n`;
  }

  it("is filtered, but its own instructions and references are counted", async () => {
    const [exact, fast] = await both({ vms: [{ trace: tempFile("t.xdin", lines(1)) }] });
    expect(fast.vms[0].instructions).toBe(STEPS);
    expectWithin(0.002, fast.vms[0].references, 2 * STEPS);
    expectWithin(0.1, fast.vms[0].elapsed_s, exact.vms[0].elapsed_s);
    expect(fast.warnings).toEqual(exact.warnings);
  });

  it("still has a warning if it has no instructions", async () => {
    const [exact, fast] = await both({ vms: [{ trace: tempFile("t.xdin", lines(1, false)) }] });
    expect(fast.vms[0].instructions).toBe(STEPS);
    expect(fast.warnings).toEqual(exact.warnings);
    expect(fast.warnings).toContainEqual(expect.stringContaining("There are no instructions"));
  });

  it("gives the same from a kept copy, whether that is a part or the whole, until the file changes", async () => {
    const long = (seed) =>
      range(300_000).map((at) => `load,${64 * ((at * seed) % 99991)},${at % 9 ? 1 : 900}`);
    const text = (seed) => `kind,address,gap\n${long(seed).join("\n")}\n`;
    const trace = tempFile("t.csv", text(3));
    const replay = (more) => run({ vms: [{ trace }], schedulers: ["credit"], fast: true, ...more });
    const [part, whole] = [await replay({ instructions: 5e6 }), await replay()];

    keepFilteredCopies();
    expect(await replay({ instructions: 5e6 })).toEqual(part);
    expect(await replay()).toEqual(whole);
    expect(await replay()).toEqual(whole);
    expect(await replay({ instructions: 5e6 })).toEqual(part);
    writeFileSync(trace, text(0));
    expect((await replay()).vms[0].llc_misses).toBeLessThanOrEqual(16);
  });
});
