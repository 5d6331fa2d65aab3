import { describe, expect, it } from "vitest";
import { Random } from "../../src/base/random.js";
import { STOP_END, STOP_TIME, STOP_TOUCH } from "../../src/machine/kernel/codes.js";
import { Machine } from "../../src/machine/machine.js";
import { resolveMachine } from "../../src/machine/resolve.js";
import { BatchBuilder, Kind } from "../../src/trace/batch.js";
import { Oracle } from "./oracle/machine.js";
import { randomMachine, randomReferences, randomWayMask } from "./random-machine.js";

const SHARED = { kind: "shared", start: 0x1_0000_0000n, end: 0x1_0000_2000n };

function load(context, references) {
  const batch = new BatchBuilder(references.length);
  for (const { kind = "load", address, size = 1, gap = 0 } of references) {
    batch.add(Kind[kind], Number(address & 0xffffffffn), Number(address >> 32n), size, gap);
  }
  context.load(batch, 0);
}

describe("the kernel", () => {
  it.each(Array.from({ length: 120 }, (_, seed) => seed))(
    "equals the oracle on random machine %i",
    (seed) => {
      const random = new Random(seed);
      const [hugePages, wayMasks] = [random.below(5) === 0, random.below(3) === 0];
      const topology = randomMachine(random, hugePages);
      const machine = new Machine(topology, hugePages ? "huge" : "identity", 1, { wayMasks });
      const oracle = new Oracle(topology, { shared: SHARED, seed: 1, cpi: 0.5, mlp: 4, hugePages });
      const sharedPages = new Map();
      const vcpus = [1, 2].map((space) => {
        const context = machine.newContext(machine.newSpace([SHARED], sharedPages), 0.5, 4);
        const wayMask = wayMasks ? randomWayMask(random, topology) : undefined;
        if (wayMask) context.limitWays(wayMask);
        return { context, space, wayMask };
      });
      // On 70 CPUs, 1 and 65 have the same sharer bit.
      const cpus =
        topology.cpus > 64 ? [1, 2, 65, 69] : Array.from({ length: topology.cpus }, (_, cpu) => cpu);

      for (let turn = 0; turn < 120; turn++) {
        const cpu = cpus[random.below(cpus.length)];
        const vcpu = vcpus[random.below(5) === 0 ? 1 : 0];
        const references = randomReferences(random, topology.lineBytes);
        // CPUs run a little out of order, and now and then all are idle.
        const shiftCycles = random.below(40) === 0 ? 2e6 : random.below(4000) - 2000;
        const startCycles = Math.max(0, Math.floor(oracle.nowCycles) + shiftCycles);
        oracle.nowCycles = startCycles;
        for (const reference of references) oracle.reference(cpu, vcpu, reference);
        machine.setClock(startCycles);
        load(vcpu.context, references);
        let cycles = 0;
        for (let stop = STOP_TIME; stop !== STOP_END; cycles += machine.usedCycles) {
          stop = machine.run(cpu, vcpu.context, 1 + random.below(2000));
        }
        expect(cycles).toBe(oracle.nowCycles - startCycles);
      }

      const [one, other] = vcpus.map(({ context }) => context.counts());
      const sums = Object.keys(oracle.counts).map((name) => [name, one[name] + other[name]]);
      expect(Object.fromEntries(sums)).toEqual(oracle.counts);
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

  // The rates follow from nanoBench's definitions of the policies, by a simulation of one set.
  it.each([
    ["plru", [1, 1, 1]],
    ["one-bit", [0.53, 0.8, 0.93]],
    ["random-plru", [0.16, 0.46, 0.66]],
    ["random", [0.12, 0.38, 0.59]],
  ])("under %s, cycles of 17, 20 and 24 lines in 16 ways miss at %j", (replacement, rates) => {
    for (const [index, lines] of [17, 20, 24].entries()) {
      const caches = [{ name: "l1", size: 1024, ways: 16, replacement }];
      const machine = new Machine(resolveMachine({ caches }), "identity", 1);
      const context = machine.newContext(machine.newSpace());
      load(
        context,
        Array.from({ length: 4080 }, (_, at) => ({ address: BigInt((at % lines) * 64) })),
      );
      machine.run(0, context, 1e9);
      expect(Math.abs(machine.cacheCounts(0, 0).misses / 4080 - rates[index])).toBeLessThan(0.03);
    }
  });

  it("prefetches up to the end of a page, and never into the closed one after it", () => {
    const machine = new Machine(resolveMachine("clovertown"), "identity", 1);
    const space = machine.newSpace();
    space.onNewPage = (page, virtualPage) => machine.protectPage(page, page, virtualPage);
    const context = machine.newContext(space);
    load(
      context,
      Array.from({ length: 64 }, (_, line) => ({ address: BigInt(64 * line) })),
    );
    expect(machine.run(0, context, 1e9)).toBe(STOP_END);
    // Lines 0 and 2 miss, and each brings its neighbour. By then the stream is known.
    expect(machine.cacheCounts(2, 0)).toMatchObject({ misses: 2, prefetches: 62, usefulPrefetches: 62 });
    expect(space.pages).toHaveLength(1);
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
