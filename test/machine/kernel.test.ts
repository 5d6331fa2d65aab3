import { describe, expect, it } from "vitest";
import { Random } from "../../src/base/random.js";
import { STOP_END, STOP_TIME, STOP_TOUCH } from "../../src/machine/kernel/codes.js";
import { Machine } from "../../src/machine/machine.js";
import { resolveMachine } from "../../src/machine/resolve.js";
import { BatchBuilder, Kind } from "../../src/trace/batch.js";
import { Oracle } from "./oracle.js";

const SHARED = { kind: "shared", start: 0x1_0000_0000n, end: 0x1_0000_2000n };

function load(context, references) {
  const batch = new BatchBuilder(references.length);
  for (const { kind = "load", address, size = 1, gap = 0 } of references) {
    batch.add(Kind[kind], Number(address & 0xffffffffn), Number(address >> 32n), size, gap);
  }
  context.load(batch, 0);
}

function randomMachine(random) {
  const pick = (choices) => choices[random.below(choices.length)];
  const cpus = pick([1, 2, 3, 4, 6, 70]);
  const line = pick([16, 32, 64, 128, 256]);
  let groups = Array.from({ length: cpus }, (_, cpu) => [cpu]);
  const sides = pick([
    ["code", "data"],
    ["both"],
    ["data"],
    ["code", "both"],
    ["code", "data", "code", "data"],
  ]);
  const caches = [...sides, ...Array(random.below(3)).fill("both")].map((holds, index) => {
    // Each level joins some of the groups above it, unevenly.
    if (index > 1 || random.below(4) === 0) {
      const joined = Array.from({ length: Math.ceil(groups.length / 2) }, () => []);
      for (const group of groups) pick(joined).push(...group);
      groups = joined.filter((group) => group.length > 0);
    }
    const replacement = pick(["lru", "lru", "fifo", "plru"]);
    const pickWays = () => pick(replacement === "plru" ? [1, 2, 4, 16, 32] : [1, 2, 3, 4, 5, 8, 11, 16, 20]);
    // Some CPUs may lack a further level, or a first one for code.
    const mayLack = (index > 1 || holds === "code") && groups.length > 1 && random.below(3) === 0;
    const [absentFrom, sharedBy] = mayLack ? [groups[0], groups.slice(1)] : [undefined, groups];
    const commonWays = random.below(3) > 0 && pickWays();
    const ways = sharedBy.map(() => commonWays || pickWays());
    const [sets, isEven] = [pick([1, 2, 4, 8]), random.below(2)];
    const size = ways.map((count) => (isEven ? sets : pick([1, 2, 3, 4, 4, 7, 8])) * count * line);
    const inclusive = random.below(3) === 0;
    return {
      name: `c${index}`,
      holds,
      ways,
      size,
      replacement,
      inclusive,
      sharedBy,
      absentFrom,
      latency: sharedBy.map(() => 3 + 7 * index + random.below(2)),
    };
  });
  const tlb = pick([
    { entries: 4, ways: 2 },
    { entries: 9, ways: 3 },
    { entries: 16, ways: 16 },
    { entries: 6, ways: 6 },
    { entries: 18, ways: 18 },
  ]);
  return resolveMachine({ cpus, line, caches, tlb, memory: { latency: 300, remoteLatency: 170 } });
}

function randomReferences(random, lineBytes) {
  const bases = [0n, 0x7ffd_0000_0f00n, 0x1_0000_0000n, 0xffff_ffff_8000_0000n];
  let address = 0n;
  return Array.from({ length: 1 + random.below(40) }, () => {
    const far = bases[random.below(4)] + BigInt(random.below(3) * 4096 + random.below(24 * lineBytes));
    address = random.below(2) ? far : address + BigInt(random.below(16));
    const size = [0, 1, 4, 8, 8, 32, 300][random.below(7)];
    return { kind: ["load", "store", "fetch"][random.below(3)], address, size, gap: random.below(3) };
  });
}

