import fc from "fast-check";
import { expect, test } from "vitest";
import { MS } from "../../src/base/units.js";
import { CLOVERTOWN, range, TestHost, topology } from "./timeline.js";

const MACHINES = [
  topology(),
  CLOVERTOWN,
  topology({ sockets: 2, cores: 2, threads: 2 }),
  topology({ sockets: 3, caches: [[0], [1, 2]], mib: [8, 2] }),
];

const tenthsOfMs = fc.integer({ min: 1, max: 400 }).map((tenths) => tenths / 10);

const vmOn = ({ cpus }) =>
  fc.subarray(range(cpus.length), { minLength: 1 }).chain((affinity) =>
    fc.record({
      affinity: fc.constant(affinity),
      cpus: fc.array(fc.constantFrom(...affinity), { minLength: 1, maxLength: 3 }),
      weight: fc.integer({ min: 1, max: 65535 }),
      cap: fc.oneof(fc.constant(0), fc.integer({ min: 10, max: 200 })),
      missRate: fc.nat(50_000).map((rate) => () => rate),
      script: fc
        .array(fc.tuple(tenthsOfMs, tenthsOfMs), { minLength: 1, maxLength: 12 })
        .map((bursts) => [...bursts.flat(), Infinity, 0]),
    }),
  );

const setups = fc
  .constantFrom(...MACHINES)
  .chain((machine) =>
    fc.tuple(fc.constant(machine), fc.array(vmOn(machine), { minLength: 1, maxLength: 6 })),
  );

/** The host checks each dispatch; a VCPU that a scheduler has lost never ends. */
function expectAllToEnd(host) {
  const unfinished = () => host.vcpus.filter((vcpu) => !vcpu.ended).map((vcpu) => vcpu.id);
  while (unfinished().length > 0 && host.nowNs < 60_000 * MS) host.until(host.nowNs / MS + 100);
  expect(unfinished()).toEqual([]);
}

const RUNS = { seed: 1, numRuns: 150 };

test.each([
  "credit",
  "credit:migrationDelay=1ms,slice=7ms",
  "pinned",
  "credit2",
  "credit2:rateLimit=0",
  "intensity:period=20ms",
])("%s runs every VCPU to its end", (scheduler) => {
  fc.assert(
    fc.property(setups, ([machine, vms]) => expectAllToEnd(new TestHost(scheduler, machine, vms))),
    RUNS,
  );
});

test("credit runs every VCPU to its end while a layer moves them about", () => {
  const property = fc.property(
    setups,
    fc.array(fc.nat(), { minLength: 20, maxLength: 20 }),
    ([machine, vms], draws) => {
      const host = new TestHost("credit", machine, vms);
      let turn = 0;
      host.every(0.7 * MS, () => {
        const draw = draws[turn++ % draws.length] + turn;
        const vcpu = host.vcpus[draw % host.vcpus.length];
        const { cache } = host.cpus[vcpu.affinity[(draw >>> 4) % vcpu.affinity.length]];
        host.policy.moveTo(
          vcpu,
          vcpu.affinity.filter((cpu) => host.cpus[cpu].cache === cache),
        );
        if (draw % 5 === 0) host.policy.yield(vcpu);
        if (draw % 3 === 0) host.policy.wakeIdlers();
      });
      expectAllToEnd(host);
    },
  );
  fc.assert(property, RUNS);
});
