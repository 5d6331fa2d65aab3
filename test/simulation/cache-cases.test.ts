// Small inputs with known answers, and the counts of an independent simulator.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { convert } from "../../src/index.js";
import { hasReferenceData, reference, root, tempFile, tempFolder } from "../support.js";
import { run } from "./support.js";

async function count(lines, ways = 4, scenario = {}) {
  const trace = tempFile("case.lackey", `${lines.join("\n")}\n`);
  const machine = { caches: [{ name: "l1", size: 64 * ways, ways }] };
  const result = await run({
    machine,
    frames: "identity",
    schedulers: ["credit"],
    vms: [{ trace }],
    ...scenario,
  });
  return { ...result, ...result.caches[0], references: result.vms[0].references };
}
const letters = (text) => [...text].map((letter) => ` L ${(letter.charCodeAt(0) * 64).toString(16)},1`);

describe("a small trace", () => {
  it("has no address cut to 32 or 53 bits", async () => {
    expect(await count([" L f,1", " L 10000000f,1"])).toMatchObject({ misses: 2 });
    expect(
      await count([" L ffffffff80000000,1", " L ffffffff80000040,1", " L 1fffff80000000,1"]),
    ).toMatchObject({ misses: 3 });
  });

  it("keeps its order while a set fills", async () => {
    expect(await count(letters("ABACDEA"))).toMatchObject({ accesses: 7, misses: 5 });
    expect(await count(letters("ABCADB"), 3)).toMatchObject({ accesses: 6, misses: 5 });
  });

  it("matches no empty way", async () => {
    expect(await count([" L 0,1"])).toMatchObject({ accesses: 1, misses: 1 });
  });

  it("counts an access once for each line", async () => {
    expect(await count([" L 3c,8", " L 3c,8"])).toMatchObject({ references: 2, accesses: 4, misses: 2 });
  });

  it("counts a store as one access, and a modify as two", async () => {
    expect(await count([" S 1000,8"])).toMatchObject({
      references: 1,
      accesses: 1,
      misses: 1,
      writebacks: 0,
    });
    expect(await count([" M 1000,8"])).toMatchObject({ references: 2, accesses: 2, misses: 1 });
  });

  it("says that nothing was measured if the warm-up outlasts it", async () => {
    const { warnings, vms, miss_rate } = await count(letters("AB"), 4, { warmup: "1s" });
    expect(warnings.join()).toMatch(/Nothing was measured/);
    expect([vms[0].speedup, vms[0].llc_miss_rate, vms[0].llc_mpki, miss_rate]).toEqual([
      null,
      null,
      null,
      null,
    ]);
  });

  it("says that it ended before the duration, unless it loops", async () => {
    expect((await count(letters("AB"), 4, { duration: "1ms" })).warnings.join()).toMatch(
      /ended early.*--loop/,
    );
    const looped = await count(letters("AB"), 4, { duration: "10us", loop: true });
    expect(looped.warnings.join()).not.toMatch(/ended early/);
    expect(looped.vms[0].elapsed_s).toBe(1e-5);
  });
});

describe.skipIf(!hasReferenceData)("against lru.c", () => {
  const geometries = [
    [64, 32768, 8, 4194304, 16],
    [16, 768, 3, 21120, 11],
    [32, 1024, 1, 12288, 16],
    [256, 5120, 20, 92160, 24],
    [128, 3584, 4, 12582912, 16],
  ];

  it.each([
    ["lackey", () => join(root, "traces/gzip.lackey.xz")],
    ["lackey", () => reference("samples/lackey/tracegen-verbose-3.18.txt.gz")],
    ["xdin", () => reference("samples/dinero/mm32.xdin.gz")],
  ])("accesses and misses are equal at every level (%s, %#)", async (format, pathOf) => {
    const folder = tempFolder();
    const [lru, trace] = [join(folder, "lru"), pathOf()];
    execFileSync("cc", ["-O2", reference("baseline/lru.c"), "-o", lru]);
    if (trace.endsWith(".xz")) await convert(trace, join(folder, "plain"), { to: format });
    const input = trace.endsWith(".xz")
      ? readFileSync(join(folder, "plain"))
      : gunzipSync(readFileSync(trace));

    for (const geometry of geometries) {
      const [line, l1Size, l1Ways, size, ways] = geometry;
      const l1 = { size: l1Size, ways: l1Ways };
      const caches = [
        { name: "l1i", holds: "code", ...l1 },
        { name: "l1d", holds: "data", ...l1 },
        { name: "llc", size, ways },
      ];
      const result = await run({
        machine: { line, caches },
        frames: "identity",
        schedulers: ["credit"],
        vms: [{ trace }],
      });
      const counts = Object.fromEntries(result.caches.map((row) => [row.level, [row.accesses, row.misses]]));
      expect(counts).toEqual(JSON.parse(execFileSync(lru, [format, ...geometry.map(String)], { input })));
    }
  });
});

describe.skipIf(!hasReferenceData)("against Dinero IV's published results", () => {
  it.each([
    [16, "both", "8KiB", 4, 265_775, 20_248],
    [64, "data", "32KiB", 8, 76_804, 6812],
    [4, "both", "8KiB", 1, 342_125, 143_686],
  ])("%i-byte lines for %s, %s, %i-way", async (line, holds, size, ways, accesses, misses) => {
    const machine = { line, caches: [{ name: "l1", holds, size, ways }] };
    const vms = [{ trace: reference("samples/dinero/mm32.xdin.gz") }];
    const { caches } = await run({ machine, frames: "identity", schedulers: ["credit"], vms });
    expect(caches).toMatchObject([{ accesses, misses }]);
  });
});