describe("the kernel", () => {
  it.each(Array.from({ length: 120 }, (_, seed) => seed))(
    "equals the oracle on random machine %i",
    (seed) => {
      const random = new Random(seed);
      const topology = randomMachine(random);
      const machine = new Machine(topology, "identity", 1);
      const oracle = new Oracle(topology, SHARED);
      const sharedPages = new Map();
      const contexts = [1, 2].map(() => machine.newContext(machine.newSpace([SHARED], sharedPages), 0.5, 4));
      // On 70 CPUs, 1 and 65 have the same sharer bit.
      const cpus =
        topology.cpus > 64 ? [1, 2, 65, 69] : Array.from({ length: topology.cpus }, (_, cpu) => cpu);

      for (let turn = 0; turn < 120; turn++) {
        const cpu = cpus[random.below(cpus.length)];
        const context = contexts[random.below(5) === 0 ? 1 : 0];
        const references = randomReferences(random, topology.lineBytes);
        let expectedCycles = 0;
        for (const { kind, address, size, gap } of references) {
          const stall = oracle.reference(cpu, context.space.id, kind, address, size);
          expectedCycles += (gap + (kind === "fetch" ? 1 : 0)) * 0.5 + stall / 4;
        }
        load(context, references);
        let cycles = 0;
        for (let stop = STOP_TIME; stop !== STOP_END; cycles += machine.usedCycles) {
          stop = machine.run(cpu, context, 1 + random.below(2000));
        }
        expect(cycles).toBe(expectedCycles);
      }

      const everyCache = (read) =>
        oracle.levels.map((caches, level) => caches.map((_, at) => read(level, at)));
      expect(everyCache((level, at) => machine.cacheCounts(level, at))).toEqual(
        everyCache((level, at) => oracle.levels[level][at].counts),
      );
      expect(everyCache((level, at) => machine.duplicateLines(level, at))).toEqual(
        everyCache((level, at) => oracle.duplicateLines(level, at)),
      );
    },
  );

  it("replaces at random: a cycle of one line more than a two-way set misses two times in three", () => {
    // After a miss, the next line is the absent one or a hit with equal odds, and a hit is followed by a miss.
    const caches = [{ name: "l1", size: 128, ways: 2, replacement: "random" }];
    const machine = new Machine(resolveMachine({ caches }), "identity", 1);
    const context = machine.newContext(machine.newSpace());
    for (let round = 0; round < 10; round++) {
      load(
        context,
        Array.from({ length: 3000 }, (_, index) => ({ address: BigInt((index % 3) * 64) })),
      );
      machine.run(0, context, 1e9);
    }
    expect(machine.cacheCounts(0, 0).misses / 30_000).toBeCloseTo(2 / 3, 2);
  });

  it.each([
    ["lru", 5],
    ["region", 4],
  ])("under %s replacement takes %i misses when a region has moved away", (replacement, misses) => {
    const caches = [{ name: "l1", size: 192, ways: 3, replacement }];
    const machine = new Machine(resolveMachine({ cpus: 2, caches }), "identity", 1);
    const context = machine.newContext(machine.newSpace());
    const visit = (...pages) => {
      load(
        context,
        pages.map((page) => ({ address: BigInt(page * 4096) })),
      );
      machine.run(0, context, 1e9);
    };
    visit(0, 1, 2);
    machine.protectPage(machine.pageAt(context.space, 2), 1, 1);
    visit(3, 0);
    expect(machine.cacheCounts(0, 0).misses).toBe(misses);
  });

  it("stops at a closed page, and finishes an access that spans two homes on two CPUs", () => {
    const machine = new Machine(resolveMachine("clovertown"), "identity", 1);
    const space = machine.newSpace();
    space.onNewPage = (page, virtualPage) => machine.protectPage(page, page, virtualPage);
    const context = machine.newContext(space);
    load(context, [{ address: 0xffcn, size: 8, gap: 5 }]);

    expect(machine.run(0, context, 1e9)).toBe(STOP_TOUCH);
    expect(machine.touchedVirtualPage()).toBe(1);
    expect(machine.run(1, context, 1e9)).toBe(STOP_END);
    expect([0, 1].map((cache) => machine.cacheCounts(2, cache).accesses)).toEqual([1, 1]);
    expect(context.counts()).toMatchObject({ references: 1, instructions: 5, llcMisses: 2 });
  });

  it("tells a window of bare data from one with an instruction anywhere", () => {
    const machine = new Machine(resolveMachine("clovertown"), "identity", 1);
    const context = machine.newContext(machine.newSpace());
    const data = Array.from({ length: 19 }, (_, at) => ({ kind: at % 2 ? "load" : "store", address: 0n }));
    for (const other of [{ kind: "fetch" }, { kind: "compute" }, { gap: 256 }]) {
      for (const at of data.keys()) {
        load(context, data.with(at, { address: 0n, ...other }));
        expect(context.holdsOnlyData).toBe(false);
        load(context, data.slice(0, at));
        expect(context.holdsOnlyData).toBe(true);
      }
    }
  });

  it("keeps every page apart while the page table grows", () => {
    const caches = [{ name: "l1", size: "1MiB", ways: 16384 }];
    const machine = new Machine(resolveMachine({ caches }), "random", 1);
    const context = machine.newContext(machine.newSpace());
    const pages = Array.from({ length: 4000 }, (_, index) => ({ address: BigInt(index) << 50n }));
    for (let pass = 0; pass < 2; pass++) {
      load(context, pages);
      machine.run(0, context, 1e9);
    }
    expect(machine.cacheCounts(0, 0)).toMatchObject({ accesses: 8000, misses: 4000 });
  });
});
